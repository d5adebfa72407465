use serde_json::{Value, json};

use super::{Desk, contains, items};

/// VTM's record of one unit of `tour.266`.
fn merge_unit() -> Value {
    let bi = |l0: [i32; 2], l1: [i32; 2]| json!({ "l0": { "ref_idx": 0, "mv": l0 }, "l1": { "ref_idx": 0, "mv": l1 } });
    let candidates = [
        bi([-76, 48], [148, -100]),
        bi([26, 0], [-26, 0]),
        bi([32, 0], [-32, 0]),
        bi([-72, 48], [144, -100]),
        bi([-25, 24], [61, -50]),
        bi([0, 0], [0, 0]),
    ];
    json!({
        "picture": 2, "poc": 8, "tree": "single", "x": 80, "y": 56, "w": 16, "h": 4, "mode": "inter", "skip": true, "qp": 22,
        "pus": [{ "kind": "merge", "l0": candidates[0]["l0"], "merge": { "index": 0, "candidates": candidates } }],
    })
}

#[test]
fn records_are_the_reference_decoders() {
    let desk = Desk::new();
    let units = desk.ok("blocks tour.266 --picture 2").json_lines();
    assert_eq!(units.len(), 278);
    assert!(units.iter().any(|unit| contains(unit, &merge_unit())));
    let range = desk.ok("blocks tour.265 --picture 1..2").json_lines();
    assert_eq!((&range[0]["picture"], range.iter().filter(|unit| unit["picture"] == 2).count()), (&json!(1), 225));
}

#[test]
fn the_tour_has_the_counts_of_the_reference_decoder() {
    let units = Desk::new().ok("blocks tour.266").json_lines();
    let blocks = || units.iter().flat_map(|unit| items(&unit["pus"]));
    let moved = blocks().flat_map(|block| items(&block["dmvr"])).filter(|part| part["delta"] != json!([0, 0])).count();
    let affine = blocks().filter(|block| block["affine"].is_object()).count();
    let lost = units.iter().filter(|unit| items(&unit["tools"]).contains(&json!("lost-neighbour"))).count();
    let wide = |before: fn(&Value) -> &Value, after: &str| {
        units
            .iter()
            .map(|unit| &unit["intra"])
            .filter(|intra| intra[after].is_i64() && intra[after] != *before(intra))
            .count()
    };
    let (luma, chroma) = (wide(|intra| &intra["luma"][0], "luma_wide"), wide(|intra| &intra["chroma"], "chroma_wide"));
    assert_eq!([lost, moved, affine, luma, chroma], [349, 1683, 149, 69, 17]);
}

#[test]
fn inspect_adds_the_reasons_to_the_record() {
    let desk = Desk::new();
    let unit = desk.ok("inspect tour.266 --picture 2 --at 95,59").json();
    assert!(contains(&unit, &merge_unit()), "{unit}");
    let list = &unit["predictions"][0]["lists"][0];
    assert_eq!((&list["kind"], items(&list["candidates"]).len()), (&json!("merge"), 6));
    assert!(items(&list["probes"]).len() >= 5 && items(&list["probes"]).iter().all(|probe| probe["fate"].is_string()));
    let element_bits: f64 = items(&unit["syntax"]).iter().map(|element| element["bits"].as_f64().unwrap()).sum();
    assert!((element_bits - unit["bits"].as_f64().unwrap()).abs() < 0.02, "{element_bits} in {unit}");

    let intra = desk.ok("inspect tour.266 --picture 0 --at 312,144").json();
    assert!(contains(&intra, &json!({ "tree": "luma", "chroma_unit": { "w": 8, "h": 8, "intra": { "chroma": 82 } } })));
}

#[test]
fn a_picture_that_rests_on_a_lost_one_comes_with_a_warning() {
    let desk = Desk::new();
    let bytes = desk.read("tour.266");
    let pictures = &desk.ok("info tour.266 --json").json()["pictures"];
    let [offset, size] = ["offset", "bytes"].map(|key| pictures[1][key].as_u64().unwrap() as usize);
    desk.write("lost", &[&bytes[..offset - 3], &bytes[offset + size..]].concat());
    desk.ok("blocks lost --picture 0");
    for line in ["blocks lost --picture 4", "inspect lost --picture 4 --at 0,0", "export lost --picture 4 -o out.svg"] {
        let run = desk.run(line);
        assert!(
            run.status == 1 && run.stderr.contains("predicted from the lost picture with POC 16"),
            "{line}: {}",
            run.stderr
        );
    }
    assert!(String::from_utf8(desk.read("out.svg")).unwrap().contains("This picture is predicted from"));
}

#[test]
fn the_vtm_format_declares_what_it_uses_and_counts_pictures_in_output_order() {
    let desk = Desk::new();
    let run = desk.ok("blocks tour.266 --picture 2 --format vtm");
    let (header, lines): (Vec<_>, Vec<_>) = run.text().lines().partition(|line| line.starts_with('#'));
    assert_eq!(header[1], "# Sequence size: [416x 240]");
    assert!(lines.contains(&"BlockStat: POC 8 @(  80,  56) [16x 4] MVL1={ 148,-100}"));
    for name in lines.iter().map(|line| line.split_once("] ").unwrap().1.split_once('=').unwrap().0) {
        assert!(header.iter().any(|line| line.starts_with(&format!("# Block Statistic Type: {name};"))), "{name}");
    }
    desk.write("twice", &desk.read("chroma444.266").repeat(2));
    assert!(desk.ok("blocks twice --picture 3 --format vtm").text().contains("BlockStat: POC 3 @"));
}
