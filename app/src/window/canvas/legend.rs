//! The one legend under the picture, or under two.

use blockscope_analysis::draw::{Legend, Theme};
use egui::{Align, Layout, Rect, Sense, Ui, UiBuilder, Vec2};

use crate::window::command::Env;
use crate::window::theme::{self, tokens};
use crate::window::widgets::PreparedFigure;

/// The height that a fitted picture leaves to the legend. It is fixed, so that the picture holds still.
pub(super) const ROOM: f32 = 44.0;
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
pub(super) struct LegendStrip(Option<(Subject, PreparedFigure)>);

impl LegendStrip {
    /// As it was last shown.
    pub(super) fn height(&self) -> f32 {
        self.0.as_ref().map_or(0.0, |(_, figure)| figure.size().y + 2.0 * MARGIN.y)
    }

    /// At the bottom of `canvas`. It keeps the pointer from the picture within `solid`.
    pub(super) fn show(&mut self, ui: &mut Ui, env: Env, [canvas, solid]: [Rect; 2], legends: Vec<Legend>) {
        let before = self.height();
        let (theme, pixels_per_point) = (theme::figures(ui), ui.pixels_per_point());
        let subject = Subject { legends, theme, width: canvas.width() - 2.0 * MARGIN.x, pixels_per_point };
        if subject.legends.is_empty() || !env.settings.legend {
            self.0 = None;
        } else if self.0.as_ref().is_none_or(|(known, _)| *known != subject) {
            let figure = PreparedFigure::new(Legend::strip(&subject.legends, theme, subject.width), pixels_per_point);
            self.0 = Some((subject, figure));
        }
        // The minimap and the tags have made room for the height before.
        if self.height() != before {
            ui.request_repaint();
        }
        let Some((_, figure)) = &self.0 else { return };
        let rect = canvas.with_min_y(canvas.bottom() - self.height());
        ui.interact(rect.intersect(solid), ui.scope_id().with("legend"), Sense::CLICK | Sense::DRAG);
        ui.painter_at(canvas).rect_filled(rect, 0, tokens(ui).panel.gamma_multiply(0.93));
        let mut inside =
            ui.new_child(UiBuilder::new().max_rect(rect.shrink2(MARGIN)).layout(Layout::top_down(Align::Min)));
        inside.shrink_clip_rect(canvas);
        figure.show_untitled(&mut inside, env.commands);
    }
}
