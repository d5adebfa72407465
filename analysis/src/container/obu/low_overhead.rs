//! The low-overhead bitstream format (5.2): OBUs that give their own sizes, one after the other.

use std::io;
use std::sync::Arc;

use blockscope_av1::internal::{ObuType, Sequence, split_obus};
use memchr::memmem;

use super::{DELIMITER, MAX_HEADER_BYTES, header_at, is_usual, length_of, open_raw};
use crate::container::{Demuxer, Location, MAX_NAL_BYTES, OpenError, Opened, Sink, Wrapper};
use crate::source::{Reader, Source};

/// A temporal delimiter, and the first byte of a sequence header.
pub(in crate::container) const MARKER: &[u8] = b"\x12\0\x0a";
/// So many OBUs from a temporal delimiter on do not follow each other by chance.
const CONVINCING: usize = 4;
/// Of a file that begins without a sequence header.
const PROBED: usize = 16;
const SEARCH_STEP: usize = 32 << 10;

/// Whether a sequence header is among the first OBUs of these bytes, with none but sound ones before it.
pub(in crate::container) fn begins(bytes: &[u8]) -> bool {
    let mut first = split_obus(bytes).take(CONVINCING).map(|obu| &bytes[obu]).take_while(|obu| is_sized(obu));
    first.any(|obu| Sequence::of_obu(obu).is_some())
}

/// Whether a file is such a stream from its first byte, though perhaps not from the start of a sequence.
pub(in crate::container) fn fills(reader: &mut Reader) -> io::Result<bool> {
    let head = reader.bytes(0, SEARCH_STEP)?;
    let is_delimited =
        header_at(head).is_some_and(|(it, _)| (it.obu_type, it.size) == (ObuType::TEMPORAL_DELIMITER, Some(0)));
    Ok(begins(head) || is_delimited && has_run(reader, 0, PROBED)?)
}

pub(in crate::container) fn open(source: &Arc<Source>, start: u64, track: Option<usize>) -> Result<Opened, OpenError> {
    open_raw(Wrapper::Obu, track, Obus { reader: Reader::new(source), position: start })
}

fn is_sized(obu: &[u8]) -> bool {
    is_usual(obu) && length_of(obu).is_some()
}

/// Whether `count` usual OBUs follow each other from here, or fewer up to the very end.
fn has_run(reader: &mut Reader, mut position: u64, count: usize) -> io::Result<bool> {
    for left in (0..count).rev() {
        let head = reader.bytes(position, MAX_HEADER_BYTES)?;
        match length_of(head).filter(|&length| is_usual(head) && length <= MAX_NAL_BYTES as u64) {
            Some(length) if left > 0 => position += length,
            Some(_) => break,
            None => return Ok(head.is_empty() && reader.reach(position) == position),
        }
    }
    Ok(true)
}

struct Obus {
    reader: Reader,
    position: u64,
}

impl Obus {
    /// The first temporal unit from `from` on that begins before `end`.
    fn next_certain(&mut self, from: u64, end: u64) -> io::Result<Option<u64>> {
        for start in (from..end).step_by(SEARCH_STEP) {
            let count = (end - start).min(SEARCH_STEP as u64) as usize;
            let bytes = self.reader.bytes(start, count + DELIMITER.len() - 1)?;
            if bytes.is_empty() {
                break;
            }
            let places: Vec<_> = memmem::find_iter(bytes, DELIMITER).map(|at| start + at as u64).collect();
            for place in places {
                if has_run(&mut self.reader, place, CONVINCING)? {
                    return Ok(Some(place));
                }
            }
        }
        Ok(None)
    }
}

impl Demuxer for Obus {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        let start = self.position;
        let head = self.reader.bytes(start, MAX_HEADER_BYTES)?;
        if head.is_empty() {
            return Ok(false);
        }
        let is_usual = is_usual(head);
        let length = length_of(head).filter(|&length| length <= MAX_NAL_BYTES as u64);
        let leads_on = length.map_or(Ok(false), |length| has_run(&mut self.reader, start + length, 1))?;
        let Some(mut length) = length.filter(|_| is_usual || leads_on) else {
            self.position = self.next_certain(start + 1, u64::MAX)?.unwrap_or_else(|| self.reader.reach(u64::MAX));
            sink.skipped(start..self.position, "OBUs");
            return Ok(true);
        };
        // An OBU whose size is damaged must not swallow the next ones. The indexer reports that it is cut short.
        if !leads_on && let Some(next) = self.next_certain(start + 1, start + length)? {
            length = next - start;
        }
        sink.nal(Location::at(start), self.reader.bytes(start, length as usize)?);
        self.position = start + length;
        let missing = self.position - self.reader.reach(self.position);
        if missing > 0 {
            sink.fault(start, format!("the file ends {missing} bytes early, inside an OBU"));
        }
        Ok(true)
    }

    fn position(&self) -> u64 {
        self.position
    }
}
