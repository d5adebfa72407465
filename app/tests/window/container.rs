use egui::{Key, Role, vec2};

use crate::checks::file_with;
use crate::driver::Window;

#[test]
fn the_tree_is_linked_both_ways_with_pictures_and_bytes() {
    let (_folder, path) = file_with("a.mp4", include_bytes!("../../../analysis/tests/files/fixtures/avc.mp4"));
    let mut window = Window::with_sample("tour.266");
    window.click(Role::Tab, "The stream");
    assert!(!window.names(Role::Tab).contains(&"Container".into()));
    window.drop_file(&path).click(Role::Tab, "Container").press(Key::M).shows("+ moov | movie").lacks("sample 1");
    let row = window.find(Role::Row, "00000000  00 00").rect();
    window.click_at(row.left_center() + vec2(220.0, 0.0)).shows("− ftyp").click(Role::Row, "− ftyp");
    window.click(Role::Row, "+ mdat").click(Role::Row, "+ sample 3").is_at(2);
    window.press(Key::End).shows("− 2 more samples").shows("− sample 12");
}

#[test]
fn a_pids_error_leads_to_its_packet() {
    let mut bytes = include_bytes!("../../../analysis/tests/files/fixtures/vvc.ts").to_vec();
    bytes.drain(20 * 188..21 * 188);
    let (_folder, path) = file_with("a.ts", &bytes);
    let mut window = Window::new();
    window.drop_file(&path).click(Role::Tab, "The stream").click(Role::Tab, "Container");
    window.press(Key::M).click(Role::Button, "Tables").shows("+ PMT");
    window
        .click(Role::Button, "PIDs")
        .click(Role::Row, "257 (0x101) | ⚠ Byte 3,760")
        .shows("Bytes 3,760 to 3,947")
        .shows("| … 0 |");
}
