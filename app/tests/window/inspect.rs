use egui::{Key, Modifiers, Role};

use crate::driver::Window;

fn inspector_tabs(window: &Window) -> Vec<String> {
    let tabs = window.names(Role::Tab).into_iter().skip_while(|tab| tab != "Summary");
    let mut tabs: Vec<_> = tabs.take_while(|tab| tab != "Syntax").collect();
    tabs.retain(|tab| ["Candidates", "Refinement", "Affine", "Intra"].contains(&tab.as_str()));
    tabs
}

#[test]
fn a_click_selects_a_block_and_only_its_tabs_show() {
    let mut window = Window::with_sample("tour.266");
    window.select(130, 130).has_selected("64×32 at (128, 128)").shows("(26, 0)").shows("(−26, 0)");
    assert_eq!(inspector_tabs(&window), ["Candidates", "Refinement"]);
    window.select(330, 70).has_selected("32×32 at (320, 64)");
    assert!(inspector_tabs(&window).contains(&"Affine".to_owned()));
    window.press(Key::Home).select(10, 10).has_selected("32×32 at (0, 0)");
    assert_eq!(inspector_tabs(&window), ["Intra"]);
    window.shows("Luma tree").press(Key::T).shows("Chroma tree").press(Key::Escape).shows("Click a block");
}

#[test]
fn every_tab_of_the_costliest_blocks_has_something_to_show() {
    for sample in ["tour.266", "tour.265", "chroma422.266"] {
        let mut window = Window::with_sample(sample);
        for _ in 0..2 {
            window.press(Key::K).press(Key::X).click(Role::Tab, "Summary");
            while !window.has("Click one for its bins") {
                let has_figure = window.names(Role::Figure).iter().any(|figure| !figure.starts_with("Legend"));
                assert!(has_figure || window.has("Open the source"), "{sample}");
                window.press(Key::Period);
            }
            window.press(Key::Home);
        }
    }
}

#[test]
fn hovering_a_neighbour_lights_it_up_on_the_picture() {
    let mut window = Window::with_sample("tour.266");
    window.select(130, 130).click(Role::Tab, "Candidates");
    let before = window.overlay_vertices();
    window.find(Role::Mark, "A1").hover();
    let lit = window.settle().overlay_vertices().split_off(before.len());
    let lit = egui::Rect::from_points(&lit.iter().map(|vertex| vertex.pos).collect::<Vec<_>>());
    // A1 lies left of the block's last row.
    assert!(lit.contains(window.place_of(127, 159)) && !lit.contains(window.place_of(160, 144)), "{lit:?}");
}

#[test]
fn a_vector_leads_to_its_reference_and_back_returns() {
    let mut window = Window::with_sample("tour.266");
    // The second vector is L1's, whose first entry has POC 16.
    window.select(130, 130).click(Role::Link, "(−1.625, 0)").is_at(1).shows("Footprint");
    window.click(Role::Button, "← Back").is_at(2).has_selected("64×32 at (128, 128)").lacks("Footprint");
}

#[test]
fn block_syntax_leads_to_bins_and_bytes() {
    let mut window = Window::with_sample("tour.266");
    window.select(130, 130).click(Role::Tab, "Syntax").click(Role::Row, "merge_idx | 2 | 110").shows("ivlCurrRange");
    window.click(Role::Link, "The engine had read").shows("NAL unit 15").shows("From byte");
}

#[test]
fn find_walks_over_all_matches_and_round() {
    let mut window = Window::with_sample("tour.266");
    window.press(Key::Home).command(Key::F).click(Role::CheckBox, "Affine").shows("0 matches in this picture");
    assert!(window.rect_of("Matches").is_positive());
    // In output order, the first affine units are in picture 3, and the last in picture 1.
    window.press(Key::N).is_at(3).shows("17 matches in this picture").shows("17 of 205 units match");
    window.chord(Modifiers::SHIFT, Key::N).is_at(1).has_selected("8×8 at (324, 144)");
    window.chord(Modifiers::SHIFT, Key::N).has_selected("16×16 at (336, 128)");
    window.click(Role::Button, "Clear").lacks("units match");
}

#[test]
fn find_counts_the_blocks_that_lost_a_neighbour_as_the_reference_decoder_does() {
    let mut window = Window::with_sample("tour.266");
    window.press(Key::Home).command(Key::F).click(Role::CheckBox, "Lost a neighbour");
    let count = |_| {
        let line = window.names(Role::Label).into_iter().find(|line| line.ends_with(" in this picture")).unwrap();
        window.press(Key::ArrowRight);
        line.split(' ').next().unwrap().parse::<u32>().unwrap()
    };
    assert_eq!((0..17).map(count).sum::<u32>(), 349);
}

#[test]
fn find_says_when_nothing_matches() {
    let mut window = Window::with_sample("tour.265");
    window.press(Key::N).click(Role::CheckBox, "Changed by the 4:2:2 table").press(Key::N);
    window.shows("No block of this stream matches").is_at(2);
}

#[test]
fn find_offers_only_what_the_codec_has() {
    let offers = |sample| {
        let names = Window::with_sample(sample).command(Key::F).names(Role::CheckBox);
        ["DMVR", "AMP", "Spatial direct"].map(|tool| names.iter().any(|name| name == tool))
    };
    let offered = ["tour.266", "tour.265", "tour.264"].map(offers);
    assert_eq!(offered, [[true, false, false], [false, true, false], [false, false, true]]);
}

#[test]
fn stages_and_planes_change_the_samples_shown() {
    let mut window = Window::with_sample("tour.266");
    let luma = |window: &mut Window| {
        window.harness.hover_at(window.place_of(70, 55));
        let readout = window.settle().names(Role::Label).into_iter().find(|line| line.starts_with("(70, 55)")).unwrap();
        readout.split_whitespace().nth(3).unwrap().parse::<i32>().unwrap()
    };
    let prediction = luma(window.press(Key::S).shows("Image of picture 2, Prediction"));
    let residual = luma(window.press(Key::S).shows("Y residual"));
    assert_eq!(luma(window.press(Key::S).shows("Reconstruction")), prediction + residual);
    assert_eq!(luma(window.press(Key::C).shows("Y difference")), residual);
    window.click(Role::Button, "Cb").shows("Image of picture 2, Reconstruction, change, Cb");
}

#[test]
fn only_the_codecs_own_stages_are_offered() {
    let mut window = Window::with_sample("tour.265");
    window.click(Role::ComboBox, "Stage").shows("After SAO").lacks("After ALF");
    window.click(Role::Button, "After deblocking").shows("Image of picture 2, After deblocking");
}

#[test]
fn vp9_has_its_decisions_its_probabilities_and_its_hidden_frames() {
    let mut window = Window::with_sample("tour.webm");
    window.go_to(2).select(149, 29).has_selected("8×8 at (144, 24)").click(Role::Tab, "Candidates");
    window.shows("Positions for ALTREF").click(Role::Tab, "Syntax").shows("Click one for its decisions");
    window.chord(Modifiers::SHIFT, Key::P).shows("The probabilities' way through the frame");
    window.chord(Modifiers::COMMAND, Key::Num2).shows("Arrow to Picture 1 ");
    Window::with_sample("tour.266").chord(Modifiers::SHIFT, Key::P).shows("Only VP9's probabilities");
}
