//! The strength of each luma edge of a macroblock, and its cause.

use blockscope_core::Point;
use blockscope_core::trace::{DeblockedEdge, EdgeDecision, EdgeFilter};

use super::names as macroblock_names;
use crate::draw::diagram::sheet::{Projection, Sheet};
use crate::draw::subject::Subject;
use crate::draw::{Area, Figure, Swatch, Theme, names};

pub(super) fn figures(subject: &Subject, theme: Theme) -> Vec<Figure> {
    if subject.detail().is_none() {
        return Vec::new();
    }
    let area = subject.unit.area;
    // Among fields, the macroblock drawn beside or below this one need not be its neighbour.
    let is_plain = subject.annex().macroblocks.iter().all(|it| it.field.is_none());
    let touches = |(edge, _): &(&DeblockedEdge, _)| {
        let before = Point::new(edge.start.x - i32::from(edge.vertical), edge.start.y - i32::from(!edge.vertical));
        edge.component.is_luma() && (area.contains(edge.start) || area.contains(before) && is_plain)
    };
    let near = subject.scene.trace.filters.edges.iter().zip(&subject.annex().edge_decisions);
    let edges: Vec<_> = near.filter(touches).collect();
    let mut sheet = Sheet::new("Deblocking, Y", theme);
    if edges.is_empty() {
        sheet.say("No edge here has a strength above 0, or the filter is off.");
        return vec![sheet.finish()];
    }
    let map = Projection::fitting(area, sheet.row(160.0).grown(-8.0));
    sheet.card(map.area(area));
    for &(edge, decision) in &edges {
        let (colour, _) = macroblock_names::cause(decision.cause);
        let (from, length) = (map.pos(edge.start.into()), f32::from(edge.length) * map.scale - 6.0);
        let thickness = if edge.filter == EdgeFilter::None { 2.0 } else { 7.0 };
        let bar = match edge.vertical {
            true => Area::new(from.x - thickness / 2.0, from.y + 3.0, thickness, length),
            false => Area::new(from.x + 3.0, from.y - thickness / 2.0, length, thickness),
        };
        sheet.fill(bar, theme.ink(colour));
        let same_place = edges.iter().filter(|(other, _)| (other.start, other.vertical) == (edge.start, edge.vertical));
        sheet.tooltip(
            bar.grown(3.0),
            same_place.map(|&(edge, decision)| describe(edge, decision)).collect::<Vec<_>>().join("\n"),
        );
    }
    let causes = macroblock_names::CAUSES.into_iter().filter(|&cause| edges.iter().any(|(_, it)| it.cause == cause));
    let keys = causes.map(macroblock_names::cause).map(|(colour, name)| (Swatch::Square, theme.ink(colour), name));
    sheet.keys(&keys.collect::<Vec<_>>());
    sheet.note("Thick edges are filtered. At thin ones, no line is smooth enough for α and β. Unmarked edges have bS 0, or may not be filtered.");
    if !is_plain {
        sheet.note("The right and bottom edges are shown with the macroblocks beyond them.");
    }
    vec![sheet.finish()]
}

fn describe(edge: &DeblockedEdge, decision: &EdgeDecision) -> String {
    let EdgeDecision { cause, qp, alpha, beta, tc0, lines, filtered_lines, .. } = *decision;
    let tc0 = tc0.map(|tc0| format!(", tC0 {tc0}")).unwrap_or_default();
    format!(
        "From {}, {}.\nMean QP {}: α {alpha}, β {beta}{tc0}. {filtered_lines} of {lines} lines filtered.",
        names::point(edge.start),
        macroblock_names::cause(cause).1,
        names::number(qp)
    )
}
