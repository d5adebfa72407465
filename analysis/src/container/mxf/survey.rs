//! Finds a file's metadata and index tables, and which essence it has.

use std::io;

use super::index::Segments;
use super::klv::{Kind, Klv, Partition, Step};
use super::metadata::Metadata;
use crate::container::MAX_TRACKS;
use crate::container::detect::Votes;
use crate::container::fields::Fields;
use crate::container::sample;
use crate::source::Reader;

/// Every track has elements among so many at the start, unless it is in a later container.
const LISTING_ELEMENTS: usize = 2048;
const MAX_VALUES: usize = 1 << 21;
const MAX_SET_BYTES: u64 = 1 << 20;
const MAX_SEGMENT_BYTES: u64 = 64 << 20;
/// Of a track's first elements, for its codec.
const PROBED: (usize, u64) = (256, 64 << 10);

/// The elements that have one key in one container.
pub(super) struct Essence {
    pub(super) body_sid: u32,
    /// `None` if they are encrypted.
    pub(super) number: Option<u32>,
    pub(super) votes: Votes,
    pub(super) elements: usize,
}

#[derive(Default)]
pub(super) struct Survey {
    pub(super) metadata: Metadata,
    pub(super) segments: Segments,
    /// In the order in which they begin.
    pub(super) essence: Vec<Essence>,
    body_sid: u32,
    values: usize,
}

impl Survey {
    /// The partitions count from `start`.
    pub(super) fn of(reader: &mut Reader, start: u64) -> io::Result<Self> {
        let mut survey = Self::default();
        let reached = survey.walk(reader, start, LISTING_ELEMENTS)?;
        match later_partitions(reader, start, reached)? {
            Some(partitions) => partitions.into_iter().try_for_each(|at| survey.walk(reader, at, 1).map(drop))?,
            // Only a walk through all of the essence finds the partitions of a file without its end.
            None => drop(survey.walk(reader, reached, usize::MAX)?),
        }
        Ok(survey)
    }

    /// Takes in all from `position` on, up to so many essence elements. Returns where it stopped.
    fn walk(&mut self, reader: &mut Reader, mut position: u64, mut elements: usize) -> io::Result<u64> {
        while elements > 0 && self.values < MAX_VALUES {
            self.values += 1;
            let klv = match Klv::step(reader, &mut position)? {
                Step::Klv(klv, _) => klv,
                Step::Damage(_) => continue,
                Step::End => break,
            };
            match klv.kind() {
                Kind::Set(class) => drop(self.metadata.take(class, klv.read(reader, MAX_SET_BYTES)?)),
                Kind::IndexSegment => drop(self.segments.take(klv.read(reader, MAX_SEGMENT_BYTES)?)),
                Kind::Element(number) => {
                    elements -= 1;
                    self.take_element(reader, &klv, Some(number))?;
                }
                Kind::EncryptedElement => {
                    elements -= 1;
                    self.take_element(reader, &klv, None)?;
                }
                _ => self.body_sid = Partition::of(&klv, reader)?.map_or(self.body_sid, |it| it.body_sid),
            }
        }
        Ok(position)
    }

    fn take_element(&mut self, reader: &mut Reader, klv: &Klv, number: Option<u32>) -> io::Result<()> {
        let known = self.essence.iter().position(|it| (it.body_sid, it.number) == (self.body_sid, number));
        let row = known.unwrap_or(self.essence.len());
        if known.is_none() && row < MAX_TRACKS {
            self.essence.push(Essence { body_sid: self.body_sid, number, votes: Votes::default(), elements: 0 });
        }
        let Some(essence) = self.essence.get_mut(row) else { return Ok(()) };
        essence.elements += 1;
        let is_picture = number.and_then(super::metadata::kind_of) == Some(crate::TrackKind::Video);
        if is_picture && essence.elements <= PROBED.0 && !essence.votes.is_settled() {
            let is_whole = klv.value.end - klv.value.start <= PROBED.1;
            sample::vote_on(klv.read(reader, PROBED.1)?.bytes, is_whole, &mut essence.votes);
        }
        Ok(())
    }
}

fn partition_at(reader: &mut Reader, position: u64) -> io::Result<Option<Partition>> {
    Klv::at(reader, position)?.map_or(Ok(None), |klv| Partition::of(&klv, reader))
}

/// Where the partitions from `reached` on begin; `None` if neither the random index pack nor the footer tells.
fn later_partitions(reader: &mut Reader, start: u64, reached: u64) -> io::Result<Option<Vec<u64>>> {
    // The pack ends with its own size.
    let size = Fields::new(reader.bytes(reader.len().saturating_sub(4), 4)?, 0).u32().unwrap_or(0);
    let pack = Klv::at(reader, reader.len().saturating_sub(size.into()))?;
    let mut partitions = Vec::new();
    if let Some(pack) = pack.filter(|pack| pack.kind() == Kind::RandomIndex) {
        let mut rows = pack.read(reader, MAX_SEGMENT_BYTES)?;
        while let Some((_body_sid, offset)) = rows.u32().zip(rows.number(8)) {
            partitions.push(start.saturating_add(offset));
        }
    } else {
        let mut offset = partition_at(reader, start)?.map_or(0, |header| header.footer);
        while start.saturating_add(offset) >= reached || partitions.is_empty() {
            let at = start.saturating_add(offset);
            let leads_back = |it: &Partition| it.this == offset && it.previous < offset;
            let Some(partition) = partition_at(reader, at)?.filter(leads_back) else { return Ok(None) };
            partitions.push(at);
            offset = partition.previous;
        }
    }
    partitions.retain(|at| (reached..reader.len()).contains(at));
    partitions.sort_unstable();
    partitions.dedup();
    Ok(Some(partitions))
}
