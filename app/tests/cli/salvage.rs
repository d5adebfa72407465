//! MP4 files that lack their index.

use super::Desk;

const FINISHED: &[u8] = include_bytes!("../../../analysis/tests/files/fixtures/wrappers/with-sound.mov");

#[test]
fn a_file_without_an_index_decodes_like_a_sound_one() {
    let desk = Desk::new();
    desk.write("sound.mov", FINISHED);
    desk.write("cut.mov", &FINISHED[..FINISHED.windows(4).position(|code| code == b"moov").unwrap() - 4]);
    desk.refuses("decode cut.mov --md5", "name it with --like");
    desk.refuses("decode cut.mov --md5 --like missing.mov", "missing.mov: cannot read");
    let run = desk.run("decode cut.mov --md5 --like sound.mov");
    assert_eq!(run.text(), desk.ok("decode sound.mov --md5").text());
    assert!(run.stderr.contains("no index"));
    assert!(desk.run("decode cut.mov --like sound.mov -o sound.mov").stderr.contains("it is the input file"));
    assert_eq!(desk.read("sound.mov"), FINISHED);
}
