//! A row's prediction and reconstruction beside the source.

use blockscope_core::index::PictureInfo;
use blockscope_core::trace::SampleBlock;
use blockscope_core::{Frame, PictureFormat, Plane};
use blockscope_encode::choices::{Samples, Table};

use super::{Ranked, amount};
use crate::draw::diagram::heat_map::{HeatMap, Shading};
use crate::draw::diagram::sheet::Sheet;
use crate::draw::{Area, Colour, Figure, Pos, Theme, rgb};

const SIDE: f32 = 128.0;
const GAP: f32 = 8.0;

/// For the row at this place in [`Table::ranked`].
pub fn row_samples(table: &Table, rank: usize, info: &PictureInfo, theme: Theme) -> Option<Figure> {
    let ranked = *Ranked::all(table).get(rank)?;
    let mut sheet = Sheet::with_width("The samples of this choice", theme, 3.0 * SIDE + 2.0 * GAP + 2.0);
    sheet.paragraph(0.0, sheet.body().bold(), &ranked.name());
    let outcome = ranked.row.outcome;
    let against = if ranked.is_real { String::new() } else { format!(" ({})", ranked.change()) };
    let [error, cost] = [outcome.sse, ranked.cost].map(amount);
    sheet.paragraph(0.0, sheet.small(), &format!("Error {error} + λ × {:.1} bits = {cost}{against}", outcome.bits));
    let Some((source, own)) = table.source.as_ref().zip(ranked.row.samples.as_ref()) else {
        sheet.note("This choice has no samples of its own.");
        return Some(sheet.finish());
    };
    let (component, first) = source.0.first()?;
    let scale = SIDE / table.area.w.max(table.area.h) as f32;
    let (w, h) = (scale * table.area.w as f32, scale * table.area.h as f32);
    let left = |column: usize| 1.0 + (SIDE + GAP) * column as f32;

    let titles = sheet.row(22.0);
    let room = sheet.row(h + GAP);
    let columns = [("Source", source), ("Prediction", &own.prediction), ("Reconstruction", &own.reconstruction)];
    for (column, (title, samples)) in columns.into_iter().enumerate() {
        sheet.text(Pos::new(left(column), titles.bottom() - 9.0), sheet.weak(), title);
        paint(&mut sheet, &frame_of(samples, table, info.format), info, Area::new(left(column), room.y, w, h));
    }

    let errors = [&own.prediction, &own.reconstruction].map(|samples| difference(&samples.0[0].1, first));
    let shading = Shading::signed(errors.iter().flat_map(|block| &block.values));
    let cell = (w / first.width() as f32).min(h / first.height() as f32);
    let room = sheet.row((cell * first.height() as f32).max(32.0) + 2.0);
    for (column, block) in (1..).zip(&errors) {
        HeatMap { block, shading, name: "" }.draw(&mut sheet, Pos::new(left(column), room.y), cell);
    }
    let words = [format!("{} minus the source", component.name()), shading.extent()];
    for (line, words) in words.into_iter().enumerate() {
        sheet.text(Pos::new(SIDE, room.y + 8.0 + 15.0 * line as f32), sheet.weak().right(), words);
    }
    Some(sheet.finish())
}

fn difference(a: &Plane, b: &Plane) -> SampleBlock {
    let at = |plane: &Plane, x, y| i32::from(plane.at(x as i32, y as i32));
    SampleBlock::from_fn(a.width(), a.height(), |x, y| at(a, x, y) - at(b, x, y))
}

/// The components that the block does not code are grey. The picture's window stays, since its size decides an
/// unspecified matrix.
fn frame_of(samples: &Samples, table: &Table, format: PictureFormat) -> Frame {
    let mut frame = Frame::grey(PictureFormat { width: table.area.w as u32, height: table.area.h as u32, ..format });
    for (component, plane) in &samples.0 {
        *frame.plane_mut(*component) = plane.clone();
    }
    frame
}

fn paint(sheet: &mut Sheet, frame: &Frame, info: &PictureInfo, room: Area) {
    let image = rgb::convert(frame, info.sequence.colour);
    let cell = room.w / image.width() as f32;
    for (x, y, &image::Rgba([r, g, b, a])) in image.enumerate_pixels() {
        sheet.fill(Area::new(room.x + cell * x as f32, room.y + cell * y as f32, cell, cell), Colour { r, g, b, a });
    }
}
