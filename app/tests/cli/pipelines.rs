use std::io::Write;
use std::process::Stdio;

use serde_json::{Value, json};

use super::{Desk, contains, items};

#[test]
fn a_dash_reads_standard_input() {
    let desk = Desk::new();
    let mut child =
        desk.command(&["decode", "-", "--md5"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(&desk.read("tour.266")).unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, desk.ok("decode tour.266 --md5").stdout);
    desk.refuses("verify -", "the file is empty");
}

#[test]
fn of_many_files_those_that_fail_are_named() {
    let desk = Desk::new();
    desk.write("cut.266", &desk.read("tour.266")[..17_200]);
    let run = desk.run("verify tour.266 none.266 cut.266 tour.265 --json");
    assert!(run.status == 2 && run.stderr.ends_with("2 of 4 files failed: none.266, cut.266\n"), "{}", run.stderr);
    let clean = |file| json!({ "file": file, "status": 0, "error": null, "result": { "hashes_matched": 17 } });
    let expected = json!([clean("tour.266"), { "status": 2, "result": null }, { "status": 1 }, clean("tour.265")]);
    assert!(contains(&run.json(), &expected), "{}", run.text());
    assert_eq!(desk.ok("info tour.266 tour.265 --json").json()[1]["result"], desk.ok("info tour.265 --json").json());
    assert!(desk.ok("info tour.266 tour.265").text().contains("\n== tour.265\nFile "));
}

#[test]
fn the_csv_of_blocks_has_the_values_of_the_json() {
    let desk = Desk::new();
    for name in ["tour.266", "tour.265"] {
        let csv = desk.ok(&format!("blocks {name} --picture 0..2 --format csv"));
        let mut rows = csv.text().lines().map(|line| line.split(',').collect::<Vec<_>>());
        let header = rows.next().unwrap();
        for unit in desk.ok(&format!("blocks {name} --picture 0..2")).json_lines() {
            for part in 0..items(&unit["pus"]).len().max(1) {
                let row = rows.next().unwrap();
                let cell = |name: &str| row[header.iter().position(|&known| known == name).unwrap()];
                let text =
                    |value: &Value| if value.is_null() { String::new() } else { value.to_string().replace('"', "") };
                let block = &unit["pus"][part];
                let own =
                    ["picture", "poc", "tree", "x", "y", "w", "h", "mode", "skip", "qp"].map(|key| (key, &unit[key]));
                let inter = [
                    ("pu_w", &block["w"]),
                    ("kind", &block["kind"]),
                    ("l0_x", &block["l0"]["mv"][0]),
                    ("l1_y", &block["l1"]["mv"][1]),
                ];
                assert_eq!(row.len(), header.len());
                own.into_iter()
                    .chain(inter)
                    .for_each(|(key, value)| assert_eq!(cell(key), text(value), "{key} of {unit}"));
            }
        }
        assert_eq!(rows.next(), None);
    }
}
