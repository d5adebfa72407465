use serde_json::json;

use super::planting::Listed;
use super::*;

/// Of a picture of 416x240 in 4:2:0, at a byte a sample.
const FRAME_BYTES: usize = 416 * 240 * 3 / 2;

/// Picture 10 has POC 12. It rests on POC 0, 8 and 16, and in HM's encode on POC 4 too.
#[test]
fn only_the_pictures_that_are_needed_are_kept() {
    let desk = Desk::new();
    for (file, sample_bytes, kept) in [("tour.265", 1, &[0, 1, 2, 9, 10][..]), ("tour.266", 2, &[0, 1, 2, 10])] {
        let result = desk.ok(&format!("extract {file} --picture 10 -o bug --json")).json();
        assert_eq!(result["pictures"], json!(kept));
        let wanted = json!([{ "original": 10, "picture": kept.len() - 1, "output": kept.len() - 2 }]);
        let expected = json!({ "exact": true, "bytes": desk.read("bug").len(), "wanted": wanted, "findings": [] });
        assert!(contains(&result, &expected), "{result}");
        assert_eq!(desk.ok("verify bug --json").json()["hashes_matched"], kept.len());
        let frame = |file: &str, place: usize| {
            let output = desk.ok(&format!("decode {file} -o -")).stdout;
            output.chunks(FRAME_BYTES * sample_bytes).nth(place).unwrap().to_vec()
        };
        assert!(frame("bug", kept.len() - 2) == frame(file, 12));
    }
}

#[test]
fn the_stream_may_go_to_standard_output_and_the_summary_says_where_the_pictures_lie() {
    let desk = Desk::new();
    let run = desk.run("extract tour.265 --picture 1..2 -o -");
    let summary = "pictures 1..2 are pictures 1..2 there (1..2 in output order)";
    assert_eq!(run.stderr, format!("blockscope: wrote 3 pictures in {} bytes; {summary}\n", run.stdout.len()));
    desk.write("bug", &run.stdout);
    assert_eq!(desk.ok("verify bug --json").json()["hashes_matched"], 3);
}

#[test]
fn damage_is_reported_and_comes_along() {
    let desk = Desk::new();
    let mut bytes = desk.read("tour.265");
    let offset = desk.ok("info tour.265 --json").json()["pictures"][1]["offset"].as_u64().unwrap();
    bytes[offset as usize + 200] ^= 0x55;
    desk.write("spoiled.265", &bytes);
    let run = desk.run("extract spoiled.265 --picture 2 -o bug --json");
    let expected = json!({ "exact": true, "pictures": [0, 1, 2] });
    assert!(run.status == 1 && run.stderr.contains("picture 1") && contains(&run.json(), &expected), "{}", run.stderr);
    let output = |line| desk.run(line).stdout;
    assert!(output("decode bug -o -") == output("decode spoiled.265 --picture 0..2 -o -"));
}

#[test]
fn mistakes_are_named_and_leave_no_file() {
    let desk = Desk::new();
    desk.refuses("extract tour.265 --picture 17 -o bug", "the pictures are 0..16");
    desk.refuses("extract tour.265 --picture 1 -o tour.265", "it is the input file");
    desk.refuses("extract tour.265 --picture 1 -o - --json", "cannot both go to standard output");
    desk.refuses("extract tour.265 -o bug", "--picture");
    assert!(!desk.path("bug").exists());
}

/// `BLOCKSCOPE_FFMPEG` names the second decoder.
#[test]
fn ffmpeg_finds_the_same_pictures_in_the_new_stream() {
    let Some(ffmpeg) = std::env::var_os("BLOCKSCOPE_FFMPEG") else { return };
    let desk = Desk::new();
    let sums = |file: &str, codec: &str| -> Vec<String> {
        let mut command = Command::new(&ffmpeg);
        command.current_dir(&desk.0).args(["-v", "error", "-threads", "1", "-f", codec, "-i", file]);
        let output = command.args(["-fps_mode", "passthrough", "-f", "framemd5", "-"]).output().unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        text.lines().filter(|line| !line.starts_with('#')).map(|line| line[line.len() - 32..].to_owned()).collect()
    };
    let kinds = ["open-gop", "gradual-refresh", "long-term", "fields"];
    for listed in Listed::all().filter(|listed| kinds.iter().any(|kind| listed.is(kind))) {
        let codec = ["hevc", "vvc"].into_iter().find(|codec| listed.is(codec)).unwrap_or("h264");
        desk.write("whole", &listed.bytes());
        let (info, whole) = (desk.ok("info whole --json").json(), sums("whole", codec));
        let shown = items(&info["pictures"]).iter().filter(|picture| picture["output"].is_u64());
        for picture in shown.rev().step_by(3).take(3) {
            let result = desk.ok(&format!("extract whole --picture {} -o bug --json", picture["picture"])).json();
            let [old, new] = [picture, &result["wanted"][0]].map(|it| it["output"].as_u64().unwrap() as usize);
            assert_eq!(sums("bug", codec).get(new), Some(&whole[old]), "{}: {result}", listed.path);
        }
    }
}
