//! `report`. Its figures are held to those of the subcommands that it sums up.

use super::*;

const LADDERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/ladders");

/// The page's words, with a bar for each run of tags. It is well-formed, fetches nothing and runs nothing.
fn words(desk: &Desk) -> String {
    let page = String::from_utf8(desk.read("r.html")).unwrap();
    let body = &page[page.find("<body>").unwrap()..];
    let (mut open, mut text) = (Vec::new(), String::new());
    for (tag, after) in body.split('<').skip(1).map(|piece| piece.split_once('>').unwrap()) {
        let name = tag.split(' ').next().unwrap();
        assert!(!["script", "a", "link", "iframe"].contains(&name) && !tag.contains("href"), "{name}");
        assert_eq!(tag.contains("src="), tag.contains("src=\"data:image/png;base64,"));
        match name.strip_prefix('/') {
            Some(closed) => assert_eq!(open.pop().unwrap_or("html"), closed),
            None => open.extend((name != "img" && !tag.ends_with('/')).then_some(name)),
        }
        text.extend([after, "|"].into_iter().filter(|_| !after.trim().is_empty()));
    }
    text
}

fn with_ladders() -> Desk {
    let desk = Desk::new();
    for file in std::fs::read_dir(LADDERS).unwrap().flatten() {
        std::fs::copy(file.path(), desk.path(file.file_name())).unwrap();
    }
    desk
}

#[test]
fn ladders_get_the_bd_rates_of_bd_rate_and_a_place() {
    let desk = with_ladders();
    let ladder = |name, extension| [24, 32, 40].map(|qp| format!("{name}-{qp}.{extension}")).join(" ");
    let files =
        format!("--source source.y4m --ladder old {} --ladder new {}", ladder("x265", 265), ladder("vvenc", 266));
    let run = desk.run(&format!("report {files} -o r.html"));
    let rates = desk.run(&format!("bd-rate {files} --metrics vmaf --json")).json()["bd_rate"].take();
    let [vmaf, psnr] = ["vmaf", "y"].map(|key| rates[key].as_f64().unwrap());
    let words = words(&desk);
    assert!(words.contains(&format!("|new|{vmaf:+.2}%|{psnr:+.2}%|").replace('-', "−")), "{words}");
    let verdict = format!("{} is better by VMAF", if vmaf < 0.0 { "new" } else { "old" });
    assert!(words.contains(&verdict) && run.stderr.contains(&verdict) && words.contains("falls behind"), "{words}");
    desk.refuses("report --source source.y4m --ladder old x265-24.265 -o r.html", "two ladders");
}

/// The source is the stream's own output, but for one square of one picture.
#[test]
fn the_worst_place_is_where_the_source_differs() {
    let desk = Desk::new();
    desk.ok("decode tour.265 -o source.yuv");
    let mut source = desk.read("source.yuv");
    let picture = &mut source[5 * 416 * 240 * 3 / 2..];
    (100..124).for_each(|y| picture[y * 416 + 196..][..24].iter_mut().for_each(|sample| *sample ^= 0x40));
    desk.write("source.yuv", &source);
    let pictures = desk.ok("info tour.265 --json").json()["pictures"].take();
    let number = &items(&pictures).iter().find(|it| it["output"] == 5).unwrap()["picture"];
    let run = desk.run("report tour.265 --source source.yuv --metrics psnr -o r.html");
    assert!(
        run.stderr.contains(&format!("The worst is picture {number} (POC 5, B, frame 5) around (208, 112).")),
        "{}",
        run.stderr
    );
    assert_eq!(words(&desk).matches("|The source|").count(), 1);
}

#[test]
fn two_encodes_are_judged_by_rate_and_quality_together() {
    let desk = with_ladders();
    let verdict = |files| desk.run(&format!("report {files} -o r.html")).stderr;
    assert!(verdict("x265-24.265 x265-40.265 --source source.y4m").contains("Neither is ahead"));
    let vmaf = desk.run("compare x265-40.265 source.y4m --metrics vmaf --json").json()["mean"]["vmaf"].take();
    let words = words(&desk);
    assert!(words.contains(&format!("B scores {:.2}", vmaf.as_f64().unwrap())) && words.contains("slice_qp_delta"));
    assert!(words.contains("A is behind in no picture"), "{words}");
    assert!(verdict("x265-24.265 x265-40.265").contains("neither can be called better"));
}

#[test]
fn damage_is_listed_and_text_from_a_file_stays_text() {
    let desk = Desk::new();
    let text = "0123456789abcdefx265 - <script>alert(1)</script> - options: a=<b>";
    let sei = [&[0, 0, 0, 1, 78, 1, 5, text.len() as u8], text.as_bytes(), &[0x80]].concat();
    desk.write("a&b.265", &[&sei, &include_bytes!("../../../analysis/tests/kinds/data/lost-slice.265")[..]].concat());
    assert_eq!(desk.run("report a&b.265 -o r.html").status, 1);
    let words = words(&desk);
    assert!(words.contains("&lt;script&gt;") && words.starts_with("a&amp;b.265|"), "{words}");
    let findings = desk.run("verify a&b.265 --json").json()["findings"].take();
    assert!(words.contains(findings[0]["message"].as_str().unwrap()), "{words}");
    desk.refuses("report tour.265 -o tour.264", "not replaced");
}

#[test]
fn encodes_of_unequal_lengths_are_not_judged() {
    let desk = with_ladders();
    desk.write("twice.265", &desk.read("x265-24.265").repeat(2));
    let run = desk.run("report x265-24.265 twice.265 --source source.y4m -o r.html");
    assert!(run.status == 2 && run.stderr.contains("x265-24.265 and twice.265 differ in length"), "{}", run.stderr);
    assert!(!desk.path("r.html").exists());
}

#[test]
fn a_ladder_needs_a_name_and_is_known_by_it() {
    let desk = with_ladders();
    let nameless = "--source source.y4m --ladder x265-24.265 x265-32.265 --ladder new vvenc-24.266 vvenc-32.266";
    let one_name = "--source source.y4m --ladder a x265-24.265 --ladder a x265-32.265";
    for command in ["bd-rate", "report -o r.html"] {
        desk.refuses(&format!("{command} {nameless}"), "x265-24.265 is a file");
        desk.refuses(&format!("{command} {one_name}"), "two ladders");
    }
}

#[test]
fn equal_ladders_are_called_equal_by_the_first_metric() {
    let files = "x265-24.265 x265-32.265 x265-40.265";
    let line =
        format!("report --source source.y4m --ladder a {files} --ladder b {files} --metrics ssim,xpsnr -o r.html");
    let verdict = with_ladders().run(&line).stderr;
    assert!(verdict.contains("a and b are equal by SSIM Y") && !verdict.contains("0.0%"), "{verdict}");
}
