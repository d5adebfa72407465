//! Keys, clicks and what is on screen. The screenshot command uses it too.

use std::time::{Duration, Instant};

use blockscope::window::{App, Desktop};
use egui::{Event, Key, Modifiers, PointerButton, Pos2, Rect, Role, vec2};
use egui_kittest::kittest::{By, NodeT, Queryable};
use egui_kittest::{Harness, HarnessBuilder, Node};

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(300);
/// Of every sample.
const PICTURE_WIDTH: f32 = 416.0;

pub(crate) struct Window {
    pub harness: Harness<'static, App>,
}

impl Window {
    pub(crate) fn build(builder: HarnessBuilder<App>, desktop: Desktop) -> Self {
        let builder = builder.with_size(vec2(1280.0, 720.0));
        let mut window = Self { harness: builder.build_eframe(|context| App::new(&context.egui_ctx, desktop)) };
        window.settle();
        window
    }

    /// Runs frames until the background is done and the window asks for no more.
    pub(crate) fn settle(&mut self) -> &mut Self {
        let start = Instant::now();
        let mut calm = 0;
        while calm < 2 {
            assert!(start.elapsed() < PATIENCE, "never at rest: {:?}", self.harness.ctx.repaint_causes());
            self.harness.step();
            let busy = self.harness.state().is_busy();
            calm = if busy || self.harness.ctx.has_requested_repaint() { 0 } else { calm + 1 };
            if busy {
                // Frames that only wait would take the processor from the work that they wait for.
                std::thread::sleep((start.elapsed() / 2).min(Duration::from_millis(250)));
            }
        }
        self
    }

    pub(crate) fn chord(&mut self, modifiers: Modifiers, key: Key) -> &mut Self {
        self.harness.key_press_modifiers(modifiers, key);
        self.settle()
    }

    pub(crate) fn press(&mut self, key: Key) -> &mut Self {
        self.chord(Modifiers::NONE, key)
    }

    /// Replaces the text of the field that has the focus.
    pub(crate) fn type_text(&mut self, text: &str) -> &mut Self {
        self.harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.harness.event(Event::Text(text.to_owned()));
        self.settle()
    }

    pub(crate) fn click_at(&mut self, pos: Pos2) -> &mut Self {
        self.click_with(PointerButton::Primary, pos)
    }

    pub(crate) fn click_with(&mut self, button: PointerButton, pos: Pos2) -> &mut Self {
        self.harness.hover_at(pos);
        self.harness.step();
        for pressed in [true, false] {
            self.harness.event(Event::PointerButton { pos, button, pressed, modifiers: Modifiers::NONE });
        }
        self.harness.remove_cursor();
        self.settle()
    }

    /// The first widget with this role whose name begins like this.
    pub(crate) fn find<'a>(&'a self, role: Role, start: &'a str) -> Node<'a> {
        let found = self.harness.query_all(By::new().role(role)).find(|node| name(node).starts_with(start));
        found.unwrap_or_else(|| panic!("no {role:?} begins with {start:?} among {:#?}", self.names(role)))
    }

    pub(crate) fn names(&self, role: Role) -> Vec<String> {
        self.harness.query_all(By::new().role(role)).map(|node| name(&node)).collect()
    }

    pub(crate) fn click(&mut self, role: Role, start: &str) -> &mut Self {
        let centre = self.find(role, start).rect().center();
        self.click_at(centre)
    }

    pub(crate) fn open_sample(&mut self, name: &str) -> &mut Self {
        self.click(Role::Button, &format!("Open {name}"))
    }

    pub(crate) fn go_to(&mut self, picture: u32) -> &mut Self {
        self.press(Key::G).type_text(&picture.to_string()).press(Key::Enter)
    }

    /// Where the whole picture lies on screen.
    pub(crate) fn image(&self) -> Rect {
        self.find(Role::Image, "Image of picture").rect()
    }

    /// Where the middle of a luma sample lies on screen.
    pub(crate) fn place_of(&self, x: i32, y: i32) -> Pos2 {
        self.image().min + vec2(x as f32 + 0.5, y as f32 + 0.5) * self.image().width() / PICTURE_WIDTH
    }

    pub(crate) fn select(&mut self, x: i32, y: i32) -> &mut Self {
        self.click_at(self.place_of(x, y))
    }
}

pub(crate) fn name(node: &Node) -> String {
    node.accesskit_node().label().or_else(|| node.value()).unwrap_or_default()
}
