//! What the subcommands explain of VP9. The headers' values are FFmpeg's.

use serde_json::json;

use crate::{Desk, contains, items};

#[test]
fn info_lists_references_by_their_pictures() {
    let desk = Desk::new();
    let run = desk.ok("info tour.webm");
    let table: Vec<_> = run.text().lines().skip_while(|line| !line.starts_with("picture")).collect();
    assert!(table[0].starts_with("picture  output   count layer frame type    tiles qidx"), "{}", table[0]);
    assert!(table[2].ends_with("pictures [0, 0, 0]  hidden"), "{}", table[2]);
    assert!(table[3].ends_with("pictures [0, 0, 1]  hidden"), "{}", table[3]);
    assert_eq!(desk.ok("info tour.webm --json").json()["pictures"][2]["l0_pictures"], json!([0, 0, 1]));
}

#[test]
fn inspect_tells_the_search_of_each_part_and_the_decisions_of_each_symbol() {
    let desk = Desk::new();
    let record = desk.ok("inspect tour.webm --picture 2 --at 149,29").json();
    assert!(contains(&record["vp9"], &json!({ "sub_size": "BLOCK_4X4", "ref_frame": ["ALTREF_FRAME"] })));
    assert_eq!(items(&record["predictions"]).len(), 4);
    for (i, part) in items(&record["predictions"]).iter().enumerate() {
        let expected = json!({ "mode": record["vp9"]["sub_modes"][i], "mv": record["vp9"]["mv"][i][0] });
        assert!(contains(&part["searches"][0], &expected), "{part}");
    }
    let frame = desk.ok("stats tour.webm --picture 2 --json --probabilities").json();
    let skip = items(&record["syntax"]).iter().find(|it| it["name"] == "skip").map(|it| &it["decisions"][0]).unwrap();
    let used = &frame[0]["probabilities"]["tables"][skip["table"].as_str().unwrap()]["used"];
    assert_eq!(used[skip["index"][0].as_u64().unwrap() as usize], skip["probability"]);
}

#[test]
fn what_does_not_apply_says_so() {
    let desk = Desk::new();
    for (command, words) in [
        ("stats tour.ivf --json --probabilities", "--probabilities is for VP9, and this is AV1"),
        ("export tour.266 --picture 0 --figure probabilities -o it.png", "only VP9's probabilities"),
        ("export tour.webm --picture 0 --overlay scaling -o it.png", "scaling does not apply"),
        ("export tour.ivf --picture 0 --overlay filter-level -o it.png", "filter-level does not apply"),
    ] {
        let run = desk.run(command);
        assert!(run.stderr.contains(words), "{command}: {}", run.stderr);
    }
}
