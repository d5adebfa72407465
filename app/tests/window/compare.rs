use std::path::Path;
use std::process::Command;

use blockscope_assets::{VVC_422, VVC_TOUR};
use egui::{Key, Role};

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
fn a_format_mismatch_is_explained() {
    let (_folder, path) = file_with("other.266", VVC_422.bytes);
    tour_against(&path).shows("4:2:2").shows("but the stream's is").lacks("Other image");
}
