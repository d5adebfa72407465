use egui::{Key, Role, vec2};

use crate::driver::Window;

#[test]
fn the_stream_panel_describes_the_sequence() {
    Window::with_sample("tour.266").press(Key::F3).shows("416×240").shows("4:2:0, 10 bits").shows("16×16");
    Window::with_sample("chroma422.265").press(Key::F3).shows("H.265/HEVC").shows("4:2:2, 10 bits");
}

#[test]
fn the_nal_list_filters_and_leads_to_a_searchable_tree_linked_with_the_bytes() {
    let mut window = Window::with_sample("tour.266");
    window.press(Key::F4).click(Role::TextInput, "Filter by type").type_text("sps").shows("1 of 63");
    window.click(Role::Row, "0 | SPS |  | 4 | 180").shows("NAL unit 0");
    window.click(Role::TextInput, "Search elements").type_text("PIC_WIDTH").lacks("nuh_layer_id");
    // The element's bits are 75 to 91.
    window.click(Role::Row, "sps_pic_width_max_in_luma_samples | 416 | 75 | 17").shows("From byte 9:");

    // The unit's second byte begins with nal_unit_type.
    let row = window.find(Role::Row, "00000004  00 79").rect();
    window.click_at(row.left_center() + vec2(97.0, 0.0)).shows("From byte 1: 01111001").shows("nal_unit_type | 15");
}

#[test]
fn every_chart_over_time_leads_to_the_picture_clicked() {
    let mut window = Window::with_sample("tour.266");
    window.command(Key::Num1);
    for chart in ["Bits", "Bit rate", "QP", "Bits by kind"] {
        let area = window.press(Key::Home).click(Role::Button, chart).rect_of("Chart");
        window.click_at(area.lerp_inside(vec2(8.5 / 17.0, 0.5))).is_at(2);
    }
    window.harness.hover_at(window.rect_of("Chart").center());
    window.settle().shows("Partitioning: ");
}

#[test]
fn tool_shares_add_up_over_the_stream_and_start_a_search() {
    let mut window = Window::with_sample("tour.266");
    window.command(Key::Num1).press(Key::M).click(Role::Button, "Tools").shows("Affine: 57 units");
    window.click(Role::Button, "All pictures").shows("Lost a neighbour to its region: 349 units");
    window.click(Role::Row, "Affine: 149 units").shows("57 of 278 units match");
}

#[test]
fn the_buffer_of_pictures_lists_what_is_held_and_why() {
    let mut window = Window::with_sample("tour.266");
    // POC 6 refers to 4 and 0, and to 8 and 16, which are not output yet.
    window.go_to(7).command(Key::Num2).shows("3 | 4 | L0[0]").shows("0 | 0 | L0[1]").shows("1 | 16 | L1[1], output");
    window.click(Role::Row, "2 | 8 | L1[0], output").is_at(2);
}

#[test]
fn arrows_lead_to_the_references_of_all_layers() {
    let mut window = Window::with_sample("tour.266");
    window.command(Key::Num2).shows("Arrow to Picture 0 (POC 0").shows("Arrow to Picture 1 (POC 16");

    // No sample has layers.
    let Some(folder) = std::env::var_os("BLOCKSCOPE_STREAMS") else {
        return std::io::Write::write_all(
            &mut std::io::stderr(),
            b"skipped without BLOCKSCOPE_STREAMS: references between layers\n",
        )
        .unwrap();
    };
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder);
    window.drop_file(&folder.join("vvc/SPATSCAL_A_Qualcomm_4.bit")).go_to(5);
    for _output_then_decoding_order in 0..2 {
        window.shows("Arrow to Picture 3 (POC 1, B, T0, layer 0)").shows("Arrow to Picture 4 (POC 1, B, T0, layer 30)");
        window.shows("3 | 1 | 0 | L0[0], L1[0]").shows("4 | 1 | 30 | L0[1], L1[1]").press(Key::O);
    }
}

#[test]
fn the_bit_rate_states_its_window() {
    Window::with_sample("tour.266").command(Key::Num1).click(Role::Button, "Bit rate").shows(" s (8 frames)");
}

#[test]
fn a_scaling_list_opens_with_its_chain() {
    let mut window = Window::with_sample("tour.265");
    window.command(Key::Num3).press(Key::M).shows("Scaling lists of").lacks("Chain of");
    window.click(Role::Link, "List 0").shows("Chain of 16 differences");
}

#[test]
fn the_filters_panel_shows_what_the_picture_uses() {
    Window::with_sample("tour.266").press(Key::Home).command(Key::Num4).shows("LMCS forward mapping");
    Window::with_sample("tour.265").command(Key::Num4).shows("uses neither");
}

#[test]
fn a_buffer_that_is_too_small_underflows_and_the_declared_one_does_not() {
    Window::with_sample("tour.265").command(Key::Num6).shows("No underflow or overflow");
    let mut window = Window::with_sample("tour.266");
    window.command(Key::Num6).shows("No underflow or overflow");
    window.click(Role::ComboBox, "Delivery").click(Role::Button, "My own rate and size");
    // The first picture alone has 99,736 bits.
    window.click(Role::SpinButton, "Buffer size").type_text("50").press(Key::Enter);
    window.click(Role::Link, "▼ Underflow").is_at(0);
}

#[test]
fn a_buffer_gets_no_verdict_until_its_rate_is_the_user_s() {
    let mut window = Window::with_sample("chroma422.265");
    window.command(Key::Num6).shows("The stream declares no buffer").lacks("nderflow");
    window.click(Role::Button, "Simulate").shows("nderflow").lacks("Enter a rate");
}

#[test]
fn a_sound_stream_has_no_findings() {
    Window::with_sample("tour.266").command(Key::Num7).shows("Nothing wrong found. 17 pictures match their hashes");
}

#[test]
fn brightness_is_charted_only_for_a_stream_that_states_it() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../analysis/tests/files/fixtures/metadata/metadata.265");
    let mut window = Window::new();
    window.drop_file(path.as_ref()).command(Key::Num1).click(Role::Button, "HDR brightness");
    window.harness.hover_at(window.rect_of("Chart").lerp_inside(vec2(0.1, 0.5)));
    // The stream's MaxCLL, as FFmpeg prints it.
    window.settle().shows(": 1200 cd/m²");
    Window::with_sample("tour.265").command(Key::Num1).shows("Bit rate").lacks("HDR brightness");
}
