//! An affine block's vector fields, its chroma averaging and its bounding boxes.

use blockscope_core::trace::{AffineDetail, AffineField, BoundingBox, PredictionUnit};
use blockscope_core::{Component, MotionVector, Rect, RefList};

use super::candidates::as_pos;
use super::sheet::{Projection, Sheet};
use crate::draw::overlay::affine::corners;
use crate::draw::palette::{self, CHROMA_VECTOR, FALLBACK};
use crate::draw::subject::Subject;
use crate::draw::{Area, Figure, Pos, Swatch, Theme, names, scene};

pub(crate) fn figures(subject: &Subject, theme: Theme) -> Vec<Figure> {
    let Some((block, story)) = subject.prediction_detail() else { return Vec::new() };
    let of_list = |(list, field)| {
        let detail = story.affine.iter().find(|detail| detail.list == list);
        let filter = story.footprints.iter().find(|footprint| footprint.list == list).map(|footprint| footprint.filter);
        let chroma = detail.and_then(|detail| chroma_average(subject, block, field, detail, theme));
        let limits = detail.map(|detail| limits(field, detail, filter, theme));
        [Some(vector_field(subject, block, list, field, theme)), chroma, limits]
    };
    subject.scene.affine_fields(block).flat_map(of_list).flatten().collect()
}

/// The vectors less their mean, since what they share would hide the rotation and zoom.
fn vector_field(subject: &Subject, block: &PredictionUnit, list: RefList, field: &AffineField, theme: Theme) -> Figure {
    const MARGIN: f32 = 26.0;
    let parameters = 2 * field.control_points.len();
    let title = format!("{list:?} field: {parameters} parameters, {}", subject.reference_name(list, field.ref_idx));
    let mut sheet = Sheet::new(title, theme);
    let longer = block.area.w.max(block.area.h) as f32;
    let room = sheet.row(block.area.h as f32 * (240.0 / longer).min(9.0) + 2.0 * MARGIN);
    let map = Projection::fitting(block.area, room.grown(-MARGIN));
    let area = map.area(block.area);
    let colour = theme.ink(palette::of_list(list));
    sheet.card(area);

    let mean =
        field.luma.iter().fold(Pos::default(), |sum, &mv| sum + as_pos(mv)) * (1.0 / field.luma.len().max(1) as f32);
    let mean = MotionVector::new(mean.x.round() as i32, mean.y.round() as i32);
    let spread =
        field.luma.iter().chain(&field.control_points).map(|&mv| as_pos(mv - mean).length()).fold(1.0, f32::max);
    let stride = ((14.0 / (4.0 * map.scale)).ceil() as u32).next_power_of_two() as i32;
    let gain = (4.0 * map.scale * stride as f32).min(MARGIN - 6.0) / spread;
    let chroma_colour = theme.ink(CHROMA_VECTOR);
    for (component, vectors, colour) in
        [(Component::Y, &field.luma, colour), (Component::Cb, &field.chroma, chroma_colour)]
    {
        for (cell, &mv) in subject.scene.affine_cells(block.area, component).zip(vectors) {
            let drawn = map.area(cell);
            if component.is_luma() {
                sheet.spot(drawn, format!("Luma {}: {}", names::block(cell), names::vector(mv)), vec![cell], None);
            } else if drawn.w >= 14.0 {
                sheet.outline(drawn, 1.0, theme.rule());
            }
            let (column, row) = ((cell.x - block.area.x) / cell.w, (cell.y - block.area.y) / cell.h);
            if column % stride == 0 && row % stride == 0 && (component.is_luma() || stride == 1) {
                sheet.arrow(drawn.centre(), drawn.centre() + as_pos(mv - mean) * gain, 1.1, colour);
            }
        }
    }
    if let Some((_, cell)) = chroma_cell(subject, block.area).filter(|_| !field.chroma.is_empty()) {
        sheet.outline(map.area(cell), 1.0, theme.text());
    }
    for (i, (corner, &mv)) in corners(area).into_iter().zip(&field.control_points).enumerate() {
        sheet.arrow(corner, corner + as_pos(mv - mean) * gain, 2.0, theme.text());
        sheet.symbol(Swatch::Diamond, corner, 4.5, theme.text());
        sheet.fact(["Top-left", "Top-right", "Bottom-left"][i], names::vector(mv));
    }
    let mut keys = vec![(Swatch::Diamond, theme.text(), "Control point"), (Swatch::Arrow, colour, "Luma")];
    keys.extend((stride == 1 && !field.chroma.is_empty()).then_some((Swatch::Arrow, chroma_colour, "Chroma")));
    sheet.keys(&keys);
    let thinned =
        if stride > 1 { format!(" Only one sub-block in {stride} is drawn, across and down.") } else { String::new() };
    sheet.note(&format!(
        "Arrows show how each vector differs from the mean {}, magnified.{thinned}",
        names::vector(mean)
    ));
    sheet.finish()
}

/// The chroma sub-block at the selected position: its index and its area.
pub(super) fn chroma_cell(subject: &Subject, block: Rect) -> Option<(usize, Rect)> {
    subject.scene.affine_cells(block, Component::Cb).enumerate().find(|(_, cell)| cell.contains(subject.at))
}

fn chroma_average(
    subject: &Subject,
    block: &PredictionUnit,
    field: &AffineField,
    detail: &AffineDetail,
    theme: Theme,
) -> Option<Figure> {
    const CELL: (f32, f32) = (78.0, 36.0);
    let (index, covered) = chroma_cell(subject, block.area)?;
    let average = detail.chroma.get(index)?;
    let mut sheet = Sheet::new(format!("{:?} chroma vector at {}", detail.list, names::point(covered.origin())), theme);
    let room = sheet.row(CELL.1 * (covered.h / 4) as f32 + 4.0);
    let mut terms = Vec::new();
    let mut right = 0.0;
    for cell in scene::cells(covered, 4, 4) {
        let luma = ((cell.y - block.area.y) / 4 * (block.area.w / 4) + (cell.x - block.area.x) / 4) as u32;
        let (column, row) = ((cell.x - covered.x) / 4, (cell.y - covered.y) / 4);
        let area =
            Area::new(2.0 + CELL.0 * column as f32, room.y + 2.0 + CELL.1 * row as f32, CELL.0, CELL.1).grown(-1.5);
        let mv = *field.luma.get(luma as usize)?;
        let is_source = average.sources.contains(&luma);
        sheet.card(area);
        if is_source {
            sheet.focus(area);
            terms.push(names::vector(mv));
        }
        sheet.text(area.centre(), if is_source { sheet.small() } else { sheet.weak() }.centred(), names::vector(mv));
        sheet.spot(
            area,
            format!("Luma {}{}", names::block(cell), if is_source { "" } else { ": not used" }),
            vec![cell],
            None,
        );
        right = area.right();
    }
    let result = Area::around(Pos::new(right + 92.0, room.centre().y), 92.0, CELL.1 - 3.0);
    sheet.arrow(
        Pos::new(right + 10.0, room.centre().y),
        Pos::new(result.x - 8.0, room.centre().y),
        1.5,
        theme.weak_text(),
    );
    sheet.badge(result, &names::vector(average.result), CHROMA_VECTOR);
    sheet.spot(result, "The chroma sub-block's vector", vec![covered], None);
    sheet.gap();
    if terms.len() == 1 {
        sheet.say("In 4:4:4 chroma takes the vector of its one luma sub-block.");
    } else {
        sheet.fact("Sum", format!("{} = {}", terms.join(" + "), names::vector(average.sum)));
        sheet.fact("Halved", format!("{}, rounded toward zero", names::vector(average.result)));
    }
    Some(sheet.finish())
}

fn limits(field: &AffineField, detail: &AffineDetail, filter: Option<&str>, theme: Theme) -> Figure {
    let mut sheet = Sheet::new(format!("{:?} bounding box", detail.list), theme);
    detail.boxes.iter().for_each(|bounds| gauge(&mut sheet, bounds));
    let fallback = if field.fallback { "Yes: one vector for the whole unit" } else { "No" };
    sheet.fact("Fallback", fallback);
    sheet.fact("PROF", if field.prof { "Ran".to_owned() } else { format!("No: {}", detail.no_prof.unwrap_or("off")) });
    if let Some(filter) = filter {
        sheet.fact("Luma filter", filter);
    }
    sheet.finish()
}

/// A box's area as a bar, against a mark at its limit.
pub(super) fn gauge(sheet: &mut Sheet, bounds: &BoundingBox) {
    let samples = i64::from(bounds.w) * i64::from(bounds.h);
    let is_over = samples > bounds.limit.into();
    let relation = if is_over { ">" } else { "≤" };
    sheet.fact(
        &format!("{} reads", bounds.group.replace('x', "×")),
        format!("{}×{} = {samples} {relation} {}", bounds.w, bounds.h, bounds.limit),
    );
    let bar = sheet.row(16.0).grown(-4.0);
    let bar = Area { x: 0.0, w: Figure::WIDTH, ..bar };
    let full = (samples as f32).max(1.25 * bounds.limit as f32);
    sheet.fill(bar, sheet.theme.surface());
    sheet.fill(
        Area { w: bar.w * samples as f32 / full, ..bar },
        if is_over { FALLBACK } else { sheet.theme.weak_text() },
    );
    let x = bar.w * bounds.limit as f32 / full;
    sheet.line(Pos::new(x, bar.y - 3.0), Pos::new(x, bar.bottom() + 3.0), 2.0, sheet.theme.text());
}
