use serde_json::json;

use super::{Desk, contains, items};

#[test]
fn info_describes_the_stream_and_each_picture() {
    let desk = Desk::new();
    let info = desk.ok("info tour.266 --json").json();
    let expected = json!({
        "wrapper": "Annex B", "codec": "vvc", "profile": "Main 10", "width": 416, "height": 240, "bit_depth": 10,
        "chroma_format": "4:2:0", "ctu_size": 64, "layers": [0], "sequences": [{ "first_picture": 0, "pictures": 17 }],
    });
    assert!(contains(&info, &expected), "{info}");
    assert!(contains(&info["pictures"][2], &json!({ "picture": 2, "poc": 8, "output": 8, "type": "B" })));
    let text = desk.ok("info tour.265");
    assert!(text.text().contains("H.265/HEVC, Main profile") && text.text().contains("416x240 4:2:0 8-bit"));
}

#[test]
fn verify_passes_the_samples_and_finds_a_wrong_hash() {
    let desk = Desk::new();
    for name in ["tour.266", "tour.265"] {
        let clean = json!({ "ok": true, "pictures": 17, "hashes_checked": 17, "hashes_matched": 17, "findings": [] });
        assert_eq!(desk.ok(&format!("verify {name} --json")).json(), clean);
        // The file ends with the last picture's hash of Cr and the closing bits.
        let mut bytes = desk.read(name);
        *bytes.iter_mut().nth_back(3).unwrap() ^= 0x10;
        desk.write("wrong", &bytes);
        let run = desk.run("verify wrong --json");
        let faulty =
            json!({ "ok": false, "hashes_matched": 16, "findings": [{ "kind": "hash-mismatch", "picture": 16 }] });
        assert!(run.status == 1 && contains(&run.json(), &faulty), "{}", run.text());
        assert!(desk.run("verify wrong").text().contains("picture 16: the MD5 of plane Cr is "));
        desk.ok("decode wrong");
    }
}

#[test]
fn verify_finds_that_a_buffer_smaller_than_the_first_picture_underflows() {
    let desk = Desk::new();
    desk.ok("verify chroma444.266 --bit-rate 1M --cpb-size 1M --frame-rate 25");
    let run = desk.run("verify chroma444.266 --bit-rate 1M --cpb-size 50k --frame-rate 25 --json");
    assert!(run.status == 1 && contains(&run.json()["findings"][0], &json!({ "kind": "buffer", "picture": 0 })));
    desk.refuses("verify tour.266 --bit-rate 1M", "--cpb-size");
}

#[test]
fn syntax_agrees_with_ffmpegs_trace() {
    let desk = Desk::new();
    let nals = desk.ok("syntax tour.266 --json").json_lines();
    let bytes = desk.read("tour.266");
    let sps = nals.iter().find(|nal| nal["type"] == "SPS_NUT").unwrap();
    for element in [
        json!({ "name": "sps_pic_width_max_in_luma_samples", "value": 416, "bit": 75, "bits": 17 }),
        json!({ "name": "sps_log2_parallel_merge_level_minus2", "value": 2, "bit": 976, "bits": 3 }),
    ] {
        assert!(items(&sps["elements"]).iter().any(|found| contains(found, &element)), "{element}");
    }
    assert!(nals.iter().all(|nal| bytes[..nal["offset"].as_u64().unwrap() as usize].ends_with(&[0, 0, 1])));
    assert!(desk.ok("syntax tour.266").text().contains("sps_pic_height_max_in_luma_samples = 240"));
}

#[test]
fn stats_account_for_the_area_and_for_the_bits_after_each_slice_header() {
    let desk = Desk::new();
    for name in ["tour.266", "tour.265"] {
        let csv = desk.ok(&format!("stats {name} --csv"));
        let modes = ["intra", "inter", "skip"].map(|mode| csv.csv_column(&format!("mode_{mode}_percent")));
        assert!(
            (0..17).all(|row| (modes.iter().map(|column| column[row]).sum::<f64>() - 100.0).abs() < 0.01),
            "{name}"
        );

        let parts =
            ["partitioning", "mode", "motion", "residual", "other"].map(|part| csv.csv_column(&format!("{part}_bits")));
        let rest = |(row, all): (usize, &f64)| all - parts.iter().map(|column| column[row]).sum::<f64>();
        assert!(csv.csv_column("data_bits").iter().enumerate().map(rest).all(|rest| rest.abs() < 0.01), "{name}");

        let nals = desk.ok(&format!("syntax {name} --json")).json_lines();
        let slices = nals.iter().filter(|nal| nal["picture"].is_u64());
        for (slice, row) in slices.zip(items(&desk.ok(&format!("stats {name} --json")).json())) {
            let last = items(&slice["elements"]).last().unwrap();
            let header_bits = last["bit"].as_f64().unwrap() + last["bits"].as_f64().unwrap();
            let (offset, size) = (slice["offset"].as_u64().unwrap() as usize, slice["size"].as_u64().unwrap() as usize);
            let unescaped = blockscope_core::nal::unescape(&desk.read(name)[offset..offset + size]).len();
            let difference = unescaped as f64 * 8.0 - header_bits - row["data_bits"].as_f64().unwrap();
            assert!(difference.abs() < 0.5 && row["bits"] == size * 8, "{name}: {difference} in {row}");
        }
    }
}

#[test]
fn info_says_which_profiles_suffice() {
    let desk = Desk::new();
    // FFmpeg's trace shows compatibility flags 1 and 2 in this file.
    assert!(desk.ok("info tour.265").text().contains("any of Main, Main 10\n"));
    assert_eq!(desk.ok("info tour.265 --json").json()["profiles"], json!({ "any_of": ["Main", "Main 10"] }));
    desk.write("both.265", &[desk.read("tour.265"), desk.read("chroma422.265")].concat());
    assert_eq!(desk.ok("info both.265 --json").json()["profiles"], json!({ "any_of": ["Main 4:2:2 10"] }));
}

#[test]
fn a_chart_has_the_numbers_of_stats_and_of_the_file() {
    let desk = Desk::new();
    let stats = desk.ok("stats tour.266 --csv");
    for (kind, column) in [("bits", "bits"), ("qp", "qp_max"), ("bits-by-kind", "residual_bits")] {
        let chart = desk.ok(&format!("chart tour.266 --kind {kind} --decoding-order")).csv_column(column);
        assert!(
            chart.len() == 17 && chart.iter().zip(stats.csv_column(column)).all(|(a, b)| (a - b).abs() < 0.06),
            "{kind}"
        );
    }
    let bits = desk.ok("chart tour.266").csv_column("bits");
    assert_eq!(desk.ok("chart tour.266").csv_column("picture")[8], 2.0);
    let rates = desk.ok("chart tour.266 --kind bit-rate");
    assert!(
        rates
            .text()
            .lines()
            .nth(1 + 7)
            .unwrap()
            .ends_with(&format!(",{},", bits[..8].iter().sum::<f64>() * 30.0 / 8.0))
    );
    let modes = desk.ok("chart tour.266 --kind modes").csv_column("area_percent");
    assert!((modes.iter().sum::<f64>() - 100.0).abs() < 0.01);
    desk.ok("chart tour.266 --kind buffer -o buffer.svg");
    assert!(String::from_utf8(desk.read("buffer.svg")).unwrap().contains(">before removal<"));
    desk.ok("compare tour.266 tour.266 --chart psnr.png");
    assert!(image::load_from_memory(&desk.read("psnr.png")).is_ok());
    desk.refuses("chart tour.266 -o chart.txt", ".csv, .svg or .png");
}
