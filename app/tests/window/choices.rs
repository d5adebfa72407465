//! The Choices tab and the overlay of savings, held to what `blockscope choices` prints.

use std::process::Command;

use blockscope_assets::{HEVC_HASTY, HEVC_HASTY_SOURCE, HEVC_TOUR};
use egui::{Key, Modifiers, Role};
use serde_json::Value;

use crate::checks::file_with;
use crate::driver::Window;
use crate::export::save_as;

const SAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/samples");

fn printed(options: &str) -> Value {
    let mut command = Command::new(env!("CARGO_BIN_EXE_blockscope"));
    command.current_dir(SAMPLES).args(["choices", "--json", "--source", HEVC_HASTY_SOURCE.name]);
    serde_json::from_slice(&command.args(options.split(' ')).output().unwrap().stdout).unwrap()
}

/// As the spot of a row in the tab has it.
fn figures_of(row: &Value) -> String {
    let [sse, cost] = ["sse", "cost"].map(|key| row[key].as_f64().unwrap());
    format!("error {sse:.0}, cost {cost:.0}")
}

fn row_named<'a>(table: &'a Value, start: &str) -> &'a Value {
    table["rows"].as_array().unwrap().iter().find(|row| row["name"].as_str().unwrap().starts_with(start)).unwrap()
}

#[test]
fn the_start_pages_promise_leads_to_a_block_with_all_its_rows() {
    let table = printed("hasty.265 --picture 2 --at 32,128");
    let mut window = Window::new();
    window.click(Role::Link, "Show me why").has_selected("32×32 at (32, 128)").lacks("Other image");
    window.shows(&figures_of(&table["rows"][0])).shows("perception and the pictures to come");
    window.shows(&format!("From the reference {}", table["error_split"]["reference"].as_f64().unwrap()));
    window.shows("Motion search").shows("Intra modes of luma").shows(table["untried"][0]["reason"].as_str().unwrap());

    window.lacks("Reconstruction");
    let point = window.find(Role::Mark, "Split in four").rect().center();
    window.harness.hover_at(point);
    window.settle().shows("Source Prediction Reconstruction").shows("The samples of this choice: Split in four");

    window.click(Role::SpinButton, "Scale of λ").type_text("4").press(Key::Enter);
    window.shows(&figures_of(&printed("hasty.265 --picture 2 --at 32,128 --lambda-scale 4")["rows"][0]));
}

#[test]
fn a_key_walks_the_savings_from_the_largest_and_they_export() {
    let largest = &printed("hasty.265 --picture 3")["pictures"][0]["largest"];
    let block = format!("{}×{} at ({}, {})", largest["w"], largest["h"], largest["x"], largest["y"]);
    let mut window = Window::with_sample(HEVC_HASTY.name);
    window.go_to(3).press(Key::R).has_selected(&block).shows("Saving 1 of").shows("Error against bits");
    window.press(Key::R).shows("Saving 2 of").chord(Modifiers::SHIFT, Key::R).has_selected(&block);

    let folder = tempfile::tempdir().unwrap();
    save_as(window.command(Key::E).click(Role::Button, "Range of pictures"), &folder.path().join("%d.svg"));
    assert!(std::fs::read_to_string(folder.path().join("3.svg")).unwrap().contains(&block));
}

#[test]
fn the_tab_asks_for_a_source_that_fits_and_candidates_then_have_costs() {
    let (_folder, small) = file_with("small.y4m", &[&b"YUV4MPEG2 W2 H2 F25:1 C420\nFRAME\n"[..], &[0; 6]].concat());
    let mut window = Window::new();
    window.drop_file(format!("{SAMPLES}/hasty.265").as_ref()).go_to(2).select(40, 140);
    window.click(Role::Tab, "Candidates").lacks("Cost as a skip").click(Role::Tab, "Choices");
    window.click(Role::Button, "Open the source").type_text(small.to_str().unwrap()).press(Key::Enter).shows("2x2");
    window.click(Role::Button, "Open the source").type_text(&format!("{SAMPLES}/hasty-source.265")).press(Key::Enter);
    let table = printed("hasty.265 --picture 2 --at 40,140");
    let cost = |start| row_named(&table, start)["cost"].as_f64().unwrap();
    window.shows("Ways to code it, cheapest first").click(Role::Tab, "Candidates");
    window.shows(&format!("Cost as a skip {:.0}", cost("Skip, candidate 1")));
    window.shows(&format!("With a residual {:.0}", cost("Merge, candidate 1")));
}

#[test]
fn each_of_two_encodes_has_the_others_choice_as_a_row() {
    let mut window = Window::with_sample(HEVC_HASTY.name);
    window.command(Key::D).type_text(&format!("{SAMPLES}/{}", HEVC_TOUR.name)).press(Key::Enter);
    window.command(Key::Num8).select(40, 140).click(Role::Tab, "Choices");
    let of_a = printed("hasty.265 --picture 2 --at 40,140 --second tour.265");
    window.shows(&figures_of(row_named(&of_a, "The second encode")));
    // The third picture in output order is its fourth in decoding order.
    let of_b = printed("tour.265 --picture 3 --at 40,140 --second hasty.265");
    window.click(Role::Button, "B: ").shows(&figures_of(row_named(&of_b, "The second encode")));
}
