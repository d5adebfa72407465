use serde_json::json;

use super::planting::Ground;
use super::{Desk, contains};

#[test]
fn psnr_and_ssim_are_those_of_ffmpegs_filters_for_a_stream_y4m_and_raw_yuv() {
    let desk = Desk::new();
    desk.ok("decode wraparound.266 -o other.y4m");
    desk.ok("decode wraparound.266 -o other.yuv");
    let expected = [
        ("psnr_y", [16.10, 15.93, 16.08, 15.78, 15.79], 0.005),
        ("psnr_u", [20.56, 20.79, 21.04, 20.76, 20.40], 0.005),
        ("psnr_v", [19.51, 19.91, 19.64, 20.14, 18.99], 0.005),
        ("ssim_y", [0.419_710, 0.355_030, 0.457_335, 0.328_911, 0.405_135], 0.0002),
    ];
    for other in ["wraparound.266", "other.y4m", "other.yuv"] {
        let run = desk.run(&format!("compare tour.266 {other} --csv"));
        assert!(run.status == 0 && run.stderr.contains("comparing the first 5"), "{}", run.stderr);
        for (name, values, tolerance) in expected {
            let column = run.csv_column(name);
            let agree = column.len() == 5 && column.iter().zip(values).all(|(a, b)| (a - b).abs() <= tolerance);
            assert!(agree, "{other}, {name}: {column:?}");
        }
    }
}

#[test]
fn changed_samples_lead_to_the_first_block_in_decoding_order() {
    let desk = Desk::new();
    let mut yuv = desk.ok("decode tour.266 -o -").stdout;
    desk.write("same.yuv", &yuv);
    assert!(contains(&desk.ok("compare tour.266 same.yuv --json").json(), &json!({ "identical": true })));

    // POC 8 is decoded before POC 1, and its CTU at (64, 0) before the one at (128, 0).
    for (poc, x, y) in [(1, 0, 0), (8, 130, 0), (8, 90, 58)] {
        yuv[(poc * 416 * 240 * 3 / 2 + y * 416 + x) * 2] ^= 1;
    }
    desk.write("changed.yuv", &yuv);
    let first = &desk.ok("compare tour.266 changed.yuv --json").json()["first_difference"];
    let block =
        json!({ "picture": 2, "x": 80, "y": 56, "w": 16, "h": 4, "component": "y", "sample": { "x": 90, "y": 58 } });
    assert!(contains(first, &block), "{first}");
    assert!(desk.ok("compare tour.266 changed.yuv").text().contains("picture 2 (POC 8, output 8), 16x4 at (80, 56)"));
}

#[test]
fn a_planted_sample_is_traced_to_its_partition_in_every_kind_of_stream() {
    let desk = Desk::new();
    for listed in crate::planting::streams() {
        let (mut ground, file) = (Ground::of(&listed), listed.file());
        let mut fields = Vec::new();
        for is_any in [true, true, false] {
            let suits = |unit: &serde_json::Value| is_any || unit["field"] == "bottom";
            let planted: Vec<_> = (0..ground.pictures.len()).map(|output| ground.plant(output, suits)).collect();
            let mut yuv = ground.yuv.clone();
            planted.iter().flatten().for_each(|planted| yuv[planted.byte] ^= 1);
            desk.write("wrong.yuv", &yuv);
            let report = desk.run_with(&["compare", file.to_str().unwrap(), "wrong.yuv", "--json"]).json();
            for (output, planted) in planted.into_iter().enumerate() {
                let row = &report["pictures"][output];
                let Some(planted) = planted else { continue };
                let mut found = row["first_difference"].clone();
                found["picture"] = row["picture"].clone();
                assert!(contains(&found, &planted.expected), "{}: {found} is not {}", listed.path, planted.expected);
                fields.push(planted.expected["field"].clone());
            }
        }
        let is_interlaced = listed.is("fields") || listed.is("mbaff");
        assert!(!fields.is_empty() && fields.contains(&json!("bottom")) == is_interlaced, "{}", listed.path);
    }
}

#[test]
fn a_repeated_row_of_a_lone_field_is_traced_to_that_field() {
    let desk = Desk::new();
    let stream = include_bytes!("../../../codec/avc/tests/decode/data/fields-temporal.264");
    // Up to the first slice that is not of the IDR field, which is the top one.
    let second_field = stream.windows(4).position(|it| it[..3] == [0, 0, 1] && it[3] & 31 == 1).unwrap();
    desk.write("lone.264", &stream[..second_field]);
    let mut yuv = desk.run("decode lone.264 -o -").stdout;
    desk.run("decode lone.264 -o lone.y4m");
    let header = String::from_utf8(desk.read("lone.y4m")[..20].to_vec()).unwrap();
    let width: usize = header.split(' ').find_map(|word| word.strip_prefix('W')?.parse().ok()).unwrap();
    yuv[21 * width + 19] ^= 1;
    desk.write("wrong.yuv", &yuv);
    let first = &desk.run("compare lone.264 wrong.yuv --json").json()["first_difference"];
    let block = json!({ "x": 16, "y": 0, "w": 16, "h": 16, "field": "top", "at": { "x": 19, "y": 10 } });
    assert!(contains(first, &block), "{first}");
    assert!(desk.run("compare lone.264 wrong.yuv").text().contains("--picture 0 --at 19,10"));
}

#[test]
fn what_a_broken_decoder_writes_is_compared_as_far_as_it_goes() {
    let desk = Desk::new();
    let mut yuv = desk.ok("decode wraparound.266 -o -").stdout;
    let picture_bytes = yuv.len() / 5;
    desk.write("two.yuv", &yuv[..2 * picture_bytes]);
    let fewer = json!({ "identical": false, "first_difference": null, "pictures_a": 5, "pictures_b": 2 });
    assert!(contains(&desk.run("compare wraparound.266 two.yuv --json").json(), &fewer));

    yuv[2 * 7..][..2].fill(0xff);
    desk.write("cut.yuv", &yuv[..2 * picture_bytes + 100]);
    let run = desk.run("compare wraparound.266 cut.yuv --json");
    assert!(run.status == 1 && run.stderr.contains("ends inside picture 2"), "{}", run.stderr);
    let first = &run.json()["first_difference"];
    assert_eq!((&first["sample"], &first["values"][1]), (&json!({ "x": 7, "y": 0 }), &json!(65535)));
    desk.refuses("compare tour.266 tour.266 --other-layer 4", "layer 4");
}

#[test]
fn a_mismatch_is_explained() {
    let desk = Desk::new();
    let eight_bit = desk.ok("decode tour.265 -o -").stdout;
    desk.write("odd.yuv", &[&eight_bit.repeat(3)[..], &[0; 7]].concat());
    desk.write("even.yuv", &eight_bit.repeat(2));
    desk.write("clip_352x288.yuv", &eight_bit.iter().rev().copied().collect::<Vec<_>>());
    let narrower = eight_bit.chunks(416).flat_map(|row| &row[..400]).copied().cycle().take(eight_bit.len());
    desk.write("narrower.yuv", &narrower.collect::<Vec<_>>());
    desk.write("deep.yuv", &desk.ok("decode tour.266 -o -").stdout);
    desk.write("444.yuv", &desk.ok("decode chroma444.266 -o -").stdout);
    desk.refuses("compare tour.266 chroma444.266", "416x240 4:4:4 10-bit, but the stream's is 416x240 4:2:0 10-bit");
    desk.refuses("compare tour.266 odd.yuv", "not a whole number of 416x240 4:2:0 10-bit pictures");
    desk.refuses("compare tour.266 even.yuv", "as yuv420p it fits");
    desk.refuses("compare tour.265 deep.yuv", "as yuv420p10le it fits");
    desk.refuses("compare tour.265 clip_352x288.yuv", "its pictures are 352x288");
    desk.refuses("compare tour.265 narrower.yuv", "its rows do not line up");
    desk.refuses("compare tour.266 444.yuv", "it is yuv444p10le");
}

/// The PSNRs are those of FFmpeg's filter for tour.266 against tour.265 at 10 bits.
#[test]
fn an_eight_bit_source_is_read_in_every_form() {
    let desk = Desk::new();
    desk.ok("decode tour.265 -o source.y4m");
    let planar = desk.ok("decode tour.265 -o -").stdout;
    let interleaved = |picture: &[u8]| {
        let (luma, chroma) = picture.split_at(416 * 240);
        let (cb, cr) = chroma.split_at(chroma.len() / 2);
        luma.iter().copied().chain(cb.iter().zip(cr).flat_map(|(&cb, &cr)| [cb, cr])).collect::<Vec<_>>()
    };
    let nv12: Vec<_> = planar.chunks(416 * 240 * 3 / 2).flat_map(interleaved).collect();
    desk.write("plain.yuv", &planar);
    desk.write("tour_416x240_8bit_420.yuv", &planar);
    desk.write("grab.nv12", &nv12);
    desk.write("grab.yuv", &nv12.iter().flat_map(|&sample| [0, sample]).collect::<Vec<_>>());
    let sources = [
        "tour.265",
        "source.y4m",
        "plain.yuv --source-depth 8",
        "tour_416x240_8bit_420.yuv",
        "grab.nv12",
        "grab.yuv --source-format p010",
    ];
    for source in sources {
        let run = desk.run(&format!("compare tour.266 {source} --json"));
        let expected = json!({ "psnr_y": 40.141_48, "psnr_u": 41.080_969, "psnr_v": 38.481_886 });
        assert!(
            run.status == 0 && contains(&run.json()["overall"], &expected),
            "{source}: {}{}",
            run.stderr,
            run.json()["overall"]
        );
        assert_eq!(run.stderr.contains("8-bit samples are scaled to 10 bits"), !source.contains("p010"));
    }
    let shifted =
        desk.run("compare tour.266 source.y4m --json --peak vtm").json()["overall"]["psnr_y"].as_f64().unwrap();
    assert!((40.141_48 - shifted - 20.0 * (1023.0_f64 / 1020.0).log10()).abs() < 1e-5);
    // A decoder's output may bear the name of its source.
    desk.write("out_8bit.yuv", &desk.ok("decode tour.266 -o -").stdout);
    assert_eq!(desk.ok("compare tour.266 out_8bit.yuv --json").json()["identical"], true);
}

#[test]
fn a_source_that_begins_elsewhere_is_noticed_and_followed() {
    let desk = Desk::new();
    let yuv = desk.ok("decode tour.265 -o -").stdout;
    let picture = yuv.len() / 17;
    desk.write("early.yuv", &[&yuv[14 * picture..], &yuv].concat());
    desk.write("late.yuv", &yuv[2 * picture..]);
    for (name, offset, first) in [("early.yuv", 3, 0), ("late.yuv", -2, 2)] {
        assert!(
            desk.run(&format!("compare tour.265 {name}"))
                .stderr
                .contains(&format!("at an offset of {offset} pictures"))
        );
        let result = desk.ok(&format!("compare tour.265 {name} --source-offset {offset} --json")).json();
        assert!(result["first_difference"].is_null() && result["pictures"][0]["output"] == first, "{result}");
    }
}

#[test]
fn two_encodes_are_each_measured_against_the_source() {
    let desk = Desk::new();
    desk.ok("decode tour.265 -o source.y4m");
    let result = desk.run("compare tour.266 tour.265 --source source.y4m --json").json();
    let [a, b] = [0, 1].map(|i| &result["encodes"][i]);
    assert!(
        a["overall"]["psnr_y"] == 40.141_48 && b["overall"]["psnr_y"].is_null() && a["pictures"][8]["bits"] == 7176
    );
    // Seventeen pictures at 30 a second, less the start codes.
    let of_file = 8.0 * desk.read("tour.266").len() as f64 * 30.0 / 17.0;
    assert!((0.98..1.0).contains(&(a["bit_rate"].as_f64().unwrap() / of_file)));
    assert_eq!(result["overall"], desk.run("compare tour.266 tour.265 --json").json()["overall"]);
}

/// The values are those of PyPI's `bjontegaard`, from the files' NAL units and FFmpeg's PSNRs.
#[test]
fn two_ladders_have_a_bd_rate() {
    let desk = Desk::new();
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/ladders")).unwrap().flatten() {
        std::fs::copy(file.path(), desk.path(file.file_name())).unwrap();
    }
    let anchor = "bd-rate --source source.y4m --anchor x265-24.265 x265-32.265 x265-40.265";
    let result =
        desk.run(&format!("{anchor} --test vvenc-24.266 vvenc-32.266 vvenc-40.266 --json -o curves.svg")).json();
    let [rate, psnr] = ["bd_rate", "bd_psnr"].map(|key| result[key]["y"].as_f64().unwrap());
    assert!((rate + 14.7542).abs() < 0.01 && (psnr - 1.3420).abs() < 0.001, "{result}");
    assert!(String::from_utf8(desk.read("curves.svg")).unwrap().contains(&format!("BD-rate {rate:+.2}%")));
    desk.refuses(&format!("{anchor} --test vvenc-24.266 vvenc-24.266"), "the test is not monotonic");
}
