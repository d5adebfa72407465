//! What deblocking, CDEF and loop restoration did at a block.

use blockscope_av1::internal::{CdefBlock, Edge, FrameHeader, RestorationFilter, RestoredUnit, Tables, TracedBlock};
use blockscope_core::trace::SampleBlock;
use blockscope_core::{ChromaFormat, Point, Rect};

use super::{grain, names as av1_names, parameters};
use crate::draw::diagram::heat_map::{HeatMap, Shading};
use crate::draw::diagram::sheet::Sheet;
use crate::draw::subject::Subject;
use crate::draw::{Figure, Pos, Swatch, Theme, names};
use crate::family::heritage::edges::{self, block_map};

/// In luma samples.
pub(super) fn edge_start(edge: &Edge, chroma: ChromaFormat) -> Point {
    Rect::new(edge.start.x, edge.start.y, 1, 1).upsampled(chroma.shifts(edge.component)).origin()
}

pub(super) fn cdef_area(block: &CdefBlock) -> Rect {
    Rect::new(block.at.x, block.at.y, 8, 8)
}

pub(super) fn cdef_blocks(tables: &Tables, area: Rect) -> impl Iterator<Item = &CdefBlock> {
    tables.cdef.iter().filter(move |block| cdef_area(block).intersection(area).is_some())
}

/// Half of a line of length 1 along CDEF's direction.
pub(super) fn cdef_heading(block: &CdefBlock) -> Pos {
    let (sin, cos) = (45.0 - 22.5 * f32::from(block.direction)).to_radians().sin_cos();
    Pos::new(cos, -sin) * 0.5
}

/// Where a unit lies among the blocks, which come before super-resolution.
pub(super) fn restored_area(unit: &RestoredUnit, header: &FrameHeader) -> Rect {
    let area = unit.area.upsampled(header.sequence.chroma.shifts(unit.component));
    let coded = |x: i32| (i64::from(x) * i64::from(header.size.coded_width) / i64::from(header.size.width)) as i32;
    Rect { x: coded(area.x), w: coded(area.right()) - coded(area.x), ..area }
}

pub(super) fn restored_units<'a>(
    tables: &'a Tables,
    header: &'a FrameHeader,
    area: Rect,
) -> impl Iterator<Item = &'a RestoredUnit> {
    tables.restoration.iter().filter(move |unit| restored_area(unit, header).intersection(area).is_some())
}

pub(super) fn figures(subject: &Subject, theme: Theme) -> Vec<Figure> {
    let found = subject.scene.tables().zip(subject.scene.frame_header()).zip(subject.traced());
    let Some(((tables, header), own)) = found.filter(|_| subject.detail().is_some()) else { return Vec::new() };
    let mut units: Vec<_> = restored_units(tables, header, Rect::new(subject.at.x, subject.at.y, 1, 1)).collect();
    units.sort_by_key(|unit| unit.component.index());
    [deblocking(tables, header, own, theme), cdef(tables, header, own, theme)]
        .into_iter()
        .chain(parameters::super_resolution(header, theme))
        .chain(units.into_iter().map(|unit| restoration(unit, header, theme)))
        .chain(header.grain.as_deref().map(|it| grain::scaling(it, theme)))
        .collect()
}

pub(super) fn filtered_edges(tables: &Tables) -> impl Iterator<Item = edges::Edge<'_>> {
    tables.edges.iter().map(|&Edge { component, is_vertical, start, level, limits, longest, ref applied }| {
        edges::Edge { component, is_vertical, start, level, limits, longest, applied }
    })
}

fn deblocking(tables: &Tables, header: &FrameHeader, own: &TracedBlock, theme: Theme) -> Figure {
    let (mut sheet, area) = (Sheet::new("Deblocking, Y", theme), own.modes.area());
    if !header.loop_filter.filters(0) {
        sheet.say("It is off in this frame.");
        return sheet.finish();
    }
    edges::around(&mut sheet, area, filtered_edges(tables), &av1_names::EDGE_FILTERS);
    sheet.fact("Its levels", parameters::levels(own.filter_levels, header));
    sheet.note("The transforms on both sides limit the filter, and how flat the samples are picks it.");
    sheet.finish()
}

fn cdef(tables: &Tables, header: &FrameHeader, own: &TracedBlock, theme: Theme) -> Figure {
    let mut sheet = Sheet::new("CDEF", theme);
    let blocks: Vec<_> = cdef_blocks(tables, own.modes.area()).collect();
    let Some((cdef, first)) = header.cdef.zip(blocks.first()) else {
        sheet.say(if header.cdef.is_some() {
            "It leaves out blocks with no residual."
        } else {
            "It is off in this frame."
        });
        return sheet.finish();
    };
    let map = block_map(&mut sheet, blocks.iter().map(|block| cdef_area(block)).fold(own.modes.area(), Rect::hull));
    for &block in &blocks {
        let (cell, [luma, chroma]) = (map.area(cdef_area(block)), block.strengths.map(av1_names::strength));
        let (reach, has_primary) = (cdef_heading(block) * (0.75 * cell.w), block.strengths[0].primary > 0);
        sheet.outline(cell, 1.0, theme.rule());
        let colour = if has_primary { theme.accent() } else { theme.weak_text() };
        sheet.line(cell.centre() - reach, cell.centre() + reach, if has_primary { 2.0 } else { 1.0 }, colour);
        let CdefBlock { direction, variance, .. } = block;
        let tooltip =
            format!("Direction {direction}, variance {variance}\nStrengths {luma} in luma and {chroma} in chroma");
        sheet.spot(cell, tooltip, vec![cdef_area(block)], None);
    }
    sheet.keys(&[
        (Swatch::Line, theme.accent(), "Filtered along it"),
        (Swatch::Line, theme.weak_text(), "No primary strength"),
    ]);
    sheet.fact(&format!("Preset {}", first.index), parameters::preset(&cdef, first.index, header));
    sheet.fact("Damping", cdef.damping.to_string());
    sheet.note("Strengths are primary/secondary. Each 8×8 finds its own direction, and its variance scales luma's primary one.");
    sheet.finish()
}

fn restoration(unit: &RestoredUnit, header: &FrameHeader, theme: Theme) -> Figure {
    let mut sheet = Sheet::new(format!("Loop restoration, {}", unit.component.name()), theme);
    let row = sheet.fact("Unit", names::block(unit.area));
    sheet.spot(row, "In the plane's own samples", vec![restored_area(unit, header)], None);
    let set = if let RestorationFilter::SelfGuided { set, .. } = unit.filter {
        format!(", set {set}")
    } else {
        String::new()
    };
    sheet.fact("Filter", format!("{}{set}", av1_names::restoration(unit.filter).1));
    for (name, taps) in ["Down", "Across"].into_iter().zip(unit.filter.wiener_taps().into_iter().flatten()) {
        let (row, block) = (sheet.row(30.0), SampleBlock { w: 7, h: 1, values: taps.to_vec() });
        sheet.text(Pos::new(0.0, row.centre().y), sheet.weak(), format!("{name}, in 1/128"));
        HeatMap { block: &block, shading: Shading::Signed(128), name: "Tap" }.draw(
            &mut sheet,
            Pos::new(104.0, row.y + 2.0),
            26.0,
        );
    }
    for [radius, eps, weight] in unit.filter.boxes() {
        sheet.fact(
            &format!("Box of {0}×{0}", 2 * radius + 1),
            format!("eps {eps}, weight {}/128", names::number(weight)),
        );
    }
    sheet.finish()
}
