//! The one legend under the picture, or under two.

use blockscope_analysis::draw::{Legend, Theme};
use blockscope_analysis::internal::standing_legends;
use egui::{Align, Layout, Rect, Sense, Ui, UiBuilder, Vec2};

use crate::window::command::Env;
use crate::window::theme::{self, tokens};
use crate::window::view::View;
use crate::window::widgets::PreparedFigure;

/// A fitted picture leaves at least this height to the legend, and at most this share of the canvas.
const LEAST_ROOM: f32 = 44.0;
const MOST_ROOM: f32 = 0.5;
const MARGIN: Vec2 = egui::vec2(10.0, 5.0);

/// All that the figure depends on.
#[derive(PartialEq)]
struct Subject {
    legends: Vec<Legend>,
    theme: Theme,
    width: f32,
    pixels_per_point: f32,
}

#[derive(Default)]
pub(super) struct LegendStrip {
    shown: Option<(Subject, PreparedFigure)>,
    /// The number and width of the standing legends, and the greatest height that they have had. So the picture holds
    /// still while the user steps through pictures or selects blocks.
    tallest: ((usize, f32), f32),
    room: f32,
}

impl LegendStrip {
    /// As it was last shown.
    pub(super) fn height(&self) -> f32 {
        self.shown.as_ref().map_or(0.0, |(_, figure)| figure.size().y + 2.0 * MARGIN.y)
    }

    /// The height that a fitted picture leaves to it.
    pub(super) fn room(&self, env: Env) -> f32 {
        if env.settings.legend { self.room.max(LEAST_ROOM) } else { 0.0 }
    }

    fn measure(&mut self, Subject { legends, theme, width, .. }: &Subject) {
        let standing = standing_legends(legends);
        let kind = (standing.len(), *width);
        let before = if self.tallest.0 == kind { self.tallest.1 } else { 0.0 };
        self.tallest = (kind, before.max(Legend::strip(&standing, *theme, *width).height + 2.0 * MARGIN.y));
    }

    /// At the bottom of `canvas`. It keeps the pointer from the picture within `solid`.
    pub(super) fn show(&mut self, ui: &mut Ui, env: Env, [canvas, solid]: [Rect; 2], legends: Vec<Legend>) {
        let before = (self.height(), self.room);
        let (theme, pixels_per_point) = (theme::figures(ui), ui.pixels_per_point());
        let subject = Subject { legends, theme, width: canvas.width() - 2.0 * MARGIN.x, pixels_per_point };
        if subject.legends.is_empty() || !env.settings.legend {
            (self.shown, self.tallest) = Default::default();
        } else if self.shown.as_ref().is_none_or(|(known, _)| *known != subject) {
            let figure = PreparedFigure::new(Legend::strip(&subject.legends, theme, subject.width), pixels_per_point);
            self.measure(&subject);
            self.shown = Some((subject, figure));
        }
        if env.document.navigation.place.view == View::Fit {
            self.room = self.tallest.1.min(MOST_ROOM * canvas.height()).round();
        }
        // The minimap and the tags have made room for the height before.
        if (self.height(), self.room) != before {
            ui.request_repaint();
        }
        let Some((_, figure)) = &self.shown else { return };
        let rect = canvas.with_min_y(canvas.bottom() - self.height());
        ui.interact(rect.intersect(solid), ui.scope_id().with("legend"), Sense::CLICK | Sense::DRAG);
        ui.painter_at(canvas).rect_filled(rect, 0, tokens(ui).panel.gamma_multiply(0.93));
        let mut inside =
            ui.new_child(UiBuilder::new().max_rect(rect.shrink2(MARGIN)).layout(Layout::top_down(Align::Min)));
        inside.shrink_clip_rect(canvas);
        figure.show_untitled(&mut inside, env.commands);
    }
}
