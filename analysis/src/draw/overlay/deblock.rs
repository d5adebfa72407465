use blockscope_core::trace::DeblockedEdge;
use blockscope_core::{Component, Point, Rect};

use super::{Group, Overlay, thinning};
use crate::draw::canvas::Canvas;
use crate::draw::palette::WHITE;
use crate::draw::{Colour, Legend, Pos, Scene, Swatch};

pub(super) const OVERLAY: Overlay = Overlay {
    needs_edges: true,
    ..Overlay::new("deblock", "Deblocking", "Each edge's boundary strength and filter", Group::Filters, draw)
};

pub(crate) const TITLE: &str = "Deblocking, luma";
/// The pixels that each segment gets to itself.
const SPACING: f32 = 5.0;

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    scene.family().draw_edges(scene, canvas)
}

/// Adds to a family's keys what is so for all. `thickness` says what a thick segment means.
pub(crate) fn complete(legend: Legend, scene: &Scene, note: Option<&str>, thickness: &str, canvas: &Canvas) -> Legend {
    if scene.trace.filters.edges.is_empty() {
        return legend.note("No edge has a boundary strength above 0.");
    }
    with_marks(legend, note, thickness, canvas)
}

/// The same for a picture that has edges.
pub(crate) fn with_marks(legend: Legend, note: Option<&str>, thickness: &str, canvas: &Canvas) -> Legend {
    legend
        .key_if(shows_chroma(canvas), Swatch::TriangleUp, WHITE, "Cb segment")
        .key_if(shows_chroma(canvas), Swatch::TriangleDown, WHITE, "Cr segment")
        .notes(note.map(str::to_owned))
        .note_if(shows_strength(canvas), thickness)
        .notes(thinning(canvas.grid_step(SPACING), 4))
}

pub(crate) fn shows_chroma(canvas: &Canvas) -> bool {
    canvas.viewport.zoom >= 8.0
}

fn shows_strength(canvas: &Canvas) -> bool {
    canvas.viewport.zoom >= 1.0
}

/// Where a piece of an edge lies, in luma samples.
pub(crate) struct Segment {
    pub(crate) component: Component,
    pub(crate) start: Point,
    pub(crate) vertical: bool,
    pub(crate) length: i32,
}

impl From<&DeblockedEdge> for Segment {
    fn from(&DeblockedEdge { component, start, vertical, length, .. }: &DeblockedEdge) -> Self {
        Self { component, start, vertical, length: length.into() }
    }
}

/// Zoomed out, only the segments on a coarser grid are drawn, and each stands for a whole step of it.
pub(crate) fn segment(edge: impl Into<Segment>, colour: Colour, is_thick: bool, canvas: &mut Canvas) {
    let edge = edge.into();
    let step = canvas.grid_step(SPACING);
    if step > 4 && (edge.start.x % step, edge.start.y % step) != (0, 0) {
        return;
    }
    let length = edge.length.max(step);
    if !canvas.sees(Rect::new(edge.start.x - 1, edge.start.y - 1, length + 2, length + 2)) {
        return;
    }
    let from = Pos::from(edge.start);
    let along = if edge.vertical { Pos::new(0.0, length as f32) } else { Pos::new(length as f32, 0.0) };
    if edge.component.is_luma() {
        let thick = if canvas.viewport.zoom >= 4.0 { 3.0 } else { 2.0 };
        let width = if is_thick && shows_strength(canvas) { thick } else { 1.0 };
        canvas.dash(from, from + along, width, colour);
    } else if shows_chroma(canvas) {
        let aside = if edge.vertical { Pos::new(canvas.px(7.0), 0.0) } else { Pos::new(0.0, canvas.px(7.0)) };
        let (swatch, side) =
            if edge.component == Component::Cb { (Swatch::TriangleUp, -1.0) } else { (Swatch::TriangleDown, 1.0) };
        canvas.symbol(swatch, from + along * 0.5 + aside * side, 2.5, colour);
    }
}
