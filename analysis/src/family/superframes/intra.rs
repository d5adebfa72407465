//! An intra mode with its edges, and the modes that it is coded by.

use blockscope_core::Point;
use blockscope_core::trace::{IntraDetail, ModeNumber};
use blockscope_vp9::internal::Mode;

use super::tables;
use crate::draw::diagram::sheet::Sheet;
use crate::draw::subject::Subject;
use crate::family::ModeSource;
use crate::family::heritage::words;

fn explanation(mode: Mode) -> &'static str {
    match mode {
        Mode::Dc => "Each sample is the mean of the edges that are available.",
        Mode::Tm => "True motion: each sample is the one above, plus the one on the left, less the corner.",
        Mode::V => "Each column repeats the sample above it.",
        Mode::H => "Each row repeats the sample on its left.",
        Mode::D45 | Mode::D63 => {
            "The name's angle points up and to the right. Only a 4×4 reads beyond its own width, and only within its \
             block. Otherwise the last sample is repeated."
        }
        _ => "The name's angle points to the reference samples, anticlockwise from the right.",
    }
}

/// In an intra frame, the modes above and on the left of a luma part pick its probabilities.
pub(super) fn sources(subject: &Subject, intra: &IntraDetail) -> Vec<ModeSource> {
    let (trace, blocks) = (subject.scene.trace, tables::blocks(subject.scene.picture));
    let is_by_neighbours = tables::selected(subject).is_some_and(|(_, header)| header.frame_type.is_intra());
    let tile = trace.ctu_of(subject.index).and_then(|superblock| trace.tiles.get(superblock.tile as usize));
    let Some(tile) = tile.filter(|_| is_by_neighbours && intra.component.is_luma()) else { return Vec::new() };
    let Point { x, y } = intra.area.origin();
    let source = |(name, at, away): (_, Point, _)| {
        let quarter = (at.x >> 2 & 1) + (at.y >> 1 & 2);
        let unit = trace.unit_at(Point::new(at.x & -8, at.y & -8), false).filter(|_| at.x >= tile.x)?;
        Some(ModeSource { name, at, mode: blocks.get(unit)?.modes.modes[quarter as usize] as ModeNumber, away })
    };
    let sides = [("Above", Point::new(x, y - 1), ModeSource::ABOVE), ("Left", Point::new(x - 1, y), ModeSource::LEFT)];
    sides.into_iter().filter_map(source).collect()
}

pub(super) fn choice(sheet: &mut Sheet, subject: &Subject, intra: &IntraDetail) {
    let Some(((own, header), &mode)) = tables::selected(subject).zip(Mode::INTRA.get(intra.mode.signalled as usize))
    else {
        return;
    };
    sheet.fact("Mode", mode.name());
    let context = match (intra.component.is_luma(), header.frame_type.is_intra()) {
        (false, _) => format!("The luma mode, {}", own.modes.y_mode().name()),
        (true, false) => "The block's size".to_owned(),
        (true, true) => {
            let sources = sources(subject, intra);
            let of =
                |side| sources.iter().find(|it| it.name == side).map_or(Mode::Dc, |it| Mode::INTRA[it.mode as usize]);
            format!("{} above, {} on the left", of("Above").name(), of("Left").name())
        }
    };
    let row = sheet.fact("Context", context);
    sheet.tooltip(row, "It picks the probabilities that the mode is read with. A missing neighbour counts as DC_PRED.");
    let stories = tables::detail(subject.scene.picture, subject.block).into_iter().flat_map(|detail| &detail.intra);
    let mut stories = stories.filter(|story| story.component == intra.component);
    let shifts = subject.scene.shifts(intra.component);
    if let Some(story) = stories.find(|story| story.area.upsampled(shifts).contains(subject.at)) {
        let row = sheet.fact("Available", words::available(&story.available));
        let grey = 1 << (header.colour.bit_depth - 1);
        sheet.tooltip(row, format!("A missing edge counts as {} above, and as {} on the left.", grey - 1, grey + 1));
    }
    sheet.note(explanation(mode));
}
