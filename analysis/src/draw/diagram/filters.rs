//! What the in-loop filters did at a block.

use blockscope_core::trace::{
    AlfCtu, AlfFilter, AlfLumaSet, DeblockedEdge, EdgeThresholds, LmcsCurve, SaoBlock, SaoKind, Unfiltered,
};
use blockscope_core::{Component, Point};

use super::heat_map::Shading;
use super::sheet::{Projection, Sheet};
use crate::draw::font::Style;
use crate::draw::subject::Subject;
use crate::draw::{Area, Figure, Pos, Scene, Swatch, Theme, names};

pub(crate) fn figures(subject: &Subject, theme: Theme) -> Vec<Figure> {
    let filters = &subject.scene.trace.filters;
    let mut figures: Vec<_> = filters.lmcs.iter().map(|curve| lmcs(curve, theme)).collect();
    figures.extend(deblocking(subject, theme));
    let offsets: Vec<_> = filters.sao.iter().filter(|block| block.area.contains(subject.at)).collect();
    figures.push(sao(&offsets, subject.annex().unfiltered_units.contains(&subject.index), theme));
    figures.extend(
        filters
            .alf
            .iter()
            .filter(|ctu| ctu.area.contains(subject.at))
            .flat_map(|ctu| alf(ctu, &filters.alf_filters, theme)),
    );
    figures
}

/// A picture's LMCS curve and the signalled ALF filters that it uses, or the parameters of an AV1 frame's filters.
pub fn filters(scene: &Scene, theme: Theme) -> Vec<Figure> {
    scene.family().picture_filter_figures(scene, theme)
}

pub(crate) fn of_picture(scene: &Scene, theme: Theme) -> Vec<Figure> {
    let filters = &scene.trace.filters;
    let (luma, chroma): (Vec<&AlfFilter>, Vec<_>) =
        filters.alf_filters.iter().partition(|filter| filter.component.is_luma());
    let curve = filters.lmcs.iter().map(|curve| lmcs(curve, theme));
    let luma =
        luma.chunk_by(|a, b| a.aps_id == b.aps_id).map(|classes| luma_classes(classes[0].aps_id, classes, theme));
    let chroma = chroma.into_iter().map(|filter| {
        chroma_filter(filter, if filter.cross_component { filter.component.name() } else { "chroma" }, theme)
    });
    curve.chain(luma).chain(chroma).collect()
}

fn deblocking(subject: &Subject, theme: Theme) -> Option<Figure> {
    let unit = subject.unit.area;
    let all = subject.annex().edges(&subject.scene.trace.filters);
    let component = if subject.unit.tree.has_luma() { Component::Y } else { Component::Cb };
    let touches = |(edge, _): &(&DeblockedEdge, _)| {
        let before = if edge.vertical {
            Point::new(edge.start.x - 1, edge.start.y)
        } else {
            Point::new(edge.start.x, edge.start.y - 1)
        };
        edge.component == component && (unit.contains(edge.start) || unit.contains(before))
    };
    let edges: Vec<_> = all.filter(touches).collect();
    edges.first()?;
    let mut sheet = Sheet::new(format!("Deblocking, {}", component.name()), theme);
    let map = Projection::fitting(
        unit,
        sheet.row((130.0 * unit.h as f32 / unit.w as f32).clamp(40.0, 130.0) + 10.0).grown(-5.0),
    );
    sheet.card(map.area(unit));
    let mut keys = Vec::new();
    let mut reasons = Vec::new();
    for (edge, thresholds) in edges {
        let (colour, name) = names::edge_filter(edge.filter);
        let length = f32::from(edge.length) * map.scale - 1.0;
        let from = map.pos(edge.start.into());
        let thickness = if edge.strength > 1 { 8.0 } else { 2.5 };
        let area = match edge.vertical {
            true => Area::new(from.x - thickness / 2.0, from.y + 0.5, thickness, length),
            false => Area::new(from.x + 0.5, from.y - thickness / 2.0, length, thickness),
        };
        sheet.fill(area, theme.ink(colour));
        let reason = thresholds.and_then(|thresholds| thresholds.why_unfiltered(edge)).map(unfiltered);
        let verdict = reason.map_or(name.to_owned(), |reason| format!("{name}: {reason}"));
        let limits = thresholds.map(|thresholds| limits(edge, thresholds)).unwrap_or_default();
        sheet.tooltip(
            area.grown(3.0),
            format!("From {}: bS {}. {verdict}.{limits}", names::point(edge.start), edge.strength),
        );
        reasons.extend(reason.filter(|reason| !reasons.contains(reason)));
        if !keys.contains(&(Swatch::Square, theme.ink(colour), name)) {
            keys.push((Swatch::Square, theme.ink(colour), name));
        }
    }
    sheet.keys(&keys);
    if !reasons.is_empty() {
        sheet.fact("Not filtered", format!("Where {}", reasons.join(", or ")));
    }
    sheet.note("Thick edges have boundary strength 2 and thin ones 1. Unmarked edges have 0, or may not be filtered.");
    Some(sheet.finish())
}

fn unfiltered(reason: Unfiltered) -> &'static str {
    match reason {
        Unfiltered::BothSidesKept => "both sides are lossless, unfiltered PCM or palette",
        Unfiltered::SmallBlock => "bS is 1 and a chroma block is under 8 across",
        Unfiltered::TcIsZero => "tC is 0",
        _ => "the samples are too uneven for β",
    }
}

fn limits(edge: &DeblockedEdge, thresholds: &EdgeThresholds) -> String {
    let &EdgeThresholds { beta, tc, max_lengths: [p, q], kept, .. } = thresholds;
    let beta = beta.map(|beta| format!("β {beta}, ")).unwrap_or_default();
    let sides = if edge.vertical { ["left", "right"] } else { ["upper", "lower"] };
    let kept = match kept {
        [true, false] => format!("\nThe {} side stays as it is.", sides[0]),
        [false, true] => format!("\nThe {} side stays as it is.", sides[1]),
        _ => String::new(),
    };
    if p + q == 0 { kept } else { format!("\n{beta}tC {tc}; up to {p} and {q} samples may change.{kept}") }
}

fn sao(blocks: &[&SaoBlock], is_unfiltered: bool, theme: Theme) -> Figure {
    let mut sheet = Sheet::new("SAO", theme);
    if blocks.is_empty() {
        sheet.say("It is off in this CTU.");
    } else if is_unfiltered {
        sheet.say("The CTU has these offsets, but they leave this unit as it is.");
    }
    for block in blocks {
        let row = sheet.row(38.0);
        let (colour, kind) = names::sao(block.kind);
        sheet.badge(Area::new(0.0, row.y + 14.0, 24.0, 22.0), block.component.name(), colour);
        sheet.text(Pos::new(30.0, row.y + 25.0), sheet.body(), kind);
        let shading = Shading::Signed(block.offsets.iter().map(|offset| i32::from(*offset).abs()).fold(4, i32::max));
        for (i, offset) in (0..).zip(block.offsets) {
            let cell = Area::new(104.0 + 54.0 * f32::from(i), row.y + 14.0, 52.0, 22.0);
            let class = match block.kind {
                SaoKind::Band(first) => format!("band {}", (first + i) % 32),
                SaoKind::Edge(_) => ["valley", "concave", "convex", "peak"][usize::from(i)].to_owned(),
            };
            sheet.text(Pos::new(cell.centre().x, row.y + 7.0), Style::new(10.0, theme.weak_text()).centred(), class);
            sheet.badge(cell, &names::signed(offset.into()), shading.colour(offset.into(), theme));
        }
    }
    sheet.finish()
}

fn alf(ctu: &AlfCtu, filters: &[AlfFilter], theme: Theme) -> Vec<Figure> {
    let mut figures = Vec::new();
    match ctu.luma {
        Some(AlfLumaSet::Aps(id)) => {
            let classes: Vec<_> =
                filters.iter().filter(|filter| filter.aps_id == id && filter.component.is_luma()).collect();
            figures.push(luma_classes(id, &classes, theme));
        }
        Some(AlfLumaSet::Fixed(set)) => {
            let mut sheet = Sheet::new("ALF, Y", theme);
            sheet.say(&format!("Fixed filter set {set} of the standard."));
            figures.push(sheet.finish());
        }
        None => {}
    }
    for (cross_component, choices) in [(false, ctu.chroma), (true, ctu.cross_component)] {
        for (component, (aps_id, index)) in
            Component::CHROMA.into_iter().zip(choices).filter_map(|(c, choice)| Some((c, choice?)))
        {
            let wanted = (aps_id, index, cross_component, if cross_component { component } else { Component::Cb });
            let filter = filters.iter().find(|f| (f.aps_id, f.index, f.cross_component, f.component) == wanted);
            figures.extend(filter.map(|filter| chroma_filter(filter, component.name(), theme)));
        }
    }
    figures
}

fn chroma_filter(filter: &AlfFilter, plane: &str, theme: Theme) -> Figure {
    const CELL: f32 = 24.0;
    let name = if filter.cross_component { "CC-ALF" } else { "ALF" };
    let mut sheet = Sheet::new(format!("{name}, {plane}: filter {} of APS {}", filter.index, filter.aps_id), theme);
    let (top, bottom) = filter.taps.iter().fold((0, 0), |(top, bottom), (at, _)| (at.y.min(top), at.y.max(bottom)));
    let room = sheet.row(CELL * (bottom - top + 1) as f32);
    diamond(&mut sheet, filter, Pos::new(room.centre().x, room.y + CELL * (0.5 - top as f32)), CELL);
    sheet.finish()
}

/// Classes that share their coefficients are drawn once.
fn luma_classes(aps_id: u8, classes: &[&AlfFilter], theme: Theme) -> Figure {
    let mut sheet = Sheet::new(format!("ALF, Y: the classes of APS {aps_id}"), theme);
    let mut groups: Vec<Vec<&AlfFilter>> = Vec::new();
    for &class in classes {
        match groups.iter_mut().find(|group| group[0].taps == class.taps && group[0].clipping == class.clipping) {
            Some(group) => group.push(class),
            None => groups.push(vec![class]),
        }
    }
    for pair in groups.chunks(2) {
        let heading = sheet.row(18.0);
        let room = sheet.row(7.0 * 21.0 + 4.0);
        for (column, group) in pair.iter().enumerate() {
            let centre = Pos::new(room.w * (0.25 + 0.5 * column as f32), room.centre().y);
            let indices: Vec<_> = group.iter().map(|class| class.index.to_string()).collect();
            let more = if indices.len() > 5 { format!(" +{}", indices.len() - 5) } else { String::new() };
            let caption = format!("Class {}{more}", indices[..indices.len().min(5)].join(", "));
            sheet.text(Pos::new(centre.x, heading.centre().y), sheet.weak().centred(), caption);
            sheet.tooltip(
                Area::around(Pos::new(centre.x, heading.centre().y), 150.0, 18.0),
                format!("Classes {}", indices.join(", ")),
            );
            diamond(&mut sheet, group[0], centre, 21.0);
        }
    }
    sheet.note("Coefficients are in 1/128, before rotation by a block's direction.");
    sheet.finish()
}

fn diamond(sheet: &mut Sheet, filter: &AlfFilter, centre: Pos, cell: f32) {
    let shading = Shading::Signed(filter.taps.iter().map(|&(_, tap)| i32::from(tap).abs()).fold(16, i32::max));
    sheet.symbol(Swatch::Dot, centre, 3.0, sheet.theme.weak_text());
    for (i, &(at, tap)) in filter.taps.iter().enumerate() {
        let area = Area::around(centre + Pos::from(at) * cell, cell - 1.0, cell - 1.0);
        let colour = shading.colour(tap.into(), sheet.theme);
        sheet.fill(area, colour);
        sheet.text(area.centre(), Style::new(9.5, colour.contrasting()).centred(), names::number(tap));
        let clipping = filter.clipping.get(i).map(|limit| format!(", clipped to ±{limit}")).unwrap_or_default();
        sheet.tooltip(area, format!("Tap {}: {} / 128{clipping}", names::point(at), names::number(tap)));
    }
}

fn lmcs(curve: &LmcsCurve, theme: Theme) -> Figure {
    const SIDE: f32 = 160.0;
    let mut sheet = Sheet::new("LMCS forward mapping", theme);
    let room = sheet.row(SIDE + 26.0);
    let plot = Area::new((room.w - SIDE) / 2.0, room.y + 6.0, SIDE, SIDE);
    let full = curve.pivots.last().map_or(1, |&(input, _)| input.max(1));
    let place = |(input, mapped): (u32, u32)| {
        Pos::new(plot.x + SIDE * input as f32 / full as f32, plot.bottom() - SIDE * mapped as f32 / full as f32)
    };
    sheet.card(plot);
    sheet.line(place((0, 0)), place((full, full)), 1.0, theme.rule());
    for (i, piece) in curve.pivots.windows(2).enumerate() {
        let (from, to) = (place(piece[0]), place(piece[1]));
        sheet.line(from, to, 2.0, theme.accent());
        sheet.symbol(Swatch::Dot, to, 3.0, theme.accent());
        let chroma = curve
            .chroma_scales
            .get(i)
            .map(|scale| format!("\nChroma residual scale {scale} / 2048"))
            .unwrap_or_default();
        let tooltip =
            format!("Piece {i}: {} to {} maps to {} to {}{chroma}", piece[0].0, piece[1].0, piece[0].1, piece[1].1);
        sheet.tooltip(Area { x: from.x, w: to.x - from.x, ..plot }, tooltip);
    }
    let below = plot.bottom() + 10.0;
    let beside = plot.x - 6.0;
    sheet.text(Pos::new(beside, below), sheet.weak().right(), "0");
    sheet.text(Pos::new(plot.centre().x, below), sheet.weak().centred(), "luma");
    sheet.text(Pos::new(plot.right(), below), sheet.weak().centred(), full.to_string());
    sheet.text(Pos::new(beside, plot.centre().y), sheet.weak().right(), "mapped");
    sheet.text(Pos::new(beside, plot.y), sheet.weak().right(), full.to_string());
    sheet.finish()
}
