//! Marks on the filmstrip for the frames that are hidden when they are decoded.

use blockscope_analysis::Picture;
use blockscope_analysis::internal::family::{is_held_back, unshown_before};
use egui::{Align2, Painter, Pos2, RichText, Sense, Shape, Stroke, Ui, pos2, vec2};
use egui_plot::PlotTransform;

use crate::window::command::Env;
use crate::window::document::Timeline;
use crate::window::settings::Order;
use crate::window::text;
use crate::window::theme::{self, tokens};

/// Narrower bars get no ring.
const LEAST_PITCH: f32 = 4.0;
/// A stream that hides frames does so among its first.
const EARLY: usize = 64;

fn ring(ui: &Ui, painter: &Painter, centre: Pos2) {
    painter.circle(centre, 2.8, tokens(ui).panel, Stroke::new(1.3, tokens(ui).strong));
}

/// The frames that output order leaves out just before a picture.
fn left_out<'a>(timeline: &'a Timeline, picture: &Picture) -> impl Iterator<Item = &'a Picture> {
    unshown_before(&timeline.index, picture).filter(|_| timeline.order == Order::Output)
}

/// Further lines for a bar's tooltip.
pub(super) fn describe(timeline: &Timeline, picture: &Picture) -> String {
    let line = |it: &Picture| {
        format!(
            "\nBefore it comes picture {}, which is never shown: {} bits",
            it.info.id,
            text::grouped(8 * it.info.bytes)
        )
    };
    left_out(timeline, picture).take(3).map(line).collect()
}

pub(super) fn are_left_out(timeline: &Timeline) -> bool {
    timeline.starting_at(0).take(EARLY).any(|picture| left_out(timeline, picture).next().is_some())
}

/// A ring at the foot of each one's bar, or between the bars if it has none. In decoding order, a line leads from
/// the current one to where it is shown.
pub(super) fn mark(ui: &Ui, painter: &Painter, env: Env, (transform, foot): (&PlotTransform, f32)) {
    let timeline = &env.document.file.timeline;
    let (x_of, frame) = (|position: f64| transform.position_from_point_x(position), transform.frame());
    let pitch = x_of(1.0) - x_of(0.0);
    let first = transform.bounds().min()[0].max(0.0) as usize;
    let in_sight = if pitch >= LEAST_PITCH { (frame.width() / pitch) as usize + 2 } else { 0 };
    for (position, picture) in (first..).zip(timeline.starting_at(first)).take(in_sight) {
        if is_held_back(picture) {
            ring(ui, painter, pos2(x_of(position as f64 + 0.5), foot - 4.0));
        }
        if left_out(timeline, picture).next().is_some() {
            ring(ui, painter, pos2(x_of(position as f64), foot - 4.0));
        }
    }
    let current = env.document.picture().filter(|picture| timeline.order == Order::Decoding && is_held_back(picture));
    let Some((picture, after)) = current.and_then(|picture| Some((picture, shown_after(timeline, picture)?))) else {
        return;
    };
    let [from, to] = [f64::from(picture.info.id) + 0.5, f64::from(after) + 1.0]
        .map(|at| frame.x_range().expand(50.0).clamp(x_of(at)));
    let (top, ink) = (frame.top() + 7.0, tokens(ui).strong);
    let path = [pos2(from, foot - 7.0), pos2(from, top), pos2(to, top), pos2(to, foot)];
    painter.extend(Shape::dashed_line(&path, (1.0, ink), 3.0, 3.0));
    let (side, gap) = if to + 70.0 < frame.right() { (Align2::LEFT_TOP, 4.0) } else { (Align2::RIGHT_TOP, -4.0) };
    painter.text(pos2(to + gap, top), side, "shown here", theme::regular(theme::SMALL_TEXT - 1.0), ink);
}

/// The last picture in decoding order that is on screen before a hidden one, or else that one itself.
fn shown_after(timeline: &Timeline, picture: &Picture) -> Option<u32> {
    let order = timeline.index.output_order_of(picture.info.layer);
    let earlier = (0..picture.output_position? as usize).rev().take(EARLY).filter_map(|position| order.get(position));
    earlier.copied().chain([picture.info.id]).max()
}

pub(super) fn key(ui: &mut Ui, timeline: &Timeline) {
    if timeline.starting_at(0).take(EARLY).any(is_held_back) || are_left_out(timeline) {
        let (rect, _) = ui.allocate_exact_size(vec2(8.0, 8.0), Sense::hover());
        ring(ui, ui.painter(), rect.center());
        let hint = "A ring marks a frame that is hidden when it is decoded. In output order, it stands where it is shown. \
             One that is never shown has a ring between two bars, and a bar only in decoding order.";
        ui.label(RichText::new("hidden").small().weak()).on_hover_text(hint);
    }
}
