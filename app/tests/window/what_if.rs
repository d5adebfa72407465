use blockscope_assets::VVC_TOUR;
use egui::{Key, Role, vec2};

use crate::checks::file_with;
use crate::driver::Window;

fn what_if_figures(window: &Window) -> String {
    window.names(Role::Figure).into_iter().filter(|figure| figure.starts_with("What if")).collect()
}

#[test]
fn a_smaller_region_gives_a_block_its_neighbour_back() {
    let mut window = Window::with_sample("tour.266");
    window.select(242, 90).click(Role::Tab, "Candidates").lacks("Spatial B1").lacks("Not normative");
    window.press(Key::W).shows("Not normative").shows("mer=stream").shows("This picture 0 of").lacks("Spatial B1");
    let slider = window.find(Role::Slider, "Region size").rect();
    window.click_at(slider.left_center() + vec2(2.0, 0.0)).shows("mer=4").lacks("This picture 0 of");
    assert!(what_if_figures(&window).contains("Spatial B1"));

    // It goes on marking the picture without a selection, and rests under another tab.
    window.press(Key::Escape).shows("What if mer=4").shows("(not normative)");
    window.select(242, 90).click(Role::Tab, "Summary").lacks("normative");
}

#[test]
fn predictions_are_measured_against_the_source_once_one_is_loaded() {
    let (_folder, path) = file_with("source.266", VVC_TOUR.bytes);
    let mut window = Window::with_sample("tour.266");
    window.select(130, 130).click(Role::Tab, "Refinement").press(Key::W);
    window.click(Role::ComboBox, "Second vector").click(Role::Button, "Same side").shows("refine-second=same-side");
    window.shows("against the decoded block");
    window.command(Key::D).type_text(path.to_str().unwrap()).press(Key::Enter).shows("against the source");
}

#[test]
fn only_the_what_ifs_of_the_codec_and_format_are_offered() {
    let mut window = Window::with_sample("tour.265");
    window.press(Key::Home).select(10, 10).click(Role::Tab, "Intra").lacks("try another design");
    let mut window = Window::with_sample("chroma422.265");
    window.press(Key::Home).select(10, 10).click(Role::Tab, "Intra").click(Role::CheckBox, "What if");
    window.click(Role::ComboBox, "4:2:2 table").shows("No table").lacks("Earlier draft");
}

#[test]
fn the_scaling_lists_panel_prices_other_codings() {
    let mut window = Window::with_sample("tour.265");
    window.command(Key::Num3).press(Key::M).click(Role::Link, "List 0").click(Role::CheckBox, "What if");
    assert!(what_if_figures(&window).contains("DC and first AC against 8"));
}
