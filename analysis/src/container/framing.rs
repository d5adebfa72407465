//! Samples that a codec cuts into units by its own syntax, with neither length fields nor start codes.

use std::io;
use std::ops::Range;

use super::{Location, MAX_NAL_BYTES, Sink};
use crate::source::Reader;

/// What the wrappers need to know of a codec that has no NAL units.
pub(crate) struct Framing {
    /// Calls back with each unit of a sample.
    pub(super) split: fn(&[u8], &mut dyn FnMut(Range<usize>)),
}

impl Framing {
    /// Sends the units of the sample in this part of the file. False if the file ends before it does.
    pub(super) fn send_sample(&self, reader: &mut Reader, sample: Range<u64>, sink: &mut dyn Sink) -> io::Result<bool> {
        let end = reader.reach(sample.end);
        let size = end.saturating_sub(sample.start);
        if size > MAX_NAL_BYTES as u64 {
            sink.nal_too_long(sample.start);
        }
        let bytes = reader.bytes(sample.start, size.min(MAX_NAL_BYTES as u64) as usize)?;
        (self.split)(bytes, &mut |unit| sink.nal(Location::at(sample.start + unit.start as u64), &bytes[unit]));
        Ok(end == sample.end)
    }
}
