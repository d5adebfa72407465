use serde_json::{Value, json};

use super::{Desk, contains, items};

fn merge_lists(units: &[Value]) -> Vec<&Value> {
    units.iter().flat_map(|unit| items(&unit["pus"])).map(|block| &block["merge"]["candidates"]).collect()
}

#[test]
fn blocks_prints_the_other_merge_list_and_stats_counts_the_same_differences() {
    let desk = Desk::new();
    let blocks = |more: &str| desk.ok(&format!("blocks tour.266 --picture 2{more}")).json_lines();
    let (real, same, other) = (blocks(""), blocks(" --what-if mer=16"), blocks(" --what-if mer=4"));
    assert_eq!(merge_lists(&same), merge_lists(&real));
    assert!(real.iter().all(|unit| unit.get("what_if").is_none()));
    assert!(other.iter().all(|unit| contains(&unit["what_if"], &json!({ "settings": ["mer=4"], "normative": false }))));

    // This unit lost B1 to its 16x16 region. With 4x4 regions, B1's motion leads the list.
    let unit = other.iter().find(|unit| unit["x"] == 80 && unit["y"] == 56).unwrap();
    let first = json!({ "l0": { "ref_idx": 0, "mv": [26, 0] }, "source": "spatial" });
    assert_eq!(unit["pus"][0]["merge"]["candidates"][0], first);

    let alternatives = || other.iter().flat_map(|unit| items(&unit["what_if"]["alternatives"]));
    let changed = alternatives().filter(|other| other["changed"] == true).count();
    let stats = desk.ok("stats tour.266 --picture 2 --what-if mer=4 --csv");
    assert_eq!(stats.csv_column("what_if_merge_blocks"), [alternatives().count() as f64]);
    assert_eq!(stats.csv_column("what_if_merge_changed"), [changed as f64]);
}

#[test]
fn inspect_keeps_the_real_list_and_adds_the_other_with_its_errors() {
    let unit = Desk::new().ok("inspect tour.266 --picture 2 --at 80,56 --what-if mer=4,scaling=against-8").json();
    let fate_of_b1 =
        |list: &Value| items(&list["probes"]).iter().find(|probe| probe["neighbour"] == "B1").unwrap()["fate"].clone();
    let other = &unit["what_if"]["alternatives"][0];
    assert_eq!(
        [fate_of_b1(&unit["predictions"][0]["lists"][0]), fate_of_b1(&other["list"])],
        ["same-region", "listed"]
    );
    assert!(other["predictions"][0]["other_mse"].as_f64() > other["predictions"][0]["real_mse"].as_f64());
    assert_eq!(unit["what_if"]["settings"], json!(["mer=4", "scaling=against-8"]));
    assert!(unit["what_if"]["totals"]["scaling"]["real_bits"].as_u64() > Some(0));
}

#[test]
fn help_and_mistakes_list_the_names() {
    let desk = Desk::new();
    for command in ["blocks", "inspect", "stats", "export"] {
        assert!(desk.ok(&format!("{command} --help")).text().contains("refine-search=integer|half"), "{command}");
    }
    desk.refuses("stats tour.266 --what-if region=16", "refine-search=integer|half");
    desk.refuses("stats tour.266 --what-if mer=12", "4|8|16");
    desk.refuses("stats tour.266 --what-if mer=128", "CTUs of 64");
    desk.refuses("stats tour.265 --what-if affine-limit=144", "does not apply to H.265/HEVC");
}
