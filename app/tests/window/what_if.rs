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
    window.press(Key::W).shows("Replaced neighbours in 32x32 regions").lacks("mer=").lacks("Region size");
    assert_eq!(window.names(Role::Figure).concat().matches("Not normative").count(), 1);
    window
        .click(Role::DisclosureTriangle, "Single options")
        .click(Role::ComboBox, "Neighbours in the region")
        .click(Role::Button, "Dropped");
    let slider = window.find(Role::Slider, "Region size").rect();
    window.click_at(slider.left_center() + vec2(2.0, 0.0)).shows("Region size: 4x4").lacks("This picture 0 of");
    assert!(what_if_figures(&window).contains("Spatial B1"));

    // It goes on marking the picture without a selection, and rests under another tab.
    window.press(Key::Escape).shows("What if: Region size: 4x4").shows("(not normative)");
    window.select(242, 90).click(Role::Tab, "Summary").lacks("normative");
}

#[test]
fn predictions_are_measured_against_the_source_once_one_is_loaded() {
    let (_folder, path) = file_with("source.266", VVC_TOUR.bytes);
    let mut window = Window::with_sample("tour.266");
    window.select(130, 130).click(Role::Tab, "Refinement").press(Key::W);
    window
        .click(Role::DisclosureTriangle, "Single options")
        .click(Role::ComboBox, "Second vector")
        .click(Role::Button, "Same side");
    window.shows("Second vector: Same side").shows("All rows count");
    assert_eq!(window.find(Role::ComboBox, "Blocks").value().as_deref(), Some("Any bi-predicted block"));
    window.shows("against the decoded block");
    window.command(Key::D).type_text(path.to_str().unwrap()).press(Key::Enter).shows("against the source");
}

#[test]
fn only_the_what_ifs_of_the_codec_and_format_are_offered() {
    let mut window = Window::with_sample("tour.265");
    window.press(Key::Home).select(10, 10).click(Role::Tab, "Intra").lacks("try another design");
    let mut window = Window::with_sample("chroma422.265");
    window.press(Key::Home).select(10, 10).click(Role::Tab, "Intra").click(Role::CheckBox, "What if");
    window.click(Role::ComboBox, "4:2:2 table").shows("No table").lacks("Provisional");
}

#[test]
fn the_scaling_lists_panel_prices_other_codings() {
    let mut window = Window::with_sample("tour.265");
    window.command(Key::Num3).press(Key::M).click(Role::Link, "List 0").click(Role::CheckBox, "What if");
    assert!(what_if_figures(&window).contains("DC and first AC against 8"));
}

#[test]
fn a_value_that_is_not_listed_can_be_typed() {
    let mut window = Window::with_sample("tour.265");
    window.command(Key::Num3).press(Key::M).click(Role::Link, "List 0").click(Role::CheckBox, "What if");
    window.click(Role::DisclosureTriangle, "Single options");
    let mut enter = |text| {
        window.click(Role::TextInput, "Another value").type_text(text).press(Key::Enter);
        (
            window.find(Role::TextInput, "Another value").value().unwrap_or_default(),
            what_if_figures(&window).contains("off by up to 2"),
        )
    };
    assert_eq!(enter("step-0"), ("step-0".to_owned(), false));
    assert_eq!(enter("step-5"), (String::new(), true));
}

#[test]
fn a_study_leads_to_its_pictures_and_blocks_and_exports_its_table() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::with_sample("tour.266");
    window
        .command(Key::Num9)
        .shows("It is measured against dropping them")
        .click(Role::Button, "Run")
        .shows("Serial steps");
    window.click(Role::Link, "Picture 3, POC").shows("Picture 3").lacks("This block");
    window.click(Role::Button, "Next changed block").shows("This block Would lose its motion");
    let first = what_if_figures(&window);
    window.click(Role::Button, "Next changed block").shows("This block Would lose its motion");
    assert_ne!(what_if_figures(&window), first);
    window.click(Role::Button, "Loses most").shows("What if: the merge list");

    let table = folder.path().join("study.csv");
    window
        .click(Role::Button, "Export")
        .click(Role::Button, "Table as CSV")
        .type_text(table.to_str().unwrap())
        .press(Key::Enter)
        .shows("Exported");
    assert_eq!(std::fs::read_to_string(table).unwrap().lines().count(), 1 + 17 + 1);
}

#[test]
fn a_study_encodes_the_source_anew_and_keeps_the_streams() {
    let (folder, path) = file_with("small.265", include_bytes!("../../../codec/hevc/tests/decode/data/wavefronts.265"));
    let (mut window, path) = (Window::new(), path.to_str().unwrap());
    window.drop_file(path.as_ref()).command(Key::Num9).click(Role::CheckBox, "Encode anew").shows("needs the source");
    window.click(Role::Button, "Run").lacks("Serial steps");
    window.click(Role::Button, "Choose the source").type_text(path).press(Key::Enter).lacks("needs the source");
    window.press(Key::End).select(208, 100).click(Role::Tab, "Candidates").press(Key::W);
    window.click(Role::DisclosureTriangle, "Single options");
    window.click(Role::ComboBox, "Neighbours in the region").click(Role::Button, "Dropped");
    window.click(Role::CheckBox, "Keep the streams").click(Role::Button, "Run").shows("The encodes are in");

    let mut kept: Vec<_> = std::fs::read_dir(folder.path().join("small-encodes")).unwrap().flatten().collect();
    kept.sort_by_key(|file| (!file.file_name().to_string_lossy().starts_with("mer-4"), file.path()));
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_blockscope"));
    command.args(["bd-rate", "--json", "--source", path]);
    for (flag, ladder) in ["--anchor", "--test"].into_iter().zip(kept.chunks(4)) {
        command.arg(flag).args(ladder.iter().map(|file| file.path()));
    }
    let measured: serde_json::Value = serde_json::from_slice(&command.output().unwrap().stdout).unwrap();
    let percent = format!("{:+.2}%", measured["bd_rate"]["y"].as_f64().unwrap());
    window.shows(&format!("PSNR of Y, encoded anew: BD-rate {percent}")).shows("Serial steps");
}
