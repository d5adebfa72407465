//! Icons, drawn rather than taken from a font, so that they match at any density.

use egui::{
    Color32, Painter, Pos2, Rect, Response, Role, Sense, Shape, Stroke, StrokeKind, Ui, Vec2, WidgetInfo, vec2,
};

use crate::window::terms::Direction;
use crate::window::theme;

#[derive(Clone, Copy)]
pub(crate) enum Icon {
    Step(Direction),
    End(Direction),
    /// Up or down.
    Walk(Direction),
    /// An arrow to the left or right.
    Retrace(Direction),
    Play,
    Pause,
    Save,
    Close,
    /// A window with a panel on that side.
    Panel(Direction),
}

pub(crate) fn icon_button(ui: &mut Ui, icon: Icon, name: &str) -> Response {
    let (rect, response) = ui.allocate_exact_size(vec2(24.0, theme::CONTROL_HEIGHT), Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, ui.is_enabled(), name));
    let visuals = ui.style().interact(&response);
    if response.hovered() || response.has_focus() {
        ui.painter().rect_filled(rect, visuals.corner_radius, visuals.weak_bg_fill);
    }
    icon.paint(ui.painter(), rect.center(), visuals.text_color());
    response
}

impl Icon {
    fn paint(self, painter: &Painter, centre: Pos2, ink: Color32) {
        let mirror = match self {
            Self::Step(way) | Self::End(way) | Self::Walk(way) | Self::Panel(way) | Self::Retrace(way)
                if way == Direction::Previous =>
            {
                -1.0
            }
            _ => 1.0,
        };
        let place = |points: &[[f32; 2]]| points.iter().map(|&point| centre + Vec2::from(point) * mirror).collect();
        let lines: &[&[[f32; 2]]] = match self {
            Self::Step(_) => &[&[[-2.0, -4.5], [2.5, 0.0], [-2.0, 4.5]]],
            Self::End(_) => &[&[[-4.0, -4.5], [0.5, 0.0], [-4.0, 4.5]], &[[4.0, -5.0], [4.0, 5.0]]],
            Self::Walk(_) => &[&[[-4.5, -2.0], [0.0, 2.5], [4.5, -2.0]]],
            Self::Retrace(_) => &[&[[-5.0, 0.0], [5.0, 0.0]], &[[1.0, -4.0], [5.0, 0.0], [1.0, 4.0]]],
            Self::Pause => &[&[[-2.5, -5.0], [-2.5, 5.0]], &[[2.5, -5.0], [2.5, 5.0]]],
            Self::Close => &[&[[-3.5, -3.5], [3.5, 3.5]], &[[-3.5, 3.5], [3.5, -3.5]]],
            Self::Save => &[
                &[[0.0, -5.5], [0.0, 1.5]],
                &[[-3.0, -1.0], [0.0, 2.0], [3.0, -1.0]],
                &[[-5.0, 2.5], [-5.0, 5.0], [5.0, 5.0], [5.0, 2.5]],
            ],
            Self::Play => {
                painter.add(Shape::convex_polygon(place(&[[-3.5, -5.5], [5.5, 0.0], [-3.5, 5.5]]), ink, Stroke::NONE));
                &[]
            }
            Self::Panel(_) => {
                painter.rect_stroke(
                    Rect::from_center_size(centre, vec2(14.0, 12.0)),
                    2,
                    (1.0, ink),
                    StrokeKind::Inside,
                );
                painter.rect_filled(Rect::from_center_size(centre + vec2(4.0 * mirror, 0.0), vec2(4.0, 10.0)), 0, ink);
                &[]
            }
        };
        let width = if matches!(self, Self::Pause) { 3.0 } else { 1.5 };
        painter.extend(lines.iter().map(|line| Shape::line(place(line), Stroke::new(width, ink))));
    }
}
