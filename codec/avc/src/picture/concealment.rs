//! Hands the lost macroblocks of a pass to the shared concealment.

use blockscope_core::internal::concealment::{self, Source};
use blockscope_core::{ChromaFormat, Frame, PictureFormat, Rect};

use crate::model::{Kind, Layout, Pass, Row};

/// Lists a row's concealed macroblocks, in runs.
pub(super) fn add_lost(layout: &Layout, row: &Row, lost: &mut Vec<Rect>) {
    for (mb_pos, _) in row.positioned(layout).filter(|(_, mb)| mb.kind == Kind::Concealed) {
        let area = mb_pos.area();
        match lost.iter_mut().rev().take(2).find(|run| (run.right(), run.y) == (area.x, area.y)) {
            Some(run) => run.w += area.w,
            None => lost.push(area),
        }
    }
}

/// A field or a separate colour plane is concealed as a picture of its own.
#[cold]
pub(super) fn conceal(pass: &Pass, frame: &mut Frame, lost: &[Rect], is_second_field: bool) {
    let sources = concealment::sources(pass.input);
    let parity = pass.layout.structure.parity();
    if parity.is_none() && !pass.sps.separate_planes {
        return concealment::conceal(frame, lost, &sources);
    }
    let mut parts: Vec<_> = sources.iter().map(|it| (part_of(it.frame, pass, parity), it.distance)).collect();
    if parts.is_empty() && is_second_field {
        parts.push((part_of(frame, pass, parity.map(|parity| 1 - parity)), -1));
    }
    let sources: Vec<_> = parts.iter().map(|(frame, distance)| Source { frame, distance: *distance }).collect();
    // A field has every other row of macroblocks.
    let in_part = |&area: &Rect| if parity.is_some() { Rect { y: area.y / 32 * 16, ..area } } else { area };
    let mut own = part_of(frame, pass, parity);
    concealment::conceal(&mut own, &lost.iter().map(in_part).collect::<Vec<_>>(), &sources);
    for (part, whole) in own.planes.iter().zip(&mut frame.planes[pass.first_plane..]) {
        (0..part.height()).for_each(|y| whole.row_mut(frame_row(y, parity)).copy_from_slice(part.row(y)));
    }
}

fn frame_row(row: usize, parity: Option<usize>) -> usize {
    parity.map_or(row, |parity| 2 * row + parity)
}

/// The planes of the pass, and of them the rows of one field or all.
fn part_of(frame: &Frame, pass: &Pass, parity: Option<usize>) -> Frame {
    let format = pass.sps.format;
    let chroma = if pass.sps.separate_planes { ChromaFormat::Monochrome } else { format.chroma };
    let height = if parity.is_some() { format.height / 2 } else { format.height };
    let mut part = Frame::uncleared(PictureFormat { height, chroma, ..format });
    for (part, whole) in part.planes.iter_mut().zip(&frame.planes[pass.first_plane..]) {
        let width = part.width();
        (0..part.height()).for_each(|y| part.row_mut(y).copy_from_slice(&whole.row(frame_row(y, parity))[..width]));
    }
    part
}
