//! AV1 in the subcommands. The headers' values and the samples' sizes are FFmpeg's, and the MD5s are dav1d's.

use serde_json::json;

use crate::{Desk, contains, items};

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("clip.ivf", include_bytes!("../../../analysis/tests/files/fixtures/av1/clip.ivf"));
    desk.write("steady.obu", include_bytes!("../../../analysis/tests/files/fixtures/av1/steady.obu"));
    desk.write("layers.obu", include_bytes!("../../../analysis/tests/kinds/data/layers.obu"));
    desk.write("narrow.obu", include_bytes!("../../../analysis/tests/kinds/data/super-resolution.obu"));
    desk
}

#[test]
fn info_marks_hidden_frames_and_has_av1s_headings() {
    let desk = desk();
    let hidden = [0, 1, 1, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0].map(|it| it == 1);
    let run = desk.ok("info clip.ivf");
    let table: Vec<_> = run.text().lines().skip_while(|line| !line.starts_with("picture")).collect();
    assert!(
        table[0].starts_with("picture  output    hint layer TID frame type   groups qidx    bytes"),
        "{}",
        table[0]
    );
    assert!(
        table[3].starts_with("      2       3       3     0   0 INTER           1 B 161       207"),
        "{}",
        table[3]
    );
    assert!(table[3].ends_with("-  [0, 0, 0, 0, 7, 0, 0]  hidden"), "{}", table[3]);
    assert!(table[1..].iter().map(|row| row.ends_with("hidden")).eq(hidden));
    let pictures = hidden.map(|it| json!({ "hidden_frame": it, "hidden": false }));
    assert!(contains(&desk.ok("info clip.ivf --json").json()["pictures"], &json!(pictures)));
    let csv = desk.ok("info clip.ivf --csv");
    assert!(csv.text().lines().next().unwrap().ends_with(",hidden_frame"));
    assert!(csv.text().lines().skip(1).map(|row| row.ends_with(",true")).eq(hidden));
    assert!(desk.ok("stats clip.ivf").text().starts_with("picture    hint type      bits  qidx  blocks"));
}

#[test]
fn a_key_frame_in_a_lower_layer_begins_a_gop() {
    let desk = desk();
    assert!(desk.ok("info clip.ivf").text().contains("GOP         closed, of 8 pictures"));
    assert!(desk.ok("info layers.obu").text().contains("GOP         random access at every picture"));
}

#[test]
fn a_key_frame_that_is_never_shown_begins_a_gop() {
    let desk = desk();
    desk.write("unshown.obu", include_bytes!("../../../analysis/tests/files/fixtures/av1/unshown-keys.obu"));
    let run = desk.ok("info unshown.obu");
    assert!(run.text().contains("of 16 pictures"), "{}", run.text());
}

#[test]
fn info_says_that_the_size_changes_within_a_sequence() {
    let desk = desk();
    desk.write("resized.obu", include_bytes!("../../../analysis/tests/files/fixtures/av1/two-sizes.obu"));
    assert!(desk.ok("info resized.obu").text().contains("2 in one sequence, from 64x64 to 128x128"));
    assert!(!desk.ok("info clip.ivf").text().contains("Sizes"));
}

#[test]
fn a_chart_in_output_order_names_the_frames_that_it_leaves_out() {
    let desk = desk();
    assert!(desk.run("chart clip.ivf").stderr.contains("leaves out 1 frame that is never shown"));
    assert_eq!(desk.run("chart clip.ivf --decoding-order").stderr, "");
}

#[test]
fn a_plane_and_a_grey_picture_have_their_grain_as_a_player() {
    let desk = desk();
    for look in ["--plane y", "--overlay mode"] {
        // An SVG file holds the samples apart from its caption.
        let samples = |display: &str| {
            desk.ok(&format!("export clip.ivf --picture 0 {look}{display} -o page.svg"));
            let page = String::from_utf8(desk.read("page.svg")).unwrap();
            page.split('"').find(|value| value.starts_with("data:image")).unwrap().to_owned()
        };
        assert_ne!(samples(""), samples(" --display"), "{look}");
    }
}

#[test]
fn the_bit_rate_counts_every_frame_in_its_temporal_unit() {
    // The wrapper's samples without their delimiters, sequence headers and show_existing_frame. The tenth has a frame
    // that is never shown. The window is half of the clip.
    let bytes = [634 - 14, 659 - 2, 143 - 2, 0, 318 - 2, 0, 147 - 2, 0, 583 - 14, 284 - 2, 148 - 2, 134 - 2];
    let rate = |unit: usize| (f64::from(8 * bytes[unit.saturating_sub(5)..=unit].iter().sum::<i32>()) / 0.24).round();
    let desk = desk();
    for (order, units) in
        [("", &Vec::from_iter(0..12)[..]), (" --decoding-order", &[0, 1, 1, 1, 2, 4, 4, 6, 8, 9, 9, 10, 11])]
    {
        let run = desk.ok(&format!("chart clip.ivf --kind bit-rate{order}"));
        let value = |row: &str| row.split(',').skip(1).find_map(|cell| cell.parse::<f64>().ok()).unwrap().round();
        assert_eq!(
            Vec::from_iter(run.text().lines().skip(1).map(value)),
            Vec::from_iter(units.iter().map(|&it| rate(it)))
        );
    }
}

#[test]
fn compare_adds_film_grain_on_request() {
    let desk = desk();
    let sum = desk.ok("decode clip.ivf --film-grain --md5 -o grainy.yuv");
    assert_eq!(sum.text().trim(), "5a7967b6f0db8c1d3179913f6fb351e7");
    assert!(desk.ok("compare clip.ivf grainy.yuv").text().contains("If the other file has it, add --film-grain."));
    desk.ok("compare clip.ivf steady.obu --require identical");
    for other in ["grainy.yuv", "steady.obu", "steady.obu --source grainy.yuv --require b.psnr_y>200"] {
        let run = desk.run(&format!("compare clip.ivf {other} --film-grain --require identical"));
        assert_eq!(run.status, 0, "{other}: {}", run.stderr);
    }
    assert!(desk.run("compare tour.265 tour.265 --picture 0 --film-grain").stderr.contains("adds nothing"));
}

#[test]
fn diff_compares_sequence_headers_and_first_frames() {
    let desk = desk();
    let entries = desk.ok("diff clip.ivf steady.obu --json").json()["entries"].clone();
    for (name, a, b) in [("timing_info_present_flag", json!("0"), "1"), ("time_scale", json!(null), "25")] {
        assert!(
            items(&entries).contains(&json!({ "section": "SEQUENCE_HEADER", "name": name, "a": a, "b": b })),
            "{name}"
        );
    }
    assert!(items(&entries).iter().all(|entry| entry["section"] != "first-slice"));
    let run = desk.ok("diff clip.ivf narrow.obu");
    let mut of_frame = run.text().lines().skip_while(|line| !line.starts_with("First frame"));
    assert!(of_frame.any(|line| line.split_whitespace().eq(["base_q_idx", "136", "49"])), "{}", run.text());
}

#[test]
fn a_stage_is_the_codecs_own_and_has_its_own_width() {
    let desk = desk();
    desk.refuses("decode clip.ivf --stage sao", "AV1 has no stage sao");
    desk.refuses("decode tour.265 --stage cdef", "HEVC has no stage cdef");
    desk.ok("decode tour.265 --stage alf --picture 0");
    let md5 = |stage| desk.ok(&format!("decode clip.ivf --md5 --stage {stage}")).text().trim().to_owned();
    assert_eq!(md5("restoration"), "3c8037252cc361d5de2c474e2ebaf034");
    assert_eq!(md5("film-grain"), "5a7967b6f0db8c1d3179913f6fb351e7");
    assert!(md5("super-resolution") == md5("cdef") && md5("cdef") != md5("deblocking"));
    // The key frame's 160 columns are coded as 8/11 of that.
    let bytes = |stage| desk.ok(&format!("decode narrow.obu --picture 0 -o - --stage {stage}")).stdout.len();
    assert_eq!(["cdef", "super-resolution"].map(bytes), [116, 160].map(|width| width * 96 * 3 / 2));
    desk.refuses("decode narrow.obu --stage cdef -o narrow.y4m", "write raw YUV instead");
    desk.ok("export clip.ivf --picture 1 --stage super-resolution -o left-out.png");
}

#[test]
fn the_scale_of_quantisers_is_held_to_the_codec() {
    let desk = desk();
    let export = |file, range| format!("export {file} --picture 0 --overlay qp --qp-range {range} -o scale.svg");
    desk.ok(&export("clip.ivf", "0..255"));
    desk.ok(&export("tour.265", "-128..127"));
    desk.refuses(&export("clip.ivf", "0..256"), "AV1's qindex, which is from 0 to 255");
    desk.refuses(&export("clip.ivf", "-1..20"), "AV1's qindex");
    desk.refuses(&export("tour.265", "0..200"), "beyond HEVC's QP");
}

#[test]
fn inspect_has_the_two_predictions_of_a_compound_block() {
    let desk = desk();
    let blocks = desk.ok("blocks tour.ivf --picture 3").json_lines();
    let block = blocks.iter().find(|it| it["av1"]["compound_type"] == "COMPOUND_AVERAGE").unwrap();
    let record = desk.ok(&format!("inspect tour.ivf --picture 3 --at {},{} --stages", block["x"], block["y"])).json();
    let row = |key: &str| Vec::from_iter(items(&record["stages"][0][key][0]).iter().map(|it| it.as_i64().unwrap()));
    let mean = Vec::from_iter(row("l0").into_iter().zip(row("l1")).map(|(a, b)| (a + b + 16) >> 5));
    assert!(!mean.is_empty() && mean == row("prediction"), "{}", record["stages"][0]);
}
