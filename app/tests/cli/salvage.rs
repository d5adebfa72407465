//! MP4 files that lack their index or their key.

use super::Desk;

const FINISHED: &[u8] = include_bytes!("../../../analysis/tests/files/fixtures/wrappers/with-sound.mov");
const ENCRYPTED: &[u8] = include_bytes!("../../../analysis/tests/files/fixtures/wrappers/cenc.mp4");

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

#[test]
fn only_info_and_syntax_open_an_encrypted_track() {
    let desk = Desk::new();
    desk.write("cenc.mp4", ENCRYPTED);
    let run = desk.run("info cenc.mp4");
    assert!(run.text().contains("96x64") && run.stderr.contains("the video is encrypted"));
    assert!(desk.run("syntax cenc.mp4").text().contains("pic_width_in_mbs_minus1 = 5"));
    for command in ["decode", "verify", "stats"] {
        desk.refuses(&format!("{command} cenc.mp4"), "does not read encrypted video");
    }
}
