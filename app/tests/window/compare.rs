use std::path::Path;
use std::process::Command;

use blockscope_assets::{VVC_422, VVC_TOUR, VVC_WRAP_AROUND};
use egui::{Key, Modifiers, Role};
use egui_kittest::kittest::NodeT;
use serde_json::Value;

use crate::checks::file_with;
use crate::copying::Clipboard;
use crate::driver::Window;
use crate::export::save_as;
use crate::planting::Ground;

fn tour_against(path: &Path) -> Window {
    let mut window = Window::with_sample("tour.266");
    window.press(Key::Home).command(Key::D).type_text(path.to_str().unwrap()).press(Key::Enter);
    window
}

#[test]
fn one_changed_sample_leads_to_its_block() {
    let (_folder, stream) = file_with("tour.266", VVC_TOUR.bytes);
    let decode = Command::new(env!("CARGO_BIN_EXE_blockscope")).arg("decode").arg(&stream).args(["-o", "-"]).output();
    let mut yuv = decode.unwrap().stdout;
    // Luma (140, 150) of the ninth output picture, at two bytes a sample.
    yuv[2 * (8 * 416 * 240 * 3 / 2 + 150 * 416 + 140)] ^= 1;
    let (_folder, path) = file_with("changed.yuv", &yuv);

    let mut window = tour_against(&path);
    window.shows("Other image of picture 0").shows("Y ∞");
    window.press(Key::D).is_at(2).has_selected("64×32 at (128, 128)").shows("Y at (140, 150)");
    // 10 log10(1023² · 416 · 240), and the same for 64 · 32 samples.
    window.shows("Y 110.19  Cb ∞").shows("Y 93.31  Cb ∞");
    window.click(Role::Button, "Difference").shows("Difference image of picture 2").lacks("Other image");

    let clipboard = Clipboard::of(&window);
    window.press(Key::B).click(Role::Button, "Difference").shows("1×1 of 64×32").shows("1 sample differs.");
    window.click(Role::Button, "Copy all");
    let mut inspect = Command::new(env!("CARGO_BIN_EXE_blockscope"));
    inspect.arg("inspect").arg(stream).args(["--picture", "2", "--at", "140,150", "--stages", "--text", "--against"]);
    assert_eq!(clipboard.text().as_bytes(), inspect.arg(path).output().unwrap().stdout);
}

#[test]
fn d_selects_the_partition_of_a_planted_sample_in_every_kind_of_stream() {
    for listed in crate::planting::streams() {
        let mut ground = Ground::of(&listed);
        // The hardest that the stream has: a bottom field's macroblock, and a unit in parts.
        let hardness = |unit: &Value| 2 * u8::from(unit["field"] == "bottom") + u8::from(unit["pus"].get(1).is_some());
        let hardest = ground.pictures.iter().flat_map(|picture| &picture.units).map(hardness).max();
        let count = ground.pictures.len();
        let first = ground.below(count);
        let planted =
            (first..first + count).find_map(|i| ground.plant(i % count, |unit| Some(hardness(unit)) == hardest));
        let (byte, expected) = planted.map(|planted| (planted.byte, planted.expected)).unwrap();
        ground.yuv[byte] ^= 1;
        let (_folder, path) = file_with("wrong.yuv", &ground.yuv);

        let mut window = Window::new();
        let clipboard = Clipboard::of(&window);
        window.drop_file(&listed.file()).command(Key::D).type_text(path.to_str().unwrap()).press(Key::Enter);
        let name = |block: &Value| format!("{}×{} at ({}, {})", block["w"], block["h"], block["x"], block["y"]);
        // The window numbers the pictures of both HEVC layers together.
        let picture =
            expected["picture"].as_u64().unwrap() as u32 * (1 + u32::from(listed.is("hevc") && listed.is("layers")));
        window.press(Key::D).is_at(picture).has_selected(&name(&expected));
        if hardest.unwrap() % 2 == 1 && !expected["partition"].is_null() {
            window.shows(&format!("Motion of {}", name(&expected["partition"])));
        }
        // The block's own error is that of its own rows.
        let is_finite = |label: &&String| label.ends_with(" dB") && label.contains('.');
        // Under super-resolution only the picture has one.
        let errors = 2 - usize::from(listed.is("super-resolution"));
        assert_eq!(window.names(Role::Label).iter().filter(is_finite).count(), errors, "{}", listed.path);
        window.command(Key::L);
        let at = format!("--select {},{}", expected["at"]["x"], expected["at"]["y"]);
        assert!(clipboard.text().contains(&at), "{}: {} lacks {at}", listed.path, clipboard.text());
    }
}

#[test]
fn two_streams_side_by_side_share_the_zoom() {
    let (_folder, path) = file_with("same.266", VVC_TOUR.bytes);
    let mut window = tour_against(&path);
    window.press(Key::D).shows("No compared picture differs").press(Key::Plus).press(Key::Plus);
    assert_eq!(window.find(Role::Image, "Other image").rect().size(), window.image().size());
    window.click(Role::Button, "Stop").lacks("Other image");
}

#[test]
fn a_click_inspects_the_file_of_its_pane_and_the_inspector_names_it() {
    let (_folder, path) = file_with("other.266", VVC_WRAP_AROUND.bytes);
    let mut window = tour_against(&path);
    let left = window.place_of(203, 100);
    let right = left + (window.find(Role::Image, "Other image").rect().min - window.image().min);
    let is_chosen =
        |window: &Window, name| window.find(Role::Button, name).accesskit_node().toggled() == Some(true.into());

    window.click_at(right).has_selected("16×16 at (192, 96)");
    assert!(is_chosen(&window, "B: other.266") && !is_chosen(&window, "A: tour.266"));
    window.click(Role::Tab, "Syntax").shows("11.42 bits");
    window.click_at(left).has_selected("8×8 at (200, 96)").shows("5.14 bits");
    assert!(is_chosen(&window, "A: tour.266"));
    window.click(Role::Button, "B: other.266").has_selected("16×16 at (192, 96)");
    window.click(Role::Button, "Difference").has_selected("8×8 at (200, 96)").shows("In tour.266");
}

#[test]
fn two_pictures_get_the_sidebars_room_and_share_one_legend() {
    let (_folder, path) = file_with("other.266", VVC_WRAP_AROUND.bytes);
    let mut window = tour_against(&path);
    assert!(window.find(Role::Canvas, "Canvas").rect().width() > 450.0 && window.image().width() > 370.0);
    window.lacks("Clear all").press(Key::F2).click(Role::CheckBox, "QP");
    let legends: Vec<_> = window.names(Role::Figure).into_iter().filter(|name| name.starts_with("Legend")).collect();
    let [legend] = &legends[..] else { panic!("{legends:?}") };
    // A scale that differed would be listed for each side.
    assert_eq!(legend.matches("QpY").count(), 1);
    assert!(legend.contains("1,861 in all | B: ") && legend.contains("1,628 in all"), "{legend}");

    tour_against(&path).lacks("Clear all").click(Role::Button, "Stop").shows("Clear all");
}

/// The other file is white, which the top left of the tour, its sky, is not.
#[test]
fn an_export_and_a_copy_show_the_other_file_as_the_canvas_does() {
    let white = [[940_u16; 416 * 240].as_slice(), &[512; 416 * 120]].concat();
    let white: Vec<_> = white.into_iter().flat_map(u16::to_le_bytes).collect();
    let y4m = [&b"YUV4MPEG2 W416 H240 F25:1 C420p10\n"[..], &[b"FRAME\n", &white[..]].concat().repeat(17)].concat();
    let (folder, path) = file_with("white.y4m", &y4m);
    let mut window = tour_against(&path);
    let clipboard = Clipboard::of(&window);
    window.press(Key::H);
    for (arrangement, expected) in [("Side by side", [false, true]), ("Wipe", [false, true]), ("Alone", [false; 2])] {
        window.click(Role::Button, arrangement).command(Key::I);
        let copy = clipboard.image();
        assert_eq!([1, 3].map(|quarter| copy[(copy.width() * quarter / 4, 4)] == egui::Color32::WHITE), expected);
        for (scope, name, file) in [("Whole picture", "a.png", "a.png"), ("Range of pictures", "%d.png", "3.png")] {
            window.command(Key::E).click(Role::Button, scope);
            if scope.starts_with("Range") {
                window.click(Role::SpinButton, "Last picture").type_text("3");
            }
            save_as(window.click(Role::SpinButton, "Zoom").type_text("1"), &folder.path().join(name)).shows("Exported");
            let image = image::open(folder.path().join(file)).unwrap().into_rgb8();
            let is_white = [1, 3].map(|quarter| image[(image.width() * quarter / 4, 4)].0 == [255; 3]);
            assert_eq!(is_white, expected, "{arrangement}, {scope}");
        }
    }
    window.press(Key::Q).command(Key::I);
    assert_eq!(clipboard.image()[(4, 4)], egui::Color32::WHITE);
}

#[test]
fn an_export_names_both_encodes_and_has_the_blocks_of_each() {
    let (folder, path) = file_with("other.266", VVC_WRAP_AROUND.bytes);
    let mut window = tour_against(&path);
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    save_as(window.click(Role::Button, "Who spends more").command(Key::E), &folder.path().join("view.svg"));
    save_as(window.command(Key::E).click(Role::Button, "Range of pictures"), &folder.path().join("%d.svg"));
    for svg in [read("view.svg"), read("0.svg")] {
        for text in ["A: tour.266", "B: other.266", "1,861 in all", "1,628 in all", "B's bits minus A's"] {
            assert!(svg.contains(text), "{text}");
        }
    }
    assert!(read("1.svg").contains("(B: other.266 has no picture here)"));
    save_as(window.click(Role::Button, "Difference").command(Key::E), &folder.path().join("view.svg"));
    assert!(read("view.svg").contains("A: tour.266 minus B: other.266"));
}

#[test]
fn a_format_mismatch_is_explained() {
    let (_folder, path) = file_with("other.266", VVC_422.bytes);
    tour_against(&path).shows("4:2:2").shows("but the stream's is").lacks("Other image");
}

/// Tour.266 as A and tour.265 as B, with B's own samples as the source.
#[test]
fn two_encodes_are_judged_against_their_source() {
    let (_folder, second) = file_with("b.265", blockscope_assets::HEVC_TOUR.bytes);
    let decode = Command::new(env!("CARGO_BIN_EXE_blockscope")).arg("decode").arg(&second).args(["-o", "-"]).output();
    let (_folder, source) = file_with("source.yuv", &decode.unwrap().stdout.repeat(2));
    let mut window = tour_against(&second);
    window
        .click(Role::Button, "Who spends more")
        .shows("B's bits minus A's")
        .drop_file(&source)
        .shows("as yuv420p it fits");
    window.click(Role::ComboBox, "Pixel format").click(Role::Button, "yuv420p").click(Role::Button, "Use");
    // FFmpeg's figure.
    window.shows("A: tour.266").shows("B: b.265").shows("40.14 dB").shows("scaled to 10 bits").shows("Both encodes");
    window.click(Role::Button, "A's worst").shows("A's worst picture").shows("Both encodes here");
    // The place fills the pane, with nothing over it.
    assert!(window.image().width() > 2.0 * window.find(Role::Canvas, "Canvas").rect().width());
    window.lacks("B's PSNR minus A's").press(Key::H).shows("B's PSNR minus A's");
    let colours = window.overlay_vertices().into_iter().map(|vertex| vertex.color);
    assert!(colours.clone().any(|it| it.r() > it.b() + 40), "B is better everywhere, which is orange");

    window.click(Role::Button, "Source: ").click(Role::Button, "Show it in place of A");
    window.shows("Source image").shows("The source, in place of A");
    let clipboard = Clipboard::of(&window);
    window.press(Key::H).press(Key::F).command(Key::I);
    // The source has B's samples.
    let copy = clipboard.image();
    let mut row = (0..64).map(|x| [x, x + copy.width().div_ceil(2) + 4].map(|x| copy[(x, 20)]));
    assert!(row.all(|[source, b]| source.g().abs_diff(b.g()) <= 1));
    window.chord(Modifiers::SHIFT, Key::Q).lacks("Source image");

    window.click(Role::Button, "Wipe");
    assert_eq!(window.find(Role::Image, "Other image").rect(), window.image());
    window.press(Key::Q).lacks("Image of picture").shows("Other image").press(Key::Q).lacks("Other image");
}

#[test]
fn a_stream_makes_the_same_choices_as_itself() {
    let (_folder, path) = file_with("same.266", VVC_TOUR.bytes);
    tour_against(&path).click(Role::Button, "What differs").shows("Other partition · 0% of area").shows("(+0.0%)");
    let (_folder, path) = file_with("other.266", VVC_WRAP_AROUND.bytes);
    tour_against(&path)
        .click(Role::Button, "What differs")
        .shows("Other mode · 0% of area")
        .lacks("Other partition · 0%");
}

/// The BD-rate is that of PyPI's `bjontegaard`.
#[test]
fn a_folder_of_ladders_gives_their_bd_rate() {
    let mut window = Window::new();
    window.drop_file(Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/ladders"))).shows("BD-rate -14.75%");
}

/// The HEVC and the H.264 tour, both called `out` in folders of their own.
fn namesakes() -> (tempfile::TempDir, Window) {
    let folder = tempfile::tempdir().unwrap();
    let [a, b] = [("new", blockscope_assets::HEVC_TOUR), ("old", blockscope_assets::AVC_TOUR)].map(|(name, sample)| {
        let path = folder.path().join(name).join("out");
        std::fs::create_dir(folder.path().join(name)).and_then(|()| std::fs::write(&path, sample.bytes)).unwrap();
        path
    });
    let mut window = Window::new();
    window.drop_file(&a).go_to(2).command(Key::D).type_text(b.to_str().unwrap()).press(Key::Enter);
    (folder, window)
}

#[test]
fn the_second_encode_has_a_name_a_filmstrip_stages_and_facts_of_its_own() {
    let (folder, mut window) = namesakes();
    let [a, b] = ["new", "old"].map(|name| Path::new(name).join("out").display().to_string());
    window.shows(&format!("A: {a}")).shows(&format!("B: {b}")).shows("Filmstrip of B");
    window.press(Key::S).shows("Other image of picture 2, Prediction").chord(Modifiers::SHIFT, Key::S);
    window.chord(Modifiers::SHIFT, Key::S).shows("(has no SAO)");
    window.select(200, 100).shows("L0 reference").shows("Partition");
    window.press(Key::F3).shows("H.264/AVC").shows("H.265/HEVC").click(Role::Button, "List all");
    window
        .click(Role::TextInput, "Filter by name")
        .type_text("sao")
        .shows("Tools | SAO | on | off")
        .shows("The codecs differ");
    window.click(Role::Button, "Diff").press(Key::Escape).press(Key::S).press(Key::S);

    // The copied command draws what the window exports.
    let clipboard = Clipboard::of(&window);
    window.click(Role::Button, "Who spends more").chord(Modifiers::COMMAND | Modifiers::SHIFT, Key::E);
    let words = shlex::split(&clipboard.text().replace("view.png", "command.svg")).unwrap();
    assert!(
        Command::new(env!("CARGO_BIN_EXE_blockscope"))
            .args(&words[1..])
            .current_dir(&folder)
            .status()
            .unwrap()
            .success()
    );
    save_as(window.command(Key::E), &folder.path().join("window.svg"));
    let pictures = |name| {
        let svg = std::fs::read_to_string(folder.path().join(name)).unwrap();
        assert!(svg.contains("B's bits minus A's") && svg.contains(&format!("B: {b}")));
        svg.split("data:image/png").skip(1).map(|it| it.split('"').next().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert!(pictures("window.svg").len() == 2 && pictures("window.svg") == pictures("command.svg"));
}

#[test]
fn av1_as_the_second_encode_keeps_its_own_words_and_scale() {
    let (_folder, path) = file_with("b.ivf", blockscope_assets::AV1_TOUR.bytes);
    let mut window = tour_against(&path);
    window.select(203, 100).shows("Both encodes here").shows("qindex ");
    window.click(Role::Button, "B: b.ivf").shows("Superblock ").click(Role::Tab, "Syntax").shows("Its superblock");
}
