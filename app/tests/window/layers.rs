//! HEVC with two layers.

use egui::{Key, Role};

use crate::checks::file_with;
use crate::copying::Clipboard;
use crate::driver::Window;
use crate::export::save_as;

#[test]
fn a_layer_is_chosen_by_name_and_another_can_stand_beside_it() {
    let (_folder, path) =
        file_with("a.265", include_bytes!("../../../codec/hevc/tests/decode/data/layers-spatial.265"));
    let mut window = Window::new();
    let clipboard = Clipboard::of(&window);
    window.drop_file(&path).click(Role::ComboBox, "Layer").click(Role::Button, "Layer 1 (2x spatial)");
    window.shows("Image of picture 1").shows("0 of layer 0 (base)");
    window.click(Role::ComboBox, "Layer").click(Role::CheckBox, "Beside layer 0 (base)");
    let [left, right] = ["Image of picture 1", "Image of picture 0"].map(|name| window.rect_of(name));
    assert!(left.right() <= right.left() && (left.size() - right.size()).length() < 1.0);
    window.click_at(right.right_bottom() - egui::vec2(2.0, 2.0)).shows("8×8 at (40, 24)").shows("Intra");
    window.press(Key::ArrowRight).lacks("Image of picture 0").shows("Layer 0 (base), picture");
    window.command(Key::L);
    assert!(clipboard.text().contains("--layer 1 --picture"));
}

#[test]
fn alpha_is_shown_over_a_chequerboard() {
    let (_folder, path) = file_with("a.265", include_bytes!("../../../codec/hevc/tests/decode/data/layers-alpha.265"));
    let mut window = Window::new();
    let clipboard = Clipboard::of(&window);
    window.drop_file(&path).press(Key::ArrowRight).shows("Image of picture 2, alpha over a chequerboard");
    window.command(Key::L);
    assert!(clipboard.text().contains("--layer all --picture 2"));
    window.click(Role::CheckBox, "As a player").lacks("Image of picture 2, alpha");
}

#[test]
fn a_bookmark_returns_to_its_layer_and_an_export_has_both_layers() {
    let (folder, path) = file_with("a.265", include_bytes!("../../../codec/hevc/tests/decode/data/layers-spatial.265"));
    let mut window = Window::new();
    window.drop_file(&path).click(Role::ComboBox, "Layer").click(Role::Button, "Layer 1 (2x spatial)").command(Key::B);
    window.click(Role::ComboBox, "Layer").click(Role::Button, "Layer 0 (base)").shows("Image of picture 0");
    window.click(Role::Button, "Picture 1, layer 1").shows("Image of picture 1");
    window.press(Key::ArrowRight).lacks("Image of picture 1").shows("of layer 0 (base)");

    window.press(Key::Home).click(Role::ComboBox, "Layer").click(Role::CheckBox, "Beside layer 0 (base)");
    save_as(window.press(Key::Escape).command(Key::E), &folder.path().join("view.svg"));
    save_as(window.command(Key::E).click(Role::Button, "Range of pictures"), &folder.path().join("%d.svg"));
    for name in ["view.svg", "1.svg"] {
        let svg = std::fs::read_to_string(folder.path().join(name)).unwrap();
        assert!(svg.contains("layer 0)") && svg.contains("layer 1)") && svg.matches("<image").count() == 2, "{name}");
    }
    assert!(!folder.path().join("2.svg").exists(), "it stands beside picture 3");
}

#[test]
fn av1_opens_at_an_operating_point_which_the_copied_command_keeps() {
    let (_folder, path) =
        file_with("layers.ivf", include_bytes!("../../../analysis/tests/files/fixtures/av1/layers.ivf"));
    let mut window = Window::new();
    let clipboard = Clipboard::of(&window);
    // It has the lowest of three spatial layers, and all four temporal units.
    let start = blockscope::window::internal::at_operating_point(Default::default(), Some(6));
    window.harness.state_mut().open_at(path, Default::default(), start);
    window.settle().press(Key::End).is_at(3).command(Key::L);
    assert!(clipboard.text().contains("--operating-point 6"), "{}", clipboard.text());
}
