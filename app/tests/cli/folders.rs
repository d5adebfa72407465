use std::fs;

use super::*;

fn delivery() -> Desk {
    let desk = Desk::new();
    fs::create_dir_all(desk.path("job/day 2")).unwrap();
    desk.write("job/a.265", &desk.read("tour.265"));
    desk.write("job/day 2/no extension", &desk.read("tour.264"));
    desk.write("job/notes.txt", b"Dear reader,");
    desk.write("job/poster.png", b"\x89PNG\r\n\x1a\n");
    desk.write("job/._a.265", b"\0\x05\x16\x07");
    desk.write("job/done", b"");
    desk
}

fn statuses(run: &Run) -> Vec<(String, u64)> {
    let row = |it: &Value| (it["file"].as_str().unwrap().replace('\\', "/"), it["status"].as_u64().unwrap());
    items(&run.json()).iter().map(row).collect()
}

#[test]
fn a_folder_gives_its_video_in_order_and_names_the_rest() {
    let desk = delivery();
    for command in ["info", "verify"] {
        let run = desk.run(&format!("{command} job --json"));
        assert_eq!(statuses(&run), [("job/a.265".into(), 0), ("job/day 2/no extension".into(), 0)]);
        assert_eq!(
            run.json()[1]["result"]["pictures"],
            desk.ok(&format!("{command} tour.264 --json")).json()["pictures"]
        );
        let passed = "passed over 4 files with no coded video: job/._a.265, job/done, job/notes.txt, job/poster.png\n";
        assert!(run.status == 0 && run.stderr.replace('\\', "/").ends_with(passed), "{}", run.stderr);
    }
    assert_eq!(statuses(&desk.run("info tour.266 job --json")).len(), 3);
}

#[test]
fn video_that_is_broken_beyond_recognition_fails() {
    let desk = delivery();
    desk.write("job/b.265", &desk.read("tour.265")[..9000]);
    desk.write("job/c.MP4", &[0; 5000]);
    desk.write("job/d.ts", b"");
    let run = desk.run("verify job --json");
    assert_eq!(statuses(&run).iter().map(|(_, status)| *status).collect::<Vec<_>>(), [0, 1, 2, 2, 0]);
    assert!(run.status == 2 && run.stderr.contains("3 of 5 files failed"), "{}", run.stderr);
}

#[test]
fn a_folder_without_video_is_refused() {
    let desk = Desk::new();
    fs::create_dir(desk.path("job")).unwrap();
    desk.refuses("verify job --json", "job: there is no video file in it");
}

#[cfg(unix)]
#[test]
fn links_in_a_circle_named_pipes_and_odd_names_do_no_harm() {
    let desk = delivery();
    std::os::unix::fs::symlink("..", desk.path("job/day 2/up")).unwrap();
    assert!(Command::new("mkfifo").arg(desk.path("job/live.ts")).status().unwrap().success());
    desk.write("job/\x1b[2J.txt", b"x");
    desk.write("job/\x1b[2J.265", &desk.read("tour.265"));
    let run = desk.run("info job");
    assert_eq!((run.status, run.text().matches("== ").count()), (0, 3));
    assert!(run.stderr.contains("live.ts") && !run.stderr.contains('\x1b') && !run.text().contains('\x1b'));
}

#[test]
fn a_file_that_ends_before_its_tracks_fails_though_it_has_no_video() {
    let desk = delivery();
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../analysis/tests/files/fixtures");
    for (name, size) in [("vvc-fragmented.mp4", 100), ("avc.flv", 13), ("avc.avi", 40)] {
        desk.write(&format!("job/{name}"), &fs::read(fixtures.join(name)).unwrap()[..size]);
    }
    desk.write("job/list.m3u8", b"#EXTM3U\n#EXTINF:1,\nno video.ts\n");
    let run = desk.run("verify job --json");
    assert!(run.status == 2 && run.stderr.contains("4 of 6 files failed"), "{}", run.stderr);
}

#[test]
fn a_playlist_whose_video_is_beyond_recognition_fails() {
    let desk = delivery();
    for (list, segment) in [("video", "0.ts"), ("words", "0.vtt")] {
        desk.write(&format!("job/{list}.m3u8"), format!("#EXTM3U\n#EXTINF:1,\n{segment}\n").as_bytes());
        desk.write(&format!("job/{segment}"), &[0; 5000]);
    }
    desk.write("job/empty.mpd", b"");
    let failed = "2 of 4 files failed: job/empty.mpd, job/video.m3u8\n";
    let run = desk.run("verify job --json");
    assert!(run.stderr.replace('\\', "/").ends_with(failed), "{}", run.stderr);
}

/// The starts are those of FFmpeg's files.
#[test]
fn sound_is_passed_over_also_in_wrappers_that_are_not_read() {
    let desk = delivery();
    let ogg = |packet: &[u8]| [b"OggS\0\x02", &[0; 20][..], &[1, 19], packet].concat();
    let asf = |streams: &[u8]| [b"\x30\x26\xb2\x75\x8e\x66\xcf\x11\x40\x9e\x69\xf8\x4d\x5b\xcf\x11", streams].concat();
    desk.write("job/s.opus", &ogg(b"OpusHead"));
    desk.write("job/s.ogg", &ogg(b"\x01vorbis"));
    desk.write("job/s.wma", &asf(b""));
    let sound = Path::new(env!("CARGO_MANIFEST_DIR")).join("../analysis/tests/files/fixtures/hevc.mp4");
    let mut sound = fs::read(sound).unwrap();
    let handler = sound.windows(4).position(|it| it == b"vide").unwrap();
    sound[handler..][..4].copy_from_slice(b"soun");
    desk.write("job/s.mp4", &sound);
    let run = desk.run("verify job --json");
    assert!(run.status == 0 && run.stderr.contains("passed over 8 files"), "{}", run.stderr);

    desk.write("job/v.ogg", &ogg(b"\x80theora"));
    desk.write("job/v.wmv", &asf(b"\xc0\xef\x19\xbc\x4d\x5b\xcf\x11"));
    assert!(desk.run("verify job --json").stderr.contains("2 of 4 files failed"));
}
