//! Samples that a codec cuts into units by its own syntax, with neither length fields nor start codes.

use std::io;
use std::ops::Range;

use blockscope_core::PictureFormat;
use blockscope_core::decode::PictureDecoder;

use super::{Location, MAX_NAL_BYTES, Sink};
use crate::source::Reader;

type TakeUnit<'a> = &'a mut dyn FnMut(Range<usize>);
type IndexFor = fn(&[u32]) -> Option<Vec<u8>>;

/// What the wrappers need to know of a codec that has no NAL units.
pub(crate) struct Framing {
    /// What it calls its units, such as `OBU`.
    pub(crate) unit: &'static str,
    /// Calls back with each unit of a sample.
    pub(super) split: fn(&[u8], TakeUnit),
    /// Whether a unit that begins so is of a kind that its streams have.
    pub(super) is_usual: fn(&[u8]) -> bool,
    /// Whether a unit is a parameter set or an intra frame whose header reads without fault,
    /// which no other codec's does by chance.
    pub(super) is_sound_set: fn(&[u8]) -> bool,
    /// The unit before each temporal unit, which most wrappers leave out. It is empty if the codec has none.
    pub(crate) delimiter: &'static [u8],
    pub(crate) is_delimiter: fn(&[u8]) -> bool,
    /// Gives a unit from between start codes the zeros back that it ended in, of so many that follow it.
    pub(super) complete: fn(&mut Vec<u8>, usize),
    /// For a codec whose units do not say their layer: the unit that makes one sample of frames with these sizes.
    pub(crate) index_for: Option<IndexFor>,
    /// What a raw stream begins with, from its first picture's format and its frame rate.
    pub(crate) raw_header: fn(&PictureFormat, f64) -> Vec<u8>,
    /// The units of the temporal unit with a number, as a raw stream has them after the delimiter.
    pub(crate) in_raw_stream: fn(Vec<Vec<u8>>, u64) -> Vec<u8>,
    /// The usual end of such a stream's name.
    pub(crate) extension: &'static str,
    /// The names of the metadata without which HDR would look otherwise.
    pub(crate) static_hdr: &'static [&'static str],
    /// What a configuration record says that a picture's headers do not, each as a sentence without its subject.
    pub(crate) contradictions: fn(&[u8], &dyn PictureDecoder) -> Vec<String>,
}

impl Framing {
    /// Whether the start of a sample shows that it is of this codec.
    pub(super) fn recognises(&self, head: &[u8]) -> bool {
        let mut has_set = false;
        (self.split)(head, &mut |unit| has_set = has_set || (self.is_sound_set)(&head[unit]));
        has_set
    }

    /// Sends the units of the sample in this part of the file. False if the file ends before it does.
    pub(super) fn send_sample(&self, reader: &mut Reader, sample: Range<u64>, sink: &mut dyn Sink) -> io::Result<bool> {
        let end = reader.reach(sample.end);
        let size = end.saturating_sub(sample.start);
        if size > MAX_NAL_BYTES as u64 {
            sink.fault(sample.start, format!("a sample is over the limit of {} MiB", MAX_NAL_BYTES >> 20));
        }
        let bytes = reader.bytes(sample.start, size.min(MAX_NAL_BYTES as u64) as usize)?;
        (self.split)(bytes, &mut |unit| sink.nal(Location::at(sample.start + unit.start as u64), &bytes[unit]));
        Ok(end == sample.end)
    }
}
