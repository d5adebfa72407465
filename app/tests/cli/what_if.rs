use serde_json::{Value, json};

use super::{Desk, contains, items};

fn merge_lists(units: &[Value]) -> Vec<&Value> {
    units.iter().flat_map(|unit| items(&unit["pus"])).map(|block| &block["merge"]["candidates"]).collect()
}

#[test]
fn blocks_prints_the_other_merge_list_and_stats_counts_the_same_differences() {
    let desk = Desk::new();
    let blocks = |more: &str| desk.ok(&format!("blocks tour.266 --picture 2{more}")).json_lines();
    let real = blocks("");
    let (same, other) = (blocks(" --what-if mer=16"), blocks(" --what-if mer=4"));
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

/// The sum over all pictures of a what-if's count in `stats`.
fn total(desk: &Desk, file: &str, settings: &str, count: &str) -> u64 {
    let stats = desk.ok(&format!("stats {file} --what-if {settings} --csv"));
    stats.csv_column(&format!("what_if_{count}")).iter().sum::<f64>() as u64
}

fn inspected(desk: &Desk, place: &str, settings: &str) -> Value {
    desk.ok(&format!("inspect {place} --what-if {settings}")).json()["what_if"].take()
}

// The figures from here on were computed apart from Blockscope, from its decoded pictures and real blocks.

#[test]
fn a_larger_region_keeps_its_motion_out_of_the_history() {
    let desk = Desk::new();
    // One MMVD block's base is still in the list, but past index 1.
    for (size, lost, out_of_reach) in [(32, 237, 1), (64, 610, 0)] {
        let mut units = desk.ok(&format!("blocks tour.266 --what-if mer={size}")).json_lines();
        units.retain(|unit| {
            !items(&unit["what_if"]["alternatives"]).is_empty() && !items(&unit["tools"]).contains(&json!("gpm"))
        });
        let changed: Vec<_> =
            units.iter().filter(|unit| unit["what_if"]["alternatives"][0]["changed"] == true).collect();
        assert_eq!((changed.len(), units.len()), (lost + out_of_reach, 1530));
        assert!(size == 32 || changed.iter().any(|unit| contains(unit, &json!({ "picture": 1, "x": 32, "y": 0 }))));
    }
    let subblocks = |size| total(&desk, "tour.266", &format!("mer={size}"), "merge_subblock_changed");
    assert!(subblocks(16) == 0 && subblocks(64) > 0);
}

#[test]
fn a_position_in_the_region_is_replaced_even_before_it_is_decoded() {
    let other = inspected(&Desk::new(), "tour.265 --picture 1 --at 368,0", "mer=32,dropped-neighbours=replace");
    let list = &other["alternatives"][0]["list"];
    let a0 = items(&list["probes"]).iter().find(|probe| probe["neighbour"] == "A0").unwrap();
    assert!(contains(a0, &json!({ "at": { "x": 351, "y": 16 }, "fate": "listed" })), "{a0}");
    assert!(contains(&list["candidates"][1], &json!({ "l0": { "mv": [0, 0] }, "l1": null })), "{list}");
}

#[test]
fn the_standards_blocks_hold_beside_another_refinement() {
    let desk = Desk::new();
    let settings = "refine-second=poc-scaled,refine-blocks=standard";
    assert_eq!(
        ["changed", "blocks"].map(|count| total(&desk, "tour.266", settings, &format!("refinement_{count}"))),
        [0, 912]
    );
    assert!(total(&desk, "tour.266", "refine-second=poc-scaled", "refinement_blocks") > 912);
}

#[test]
fn only_the_discount_lets_the_centre_win() {
    let desk = Desk::new();
    let search = |settings| {
        let other = inspected(&desk, "tour.266 --picture 5 --at 48,64", settings);
        items(&other["alternatives"][0]["searches"])
            .iter()
            .find(|search| search["area"]["x"] == 48 && search["area"]["y"] == 64)
            .cloned()
            .unwrap_or_else(|| panic!("{other}"))
    };
    let (dmvr, plain) = (search("refine-choice=dmvr"), search("refine-choice=plain"));
    assert_eq!([&dmvr["costs"][2][2], &dmvr["costs"][1][2]], [5030 - 5030 / 4, 4825]);
    assert_eq!(dmvr["winner"], json!([0, 0]));
    assert!(items(&plain["deltas"]).iter().flat_map(items).all(|value| value.as_i64().unwrap() % 16 == 0));
    assert_eq!(plain["positions_tried"], 25);
}

#[test]
fn other_roundings_change_the_chroma_vectors_of_affine_units() {
    let desk = Desk::new();
    let changed = |value| total(&desk, "tour.266", &format!("affine-chroma={value}"), "affine_changed");
    assert_eq!(["mean-of-four", "away-from-zero", "as-420"].map(changed), [121, 130, 0]);
    assert_eq!(total(&desk, "tour.266", "affine-limit=150", "affine_fallbacks"), 138);
    assert_eq!(total(&desk, "tour.266", "affine-limit=150", "affine_blocks"), 149);
}

#[test]
fn samples_read_follow_every_what_if_in_force() {
    let desk = Desk::new();
    let read = |file, settings| total(&desk, file, &format!("taps=standard,{settings}"), "references_samples_read");
    let real = total(&desk, "tour.266", "taps=standard", "references_real_samples_read");
    assert_eq!(read("tour.266", "affine-limit=225,refine-second=mirror,mer=stream"), real);
    assert!(read("tour.266", "affine-limit=150") < real);
    assert!(read("tour.266", "refine-range=4,refine-blocks=standard") > real);
    assert_ne!(read("tour.266", "mer=64"), real);
    assert!(read("tour.265", "refine-second=mirror") > read("tour.265", "mer=stream"));
    assert_eq!(read("tour.266", "taps=4,taps-from=8294400"), real);
}

#[test]
fn other_codings_of_the_scaling_lists_cost_their_bits() {
    let desk = Desk::new();
    let bits = |coding| {
        inspected(&desk, "tour.265 --picture 0 --at 0,0", &format!("scaling={coding}"))["totals"]["scaling"]["bits"]
            .take()
    };
    assert_eq!(["chain-from-dc", "symmetric", "old-default", "old"].map(bits), [1805, 1786, 1835, 1847]);
}

#[test]
fn a_design_stands_for_its_settings() {
    let desk = Desk::new();
    for command in
        ["blocks tour.266 --picture 2", "inspect tour.266 --picture 2 --at 80,56", "stats tour.265 --picture 1 --json"]
    {
        let [named, spelled] = ["--design replaced-neighbours", "--what-if mer=32,dropped-neighbours=replace"]
            .map(|how| desk.ok(&format!("{command} {how}")).stdout);
        assert!(named == spelled, "{command}");
    }
    let changed = desk
        .ok("stats tour.266 --picture 1 --json --what-if mer=8,wrap-offset=0,224 --design replaced-neighbours")
        .json();
    assert_eq!(changed[0]["what_if"]["settings"], json!(["mer=8", "dropped-neighbours=replace", "wrap-offset=0,224"]));
    desk.refuses("stats tour.266 --design best", "one-list-refinement");
    desk.refuses("stats tour.265 --design affine-budget", "does not apply to H.265/HEVC");
    desk.refuses("stats tour.266 --design corner-table --design shape-adapted-mpm", "the same mechanism");
}
