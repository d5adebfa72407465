use blockscope_core::trace::{DeblockedEdge, EdgeFilter};
use blockscope_core::{Component, Rect};

use super::{Group, Overlay, thinning};
use crate::draw::canvas::Canvas;
use crate::draw::palette::WHITE;
use crate::draw::{Colour, Legend, Pos, Scene, Swatch, macroblock_names, names};

pub(super) const OVERLAY: Overlay = Overlay {
    needs_edges: true,
    ..Overlay::new("deblock", "Deblocking", "Each edge's boundary strength and filter", Group::Filters, draw)
};

const FILTERS: [EdgeFilter; 4] = [EdgeFilter::None, EdgeFilter::Weak, EdgeFilter::Strong, EdgeFilter::Long];

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let step = canvas.grid_step(5.0);
    if !scene.picture.annex().edge_decisions.is_empty() {
        return draw_by_cause(scene, step, canvas);
    }
    let mut counts = [0; FILTERS.len()];
    for edge in &scene.trace.filters.edges {
        counts[edge.filter as usize] += usize::from(edge.component.is_luma());
        if (edge.start.x | edge.start.y) & (step - 1) == 0 || step <= 4 {
            segment(edge, step, names::edge_filter(edge.filter).0, edge.strength > 1, canvas);
        }
    }
    let mut legend = Legend::new("Deblocking, luma");
    for (filter, count) in FILTERS.into_iter().zip(counts).filter(|&(_, count)| count > 0) {
        let (colour, name) = names::edge_filter(filter);
        legend = legend.key(Swatch::Dashes, colour, format!("{name} · {}", names::counted(count, "segment")));
    }
    if scene.trace.filters.edges.is_empty() {
        return legend.note("No edge has a boundary strength above 0.");
    }
    legend
        .key_if(shows_chroma(canvas), Swatch::TriangleUp, WHITE, "Cb segment")
        .key_if(shows_chroma(canvas), Swatch::TriangleDown, WHITE, "Cr segment")
        .note("A segment is 4 samples of an edge with a boundary strength above 0.")
        .note_if(shows_strength(canvas), "Thick: boundary strength 2; thin: 1.")
        .notes(thinning(step, 4))
}

/// For a codec that tells why each edge has its strength.
fn draw_by_cause(scene: &Scene, step: i32, canvas: &mut Canvas) -> Legend {
    let mut counts = [0; macroblock_names::CAUSES.len()];
    for (edge, decision) in scene.trace.filters.edges.iter().zip(&scene.picture.annex().edge_decisions) {
        counts[decision.cause as usize] += usize::from(edge.component.is_luma());
        if (edge.start.x | edge.start.y) & (step - 1) == 0 || step <= 4 {
            segment(edge, step, macroblock_names::cause(decision.cause).0, edge.filter != EdgeFilter::None, canvas);
        }
    }
    let mut legend = Legend::new("Deblocking, luma");
    for (cause, count) in macroblock_names::CAUSES.into_iter().zip(counts).filter(|&(_, count)| count > 0) {
        let (colour, name) = macroblock_names::cause(cause);
        legend = legend.key(Swatch::Dashes, colour, format!("{name} · {}", names::counted(count, "segment")));
    }
    legend
        .key_if(shows_chroma(canvas), Swatch::TriangleUp, WHITE, "Cb segment")
        .key_if(shows_chroma(canvas), Swatch::TriangleDown, WHITE, "Cr segment")
        .note_if(shows_strength(canvas), "Thick: filtered; thin: too uneven for α and β.")
        .notes(thinning(step, 4))
}

fn shows_chroma(canvas: &Canvas) -> bool {
    canvas.viewport.zoom >= 8.0
}

fn shows_strength(canvas: &Canvas) -> bool {
    canvas.viewport.zoom >= 1.0
}

/// A segment stands for `step` samples of its edge where it is shorter.
fn segment(edge: &DeblockedEdge, step: i32, colour: Colour, is_thick: bool, canvas: &mut Canvas) {
    let length = i32::from(edge.length).max(step);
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
