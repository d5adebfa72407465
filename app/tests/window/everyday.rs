//! Finding one's way, the overlays' controls, headers across the stream, and the first minute.

use blockscope::window::{Desktop, Start};
use blockscope_analysis::draw::Overlay;
use blockscope_assets::{HEVC_TOUR, VVC_TOUR};
use blockscope_core::Point;
use egui::{Key, Modifiers, Role, Vec2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::{By, Queryable};

use crate::checks::file_with;
use crate::driver::Window;

#[test]
fn a_file_opens_at_the_place_asked_for() {
    let (_folder, path) = file_with("a.266", VVC_TOUR.bytes);
    let mut window = Window::new();
    let start = Start::new(Some(2), Some(Point::new(130, 130)), Some(vec![Overlay::named("qp").unwrap()]));
    window.harness.state_mut().open_at(path.clone(), Default::default(), start);
    window.settle().is_at(2).has_selected("64×32 at (128, 128)").shows(" QpY ").lacks("L0, to scale");
    window.harness.state_mut().open_at(path, Default::default(), Start::new(Some(99), None, None));
    window.settle().is_at(16).shows("There is no picture 99");
}

#[test]
fn overlays_obey_their_controls() {
    let mut window = Window::with_sample("tour.266");
    window.click(Role::Button, "Adjust").click(Role::Button, "L1").shows("L1, to scale").lacks("L0, to scale");
    let slider = window.find(Role::Slider, "Vectors").rect();
    window.click_at(slider.left_center() + vec2(77.0, 0.0)).shows("L1, ×32");
    window.choose_in_menu_of(Role::CheckBox, "QP", "Show only this").lacks("L1, ×");
    window.click(Role::CheckBox, "Fix QP").shows("22 27 32 37 42");
    let alpha = |window: &Window| window.overlay_vertices().iter().map(|vertex| vertex.color.a()).max().unwrap();
    let labelled = window.overlay_vertices().len();
    window.click(Role::CheckBox, "Labels");
    assert!(window.overlay_vertices().len() < labelled && alpha(&window) == 165);
    let slider = window.find(Role::Slider, "Opacity").rect();
    assert_eq!(alpha(window.click_at(slider.left_center() + vec2(77.0, 0.0))), 254);
    window
        .click(Role::Button, "Clear all")
        .lacks(" QpY ")
        .press(Key::Num4)
        .press(Key::P)
        .press(Key::P)
        .shows("Cb block border");
}

#[test]
fn back_and_forward_undo_every_jump_but_no_step() {
    let mut window = Window::with_sample("tour.266");
    window.go_to(7).press(Key::End).is_at(1).press(Key::L).is_at(0).press(Key::ArrowRight);
    window.press(Key::Backspace).is_at(1).press(Key::Backspace).is_at(7).click(Role::Button, "Back").is_at(2);
    window.click(Role::Button, "Forward").is_at(7).chord(Modifiers::SHIFT, Key::Backspace).is_at(1);
}

#[test]
fn the_filmstrip_previews_and_the_minimap_pans() {
    let mut window = Window::with_sample("tour.266");
    window.harness.hover_at(window.rect_of("Filmstrip").center());
    window.settle().shows("Thumbnail").lacks("Minimap").harness.remove_cursor();
    let map = window.select(130, 130).press(Key::Z).rect_of("Minimap");
    window.click_at(map.lerp_inside(vec2(0.75, 0.25)));
    assert!(window.place_of(312, 60).distance(window.find(Role::Canvas, "Canvas").rect().center()) < 40.0);
}

#[test]
fn several_files_keep_their_places() {
    let (_folder, path) = file_with("b.265", HEVC_TOUR.bytes);
    let mut window = Window::with_sample("tour.266");
    window.go_to(7).drop_file(&path).is_at(0).go_to(3).click(Role::Tab, "tour.266").is_at(7);
    window.command(Key::PageDown).is_at(3).click(Role::Button, "Close tour.266").is_at(3).lacks("Close b.265");
    window.command(Key::W).shows("Show me");
}

#[test]
fn a_bookmark_comes_back_with_its_file_and_unreadable_settings_are_kept() {
    let (folder, path) = file_with("a.266", VVC_TOUR.bytes);
    let settings = folder.path().join("settings.json");
    std::fs::write(&settings, "{\"bookmarks\": my notes").unwrap();
    let desktop = Desktop { settings: Some(settings), ..Desktop::default() };
    let mut window = Window::build(Harness::builder(), desktop.clone());
    window.shows("could not be read in full").drop_file(&path).go_to(2).select(130, 130);
    window.command(Key::B).type_text("Why skipped?");
    assert_eq!(
        std::fs::read_to_string(folder.path().join("settings.unreadable-1.json")).unwrap(),
        "{\"bookmarks\": my notes"
    );

    let mut window = Window::build(Harness::builder(), desktop);
    window.lacks("could not be read").drop_file(&path).is_at(0).click(Role::Button, "Picture 2 at (130, 130)");
    assert_eq!(window.find(Role::TextInput, "Note").value().as_deref(), Some("Why skipped?"));
    window
        .is_at(2)
        .has_selected("64×32 at (128, 128)")
        .click(Role::Button, "Remove the bookmark")
        .lacks("Picture 2 at");
}

#[test]
fn the_size_of_the_window_is_stored() {
    let folder = tempfile::tempdir().unwrap();
    let settings = folder.path().join("settings.json");
    let desktop = Desktop { settings: Some(settings.clone()), ..Desktop::default() };
    let mut window = Window::build(Harness::builder(), desktop);
    window.harness.set_size(egui::vec2(1500.0, 900.0));
    window.settle();
    let stored: serde_json::Value = serde_json::from_slice(&std::fs::read(settings).unwrap()).unwrap();
    assert_eq!(stored["sizes"]["window"], serde_json::json!([1500.0, 900.0]));
}

#[test]
fn the_whole_grip_of_a_panel_resizes_it() {
    let mut window = Window::with_sample("tour.266");
    window.command(Key::Num1);
    for (edge, inward) in [(vec2(1.0, 0.5), -Vec2::X), (vec2(0.0, 0.5), Vec2::X), (vec2(0.5, 1.0), -Vec2::Y)] {
        let canvas = window.find(Role::Canvas, "Canvas").rect();
        let grips = window.harness.query_all(By::new().role(Role::Splitter)).map(|grip| grip.rect());
        let grip = grips.min_by_key(|grip| grip.distance_to_pos(canvas.lerp_inside(edge)) as u32).unwrap();
        let start = grip.clamp(canvas.lerp_inside(edge) + 9.0 * inward) - inward;
        window.harness.hover_at(start);
        window.settle().harness.drag_at(start);
        window.settle().harness.hover_at(start + 40.0 * inward);
        window.settle().harness.drop_at(start + 40.0 * inward);
        let lost = canvas.size() - window.settle().find(Role::Canvas, "Canvas").rect().size();
        assert!((lost - 40.0 * inward.abs()).length() < 4.0, "{edge}: {lost}");
    }
}

/// The values are those of FFmpeg's `trace_headers`.
#[test]
fn headers_are_searched_followed_linked_and_compared() {
    let mut window = Window::with_sample("tour.266");
    window.command(Key::Num5).press(Key::M).click(Role::Link, "SPS #0").shows("NAL unit 0");
    window
        .click(Role::Row, "nal_unit_type | 15")
        .click(Role::Link, "Follow nal_unit_type")
        .shows("63 occurrences")
        .shows("Value over time");
    window.click(Role::TextInput, "Search elements").type_text("order_cnt_lsb").shows("| 2 | ph_pic_order_cnt_lsb | 8");
    let row = window.names(Role::Row).into_iter().find(|row| row.ends_with("| 2 | ph_pic_order_cnt_lsb | 8")).unwrap();
    window
        .click(Role::Row, &row)
        .is_at(2)
        .click(Role::Button, "Changes")
        .shows("nuh_temporal_id_plus1 | ")
        .lacks("nuh_layer_id |");
}

#[test]
fn a_blocks_syntax_is_grouped_and_filtered() {
    let mut window = Window::with_sample("tour.266");
    window.go_to(0).select(240, 200).click(Role::Tab, "Syntax").shows("− coding_unit").lacks("sig_coeff_x_prefix");
    window.click(Role::Row, "+ residual_coding: Y 32×16 at (224, 192)").shows("last_sig_coeff_x_prefix");
    window
        .click(Role::TextInput, "Filter elements")
        .type_text("tu_y")
        .shows("tu_y_coded_flag | 1")
        .lacks("coding_unit");
}

#[test]
fn an_inter_picture_shows_its_modes_and_a_tool_its_meaning() {
    let mut window = Window::with_sample("tour.266");
    window.shows("Modes by area: ").shows("Bits by kind: ").shows("QP by area").lacks("Final luma modes");
    window.go_to(0).shows("Final luma modes").command(Key::F);
    window.harness.hover_at(window.find(Role::CheckBox, "DMVR").rect().center());
    window.settle().shows("Decoder-side motion vector refinement");
}

#[test]
fn the_stage_menu_is_whole_at_once_and_the_inspector_fits() {
    let folder = tempfile::tempdir().unwrap();
    let settings = folder.path().join("settings.json");
    for (width, figure) in [(0, 320.0), (720, 480.0)] {
        std::fs::write(&settings, format!("\u{feff}{{\"sizes\": {{\"inspector\": {width}}}}}")).unwrap();
        let mut window =
            Window::build(Harness::builder(), Desktop { settings: Some(settings.clone()), ..Desktop::default() });
        window.open_sample("tour.266").select(292, 68).shows("Zoom ");
        let [first, last] = ["Summary", "Syntax"].map(|tab| window.find(Role::Tab, tab).rect());
        assert!(last.top() <= first.bottom() && last.right() < 1280.0 && first.left() > 1280.0 * 0.55);
        assert_eq!(window.find(Role::Figure, "Coding unit: ").rect().width(), figure);
        window.click(Role::ComboBox, "Stage").shows("After LMCS").shows("After ALF");
    }
}
