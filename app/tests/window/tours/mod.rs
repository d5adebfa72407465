//! The guided tours.

mod facts;
mod numbers;

use blockscope::window::Desktop;
use blockscope_assets::HEVC_TOUR;
use egui::{Key, Modifiers, Rect, Role, pos2};
use egui_kittest::Harness;
use serde_json::{Value, json};

use crate::checks::file_with;
use crate::driver::Window;

impl Window {
    /// The sentences of the step, which follow its title.
    fn tour_text(&self) -> String {
        let mut labels = self.names(Role::Label).into_iter().skip_while(|label| !label.starts_with("Step "));
        labels.nth(2).unwrap()
    }

    fn beside_card(&self) -> Rect {
        let left = self.find(Role::Button, "End the tour").rect().right();
        Rect::from_min_max(pos2(left, self.rect_of("Filmstrip").bottom()), pos2(1280.0, 700.0))
    }

    #[track_caller]
    fn shows_figure_beside_card(&self, title: &str) {
        let figure = self.find(Role::Figure, title).rect();
        // A tall one runs on below the window.
        let start = figure.with_max_y(figure.bottom().min(figure.top() + 200.0));
        assert!(self.beside_card().contains_rect(start), "{title} is at {figure:?}");
    }

    /// `block` is the inspector's heading.
    #[track_caller]
    fn shows_block_beside_card(&self, block: &str) {
        let numbers: Vec<i32> = block.split(|it: char| !it.is_ascii_digit()).flat_map(str::parse).collect();
        let [w, h, x, y] = numbers[..] else { panic!("{block}") };
        let area = Rect::from_two_pos(self.place_of(x, y), self.place_of(x + w - 1, y + h - 1));
        let canvas = self.find(Role::Canvas, "Canvas").rect();
        assert!(canvas.intersect(self.beside_card()).contains_rect(area), "{block} is at {area:?}");
    }
}

#[test]
fn the_card_answers_to_mouse_and_keys() {
    let mut window = Window::new();
    window.click(Role::Button, "Help").click(Role::Button, "Tour: Merge regions").shows("Step 1 of");
    window.chord(Modifiers::SHIFT, Key::Enter).shows("Step 1 of");
    window.click(Role::Button, "Next step").press(Key::Enter).shows("Step 3 of");
    window.click(Role::Button, "Previous step").shows("Step 2 of").has_selected("16×16 at (224, 112)");
    window.click(Role::Button, "5. ").has_selected("8×8 at (240, 88)");
    window.chord(Modifiers::SHIFT, Key::Enter).shows("Step 4 of").lacks("8×8 at (240, 88)");
    window.chord(Modifiers::SHIFT, Key::Escape).lacks("Step 4 of").is_at(2);
    window.click(Role::Button, "Help").click(Role::Button, "Tour: Wide angles").shows("Step 1 of").is_at(0);
    window.click(Role::Button, "End the tour").lacks("Step 1 of");
}

#[test]
fn a_user_who_wanders_off_can_return_to_the_step() {
    let mut window = Window::new();
    window.click(Role::Button, "Merge regions").press(Key::Enter).press(Key::Plus).lacks("Return to this step");
    window.press(Key::W).press(Key::P).press(Key::I).go_to(5).shows("Step 2 of");
    window.click(Role::Button, "Return to this step").is_at(2).has_selected("16×16 at (224, 112)");
    window.lacks("Return to this step").lacks("Not normative").lacks("Image of picture 2, Y");
}

#[test]
fn a_tour_waits_behind_another_file_and_leaves_the_stored_layout_alone() {
    let (folder, path) = file_with("other.265", HEVC_TOUR.bytes);
    let settings = folder.path().join("settings.json");
    let sizes = json!({"window": [1280.0, 720.0], "sidebar": 260.0, "inspector": 500.0, "dock": 300.0});
    let own = json!({"overlays": ["qp"], "sidebar": "find", "dock": "bookmarks", "legend": false, "sizes": sizes});
    std::fs::write(&settings, own.to_string()).unwrap();
    let desktop = Desktop { settings: Some(settings.clone()), ..Desktop::default() };
    let mut window = Window::build(Harness::builder(), desktop);
    let is_kept = || {
        let stored: Value = serde_json::from_slice(&std::fs::read(&settings).unwrap()).unwrap();
        own.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(stored[key], *value, "{key}"));
    };
    let has_sidebar = |window: &mut Window| window.names(Role::Tab).contains(&"Find".to_owned());
    assert!(!has_sidebar(window.click(Role::Button, "Merge regions").press(Key::Enter).press(Key::Num1)));
    is_kept();
    assert!(has_sidebar(window.drop_file(&path).lacks("Step 2 of").press(Key::Enter)));
    is_kept();
    assert!(!has_sidebar(window.click(Role::Tab, "tour.266").shows("Step 2 of")));
    assert!(has_sidebar(window.command(Key::W).press(Key::Enter).lacks("Step ")));
    is_kept();
}
