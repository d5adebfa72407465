//! NAL units: start codes and emulation prevention.

use std::ops::Range;

use memchr::memmem;

/// The byte ranges of the NAL units of an Annex B stream, without start codes and trailing zeros.
pub fn split_annex_b(stream: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut codes = memmem::find_iter(stream, &[0, 0, 1]).peekable();
    std::iter::from_fn(move || {
        let start = codes.next()? + 3;
        let end = codes.peek().copied().unwrap_or(stream.len());
        let length = stream[start..end].iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        Some(start..start + length)
    })
    .filter(|range| !range.is_empty())
}

/// The offsets of the emulation-prevention bytes in a NAL unit.
pub fn escape_offsets(nal: &[u8]) -> impl Iterator<Item = usize> {
    memmem::find_iter(nal, &[0, 0, 3]).map(|at| at + 2)
}

/// A NAL unit, header included, without its emulation-prevention bytes.
pub fn unescape(nal: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(nal.len());
    let mut start = 0;
    for escape in escape_offsets(nal) {
        bytes.extend_from_slice(&nal[start..escape]);
        start = escape + 1;
    }
    bytes.extend_from_slice(&nal[start..]);
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splits_at_short_and_long_start_codes() {
        let stream = [9, 0, 0, 0, 1, 7, 8, 0, 0, 1, 0, 0, 1, 0, 5, 0, 0, 0];
        assert_eq!(split_annex_b(&stream).collect::<Vec<_>>(), [5..7, 13..15]);
    }

    #[test]
    fn removes_only_emulation_prevention() {
        assert_eq!(unescape(&[0, 0, 3, 0, 0, 3, 3, 0, 3, 0, 0, 3]), [0, 0, 0, 0, 3, 0, 3, 0, 0]);
    }
}
