use std::io;
use std::ops::Range;

use crate::source::Reader;

/// Bytes that were put together from packets, with the parts of the file that they come from.
#[derive(Clone, Default)]
pub(super) struct Placed {
    pub(super) bytes: Vec<u8>,
    pub(super) places: Vec<Range<u64>>,
}

impl Placed {
    pub(super) fn new(bytes: &[u8], offset: u64) -> Self {
        Self { bytes: bytes.to_vec(), places: std::iter::once(offset..offset + bytes.len() as u64).collect() }
    }

    pub(super) fn read(reader: &mut Reader, places: &[Range<u64>]) -> io::Result<Self> {
        let mut bytes = Vec::new();
        for place in places {
            bytes.extend_from_slice(reader.bytes(place.start, (place.end - place.start) as usize)?);
        }
        Ok(Self { bytes, places: places.to_vec() })
    }

    pub(super) fn offset(&self) -> u64 {
        self.places.first().map_or(0, |first| first.start)
    }

    /// The parts of the file that hold some of the bytes.
    pub(super) fn places_of(&self, part: Range<usize>) -> impl Iterator<Item = Range<u64>> {
        let (from, to) = (part.start as u64, part.end as u64);
        let clipped = self.places.iter().scan(0, move |passed: &mut u64, place| {
            let before = std::mem::replace(passed, *passed + place.end - place.start);
            let within = |at: u64| place.end.min(place.start + at.saturating_sub(before));
            (before < to).then(|| within(from)..within(to))
        });
        clipped.filter(|place| !place.is_empty())
    }

    /// Appends as much of a part of `other` as there is.
    pub(super) fn append(&mut self, other: &Self, part: Range<usize>) {
        let part = part.start.min(other.bytes.len())..part.end.min(other.bytes.len());
        self.bytes.extend_from_slice(&other.bytes[part.clone()]);
        self.places.extend(other.places_of(part));
    }

    pub(super) fn part(&self, part: Range<usize>) -> Self {
        let mut taken = Self::default();
        taken.append(self, part);
        taken
    }

    pub(super) fn after(&self, count: usize) -> Self {
        self.part(count..usize::MAX)
    }
}
