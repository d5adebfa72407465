use serde_json::{Value, json};

use super::{Desk, contains, items};

fn run(desk: &Desk, arguments: &str) -> Value {
    let mut study = desk.ok(&format!("study {arguments} --json")).json();
    assert_eq!((&study["normative"], items(&study["runs"]).len()), (&json!(false), 1));
    study["runs"][0].take()
}

#[test]
fn a_parameter_set_counts_each_time_that_it_is_sent() {
    let desk = Desk::new();
    let once = run(&desk, "tour.266 --what-if scaling=chain-from-dc");
    assert_eq!(once["measures"]["scaling_bits"], json!({ "real": 2270, "other": 2270 }));
    assert_eq!(items(&once["pictures"]).len(), 17);
    let share = once["measures"]["scaling_percent"]["real"].as_f64().unwrap();
    assert!((share - 100.0 * 2270.0 / (8 * desk.read("tour.266").len()) as f64).abs() < 1e-5);
    desk.write("twice.266", &desk.read("tour.266").repeat(2));
    assert_eq!(run(&desk, "twice.266 --what-if scaling=chain-from-dc")["measures"]["scaling_bits"]["real"], 4540);
    let old = run(&desk, "tour.265 --design chain-from-dc --picture 0");
    assert_eq!(old["measures"]["scaling_bits"], json!({ "real": 1805, "other": 1805, "baseline": 1847 }));
}

#[test]
fn only_angular_blocks_count_for_the_422_table() {
    let study = run(&Desk::new(), "chroma422.266 --what-if chroma-table=none");
    assert_eq!(study["measures"]["angular_blocks"]["real"], 652 - 449);
    assert_eq!(study["measures"]["changed_modes"]["other"], 166);
}

#[test]
fn at_the_standards_values_every_measure_is_the_real_one() {
    let desk = Desk::new();
    let vvc =
        "mer=stream,refine-second=mirror,chroma-table=standard,scaling=chain-from-dc,affine-limit=225,taps=standard";
    let hevc = "mer=stream,chroma-table=standard,scaling=chain-from-dc,taps=standard";
    for (file, settings) in
        [("tour.266 --picture 0..5", vvc), ("chroma422.266", vvc), ("tour.265", hevc), ("chroma422.265", hevc)]
    {
        let study = run(&desk, &format!("{file} --what-if {settings}"));
        for measures in items(&study["pictures"]).iter().chain([&study]).map(|row| row["measures"].as_object().unwrap())
        {
            measures.iter().for_each(|(name, measure)| assert_eq!(measure["real"], measure["other"], "{file}: {name}"));
        }
        assert!(study["measures"]["luma_error"]["real"].as_u64() > Some(0) && study.get("gains_most").is_none());
    }
}

#[test]
fn one_search_tries_half_the_positions_of_two() {
    let study = run(&Desk::new(), "tour.266 --picture 1..3 --design one-list-refinement");
    let positions = &study["measures"]["positions_tried"];
    assert_eq!(positions["baseline"], 2 * positions["other"].as_u64().unwrap());
    assert!(items(&study["baseline"]).contains(&json!("refine-second=searched")));
    let of_pictures =
        items(&study["pictures"]).iter().map(|row| row["measures"]["positions_tried"]["other"].as_u64().unwrap());
    assert_eq!(positions["other"], of_pictures.sum::<u64>());
    assert!(study["measures"]["luma_error"]["unrefined"].is_u64());
}

#[test]
fn a_sweep_varies_the_baseline_too_and_larger_regions_take_fewer_steps() {
    let study = Desk::new().ok("study tour.265 --design replaced-neighbours --sweep mer --json").json();
    let runs = items(&study["runs"]);
    assert_eq!(runs.len(), 6);
    assert!(contains(
        &runs[5],
        &json!({ "settings": ["mer=64", "dropped-neighbours=replace"], "baseline": ["mer=64"] })
    ));
    let steps: Vec<_> = runs[1..].iter().map(|run| run["measures"]["serial_steps"]["other"].as_u64()).collect();
    assert!(steps.is_sorted_by(|a, b| a >= b) && steps[0] > steps[4], "{steps:?}");
    assert_eq!(runs[1]["measures"]["serial_steps"]["other"], runs[1]["measures"]["merge_blocks"]["real"]);
}

#[test]
fn errors_are_against_a_source_of_any_kind() {
    let desk = Desk::new();
    desk.ok("decode tour.265 -o same.y4m");
    desk.ok("decode tour.265 -o same.yuv");
    let measures = |source: &str| run(&desk, &format!("tour.265 --what-if taps=2{source}"))["measures"].take();
    let decoded = measures("");
    ["same.y4m", "same.yuv", "tour.265"]
        .into_iter()
        .for_each(|source| assert_eq!(measures(&format!(" --source {source}")), decoded));
    desk.write("black.yuv", &vec![0; desk.read("same.yuv").len()]);
    assert!(measures(" --source black.yuv")["luma_psnr"]["real"].as_f64() < Some(15.0));

    desk.write("first.yuv", &desk.read("same.yuv")[..416 * 240 * 3 / 2]);
    let short = desk.run("study tour.265 --what-if taps=2 --source first.yuv --csv");
    assert!(
        short.status == 0 && short.text().lines().count() == 3 && short.stderr.contains("leaves out"),
        "{}",
        short.stderr
    );
    desk.refuses("study tour.265 --what-if taps=2 --source chroma422.265", "chroma422.265");
}

#[test]
fn the_table_and_the_chart_hold_the_same_figures() {
    let desk = Desk::new();
    let command = "study tour.266 --picture 0..2 --what-if mer=64";
    let lost = run(&desk, &command[6..])["measures"]["lost_blocks"]["other"].to_string();
    let csv = desk.ok(&format!("{command} --csv"));
    let rows: Vec<Vec<_>> = csv.text().lines().map(|line| line.split(',').collect()).collect();
    let column = rows[0].iter().position(|&name| name == "lost_blocks_other").unwrap();
    assert_eq!((rows.len(), rows[4][1], rows[4][column]), (5, "total", lost.as_str()));
    desk.ok(&format!("{command} -o chart.svg"));
    let chart = String::from_utf8(desk.read("chart.svg")).unwrap();
    assert!(
        chart.contains(&format!(">{lost}<")) && chart.matches("ot normative").count() == 1 && !chart.contains("mer=")
    );
    assert!(desk.ok(command).text().contains("Blocks that lose their motion"));
}

#[test]
fn the_table_and_the_chart_say_no_coding_gain_and_give_the_change_from_the_baseline() {
    let desk = Desk::new();
    // One list is searched in place of two.
    let command = "study tour.266 --picture 2 --design one-list-refinement";
    let table = desk.ok(command).text().to_owned();
    assert!(table.lines().any(|line| line.contains("Not a coding gain") && line.contains("from baseline")), "{table}");
    assert!(table.lines().any(|line| line.starts_with("Positions tried") && line.contains("-50.00%")), "{table}");
    desk.ok(&format!("{command} -o chart.svg"));
    let chart = String::from_utf8(desk.read("chart.svg")).unwrap();
    assert!(chart.contains(">−50.00%<") && chart.contains("In all: −50.00% against the baseline"));
    assert_eq!(chart.matches(">Not a coding gain<").count(), 1 + chart.matches("Pictures in decoding order").count());
}

#[test]
fn the_blocks_that_differ_hold_all_of_the_change_in_the_intra_error() {
    for tried in ["chroma422.266 --design corner-table", "chroma422.265 --what-if chroma-table=none"] {
        let measures = run(&Desk::new(), tried)["measures"].take();
        let rest =
            |side| Some(measures["intra_error"][side].as_u64()? - measures["differing_intra_error"][side].as_u64()?);
        assert!(rest("real") > Some(0) && rest("other") == rest("real"), "{measures}");
        assert_eq!(rest("baseline"), rest("real").filter(|_| tried.contains("--design")));
        assert_ne!(measures["differing_intra_error"]["real"], measures["differing_intra_error"]["other"]);
    }
}

#[test]
fn mistakes_are_named() {
    let desk = Desk::new();
    desk.refuses("study tour.266", "--sweep");
    desk.refuses("study tour.266 --sweep size", "refine-range");
    desk.refuses("study tour.265 --sweep affine-limit", "does not apply");
    desk.refuses("study tour.266 --sweep mer -o chart.gif", ".png or .svg");
    desk.refuses("study tour.266 --sweep mer --picture 99", "no picture 99");
}
