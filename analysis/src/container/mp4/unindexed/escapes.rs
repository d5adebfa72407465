//! Emulation prevention keeps `00 00 00`, `00 00 01` and `00 00 02` out of every NAL unit, but not out of other data.

use std::io;
use std::ops::Range;

use memchr::memmem;

use crate::source::Reader;

const STEP: u64 = 4 << 10;

/// Remembers what it has read, so that overlapping candidates cost one pass.
pub(super) struct Escapes {
    reader: Reader,
    /// None of those patterns begins in the first, and the second is all zeros.
    clean: Range<u64>,
    zeros: Range<u64>,
}

impl Escapes {
    pub(super) fn new(reader: Reader) -> Self {
        Self { reader, clean: 0..0, zeros: 0..0 }
    }

    /// Whether these bytes could be a NAL unit, which zeros may pad.
    pub(super) fn allow(&mut self, unit: &Range<u64>) -> io::Result<bool> {
        let end = unit.end.min(self.reader.len());
        let first_pattern = |bytes: &[u8]| {
            memmem::find_iter(bytes, &[0, 0]).find(|&at| bytes.get(at + 2).is_some_and(|&third| third <= 2))
        };
        let clean_end = extend(&mut self.reader, &mut self.clean, unit.start..end, first_pattern)?;
        let first_nonzero = |bytes: &[u8]| bytes.iter().position(|&byte| byte != 0);
        Ok(extend(&mut self.reader, &mut self.zeros, clean_end..end, first_nonzero)? >= end)
    }
}

/// Lets a `known` run of bytes grow over the `wanted` ones, up to what `stop` finds. Returns where it ends.
fn extend(
    reader: &mut Reader,
    known: &mut Range<u64>,
    wanted: Range<u64>,
    stop: impl Fn(&[u8]) -> Option<usize>,
) -> io::Result<u64> {
    if !(known.start..=known.end).contains(&wanted.start) {
        *known = wanted.start..wanted.start;
    }
    while known.end < wanted.end {
        let found = stop(reader.bytes(known.end, STEP as usize + 2)?);
        known.end += found.map_or(STEP, |at| at as u64);
        if found.is_some() {
            break;
        }
    }
    Ok(known.end)
}
