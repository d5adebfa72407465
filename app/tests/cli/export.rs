use serde_json::Value;

use super::Desk;

fn image(desk: &Desk, name: &str) -> image::RgbImage {
    image::load_from_memory(&desk.read(name)).unwrap().into_rgb8()
}

fn text(desk: &Desk, name: &str) -> String {
    String::from_utf8(desk.read(name)).unwrap()
}

#[test]
fn a_png_holds_the_decoded_samples_at_the_scale_asked_for() {
    let desk = Desk::new();
    desk.ok("decode tour.265 -o tour.yuv");
    desk.ok("export tour.265 --picture 0 --plane y --scale 2 -o luma.png");
    let png = image(&desk, "luma.png");
    let yuv = desk.read("tour.yuv");
    assert!(png.width() == 832 && png.height() > 480);
    assert!((0..480).all(|y| (0..832).all(|x| png[(x, y)].0 == [yuv[(y / 2 * 416 + x / 2) as usize]; 3])));
}

#[test]
fn a_range_writes_a_file_for_each_picture_with_its_legends() {
    let desk = Desk::new();
    desk.ok("export tour.266 --picture 1..2 --overlay mv,cu -o p%02d.svg");
    let second = text(&desk, "p02.svg");
    assert!(["picture 2 · POC 8", ">Motion vectors<", ">Coding units<"].iter().all(|part| second.contains(part)));
    assert!(text(&desk, "p01.svg").contains("picture 1 · POC 16") && !desk.path("p00.svg").exists());
}

#[test]
fn a_selection_adds_its_neighbours_fates_and_has_figures() {
    let desk = Desk::new();
    desk.ok("export tour.266 --picture 2 --overlay mer --select 140,34 --scale 3 -o view.svg");
    assert!(text(&desk, "view.svg").contains(">A1 same region<"));
    desk.ok("export tour.266 --picture 2 --select 140,34 --figure candidates --what-if mer=4 -o list.svg");
    assert!([">Merge list<", ">Not normative<"].iter().all(|part| text(&desk, "list.svg").contains(part)));
}

#[test]
fn find_s_conditions_match_the_units_that_blocks_lists() {
    let desk = Desk::new();
    let units = desk.ok("blocks tour.266 --picture 2").json_lines();
    let number = |unit: &Value, key: &str| unit[key].as_i64().unwrap_or(-99);
    type Meets<'a> = &'a dyn Fn(&Value) -> bool;
    let cases: [(&str, Meets); 5] = [
        ("--find-mode inter", &|unit| unit["mode"] == "inter"),
        ("--find-width 8..16", &|unit| (8..=16).contains(&number(unit, "w"))),
        ("--find-height 32", &|unit| unit["h"] == 32),
        ("--find-qp -6..33", &|unit| (-6..=33).contains(&number(unit, "qp"))),
        ("--find skip --find-width 64", &|unit| unit["skip"] == true && unit["w"] == 64),
    ];
    for (options, meets) in cases {
        desk.ok(&format!("export tour.266 --picture 2 {options} -o found.svg"));
        let count = units.iter().filter(|unit| meets(unit)).count();
        assert!((1..units.len()).contains(&count), "{options} tells no units apart");
        assert!(text(&desk, "found.svg").contains(&format!(">{count} of {} ", units.len())), "{options}");
    }
}

#[test]
fn what_cannot_be_drawn_is_refused_and_nothing_is_written() {
    let desk = Desk::new();
    let cases = [
        ("--picture 0 --overlay cu,nope -o out.png", "chroma-intra"),
        ("--picture 0..1 -o out.png", "%d"),
        ("--picture 17 -o out.png", "no picture 17"),
        ("--picture 0 -o out.jpg", ".png or .svg"),
        ("--picture 0 --scale 0 -o out.png", "from 0.05"),
        ("--picture 0 --scale NaN -o out.png", "from 0.05"),
        ("--picture 0 --scale 128 -o out.png", "limits"),
        ("--picture 0 --select 416,0 -o out.png", "416,0"),
        ("--picture 0 --crop 500,0,8,8 -o out.png", "outside"),
        ("--picture 0 --find-width 16..8 -o out.png", "rising range"),
        ("--picture 0 --find-qp 30 --figure picture -o out.png", "cannot be used with"),
        ("--picture 0 --stage alf -o out.png", "stage"),
        ("--picture 0 --select 0,0 --figure affine -o out.png", "summary, intra"),
        ("--picture 0 -o missing/out.png", "cannot write"),
    ];
    for (options, says) in cases {
        desk.refuses(&format!("export tour.265 {options}"), says);
    }
    assert!(!desk.path("out.png").exists());
}

#[test]
fn display_turns_the_picture_and_its_overlays_alike() {
    let desk = Desk::new();
    desk.write("phone.mp4", include_bytes!("../../../analysis/tests/files/fixtures/hevc.mp4"));
    desk.ok("export phone.mp4 --picture 1 --overlay mode --scale 0.5 -o coded.png");
    desk.ok("export phone.mp4 --picture 1 --overlay mode --scale 0.5 --display -o shown.png");
    let [coded, shown] = ["coded.png", "shown.png"].map(|name| image(&desk, name));
    let places = (0..208).flat_map(|y| (0..120).map(move |x| (x, y)));
    let is_alike = |&(x, y): &(u32, u32)| (0..3).all(|c| shown[(x, y)][c].abs_diff(coded[(y, 119 - x)][c]) < 12);
    assert!(places.filter(is_alike).count() > 208 * 120 * 9 / 10);
}
