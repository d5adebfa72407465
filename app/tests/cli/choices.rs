//! `choices`. The rows themselves are held to the decoders in the crate that makes them.

use super::*;

const SOURCE: &str = "--source source.yuv";

/// With the decoded pictures as the source.
fn desk() -> Desk {
    let desk = Desk::new();
    desk.ok("decode tour.265 -o source.yuv");
    desk
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn a_table_has_one_real_row_with_the_units_bits_and_begins_with_the_cheapest() {
    let desk = desk();
    for unit in desk.ok("blocks tour.265 --picture 2").json_lines().iter().step_by(97) {
        let place = format!("--picture 2 --at {},{}", unit["x"], unit["y"]);
        let table = desk.ok(&format!("choices tour.265 {SOURCE} {place} --json")).json();
        let rows = items(&table["rows"]);
        let real: Vec<_> = rows.iter().filter(|row| row["real"] == true).collect();
        assert!(real.len() == 1 && (number(&real[0]["bits"]) - number(&unit["bits"])).abs() < 0.01, "{place}");
        assert!(rows.iter().filter(|row| row["kind"] == "intra").count() >= 35 + 4);
        assert!(rows.is_sorted_by_key(|row| number(&row["cost"])));
        let lambda = number(&table["lambda"]);
        assert!((lambda / (0.57 * 2f64.powf((number(&unit["qp"]) - 12.0) / 3.0)) - 1.0).abs() < 1e-9);
        for row in rows {
            let cost = number(&row["sse"]) + lambda * number(&row["bits"]);
            assert!((cost - number(&row["cost"])).abs() < 0.001 * (lambda + 2.0), "{place}: {row}");
        }
    }
}

#[test]
fn the_sum_is_that_of_its_kinds_and_the_same_on_any_number_of_threads() {
    let desk = desk();
    let sum = |options: &str| desk.ok(&format!("choices tour.265 {SOURCE} --picture 2..3 {options}"));
    let all = sum("--json --threads 1").json();
    assert_eq!(all, sum("--json --threads 3").json());
    assert_eq!(number(&all["blocks"]) as usize, desk.ok("blocks tour.265 --picture 2..3").json_lines().len());
    let of_kinds: f64 = items(&all["changes"]).iter().map(|change| number(&change["gain_percent"])).sum();
    assert!(of_kinds > 0.0 && (of_kinds - number(&all["gain_percent"])).abs() < 0.02);
    let of_pictures: Vec<_> = items(&all["pictures"]).iter().map(|it| number(&it["gain_percent"])).collect();
    assert_eq!(sum("--csv").csv_column("gain_percent"), of_pictures);
}

#[test]
fn a_damaged_picture_is_named_and_the_others_are_tried() {
    let desk = desk();
    let mut bytes = desk.read("tour.265");
    let start = desk.ok("info tour.265 --json").json()["pictures"][1]["offset"].as_u64().unwrap() as usize;
    bytes[start + 300..start + 340].fill(0xff);
    desk.write("damaged.265", &bytes);
    let run = desk.run(&format!("choices damaged.265 {SOURCE} --picture 0..2 --json"));
    assert!(run.status == 1 && run.stderr.contains("picture 1 is not tried"), "{}", run.stderr);
    let pictures = &run.json()["pictures"];
    assert!(number(&pictures[0]["blocks"]) > 0.0 && pictures[1]["untried"].is_string());
    assert_eq!(pictures[2]["untried"], "it is predicted from a picture that is lost or damaged");
}

#[test]
fn what_cannot_be_tried_is_refused_by_name() {
    let desk = desk();
    desk.refuses(&format!("choices tour.265 {SOURCE} --at 0,0"), "needs a single picture");
    desk.refuses(&format!("choices tour.265 {SOURCE} --picture 0 --at 9000,0"), "no block at 9000,0");
    desk.refuses(&format!("choices tour.265 {SOURCE} --lambda-scale 0"), "outside 0.001 to 1000");
    desk.write("small.y4m", &[&b"YUV4MPEG2 W2 H2 F25:1 C420\nFRAME\n"[..], &[0; 6]].concat());
    desk.refuses("choices tour.265 --source small.y4m", "2x2");
}

/// Interpolation keeps an offset, so references that are 3 below their source put 9 into each luma sample's error.
#[test]
fn the_reference_had_what_was_added_to_its_source() {
    let desk = desk();
    let mut source = desk.read("source.yuv");
    source.chunks_mut(416 * 240 * 3 / 2).for_each(|frame| frame[..416 * 240].iter_mut().for_each(|luma| *luma += 3));
    desk.write("brighter.yuv", &source);
    let table = |options: &str| desk.ok(&format!("choices tour.265 --source brighter.yuv --at 96,48 {options}"));
    let inter = table("--picture 2 --json").json();
    let [reference, prediction, residual] =
        ["reference", "prediction", "residual"].map(|key| number(&inter["error_split"][key]));
    assert_eq!(reference, 9.0 * 32.0 * 32.0);
    let real = items(&inter["rows"]).iter().find(|row| row["real"] == true).unwrap();
    assert_eq!(reference + prediction + residual, number(&real["sse"]));
    assert!(table("--picture 2").text().contains("9216  the reference had"));
    assert_eq!(table("--picture 0 --json").json()["error_split"]["untried"], "the block reads no reference picture");
}

#[test]
fn a_second_encode_of_any_codec_gives_its_vectors() {
    let desk = desk();
    let row = |second: &str, place: &str| {
        let table = desk.ok(&format!("choices tour.265 {SOURCE} {place} --second {second} --json")).json();
        let row = items(&table["rows"]).iter().find(|row| row["kind"] == "second-encode").cloned();
        row.unwrap()["name"].as_str().unwrap().to_owned()
    };
    // The fifth picture in output order is number 2 in HEVC and 1 in H.264.
    let centre = desk.ok("inspect tour.264 --picture 1 --at 112,48").json();
    assert_eq!(centre["pus"][0]["l0"], serde_json::json!({ "ref_idx": 0, "mv": [8, 1] }));
    assert!(row("tour.264", "--picture 2 --at 96,48").ends_with("vector (2, 0.25) in L0[0], POC 0"));
    // In VVC it is number 3, whose block has (16, 0) and (-16, 0) in sixteenths.
    assert!(row("tour.266", "--picture 2 --at 96,48").ends_with("(1, 0) in L0[0], POC 0 and (-1, 0) in L1[0], POC 8"));
    desk.refuses(
        &format!("choices tour.265 {SOURCE} --picture 2 --at 0,0 --second source.yuv"),
        "must be a coded stream",
    );
}

#[test]
fn the_overlay_marks_the_block_that_the_summary_names() {
    let desk = desk();
    desk.write("source.265", blockscope_assets::HEVC_HASTY_SOURCE.bytes);
    let sum = desk.ok("choices hasty.265 --source source.265 --picture 2 --json").json();
    desk.ok("export hasty.265 --picture 2 --overlay saving --source source.265 -o saving.svg");
    let svg = String::from_utf8(desk.read("saving.svg")).unwrap();
    let [w, h, x, y] = ["w", "h", "x", "y"].map(|key| &sum["pictures"][0]["largest"][key]);
    assert!(svg.contains(&format!("{w}×{h} at ({x}, {y})")));
    assert!(svg.contains(&format!("{:.1}%", number(&sum["gain_percent"]))));
    desk.refuses("export tour.265 --picture 4 --overlay saving -o saving.svg", "needs --source");
    desk.refuses(&format!("export tour.265 --picture 4 {SOURCE} -o saving.svg"), "goes with --overlay saving");
}

#[test]
fn the_reference_had_that_in_h264_and_at_ten_bits_in_vvc_too() {
    let desk = Desk::new();
    for (file, bytes, at) in [("mbaff.264", 1, "128,32"), ("tour.266", 2, "240,160")] {
        let mut source = desk.ok(&format!("decode {file} -o -")).stdout;
        for frame in source.chunks_mut(416 * 240 * 3 / 2 * bytes) {
            for luma in frame[..416 * 240 * bytes].chunks_mut(bytes) {
                let value = u16::from_le_bytes([luma[0], luma.get(1).copied().unwrap_or(0)]);
                luma.copy_from_slice(&(value + 3).to_le_bytes()[..bytes]);
            }
        }
        desk.write("brighter.yuv", &source);
        let table = desk.ok(&format!("choices {file} --source brighter.yuv --picture 1 --at {at} --json")).json();
        assert_eq!(number(&table["error_split"]["reference"]), 9.0 * number(&table["w"]) * number(&table["h"]));
    }
}

#[test]
fn a_blocks_table_has_the_saving_that_its_picture_names() {
    let desk = Desk::new();
    for name in ["tour.264", "tour.265", "tour.266"] {
        let choices = format!(
            "choices {name} --source {} --picture 3 --json",
            if name == "tour.265" { "tour.264" } else { "tour.265" }
        );
        let largest = desk.run(&choices).json()["pictures"][0]["largest"].clone();
        let rows = desk.run(&format!("{choices} --at {},{}", largest["x"], largest["y"])).json()["rows"].clone();
        let cost = |is_real| {
            items(&rows).iter().find(|it| it["real"] == is_real && it["kind"] != "qp").map(|it| number(&it["cost"]))
        };
        assert!(cost(true).unwrap() - cost(false).unwrap() >= number(&largest["saving"]) - 0.01, "{name}");
    }
}
