use std::io::Write;

use blockscope::window::Desktop;
use blockscope_analysis::output::PendingFile;
use blockscope_assets::{HEVC_TOUR, VVC_TOUR};
use egui::{Key, Role};
use egui_kittest::Harness;

use crate::checks::file_with;
use crate::driver::Window;

#[test]
fn a_dropped_or_typed_file_opens_whatever_its_name() {
    let (_folder, path) = file_with("Обзор über alles.mp4", HEVC_TOUR.bytes);
    let mut window = Window::new();
    window.drop_file(&path).is_at(0).command(Key::W).shows("Open Обзор über alles.mp4");
    window.command(Key::O).type_text(path.to_str().unwrap()).press(Key::Enter).is_at(0);
}

#[test]
fn a_foreign_file_gets_a_reason_and_leaves_the_open_one() {
    let (_folder, path) = file_with("notes.txt", b"nothing to see here");
    Window::new().drop_file(&path).shows("Cannot use notes.txt: ").shows("HEVC");
    Window::with_sample("tour.266").drop_file(&path).shows("Cannot use notes.txt").is_at(2);
}

#[test]
fn a_finding_leads_to_the_damage_which_is_marked() {
    // Picture 2's slice lies from byte 16,735 to 17,632.
    let (_folder, path) = file_with("cut.266", &VVC_TOUR.bytes[..17_200]);
    let mut window = Window::new();
    window.drop_file(&path).is_at(0).lacks("Damage").click(Role::Tab, "⚠ Findings (");
    window.click(Role::Row, "16,735 | 2 | ").is_at(2).shows("Damage");
    window.press(Key::Backspace).is_at(0).press(Key::E).is_at(2).shows("Byte 16735, picture 2");
}

#[test]
fn a_file_without_pictures_still_shows_its_headers() {
    let (_folder, path) = file_with("headers.266", &VVC_TOUR.bytes[..184]);
    let mut window = Window::new();
    window.drop_file(&path).shows("no picture that can be decoded").command(Key::Num5).shows("nal_unit_type | 15");
    use Key::{ArrowDown, ArrowRight, E, End, L, Num1, Num2, Num3, Num4, Num6, Num7, P, S, Space, X, Z};
    for key in [ArrowRight, End, L, ArrowDown, X, Z, E, P, S, Space] {
        window.press(key);
    }
    for key in [Num1, Num2, Num3, Num4, Num6, Num7, E] {
        window.command(key);
    }
    window.shows("There is no decoded picture to export");
}

#[test]
fn a_changed_file_offers_reload_which_keeps_the_place() {
    let (_folder, path) = file_with("growing.266", &VVC_TOUR.bytes[..18_095]);
    let mut window = Window::new();
    window.drop_file(&path).shows("4 pictures").go_to(2).select(130, 130).lacks("changed on disk");
    let mut longer = PendingFile::create(&path, &[]).unwrap();
    longer.write_all(VVC_TOUR.bytes).unwrap();
    longer.commit().unwrap();
    while !window.settle().has("changed on disk") {
        std::thread::sleep(std::time::Duration::from_millis(50));
    }
    window.click(Role::Button, "Reload").shows("17 pictures").is_at(2).has_selected("64×32 at (128, 128)");
    window.lacks("changed on disk");
}

#[test]
fn a_file_with_two_videos_offers_the_choice() {
    let (_folder, path) = file_with("two.mkv", include_bytes!("../data/two-tracks.mkv"));
    let mut window = Window::new();
    window.drop_file(&path).shows("64×64").shows("25 per second").press(Key::End).shows("0:00.080");
    window.click(Role::RadioButton, "Track 1").is_at(0).shows("96×48").lacks("64×64");
}

#[test]
fn habits_last_until_the_next_run() {
    let (folder, path) = file_with("clip.266", VVC_TOUR.bytes);
    let desktop = Desktop { settings: Some(folder.path().join("settings.json")), ..Desktop::default() };
    let mut window = Window::build(Harness::builder(), desktop.clone());
    window.drop_file(&path).press(Key::Num7).command(Key::T).command(Key::Num2).press(Key::O);
    window.command(Key::Comma).click(Role::SpinButton, "Cache size").type_text("300").press(Key::Enter);
    drop(window);

    let mut window = Window::build(Harness::builder(), desktop);
    assert_eq!(window.harness.ctx.theme(), egui::Theme::Light);
    window.click(Role::Button, "Open clip.266").shows(" QpY ").shows("The DPB must hold").shows("Decoding order");
    let cache = window.command(Key::Comma).find(Role::SpinButton, "Cache size").value();
    assert_eq!(cache.as_deref(), Some("300 MiB"));
}

#[test]
#[cfg(all(unix, not(target_os = "macos")))]
fn with_no_display_the_program_points_to_its_subcommands() {
    let mut program = std::process::Command::new(env!("CARGO_BIN_EXE_blockscope"));
    let output =
        program.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET").output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(2));
    assert!(message.contains("there is no display") && message.contains("blockscope --help"), "{message}");
}

#[test]
fn a_layer_that_is_not_decoded_is_listed() {
    let slice_of_layer_1 = [0, 0, 1, 0x02, 0x09, 0x80];
    let (_folder, path) = file_with("layers.265", &[HEVC_TOUR.bytes, &slice_of_layer_1].concat());
    Window::new().drop_file(&path).press(Key::F3).shows("Not decoded").shows("Layer 1").is_at(0);
}

#[test]
fn a_turned_video_opens_upright_and_clicks_find_the_coded_samples() {
    let (_folder, path) = file_with("phone.mp4", include_bytes!("../../../analysis/tests/files/fixtures/hevc.mp4"));
    let mut window = Window::new();
    window.drop_file(&path).shows("Image of picture 0, turned 90° clockwise");
    let image = window.image();
    assert!(image.height() > image.width());
    window.click_at(image.right_top() + egui::vec2(-1.0, 1.0)).shows("at (0, 0)");
    window.click(Role::CheckBox, "As a player").lacks("Image of picture 0, turned").shows("at (0, 0)");
    assert!(window.image().height() < window.image().width());
    window.press(Key::F3).shows("Mean 329.1 kbit/s").press(Key::F4).shows("SEI: decoded");
}

#[test]
fn a_file_without_an_index_asks_for_a_sound_one_and_keeps_it() {
    let finished = include_bytes!("../../../analysis/tests/files/fixtures/wrappers/with-sound.mov");
    let index = finished.windows(4).position(|code| code == b"moov").unwrap() - 4;
    let (_folder, sound) = file_with("sound.mov", finished);
    let (_other_folder, path) = file_with("cut.mov", &finished[..index]);
    let mut window = Window::new();
    window.drop_file(&path).shows("choose a sound one from the same camera");
    window.type_text(sound.to_str().unwrap()).press(Key::Enter).shows("12 pictures").go_to(2);
    window.press(Key::F5).is_at(2).lacks("choose a sound one");
}
