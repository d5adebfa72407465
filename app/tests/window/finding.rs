//! Frame numbers and times on the axes, Go to, and the table of pictures. FFmpeg made the files.

use std::path::Path;

use egui::{Key, Modifiers, Role};

use crate::copying::Clipboard;
use crate::driver::Window;

/// Both have 10 pictures a second in GOPs of 10, with two B pictures in a row. `trimmed.mp4` hides the first 3 of 40.
fn with_delivered(name: &str) -> Window {
    let mut window = Window::new();
    window
        .drop_file(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../analysis/tests/files/fixtures/delivery").join(name));
    window
}

impl Window {
    /// The texts that were painted within a widget, from left to right.
    fn painted_in(&self, area: egui::Rect) -> Vec<String> {
        let mut texts: Vec<_> = (self.harness.output().shapes.iter())
            .filter_map(|clipped| if let egui::Shape::Text(text) = &clipped.shape { Some(text) } else { None })
            .filter(|text| area.contains(text.visual_bounding_rect().center()))
            .collect();
        texts.sort_by(|a, b| a.pos.x.total_cmp(&b.pos.x));
        texts.iter().map(|text| text.galley.text().to_owned()).collect()
    }

    fn filmstrip_axis(&self) -> Vec<String> {
        self.painted_in(self.rect_of("Filmstrip"))
    }
}

#[test]
fn the_filmstrip_counts_frames_time_or_pictures() {
    let mut window = with_delivered("trimmed.mp4");
    let even = |end: u32| (0..end).step_by(2).map(|number| number.to_string()).collect::<Vec<_>>();
    assert_eq!(window.filmstrip_axis(), even(37));
    window.click(Role::Button, "Axis of times");
    assert_eq!(window.filmstrip_axis()[..4], ["0:00.0", "0:00.5", "0:01.0", "0:01.5"]);
    assert_eq!(window.press(Key::O).filmstrip_axis(), even(40));
    assert_eq!(window.press(Key::O).chord(Modifiers::SHIFT, Key::O).filmstrip_axis(), even(37));
}

#[test]
fn go_to_takes_a_time_and_a_frame_number() {
    let mut window = with_delivered("trimmed.mp4");
    // The second and third key frames were at 1 s and 2 s before 0.3 s were cut.
    window.press(Key::G).type_text("0:00.75").press(Key::Enter).is_at(10).shows("Frame 7 at 0:00.700");
    window.press(Key::G).click(Role::Button, "Frame").type_text("37").shows("The frames go from 0 to 36.");
    window.type_text("17").press(Key::Enter).is_at(20).shows("Frame 17 at 0:01.700");
    window.press(Key::G).click(Role::Button, "Time").type_text("4").shows("The video ends at 0:03.700.");
    window.type_text("3").press(Key::Enter).shows("Frame 30 at 0:03.000");
    window.press(Key::G).type_text("0").shows("A player does not show it.").press(Key::Enter).is_at(0).lacks("Frame 0");
}

#[test]
fn x264s_pyramid_has_a_row_for_each_level() {
    let mut window = with_delivered("whole.mp4");
    window.command(Key::Num2);
    let plot = window.rect_of("Reference structure");
    let mut rows = window.painted_in(plot.with_min_x(plot.left() - 60.0).with_max_x(plot.left()));
    rows.sort();
    assert_eq!(rows, ["Level 0", "Level 1", "Level 2"]);
}

#[test]
fn the_table_of_pictures_sorts_leads_there_and_is_copied() {
    let mut window = with_delivered("trimmed.mp4");
    let clipboard = Clipboard::of(&window);
    window
        .click(Role::Tab, "The stream")
        .click(Role::Tab, "Pictures")
        .shows("40 pictures.")
        .click(Role::ColumnHeader, "Bits");
    window.click(Role::ColumnHeader, "Bits").copy_over(Role::Row, "");
    let text = clipboard.text();
    let rows: Vec<Vec<_>> = text.lines().map(|line| line.split('\t').collect()).collect();
    let column = |title| {
        let place = rows[0].iter().position(|it| *it == title).unwrap();
        rows[1..].iter().map(|row| row[place]).collect::<Vec<_>>()
    };
    assert!(column("Bits").iter().map(|bits| bits.parse::<u32>().unwrap()).rev().is_sorted());
    assert_eq!((column("Type").len(), &column("Type")[..5]), (40, &["I", "I", "I", "I", "P"][..]));
    assert_eq!(column("Remark").iter().filter(|it| it.starts_with("Hidden")).count(), 3);
    window.click(Role::Row, "10 | 7 | 0:00.700 |").is_at(10);
}

#[test]
fn each_gop_has_a_row() {
    let mut window = with_delivered("trimmed.mp4");
    window.chord(Modifiers::SHIFT, Key::G).click(Role::Button, "Each GOP").shows("4 GOPs.").shows("IBBPBBPBBP");
    window.shows("0 | 0 | 0:00.000 | IDR | Closed | 10 | 0.700 s");
    window.click(Role::Row, "20 | 17 | 0:01.700 | IDR | Closed | 10 | 1.000 s").is_at(20);
    window.drop_file(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/starts-at-cra.265"));
    window.click(Role::Button, "Each GOP").shows("| CRA | Open |");
}

#[test]
fn what_an_edit_list_hides_says_so_and_keeps_its_place_in_the_table() {
    let mut window = with_delivered("trimmed.mp4");
    window.press(Key::Home).is_at(0).shows("Hidden by the edit list").chord(Modifiers::SHIFT, Key::G);
    let rows = window.names(Role::Row);
    assert!(rows[0].starts_with("0 |  |  |") && rows[0].ends_with("Hidden by an edit"), "{rows:?}");
    window.click(Role::Row, "1 | 0 |").lacks("Hidden by the edit list");
}
