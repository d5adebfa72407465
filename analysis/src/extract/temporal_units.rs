//! From pictures to whole temporal units, and those as a raw stream, for a codec without NAL units.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use blockscope_core::index::{NalId, PictureId};

use super::selection::Selection;
use crate::container::Framing;
use crate::statistics::USUAL_FRAME_RATE;
use crate::{Index, Nal, Stream};

#[derive(Default)]
struct TemporalUnit {
    nals: Range<NalId>,
    /// The pictures that it codes or shows.
    pictures: Vec<PictureId>,
    /// One of them is wanted, and is coded or first shown here.
    is_wanted: bool,
}

/// The temporal units from that of one picture to the last that first shows a wanted one.
pub(super) struct Span<'a> {
    stream: &'a Stream,
    index: Arc<Index>,
    framing: &'static Framing,
    start: PictureId,
    units: Vec<TemporalUnit>,
}

/// Indexes a stream until its `wanted` pictures are shown, or can no longer be.
pub(super) fn index_showings(stream: &Stream, wanted: &[PictureId]) {
    stream.index_while(|index| {
        let Some(latest) = index.pictures.iter().next_back().map(|picture| &picture.info) else { return true };
        let is_kept = |id| latest.id == id || latest.kept.iter().any(|kept| kept.picture == Some(id));
        let is_whole =
            |id| index.showings.iter().next_back().is_some_and(|last| last.temporal_unit > unit_of(index, id));
        wanted.iter().any(|&id| !is_whole(id) || index.pictures[id as usize].output_position.is_none() && is_kept(id))
    });
}

fn unit_of(index: &Index, id: PictureId) -> u32 {
    index.pictures[id as usize].temporal_unit
}

impl<'a> Span<'a> {
    pub(super) fn of(stream: &'a Stream, framing: &'static Framing, start: PictureId, wanted: &[PictureId]) -> Self {
        let index = stream.index();
        let first = unit_of(&index, start);
        let mut units: Vec<TemporalUnit> = Vec::new();
        let mut add = |unit: u32, id: PictureId, last_nal: NalId, is_wanted: bool| {
            let place = (unit - first) as usize;
            units.resize_with(units.len().max(place + 1), TemporalUnit::default);
            let unit = &mut units[place];
            unit.pictures.push(id);
            unit.nals.end = unit.nals.end.max(last_nal + 1);
            unit.is_wanted |= is_wanted;
        };
        for picture in index.pictures.iter().filter(|picture| picture.temporal_unit >= first) {
            let (id, last_nal) = (picture.info.id, picture.info.slices.last().map_or(0, |slice| slice.nal));
            add(picture.temporal_unit, id, last_nal, wanted.binary_search(&id).is_ok());
        }
        let mut unshown: BTreeSet<_> = wanted.iter().collect();
        let mut end = 0;
        for shown in index.showings.iter() {
            match shown.temporal_unit >= first {
                true => add(shown.temporal_unit, shown.picture, shown.nal, unshown.remove(&shown.picture)),
                false => end = shown.nal + 1,
            }
        }
        while units.pop_if(|last| !last.is_wanted).is_some() {}
        for unit in &mut units {
            unit.nals = end..unit.nals.end.max(end);
            // An index lies behind all its frames, and one that cannot be read has no picture to tell its unit.
            let offset = |id: NalId| index.nals.get(id as usize).map(|nal| nal.offset);
            let last_offset = unit.nals.clone().filter_map(offset).max().filter(|_| framing.index_for.is_some());
            while offset(unit.nals.end).is_some_and(|it| Some(it) <= last_offset) {
                unit.nals.end += 1;
            }
            end = unit.nals.end;
        }
        Self { stream, index, framing, start, units }
    }

    /// A temporal unit is taken whole, so all that its pictures name is needed too.
    fn taken(&self, selection: &Selection) -> Vec<&TemporalUnit> {
        let mut needed = selection.pictures.clone();
        let mut is_taken = |unit: &&TemporalUnit| {
            let is_taken =
                selection.is_verbatim || unit.is_wanted || unit.pictures.iter().any(|id| needed.contains(id));
            for info in unit.pictures.iter().filter(|_| is_taken).map(|&id| &self.index.pictures[id as usize].info) {
                let named = info.kept.iter().filter_map(|kept| kept.picture).chain(info.dependencies.iter().copied());
                needed.extend(named.chain([info.id]));
            }
            is_taken
        };
        let mut taken: Vec<_> = self.units.iter().rev().filter(|unit| is_taken(unit)).collect();
        taken.reverse();
        taken
    }

    /// The sequence header and the static HDR metadata from before the span, unless it begins with its own.
    fn carried(&self) -> io::Result<Vec<NalId>> {
        let first_slice = self.index.pictures[self.start as usize].info.slices.first().map_or(0, |slice| slice.nal);
        let before = || (0..first_slice).rev().map(|id| (id, &self.index.nals[id as usize]));
        let mut carried = Vec::new();
        for (id, nal) in before().filter(|(_, nal)| !nal.header.is_vcl) {
            if (self.stream.standard().carriage.is_parameter_set)(&self.stream.read_nal(nal)?.bytes) {
                carried.push(id);
                break;
            }
        }
        let holds = |nal: &Nal, name| self.index.contents_of(nal) == Some(name);
        let latest = |&name: &&'static str| before().find(|(_, nal)| holds(nal, name)).map(|(id, _)| id);
        carried.extend(self.framing.static_hdr.iter().filter_map(latest));
        carried.retain(|&id| self.units.first().is_some_and(|first| id < first.nals.start));
        Ok(carried)
    }

    /// Gives the units that it wrote. A delimiter counts as the unit after it.
    pub(super) fn write(&self, selection: &Selection, out: &mut impl Write) -> io::Result<Vec<NalId>> {
        // What lies outside the operating point has no picture, and would end up in the wrong temporal unit.
        let slices = || self.index.nals.iter().filter(|nal| nal.picture.is_some()).map(|nal| nal.header);
        let top = [slices().map(|it| it.layer).max(), slices().map(|it| it.temporal_id).max()];
        let is_in_point = |nal: &Nal| Some(nal.header.layer) <= top[0] && Some(nal.header.temporal_id) <= top[1];
        // An index needs all its frames, even those that cannot be read.
        let is_inside = |nal: &Nal| self.framing.index_for.is_some() || is_in_point(nal);
        let (mut carried, mut written) = (self.carried()?, Vec::new());
        let (format, frame_rate) = (self.index.pictures[self.start as usize].info.format, self.stream.frame_rate());
        out.write_all(&(self.framing.raw_header)(&format, frame_rate.unwrap_or(USUAL_FRAME_RATE)))?;
        for (number, unit) in (0..).zip(self.taken(selection)) {
            out.write_all(self.framing.delimiter)?;
            written.extend((!self.framing.delimiter.is_empty()).then_some(unit.nals.start));
            let mut units = Vec::new();
            for id in carried.drain(..).chain(unit.nals.clone()) {
                let nal = &self.index.nals[id as usize];
                let bytes = self.stream.read_nal(nal)?.bytes;
                if is_inside(nal) && !(self.framing.is_delimiter)(&bytes) {
                    units.push(bytes);
                    written.push(id);
                }
            }
            out.write_all(&(self.framing.in_raw_stream)(units, number))?;
        }
        Ok(written)
    }
}
