//! Two files at once: `diff`, `export --second` and `inspect --against`.

use serde_json::json;

use super::*;

fn entry<'a>(diff: &'a Value, name: &str) -> Option<[&'a Value; 3]> {
    items(&diff["entries"]).iter().find(|it| it["name"] == name).map(|it| [&it["section"], &it["a"], &it["b"]])
}

/// The two ladders' QPs are in the names of their files, and in the command that made them.
#[test]
fn a_diff_has_the_settings_and_headers_that_differ() {
    let desk = Desk::new();
    for (folder, qp) in [("fine", 24), ("coarse", 40)] {
        std::fs::create_dir(desk.path(folder)).unwrap();
        let rung = format!("{}/tests/data/ladders/x265-{qp}.265", env!("CARGO_MANIFEST_DIR"));
        std::fs::copy(rung, desk.path(folder).join("out.265")).unwrap();
    }
    let diff = desk.ok("diff fine/out.265 coarse/out.265 --json").json();
    assert_eq!(diff["a"], json!(Path::new("fine").join("out.265")));
    let [section, fine, coarse] = entry(&diff, "slice_qp_delta").unwrap();
    let [fine, coarse] = [fine, coarse].map(|it| it.as_str().unwrap().parse::<i32>().unwrap());
    assert_eq!((section, coarse - fine, entry(&diff, "Codec")), (&json!("first-slice"), 16, None));
    assert!(desk.ok("diff tour.265 tour.265").text().contains("They do not differ"));
    assert!(desk.ok("diff tour.265 tour.265 --all --csv").text().contains("SPS,chroma_format_idc,1,1"));
    let diff = desk.ok("diff tour.265 chroma422.265 --json").json();
    assert_eq!(entry(&diff, "chroma_format_idc"), Some([&json!("SPS"), &json!("1"), &json!("2")]));
    let diff = desk.ok("diff tour.265 tour.264 --json").json();
    assert_eq!(entry(&diff, "SAO"), Some([&json!("tools"), &json!("on"), &json!("off")]));
    assert!(entry(&diff, "chroma_format_idc").is_none() && diff["notes"].to_string().contains("codecs differ"));
}

#[test]
fn an_encoders_settings_are_compared_by_name_and_stay_text() {
    let desk = Desk::new();
    for (name, options) in [("a.265", "ref=3 no-sao wpp note=plain"), ("b.265", "ref=5 sao wpp note==1+1")] {
        let text = format!("0123456789abcdefx265 - 4.1 - options: {options}");
        let sei = [&[0, 0, 0, 1, 78, 1, 5, text.len() as u8], text.as_bytes(), &[0x80]].concat();
        desk.write(name, &[sei, desk.read("chroma422.265")].concat());
    }
    let csv = desk.ok("diff a.265 b.265 --csv");
    let settings: Vec<_> = csv.text().lines().filter_map(|line| line.strip_prefix("encoder,")).collect();
    assert_eq!(settings, ["ref,3,5", "sao,0,1", "note,plain,'=1+1"]);
}

#[test]
fn each_half_of_a_pair_is_that_files_own_export() {
    let desk = Desk::new();
    let image = |arguments: &str| {
        desk.ok(&format!("export {arguments} --picture 0 --overlay cu -o out.png"));
        image::open(desk.path("out.png")).unwrap().into_rgb8()
    };
    let part = |image: &image::RgbImage, x, w| image::imageops::crop_imm(image, x, 0, w, 240).to_image();
    let [a, b] = ["tour.265", "tour.264"].map(|file| image(&format!("{file} --stage prediction")));
    let both = image("tour.265 --second tour.264 --stage prediction");
    assert!(part(&both, 0, 416) == part(&a, 0, 416) && part(&both, both.width() - 416, 416) == part(&b, 0, 416));
    let wiped = image("tour.265 --second tour.264 --stage prediction --view wipe --wipe 100");
    assert!(part(&wiped, 0, 98) == part(&a, 0, 98) && part(&wiped, 102, 300) == part(&b, 102, 300));
    let source = image("tour.264 --second tour.264 --source tour.265 --source-in b --view b --keep-colour");
    assert!(source != image("tour.264 --second tour.264 --view b --keep-colour"));

    desk.ok("export tour.265 --second tour.264 --source tour.264 --contrast better --picture 1..2 -o %d.svg");
    assert!(String::from_utf8(desk.read("2.svg")).unwrap().contains("B's PSNR minus A's"));
    desk.refuses("export tour.265 --second tour.264 --contrast better --picture 0 -o a.png", "--source");
    desk.refuses("export tour.265 --second chroma422.265 --picture 0 -o a.png", "chroma422.265");
}

/// The other decoder leaves out SAO.
#[test]
fn a_mismatch_is_printed_with_the_stage_that_explains_it() {
    let desk = Desk::new();
    desk.ok("decode tour.265 --stage deblocking -o wrong.yuv");
    desk.ok("decode tour.265 -o right.yuv");
    let (wrong, right) = (desk.read("wrong.yuv"), desk.read("right.yuv"));
    let first = wrong.iter().zip(&right).position(|(a, b)| a != b).unwrap();
    let (x, y) = (first % 416, first / 416);
    let record = desk.ok(&format!("inspect tour.265 --picture 0 --at {x},{y} --stages --against wrong.yuv")).json();
    let luma = &record["stages"][0];
    let row = items(&luma["rows"]).iter().position(|row| row == y).unwrap();
    let at = |key: &str| luma[key][row][x - luma["x"].as_u64().unwrap() as usize].as_i64().unwrap();
    let [wrong, right] = [wrong[first], right[first]].map(i64::from);
    assert_eq!(["sao", "deblocking", "other", "difference"].map(at), [right, wrong, wrong, right - wrong]);
    assert_eq!((&luma["other_equals"], luma.get("l0")), (&json!("deblocking"), None));
}
