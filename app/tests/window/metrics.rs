//! The figures are FFmpeg's, and the BD-rate is that of PyPI's `bjontegaard`.

use std::path::{Path, PathBuf};

use blockscope_assets::HEVC_HASTY_SOURCE;
use egui::{Key, Role};
use tempfile::TempDir;

use crate::checks::file_with;
use crate::driver::Window;
use crate::export::save_as;

fn rung(name: &str) -> PathBuf {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/sizes")).join(name)
}

/// In a folder of its own.
fn decoded(stream: &[u8], name: &str) -> (TempDir, PathBuf) {
    let (folder, coded) = file_with("coded", stream);
    let path = folder.path().join(name);
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_blockscope"));
    assert!(command.arg("decode").arg(coded).arg("-o").arg(&path).status().unwrap().success());
    (folder, path)
}

fn choose(window: &mut Window, metric: &str) {
    window.click(Role::ComboBox, "Metric").click(Role::Button, metric);
}

#[test]
fn a_smaller_encode_has_a_vmaf_and_a_map_of_it() {
    let (folder, source) = decoded(HEVC_HASTY_SOURCE.bytes, "source.y4m");
    let mut window = Window::new();
    window.drop_file(&rung("x265-120p-26.265")).drop_file(&source).shows("upscaled to 416x240");
    choose(&mut window, "VMAF");
    window.shows("75.8").shows("76.8").click(Role::Button, "Map").shows("VMAF of each square");
    save_as(window.command(Key::E).click(Role::Button, "Range of pictures"), &folder.path().join("%d.svg"));
    assert!(std::fs::read_to_string(folder.path().join("1.svg")).unwrap().contains("VMAF of each square"));
}

#[test]
fn two_encodes_are_judged_by_the_chosen_metric() {
    let (_folder, source) = decoded(HEVC_HASTY_SOURCE.bytes, "source.y4m");
    let (_folder, first) = file_with("a.265", blockscope_assets::HEVC_HASTY.bytes);
    let mut window = Window::new();
    window.drop_file(&first).command(Key::D).type_text(rung("x264-240p-42.264").to_str().unwrap()).press(Key::Enter);
    choose(window.drop_file(&source), "XPSNR");
    window.shows("34.69 dB").click(Role::Button, "B's worst").shows("dB of XPSNR Y against A");
    window.press(Key::H).shows("B's XPSNR Y minus A's");
    let colours = window.overlay_vertices().into_iter().map(|vertex| vertex.color);
    assert!(colours.clone().any(|it| it.b() > it.r().saturating_add(40)), "A is better, which is blue");
}

#[test]
fn ladders_of_two_sizes_have_a_bd_rate_by_vmaf() {
    let (folder, _) = decoded(HEVC_HASTY_SOURCE.bytes, "source.y4m");
    std::fs::remove_file(folder.path().join("coded")).unwrap();
    for file in std::fs::read_dir(rung("")).unwrap().flatten() {
        std::fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
    }
    let mut window = Window::new();
    window.drop_file(folder.path()).shows("BD-rate -20.0");
    choose(&mut window, "VMAF");
    window.shows("By VMAF, H.265/HEVC needs 9.3% fewer bits");
}

#[test]
fn files_of_samples_open_alone_and_are_compared() {
    let (_folder, source) = decoded(HEVC_HASTY_SOURCE.bytes, "source.y4m");
    let (_folder, raw) = decoded(blockscope_assets::HEVC_HASTY.bytes, "hasty.yuv");
    let mut window = Window::new();
    window.drop_file(&raw).shows("does not say the size");
    window.click(Role::SpinButton, "Width").type_text("416").click(Role::SpinButton, "Height").type_text("240");
    window.click(Role::Button, "Use").shows("Image of picture 0").press(Key::End).is_at(4).select(100, 100);
    choose(window.drop_file(&source), "XPSNR");
    window.shows("34.69 dB overall");
    Window::new().drop_file(&source).shows("Image of picture 0");
}
