use super::*;

const MP4: &[u8] = include_bytes!("../../../analysis/tests/files/fixtures/avc.mp4");

fn names(node: &Value) -> Vec<&str> {
    items(&node["children"]).iter().map(|child| child["name"].as_str().unwrap()).collect()
}

#[test]
fn the_tree_folds_and_narrows_to_a_byte_or_a_picture() {
    let desk = Desk::new();
    desk.write("a.mp4", MP4);
    let top = desk.ok("structure a.mp4 --depth 1 --json").json();
    assert_eq!(names(&top), ["ftyp", "free", "mdat", "moov"]);
    assert_eq!(top["children"][3].get("children"), None);
    assert!(desk.ok("structure a.mp4").text().contains("2 more samples"));
    assert!(desk.ok("structure a.mp4 --all").text().contains("sample 12"));
    for place in ["--picture 4", "--at 0x600"] {
        let found = desk.ok(&format!("structure a.mp4 --json {place}")).json();
        assert_eq!([names(&found), names(&found["children"][0])], [["mdat"], ["sample 5"]]);
    }
    desk.refuses("structure a.mp4 --at 4748", "there is no byte 4748");
    desk.refuses("structure a.mp4 --picture 12", "there is no picture 12");
    assert!(desk.ok("structure tour.266").text().contains("a raw stream with no wrapper"));
}

#[test]
fn a_file_without_an_index_has_a_tree_and_its_text_stays_text() {
    let desk = Desk::new();
    desk.write("a.mp4", &[&MP4[..3938], b"\0\0\0\x14elng\0\0\0\0\x1b[2J\xc2\x9b\n\0"].concat());
    let run = desk.ok("structure a.mp4");
    assert!(run.text().contains("no moov, moof or meta box") && run.text().contains(r"= \u{1b}[2J\u{9b}\n"));
    assert!(!desk.ok("structure a.mp4 --json").text().contains(['\x1b', '\u{9b}']));
    desk.write("cut.mp4", &MP4[..2000]);
    let cut = desk.run("structure cut.mp4");
    assert!(cut.status == 1 && cut.text().contains("error: it claims 3898 bytes, but the file ends after 1960"));
}

#[test]
fn a_playlists_tree_is_that_of_a_tracks_segments() {
    let desk = Desk::new();
    let folder = format!("{}/../analysis/tests/files/fixtures/delivery/hls", env!("CARGO_MANIFEST_DIR"));
    for file in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
        desk.write(file.file_name().to_str().unwrap(), &std::fs::read(file.path()).unwrap());
    }
    for track in 0..2 {
        desk.write("joined.ts", &[0, 1, 2, 3].map(|segment| desk.read(&format!("v{track}-{segment}.ts"))).concat());
        let tree = desk.run(&format!("structure all.m3u8 --track {track} --json")).json();
        assert_eq!(tree, desk.run("structure joined.ts --json").json());
    }
    desk.refuses("structure joined.ts --track 0", "the tree has all tracks");
}
