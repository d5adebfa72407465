//! What an inter block reads from its reference pictures.

use blockscope_core::Rect;
use blockscope_core::trace::{Footprint, Tool};

use super::sheet::{Projection, Sheet};
use crate::draw::subject::Subject;
use crate::draw::{Area, Figure, Pos, Swatch, Theme, names, palette};

pub(crate) fn figures(subject: &Subject, theme: Theme) -> Vec<Figure> {
    let Some((block, detail)) = subject.prediction_detail() else { return Vec::new() };
    let footprints = detail.footprints.iter().map(|footprint| {
        let (list, name) =
            (subject.scene.list_name(footprint.list), subject.reference_name(footprint.list, footprint.ref_idx));
        let title = format!("{list} footprint in {name}");
        let mut sheet = Sheet::new(title, theme);
        draw(&mut sheet, subject, block.area, footprint);
        sheet.finish()
    });
    let chroma = subject.scene.info.format.chroma;
    let predicted: i32 =
        chroma.components().iter().map(|&c| block.area.subsampled(subject.scene.shifts(c)).area()).sum();
    let mut sheet = Sheet::new("Memory bandwidth", theme);
    sheet.fact("All samples", cost(block.samples_read, predicted));
    footprints.chain([sheet.finish()]).collect()
}

fn cost(read: u32, predicted: i32) -> String {
    format!("{read} read, {:.2} per predicted", read as f32 / predicted.max(1) as f32)
}

pub(super) fn draw(sheet: &mut Sheet, subject: &Subject, block: Rect, footprint: &Footprint) {
    let theme = sheet.theme;
    let colour = theme.ink(palette::of_list(footprint.list));
    let link = subject.link(footprint);
    // In a picture of another size, the block's own place means nothing.
    let origin = (!subject.unit.tools.has(Tool::Rpr)).then(|| subject.in_frame(block));
    let shown = footprint.pieces.iter().chain(&origin).fold(footprint.block.into(), |all, &it| union(all, it.into()));
    let room = sheet.row(132.0).grown(-1.0);
    let map = Projection::fitting(shown.grown(4.0), room.grown(-8.0));
    let mut keys = Vec::from_iter(origin.map(|_| (Swatch::Outline, theme.weak_text(), "Block")));
    keys.extend([(Swatch::Outline, theme.text(), "Displaced"), (Swatch::Square, colour, "Read")]);
    let picture = map.area(subject.scene.info.format.bounds());
    if let Some(visible) = picture.intersection(room) {
        sheet.fill(visible, theme.surface());
        let columns = [picture.x, picture.right()].map(|x| (Pos::new(x, visible.y), Pos::new(x, visible.bottom())));
        let rows = [picture.y, picture.bottom()].map(|y| (Pos::new(visible.x, y), Pos::new(visible.right(), y)));
        let edges: Vec<_> = columns.into_iter().chain(rows).filter(|&(from, _)| room.contains(from)).collect();
        edges.iter().for_each(|&(from, to)| sheet.line(from, to, 2.0, theme.rule()));
        keys.extend((!edges.is_empty()).then_some((Swatch::Line, theme.rule(), "Edge")));
    }
    for &piece in &footprint.pieces {
        sheet.fill(map.area(piece), colour.with_alpha(90));
        sheet.outline(map.area(piece), 1.0, colour);
    }
    if let Some(origin) = origin {
        sheet.outline(map.area(origin), 1.0, theme.weak_text());
        sheet.arrow(map.area(origin).centre(), map.area(footprint.block).centre(), 1.5, theme.text());
    }
    sheet.outline(map.area(footprint.block), 2.0, theme.text());
    let tooltip = if link.is_some() { "Click to see it on the reference picture" } else { "" };
    sheet.spot(room, tooltip, footprint.pieces.clone(), link);
    sheet.row(2.0);
    sheet.keys(&keys);
    let pieces: Vec<_> = footprint.pieces.iter().copied().map(names::block).collect();
    sheet.fact(if footprint.wraps { "Wraps around" } else { "Reads within" }, pieces.join(" and "));
    sheet.fact("Filter", footprint.filter);
    sheet.fact("Luma samples", cost(footprint.luma_samples_read, block.area()));
}

fn union(a: Area, b: Area) -> Area {
    let corner = Pos::new(a.x.min(b.x), a.y.min(b.y));
    Area::new(corner.x, corner.y, a.right().max(b.right()) - corner.x, a.bottom().max(b.bottom()) - corner.y)
}
