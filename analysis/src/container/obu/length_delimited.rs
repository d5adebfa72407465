//! The length-delimited bitstream format (Annex B): temporal units, frame units and OBUs, each behind its length.

use std::io;
use std::sync::Arc;

use blockscope_av1::internal::{ObuType, leb128};

use super::{MAX_HEADER_BYTES, header_at, open_raw};
use crate::container::{Demuxer, Location, MAX_NAL_BYTES, OpenError, Opened, Sink, Wrapper};
use crate::source::{Reader, Source};

const MAX_LENGTH_BYTES: usize = 8;
/// Three lengths and a temporal delimiter.
const HEAD_BYTES: usize = 3 * MAX_LENGTH_BYTES + MAX_HEADER_BYTES;

/// If a temporal unit begins with these bytes: where it ends. Its lengths must nest, around a temporal delimiter.
fn temporal_unit_in(bytes: &[u8]) -> Option<u64> {
    let (mut position, mut ends) = (0, [0; 3]);
    for end in &mut ends {
        let (length, length_bytes) = leb128(&bytes[position..])?;
        position += length_bytes;
        *end = position as u64 + u64::from(length);
    }
    let obu = bytes.get(position..usize::try_from(ends[2]).ok()?)?;
    let (header, header_bytes) = header_at(obu)?;
    let is_delimiter = header.obu_type == ObuType::TEMPORAL_DELIMITER && header.size.unwrap_or(0) == 0;
    (is_delimiter && header_bytes == obu.len() && ends[0] > ends[2] && ends[0] >= ends[1] && ends[1] >= ends[2])
        .then_some(ends[0])
}

/// Whether a temporal unit begins here that leads to another, or to the very end.
fn is_certain(reader: &mut Reader, start: u64) -> io::Result<bool> {
    let length = temporal_unit_in(reader.bytes(start, HEAD_BYTES)?).filter(|&length| length <= MAX_NAL_BYTES as u64);
    let Some(end) = length.map(|length| start + length) else { return Ok(false) };
    let next = reader.bytes(end, HEAD_BYTES)?;
    Ok(temporal_unit_in(next).is_some() || next.is_empty() && reader.reach(end) == end)
}

/// Whether a file is such a stream. One that is cut short or damaged still shows by its sequence header.
pub(in crate::container) fn fills(reader: &mut Reader) -> io::Result<bool> {
    const PROBED_BYTES: usize = 1 << 10;
    let head = reader.bytes(0, PROBED_BYTES)?;
    let has_sequence_header = || {
        let mut rest = head;
        let mut length = || {
            let (length, length_bytes) = leb128(rest)?;
            rest = &rest[length_bytes..];
            Some(length as usize)
        };
        let delimiter_bytes = length().and(length()).and(length())?;
        let rest = rest.get(delimiter_bytes..)?;
        let (length, length_bytes) = leb128(rest)?;
        Some((super::FRAMING.is_sound_set)(rest[length_bytes..].get(..length as usize)?))
    };
    Ok(temporal_unit_in(head).is_some() && (has_sequence_header() == Some(true) || is_certain(reader, 0)?))
}

pub(in crate::container) fn open(source: &Arc<Source>, track: Option<usize>) -> Result<Opened, OpenError> {
    open_raw(Wrapper::LengthDelimited, track, Obus { reader: Reader::new(source), position: 0, ends: [0; 2] })
}

struct Obus {
    reader: Reader,
    position: u64,
    /// Of the temporal unit and the frame unit that are being read.
    ends: [u64; 2],
}

impl Obus {
    /// Passes over a length, and gives the end of what it covers, which must not be after `limit`.
    fn read_length(&mut self, limit: u64) -> io::Result<Option<u64>> {
        let Some((length, bytes)) = leb128(self.reader.bytes(self.position, MAX_LENGTH_BYTES)?) else {
            return Ok(None);
        };
        self.position += bytes as u64;
        Ok(Some(self.position + u64::from(length)).filter(|&end| end <= limit))
    }

    /// Passes over the lengths before the next OBU, and gives its end. `None` if they do not nest.
    fn enter_obu(&mut self, sink: &mut dyn Sink) -> io::Result<Option<u64>> {
        let start = self.position;
        if start == self.ends[1] {
            if temporal_unit_in(self.reader.bytes(start, HEAD_BYTES)?).is_some() {
                if start != self.ends[0] {
                    sink.fault(start, "a temporal unit begins before the one before it is said to end".into());
                }
                self.ends[0] = self.read_length(u64::MAX)?.unwrap_or(start);
            }
            let Some(end) = self.read_length(self.ends[0])? else { return Ok(None) };
            self.ends[1] = end;
        }
        self.read_length(self.ends[1].min(self.position + MAX_NAL_BYTES as u64))
    }
}

impl Demuxer for Obus {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        let start = self.position;
        if self.reader.bytes(start, 1)?.is_empty() {
            let end = self.reader.reach(start);
            if end < self.ends[0] {
                sink.fault(end, format!("the file ends {} bytes early, inside a temporal unit", self.ends[0] - end));
            }
            return Ok(false);
        }
        let Some(end) = self.enter_obu(sink)? else {
            self.position = start + 1;
            while !self.reader.bytes(self.position, 1)?.is_empty() && !is_certain(&mut self.reader, self.position)? {
                self.position += 1;
            }
            self.ends = [self.position; 2];
            sink.skipped(start..self.position, "OBUs with lengths");
            return Ok(true);
        };
        let obu = self.reader.bytes(self.position, (end - self.position) as usize)?;
        if super::length_of(obu).is_some_and(|own| own < obu.len() as u64) {
            sink.fault_once(self.position, "obu_length is more than obu_size calls for".into());
        }
        if !obu.is_empty() {
            sink.nal(Location::at(self.position), obu);
        }
        self.position = end;
        Ok(true)
    }

    fn position(&self) -> u64 {
        self.position
    }
}
