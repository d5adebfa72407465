//! Times and playlists. The files are FFmpeg's.

use super::*;

fn delivered(name: &str) -> String {
    format!("{}/../analysis/tests/files/fixtures/delivery/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn desk_with(names: &[&str]) -> Desk {
    let desk = Desk::new();
    for name in names {
        std::fs::create_dir_all(desk.path(name).parent().unwrap()).unwrap();
        desk.write(name, &std::fs::read(delivered(name)).unwrap());
    }
    desk
}

#[test]
fn compare_follows_an_edit_list_on_either_side() {
    let desk = desk_with(&["trimmed.mp4"]);
    let all = desk.ok("decode trimmed.mp4 -o -").stdout;
    desk.write("played.yuv", &all[3 * all.len() / 40..]);
    assert!(desk.run("compare trimmed.mp4 played.yuv").stderr.contains("edit list hides its first 3 pictures"));
    for other in ["played.yuv", "trimmed.mp4"] {
        let report = desk.ok(&format!("compare trimmed.mp4 {other} --edit-lists --json")).json();
        assert_eq!((items(&report["pictures"]).len(), &report["identical"]), (37, &Value::Bool(true)), "{other}");
    }
}

#[test]
fn times_are_charted_where_the_wrapper_has_them() {
    let desk = desk_with(&["whole.ts"]);
    let leads = desk.ok("chart whole.ts --kind times").csv_column("dts_ms");
    assert!(leads.len() == 40 && leads.iter().all(|lead| (lead - 700.0).abs() < 101.0), "{leads:?}");
    desk.refuses("chart tour.266 --kind durations", "its wrapper has no times");
}

#[test]
fn a_playlist_leaves_its_folder_only_on_request() {
    let desk = desk_with(&["hls/v0-0.ts"]);
    std::fs::create_dir(desk.path("lists")).unwrap();
    desk.write("lists/one.m3u8", b"#EXTM3U\n#EXTINF:1,\n../hls/v0-0.ts\n");
    desk.refuses("verify lists/one.m3u8", "../hls/v0-0.ts is outside the playlist's folder");
    desk.refuses("compare hls/v0-0.ts lists/one.m3u8", "--outside-folder");
    assert!(desk.ok("verify lists/one.m3u8 --outside-folder").text().contains("10 pictures decoded"));
    desk.ok("compare hls/v0-0.ts lists/one.m3u8 --outside-folder");
    desk.refuses("decode lists/one.m3u8 --outside-folder -o hls/v0-0.ts", "a part of the input");
}

#[test]
fn segments_follow_their_initialization_segment() {
    let names = ["init-stream0", "chunk-stream0-00001", "chunk-stream0-00002"].map(|it| format!("nominal/{it}.m4s"));
    let desk = desk_with(&names.each_ref().map(String::as_str));
    let segments = |more: &str| {
        let info = desk.ok(&format!("info {} --json --segments{more}", names[0])).json();
        items(&info["playlist"]["segments"]).iter().map(|it| it["pictures"].as_u64().unwrap()).collect::<Vec<_>>()
    };
    let folder = desk.ok("verify nominal --json").json();
    assert_eq!((items(&folder).len(), &folder[0]["result"]["pictures"]), (1, &Value::from(20)));
    assert_eq!((segments(""), segments(&format!(" {}", names[2]))), (vec![10, 10], vec![10]));
}
