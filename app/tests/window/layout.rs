//! How the panels share the window, and what they leave out.

use std::path::Path;

use blockscope::window::Desktop;
use egui::{Key, Modifiers, Role};
use egui_kittest::Harness;
use egui_kittest::kittest::{By, NodeT, Queryable};

use crate::checks::file_with;
use crate::driver::Window;

fn has_tabs<const N: usize>(window: &Window, names: [&str; N]) -> [bool; N] {
    let tabs = window.names(Role::Tab);
    names.map(|name| tabs.iter().any(|tab| tab == name))
}

fn canvas(window: &Window) -> egui::Rect {
    window.find(Role::Canvas, "Canvas").rect()
}

#[test]
fn the_lower_panel_shows_the_tabs_of_one_job_and_returns_to_the_last() {
    let mut window = Window::with_sample("tour.266");
    let closed = canvas(&window);
    let row = window.find(Role::Tab, "The stream").rect();
    assert_eq!(has_tabs(&window, ["Headers", "Numbers", "Compare", "Study"]), [false, false, true, true]);
    window.click(Role::Tab, "The stream").click(Role::Tab, "Headers").shows("Search elements");
    assert_eq!(window.find(Role::Tab, "The stream").rect(), row);
    window.click(Role::Tab, "The block").shows("Click a block to see its levels");
    assert_eq!(has_tabs(&window, ["Headers", "Numbers", "Scaling lists", "Filters"]), [false, true, true, true]);
    window.click(Role::Tab, "The stream").shows("Search elements").click(Role::Tab, "The stream");
    assert_eq!(canvas(&window), closed);
}

#[test]
fn tabs_that_cannot_apply_are_left_out() {
    let mut window = Window::with_sample("chroma422.265");
    window.click(Role::Tab, "The block");
    assert_eq!(has_tabs(&window, ["Numbers", "Scaling lists", "Filters"]), [true, false, false]);

    let y4m = [&b"YUV4MPEG2 W16 H16 F25:1 C420\nFRAME\n"[..], &[128; 384]].concat();
    let (_folder, path) = file_with("grey.y4m", &y4m);
    let mut window = Window::new();
    window.drop_file(&path).click(Role::Tab, "The stream");
    assert_eq!(has_tabs(&window, ["Headers", "The block", "Study", "Compare"]), [false, false, false, true]);
}

#[test]
fn a_tab_opens_as_tall_as_it_needs_unless_a_height_is_stored() {
    let mut window = Window::with_sample("tour.266");
    let closed = canvas(&window).height();
    let under_charts = canvas(window.command(Key::Num1)).height();
    assert!(canvas(window.command(Key::Num5)).height() < under_charts);
    assert!(window.names(Role::Row).iter().filter(|row| row.contains(" | ")).count() >= 12);

    let (_folder, settings) =
        file_with("settings.json", br#"{"version": 1, "dock": "headers", "sizes": {"dock": 200}}"#);
    let mut window = Window::build(Harness::builder(), Desktop { settings: Some(settings), ..Desktop::default() });
    window.open_sample("tour.266").shows("Search elements");
    // The row of tabs, which is there when the panel is closed, counts towards the stored height.
    assert_eq!(closed - canvas(&window).height(), 200.0 - 28.0);
    assert_eq!(closed - canvas(window.command(Key::Num1)).height(), 200.0 - 28.0);
}

#[test]
fn menu_entries_are_grey_while_they_would_do_nothing() {
    let are_grey = |window: &mut Window| {
        window.click(Role::Button, "Go");
        let entries = ["Next block", "Deselect", "Next finding", "Where B is worst", "Previous picture"];
        let states = entries.map(|entry| {
            let named = window.harness.query_all(By::new().role(Role::Button).label(entry));
            named.into_iter().any(|node| node.accesskit_node().is_disabled())
        });
        window.click(Role::Button, "Go");
        states
    };
    let mut window = Window::with_sample("tour.266");
    assert_eq!(are_grey(&mut window), [false, true, true, true, false]);
    assert_eq!(are_grey(window.press(Key::Home).select(130, 130)), [false, false, true, true, true]);
}

#[test]
fn the_menu_of_overlays_has_the_codecs_own() {
    let mut window = Window::with_sample("tour.264");
    window.press(Key::F2).click(Role::Button, "Overlays").shows("Macroblock types").lacks("Merge").lacks("ALF");
}

#[test]
fn the_nal_list_has_each_units_poc_and_offset_and_with_layers_its_layer() {
    let bytes = include_bytes!("../../../codec/hevc/tests/decode/data/layers-spatial.265");
    let (_folder, path) = file_with("a.265", bytes);
    let mut window = Window::new();
    let narrow = canvas(window.drop_file(&path)).left();
    assert!(canvas(window.press(Key::F4)).left() > narrow + 100.0);
    let rows = window.names(Role::Row);
    let rows: Vec<Vec<_>> = rows.iter().map(|row| row.split(" | ").collect()).collect();
    for row in &rows {
        let offset: usize = row[4].replace(',', "").parse().unwrap();
        assert_eq!(bytes[offset - 3..offset], [0, 0, 1]);
        assert_eq!(row[2], (bytes[offset + 1] >> 3).to_string(), "nuh_layer_id");
    }
    assert!(rows.iter().any(|row| row[2] == "1" && row[3] == "0"), "{rows:?}");
    assert_eq!(canvas(window.press(Key::F2)).left(), narrow);
}

#[test]
fn a_colour_fill_shrinks_to_patches_over_a_map_or_a_residual() {
    let (_folder, path) = file_with("b.265", blockscope_assets::HEVC_TOUR.bytes);
    let mut window = Window::with_sample("tour.266");
    window.choose_in_menu_of(Role::CheckBox, "QP", "Show only this").lacks("patch");
    window.press(Key::S).press(Key::S).shows("Y residual").shows("patch 1");
    window.chord(Modifiers::SHIFT, Key::S).chord(Modifiers::SHIFT, Key::S).lacks("patch");
    window.command(Key::D).type_text(path.to_str().unwrap()).press(Key::Enter);
    window.click(Role::Button, "Who spends more").shows("patch 1");
}

/// The order is that of Tables 8-2, 8-4 and 8-5 of H.264.
#[test]
fn the_intra_modes_of_h264_stand_in_the_standards_order() {
    let mut window = Window::with_sample("tour.264");
    let listed = |window: &Window, title| {
        let figure = crate::driver::name(&window.find(Role::Figure, title));
        let words = figure.split_once(": ").unwrap().1.split(' ');
        words.filter(|word| word.starts_with(char::is_alphabetic)).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(
        listed(window.press(Key::Home), "Final luma modes"),
        "Vertical Horizontal DC Diagonal_Down_Left Diagonal_Down_Right Vertical_Right Horizontal_Down Vertical_Left \
         Horizontal_Up Plane"
    );
    assert_eq!(listed(&window, "Final chroma modes"), "DC Horizontal Vertical Plane");
}

#[test]
fn a_fitted_picture_stays_clear_of_a_tall_legend_and_holds_still_for_a_click() {
    let mut window = Window::with_sample("tour.266");
    window.command(Key::Num1).press(Key::Num6).press(Key::Num7).press(Key::Num8);
    let (image, legend) = (window.image(), window.find(Role::Figure, "Legend").rect());
    assert!(legend.height() > 90.0 && image.bottom() <= legend.top(), "{image:?} and {legend:?}");
    assert_eq!(window.select(230, 120).click(Role::Tab, "Candidates").image(), image);
}

#[test]
fn what_was_open_for_one_file_does_not_stand_idle_in_the_next() {
    let mut window = Window::new();
    window.click(Role::Link, "Show me why").command(Key::W).open_sample("tour.266").lacks("need the source");
    window
        .command(Key::Num4)
        .shows("the classes of APS 6")
        .command(Key::W)
        .open_sample("tour.264")
        .lacks("neither a luma mapping");
    window.command(Key::W).drop_file(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/ladders/source.y4m"));
    assert_eq!(has_tabs(&window, ["Overlays", "Stream"]), [false, true]);
}
