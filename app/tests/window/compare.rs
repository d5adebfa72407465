use std::path::Path;
use std::process::Command;

use blockscope_assets::{VVC_422, VVC_TOUR, VVC_WRAP_AROUND};
use egui::{Key, Role};
use egui_kittest::kittest::NodeT;

use crate::checks::file_with;
use crate::driver::Window;

fn tour_against(path: &Path) -> Window {
    let mut window = Window::with_sample("tour.266");
    window.press(Key::Home).command(Key::D).type_text(path.to_str().unwrap()).press(Key::Enter);
    window
}

#[test]
fn one_changed_sample_leads_to_its_block() {
    let (_folder, path) = file_with("tour.266", VVC_TOUR.bytes);
    let decode = Command::new(env!("CARGO_BIN_EXE_blockscope")).arg("decode").arg(path).args(["-o", "-"]).output();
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
    assert!(is_chosen(&window, "Right: other.266") && !is_chosen(&window, "Left: tour.266"));
    window.click(Role::Tab, "Syntax").shows("11.42 bits");
    window.click_at(left).has_selected("8×8 at (200, 96)").shows("5.14 bits");
    assert!(is_chosen(&window, "Left: tour.266"));
    window.click(Role::Button, "Right: other.266").has_selected("16×16 at (192, 96)");
    window.click(Role::Button, "Difference").has_selected("8×8 at (200, 96)").shows("In tour.266");
}

#[test]
fn each_pane_has_its_own_counts_on_a_common_scale() {
    let (_folder, path) = file_with("other.266", VVC_WRAP_AROUND.bytes);
    let mut window = tour_against(&path);
    window.click(Role::CheckBox, "QP").shows("1861 in all").shows("1628 in all");
    let legends = window.names(Role::Figure).into_iter().filter(|name| name.starts_with("Legend: QpY"));
    let ticks: Vec<String> = legends.map(|legend| legend.split(' ').skip(2).take(5).collect()).collect();
    assert!(ticks.len() == 2 && ticks[0] == ticks[1], "{ticks:?}");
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
        .shows("B's bits less A's")
        .drop_file(&source)
        .shows("as yuv420p it fits");
    window.click(Role::ComboBox, "Pixel format").click(Role::Button, "yuv420p").click(Role::Button, "Use");
    // FFmpeg's figure.
    window.shows("A: tour.266").shows("B: b.265").shows("40.14 dB").shows("scaled to 10 bits").shows("Both encodes");
    window
        .click(Role::Button, "A's worst")
        .shows("A's worst picture")
        .shows("B's PSNR less A's")
        .shows("Both encodes here");
    let colours = window.overlay_vertices().into_iter().map(|vertex| vertex.color);
    assert!(colours.clone().any(|it| it.r() > it.b() + 40), "B is better everywhere, which is orange");

    window.click(Role::Button, "Wipe");
    assert_eq!(window.find(Role::Image, "Other image").rect(), window.image());
    window.press(Key::Q).lacks("A: tour.266").shows("Other image").press(Key::Q).lacks("Other image");
}

#[test]
fn a_stream_makes_the_same_choices_as_itself() {
    let (_folder, path) = file_with("same.266", VVC_TOUR.bytes);
    tour_against(&path).click(Role::Button, "Other choices").shows("Other partition · 0% of area").shows("(+0.0%)");
    let (_folder, path) = file_with("other.266", VVC_WRAP_AROUND.bytes);
    tour_against(&path)
        .click(Role::Button, "Other choices")
        .shows("Other mode · 0% of area")
        .lacks("Other partition · 0%");
}

/// The BD-rate is that of PyPI's `bjontegaard`.
#[test]
fn a_folder_of_ladders_gives_their_bd_rate() {
    let mut window = Window::new();
    window.drop_file(Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/ladders"))).shows("BD-rate -14.75%");
}
