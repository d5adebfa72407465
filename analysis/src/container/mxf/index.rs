//! The index table of one essence container (ST 377-1, 11): where each edit unit lies, and when it is shown.

use std::collections::BTreeMap;

use super::klv::{elements, item};
use super::metadata::{BODY_SID, rational};
use crate::container::fields::Fields;

/// Four days at 50 pictures a second.
const MAX_ENTRIES: usize = 1 << 24;
const MAX_SEGMENTS: usize = 1 << 20;

const EDIT_UNIT_BYTE_COUNT: u16 = 0x3f05;
const INDEX_ENTRY_ARRAY: u16 = 0x3f0a;
const INDEX_EDIT_RATE: u16 = 0x3f0b;
const INDEX_START_POSITION: u16 = 0x3f0c;
const INDEX_DURATION: u16 = 0x3f0d;

// Among an entry's flags.
const RANDOM_ACCESS: u8 = 0x80;
const BACKWARD_PREDICTION: u8 = 0x10;

#[derive(Clone, Copy)]
struct Entry {
    /// In the container.
    stream_offset: u64,
    /// How much later the picture is stored that is shown at this entry's position.
    temporal_offset: i8,
    flags: u8,
}

enum Segment {
    /// Edit units of so many bytes each.
    Constant {
        bytes: u32,
        count: u64,
    },
    Entries(Vec<Entry>),
}

/// The segments of all containers, as they are met.
#[derive(Default)]
pub(super) struct Segments {
    /// By container, and by their first edit unit. One that is repeated replaces the earlier copy.
    all: BTreeMap<(u32, u64), Segment>,
    edit_rates: BTreeMap<u32, f64>,
    entries: usize,
}

impl Segments {
    pub(super) fn take(&mut self, set: Fields) -> Option<()> {
        let entry = |mut entry: Fields| {
            let (temporal_offset, _key_frame_offset, flags) = (entry.u8()? as i8, entry.u8()?, entry.u8()?);
            Some(Entry { stream_offset: entry.number(8)?, temporal_offset, flags })
        };
        let (body_sid, start) = (item(set, BODY_SID)?.u32()?, item(set, INDEX_START_POSITION)?.number(8)?);
        // Some writers let this array run past the 65,535 bytes that its length can count.
        let array = item(set, INDEX_ENTRY_ARRAY).and_then(|array| set.after((array.offset - set.offset) as usize));
        let entries: Vec<_> = elements(array.unwrap_or_default()).map_while(entry).collect();
        self.entries += entries.len();
        let segment = match item(set, EDIT_UNIT_BYTE_COUNT).and_then(|mut bytes| bytes.u32()) {
            Some(bytes @ 1..) => Segment::Constant { bytes, count: item(set, INDEX_DURATION)?.number(8)? },
            _ if entries.is_empty() => return None,
            _ => Segment::Entries(entries),
        };
        if self.entries <= MAX_ENTRIES && self.all.len() < MAX_SEGMENTS {
            self.all.insert((body_sid, start), segment);
            self.edit_rates.insert(body_sid, rational(item(set, INDEX_EDIT_RATE)?)?);
        }
        Some(())
    }

    pub(super) fn edit_rate(&self, body_sid: u32) -> Option<f64> {
        self.edit_rates.get(&body_sid).copied()
    }

    /// A container's table, as far as it has no hole.
    pub(super) fn table(&self, body_sid: u32) -> Table {
        let mut table = Table::default();
        for (&(_, start), segment) in self.all.range((body_sid, 0)..=(body_sid, u64::MAX)) {
            match segment {
                Segment::Entries(entries) if start <= table.entries.len() as u64 => {
                    table.entries.truncate(start as usize);
                    table.entries.extend(entries);
                }
                // A duration of 0 stands for all that follows.
                &Segment::Constant { bytes, count } if table.runs.last().map_or(0, |it| it.end) == start => {
                    let stream_offset = table.stream_offset(start).unwrap_or(0);
                    let end = if count == 0 { u64::MAX } else { start.saturating_add(count) };
                    table.runs.push(Run { start, end, stream_offset, bytes: bytes.into() });
                }
                _ => break,
            }
        }
        table.shown_at = vec![None; table.entries.len()];
        // FFmpeg leaves the offsets 0 for H.264, whatever its order.
        let has_offsets = table.entries.iter().any(|entry| entry.temporal_offset != 0);
        if !has_offsets && table.entries.iter().any(|entry| entry.flags & BACKWARD_PREDICTION != 0) {
            return table;
        }
        for (position, entry) in table.entries.iter().enumerate() {
            let stored = position.checked_add_signed(entry.temporal_offset.into());
            stored
                .and_then(|stored| table.shown_at.get_mut(stored))
                .into_iter()
                .for_each(|it| *it = Some(position as u32));
            table.delay = table.delay.max(entry.temporal_offset);
        }
        table
    }
}

/// Edit units of one size.
struct Run {
    start: u64,
    end: u64,
    stream_offset: u64,
    bytes: u64,
}

#[derive(Default)]
pub(super) struct Table {
    entries: Vec<Entry>,
    runs: Vec<Run>,
    /// By stored position.
    shown_at: Vec<Option<u32>>,
    /// By how many edit units decoding must be ahead.
    pub(super) delay: i8,
}

impl Table {
    pub(super) fn stream_offset(&self, unit: u64) -> Option<u64> {
        let of_run = || {
            let run = self.runs[..self.runs.partition_point(|run| run.start <= unit)].last()?;
            (unit - run.start).checked_mul(run.bytes)?.checked_add(run.stream_offset)
        };
        self.entries.get(unit as usize).map(|entry| entry.stream_offset).or_else(of_run)
    }

    /// The edit unit that has this byte of the container, unless the table may end before it.
    pub(super) fn unit_at(&self, stream_offset: u64) -> Option<u64> {
        let begun = self.entries.partition_point(|entry| entry.stream_offset <= stream_offset);
        let of_run = || {
            let run = self.runs[..self.runs.partition_point(|run| run.stream_offset <= stream_offset)].last()?;
            run.start.checked_add((stream_offset - run.stream_offset) / run.bytes)
        };
        (begun as u64).checked_sub(1).filter(|_| begun < self.entries.len()).or_else(of_run)
    }

    /// The position at which a stored unit is shown. Units of one size are not reordered.
    pub(super) fn shown_at(&self, unit: u64) -> Option<u64> {
        let listed = self.shown_at.get(unit as usize).map(|position| position.map(u64::from));
        listed.unwrap_or((!self.runs.is_empty()).then_some(unit))
    }

    pub(super) fn is_random_access(&self, unit: u64) -> Option<bool> {
        self.entries.get(unit as usize).map(|entry| entry.flags & RANDOM_ACCESS != 0)
    }
}
