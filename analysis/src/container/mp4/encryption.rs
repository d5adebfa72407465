//! What Common Encryption (ISO/IEC 23001-7) leaves clear in a sample.

use std::io;
use std::ops::Range;

use crate::container::clear::ClearHeaders;
use crate::container::fields::Fields;
use crate::container::{Location, MAX_NAL_BYTES, Sink, sample};
use crate::source::Reader;

const NO_CLEAR_PART: &str = "samples are left out, since the file lists no clear part of them";
/// In one `senc` box.
const MAX_SAMPLES: usize = 1 << 22;
/// The extended type that PIFF has in the place of `senc`.
const PIFF: &[u8] = b"\xa2\x39\x4f\x52\x5a\x9b\x4f\x14\xa2\x44\x6c\x42\x7c\x64\x8d\xf4";

/// Of each part of a sample, the bytes that are clear, and then those that are encrypted. Empty if that is not known.
pub(super) type Subsamples = Box<[(u16, u32)]>;

/// Those of each sample, from the `senc` box among these boxes.
pub(super) fn subsamples(parent: Fields) -> Option<Vec<Subsamples>> {
    const HAS_SUBSAMPLES: u32 = 2;
    let piff = || parent.children(b"uuid").find(|it| it.bytes.starts_with(PIFF))?.after(PIFF.len());
    let (_, flags, mut rows) = parent.child(b"senc").or_else(piff)?.versioned()?;
    let count = rows.u32().filter(|&count| flags == HAS_SUBSAMPLES && count as usize <= MAX_SAMPLES)?;
    // Other boxes give the size of the initialization vectors, but only the right one uses up this box.
    [8, 16, 0].into_iter().find_map(|vector_bytes| {
        let mut rows = rows;
        let row = |_| {
            rows.take(vector_bytes)?;
            (0..rows.u16()?).map(|_| rows.u16().zip(rows.u32())).collect()
        };
        let all: Vec<_> = (0..count).map(row).collect::<Option<_>>()?;
        rows.bytes.is_empty().then_some(all)
    })
}

/// The parts of the file that are encrypted.
fn encrypted_parts(start: u64, subsamples: &[(u16, u32)]) -> impl Iterator<Item = Range<u64>> {
    let parts = subsamples.iter().scan(start, |end, &(clear, encrypted)| {
        let start = end.saturating_add(clear.into());
        *end = start.saturating_add(encrypted.into());
        Some(start..*end)
    });
    parts.filter(|part| !part.is_empty())
}

/// Sends the units of an encrypted sample whose headers can be read. False if the file ends before it does.
pub(super) fn send_sample(
    reader: &mut Reader,
    (sample, subsamples): (Range<u64>, &[(u16, u32)]),
    length_bytes: usize,
    headers: &mut ClearHeaders,
    sink: &mut dyn Sink,
) -> io::Result<bool> {
    let end = sample.end.min(reader.len());
    // Such a codec has only its tiles' data encrypted, and a list of parts says that this rule is kept.
    if let Some(framing) = headers.framing {
        if subsamples.is_empty() {
            sink.fault_once(sample.start, NO_CLEAR_PART.into());
            return Ok(end == sample.end);
        }
        return framing.send_sample(reader, sample, sink);
    }
    let unknown = subsamples.is_empty().then_some(sample.clone());
    let mut encrypted = encrypted_parts(sample.start, subsamples).chain(unknown).peekable();
    let mut position = sample.start;
    while end.saturating_sub(position) > length_bytes as u64 {
        while encrypted.next_if(|part| part.end <= position).is_some() {}
        let start = position + length_bytes as u64;
        let clear_bytes = encrypted.peek().map_or(u64::MAX, |part| part.start.saturating_sub(start));
        if clear_bytes == 0 {
            headers.lose_slice();
            sink.fault_once(position, NO_CLEAR_PART.into());
            break;
        }
        let length = Fields::new(reader.bytes(position, length_bytes)?, 0).number(length_bytes).unwrap_or(0);
        let nal = reader.bytes(start, length.min(end - start).min(MAX_NAL_BYTES as u64) as usize)?;
        if clear_bytes >= nal.len() as u64 {
            headers.take_clear(nal);
            sample::send_nal(start, nal, sink);
        } else if headers.admits(start, nal, clear_bytes as usize, sink) {
            sink.nal(Location::at(start), nal);
        }
        position = start.saturating_add(length);
    }
    Ok(end == sample.end)
}
