//! The command palette and the glossary.

use egui::{Key, Modifiers, Role};
use egui_kittest::kittest::NodeT;

use crate::driver::Window;

fn is_grey(window: &Window, entry: &str) -> bool {
    window.find(Role::Button, entry).accesskit_node().is_disabled()
}

#[test]
fn the_palette_runs_commands_overlays_tabs_and_tours_by_name() {
    let mut window = Window::new();
    let run = |window: &mut Window, name| _ = window.command(Key::K).type_text(name).press(Key::Enter);
    run(&mut window, "tour.266");
    run(&mut window, "first pic");
    window.is_at(0).lacks("Find a command").go_to(2).lacks("Lost a neighbour");
    run(&mut window, "merge regions overlay");
    window.shows("Lost a neighbour").select(212, 114).press(Key::I);
    run(&mut window, "refinement tab");
    window.shows("SAD map");
    window.command(Key::K).type_text("affine motion").press(Key::ArrowDown).press(Key::Enter);
    window.shows("Tour: Affine motion");
    window.command(Key::K).type_text("end the").click(Role::Button, "End the tour (").lacks("Tour: ");
}

#[test]
fn the_palette_shows_keys_and_greys_what_cannot_apply() {
    let mut window = Window::new();
    window.command(Key::K).type_text("export").shows("Export… (File) Ctrl+E");
    assert!(is_grey(&window, "Export…"));
    window.press(Key::Enter).shows("Find a command").type_text("no such thing").shows("Nothing has this name");
    window.press(Key::ArrowDown).press(Key::Escape).lacks("Find a command").open_sample("tour.265");
    window.go_to(0).select(10, 10).command(Key::K);
    let entries = ["Export…", "Intra (Inspector)", "Candidates (Inspector)", "Next step of the tour"];
    assert_eq!(entries.map(|entry| is_grey(&window, entry)), [false, false, true, true]);
}

#[test]
fn the_glossary_is_searched_by_term_and_by_meaning() {
    let mut window = Window::new();
    window.click(Role::Button, "Help").click(Role::Button, "Glossary").shows("Adaptive loop filter");
    window.type_text("poc").shows("Picture order count").lacks("Adaptive loop filter");
    window.type_text("optical flow").shows("BDOF").shows("PROF").lacks("Picture order count");
    window.type_text("zzz").shows("No term has these words").press(Key::Escape).lacks("No term");
    window.chord(Modifiers::SHIFT, Key::F1).shows("Adaptive loop filter");
}

#[test]
fn the_list_of_keys_has_the_words_of_the_open_codec() {
    Window::with_sample("tour.265").press(Key::F1).shows("Next CTU or macroblock").lacks("superblock");
    Window::with_sample("tour.ivf").press(Key::F1).shows("Next superblock").lacks("NAL units").lacks("CTU");
}
