//! `recode` and `study --recode`. The new streams are held to the decoders in the crate that makes them.

use serde_json::json;

use super::*;

const HEVC: &[u8] = include_bytes!("../../../codec/hevc/tests/decode/data/wavefronts.265");
const VVC: &[u8] = include_bytes!("../../../codec/vvc/tests/decoding/data/long-term.266");

/// With two small streams, and their decoded pictures as sources.
fn desk() -> Desk {
    let desk = Desk::new();
    for (name, bytes) in [("small.265", HEVC), ("small.266", VVC)] {
        desk.write(name, bytes);
        desk.ok(&format!("decode {name} -o {name}.y4m"));
    }
    desk
}

#[test]
fn without_a_source_it_gives_the_same_bytes() {
    let desk = Desk::new();
    for name in ["tour.265", "tour.266"] {
        // Padding, which belongs to no NAL unit.
        desk.write(name, &[&[0, 0], &desk.read(name)[..], &[0, 0, 0]].concat());
        let summary = desk.ok(&format!("recode {name} -o again --json")).json();
        assert!(desk.read("again") == desk.read(name) && summary["pictures"] == 17, "{name}");
    }
}

/// Two pictures of FFmpeg's `testsrc2` by VVenC, with the parameter sets in the configuration record.
#[test]
fn a_wrapped_streams_delimiter_comes_before_its_parameter_sets() {
    let desk = Desk::new();
    desk.write("wrapped.mp4", include_bytes!("../data/delimiters.mp4"));
    desk.ok("recode wrapped.mp4 -o raw.266 --json");
    assert!(desk.ok("verify raw.266").text().contains("no findings"));
}

#[test]
fn a_new_encode_has_the_qps_the_hashes_and_the_psnr_that_it_says() {
    let desk = desk();
    for name in ["small.265", "small.266"] {
        let summary = desk.ok(&format!("recode {name} --source {name}.y4m --qp-offset 4 -o new --json")).json();
        assert!(summary["bytes"].as_u64() < summary["bytes_before"].as_u64());
        let pictures = &summary["pictures"];
        assert!(desk.run("verify new").text().contains(&format!("{pictures} of {pictures} picture hashes match")));
        let psnrs = desk.ok(&format!("compare new {name}.y4m --csv")).csv_column("psnr_y");
        assert!((psnrs.iter().sum::<f64>() / psnrs.len() as f64 - summary["psnr_y"].as_f64().unwrap()).abs() < 1e-3);
        let first_qp = |name| desk.ok(&format!("blocks {name} --picture 0")).json_lines()[0]["qp"].as_i64().unwrap();
        assert_eq!(first_qp("new"), first_qp(name) + 4);
    }
}

#[test]
fn a_studys_bd_rate_is_that_of_the_streams_that_it_keeps() {
    let desk = desk();
    let study =
        desk.ok("study small.265 --source small.265.y4m --what-if mer=16 --recode --keep-streams kept --json").json();
    let ladder = |size| [19, 24, 29, 34].map(|qp| format!("kept/mer-{size}_qp{qp}.265")).join(" ");
    let measured =
        desk.run(&format!("bd-rate --source small.265.y4m --anchor {} --test {} --json", ladder(4), ladder(16))).json();
    let [own, other] = [&study["runs"][0], &measured].map(|it| it["bd_rate"]["y"].as_f64().unwrap());
    assert!((own - other).abs() < 1e-6, "{own} and {other}");
    assert!(desk.ok("syntax kept/mer-16_qp24.265").text().contains("log2_parallel_merge_level_minus2 = 2"));
}

#[test]
fn a_stream_with_a_design_says_so_and_shows_it_at_work() {
    let desk = desk();
    desk.write("lists.txt", include_bytes!("../../../docs/scaling-lists.txt"));
    let design = "--what-if refine-second=same-side,scaling=symmetric --scaling-lists lists.txt";
    desk.ok(&format!("recode small.265 --source small.265.y4m {design} -o new.265 --json"));
    let info = desk.ok("info new.265 --json").json();
    assert_eq!(info["design"]["settings"], json!(["refine-second=same-side", "scaling=symmetric"]));
    assert!(info["profile"] == "Non-standard" && desk.ok("info small.265 --json").json()["design"].is_null());
    assert!(
        ["info", "verify"]
            .iter()
            .all(|command| desk.run(&format!("{command} new.265")).text().contains("not standard"))
    );

    let units = desk.ok("blocks new.265").json_lines();
    let parts = units.iter().filter_map(|unit| unit["pus"].as_array()).flatten();
    let refined: Vec<_> = parts.filter_map(|part| part["dmvr"].as_array()).flatten().collect();
    assert!(
        refined.iter().all(|it| it["delta"] == it["delta_l1"]) && refined.iter().any(|it| it["delta"] != json!([0, 0]))
    );
    desk.ok("export new.265 --picture 2 --overlay refinement -o refined.svg");
    assert!(String::from_utf8_lossy(&desk.read("refined.svg")).contains("own design"));
}

#[test]
fn a_study_of_a_streams_own_design_changes_nothing() {
    let desk = Desk::new();
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../encode/src/recode/data/format-1");
    // The first two have their lists in a lossless coding, and the others start from a template.
    let (lists, starts) = (["scaling_bits", "refined_blocks"], ["template_starts", "refined_blocks"]);
    for (name, measures) in [("00.265", lists), ("00.266", lists), ("03.265", starts), ("03.266", starts)] {
        desk.write(name, &std::fs::read(folder.join(name)).unwrap());
        let own = desk.ok(&format!("info {name} --json")).json()["design"]["settings"].clone();
        let own = own.as_array().unwrap().iter().filter_map(|it| it.as_str()).collect::<Vec<_>>().join(",");
        let study = desk.ok(&format!("study {name} --what-if {own} --json")).json();
        for measure in measures {
            let [real, other] =
                ["real", "other"].map(|side| study["runs"][0]["measures"][measure][side].as_f64().unwrap());
            assert!(real > 0.0 && real == other, "{name} {measure}: {real} and {other}");
        }
    }
}

#[test]
fn a_design_that_is_taken_out_is_named() {
    let desk = desk();
    desk.ok("recode small.265 --source small.265.y4m --what-if taps=4 -o short.265 --json");
    let summary = desk.run("recode short.265 --source small.265.y4m --what-if wrap=none -o new --json").json();
    assert_eq!(summary["warnings"][0], "the new stream no longer has taps=4");
}

#[test]
fn a_design_is_held_against_its_named_baseline_or_else_against_the_standard() {
    let desk = desk();
    for (design, baseline) in
        [("--design short-filter-by-size", json!(["taps=4"])), ("--what-if refine-blocks=merge", json!([]))]
    {
        let study = desk.ok(&format!("study small.265 --source small.265.y4m {design} --recode --json")).json();
        assert_eq!(study["runs"][0]["curves"]["baseline"]["settings"], baseline);
        assert!(study["runs"][0]["bd_rate"]["y"].as_f64().is_some_and(|rate| rate != 0.0));
    }
}

/// The stream was made with DMVR, so turning it on changes nothing, and turning it off leaves no search.
#[test]
fn dmvr_can_be_turned_on_and_off_without_encoding() {
    let desk = Desk::new();
    let positions = |value| {
        let study = desk.ok(&format!("study tour.266 --picture 2..3 --what-if dmvr={value} --json")).json();
        ["real", "other"].map(|side| study["runs"][0]["measures"]["positions_tried"][side].as_f64().unwrap())
    };
    let [real, on] = positions("on");
    assert!(real > 0.0 && on == real && positions("off") == [real, 0.0]);
}

#[test]
fn what_cannot_be_encoded_is_refused_by_name_and_leaves_no_file() {
    let desk = desk();
    let anew = "recode small.265 --source small.265.y4m -o new";
    desk.refuses("recode tour.264 -o new", "but not H.264");
    desk.refuses("recode small.265 -o small.265", "it is the input file");
    desk.refuses("recode small.265 --what-if mer=8 -o new", "needs --source");
    desk.refuses(&format!("{anew} --design chained-lists"), "it sends no scaling lists");
    desk.write("lists.txt", b"INTRA4X4_LUMA =\n16,x");
    desk.refuses(&format!("{anew} --scaling-lists lists.txt"), "lists.txt: line 2");
    desk.refuses(&format!("{anew} --qp-offset 60"), "slice_qp_delta");
    desk.refuses(&format!("{anew} --source-offset 1"), "no counterpart to picture");
    assert!(!desk.path("new").exists());
}
