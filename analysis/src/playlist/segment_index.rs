//! The `sidx` boxes that divide one MP4 file into segments.

use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use crate::container::fields::Fields;
use crate::container::mp4::boxes::FileBox;
use crate::source::{Reader, Source};

const MAX_PARTS: usize = 1 << 20;

/// Bytes, and the seconds that they last if an index says so.
type Part = (Range<u64>, Option<f64>);

/// Up to the end of the file; none if it has no index before its first fragment.
pub(super) fn parts_of(path: &Path) -> io::Result<Vec<Part>> {
    let mut reader = Reader::new(&Arc::new(Source::open(path)?));
    let (mut parts, mut position, len) = (Vec::<Part>::new(), 0, reader.len());
    while let Some(found) = FileBox::at(&mut reader, position)?.filter(|_| parts.len() < MAX_PARTS) {
        position = found.body.end;
        let begin = parts.last().map_or(found.start, |(bytes, _)| bytes.end);
        match &found.code {
            b"sidx" => {
                let Some((start, references)) = references(found.read(&mut reader)?, found.body.end) else { break };
                position = start;
                let mut begin = begin;
                for (size, seconds) in references {
                    position = position.saturating_add(size);
                    parts.push((std::mem::replace(&mut begin, position)..position, Some(seconds)));
                }
            }
            b"moof" if !parts.is_empty() => {
                parts.push((begin..len, None));
                break;
            }
            b"moof" | b"mdat" => break,
            _ => {}
        }
    }
    parts.last_mut().into_iter().for_each(|(last, _)| last.end = last.end.max(len));
    Ok(parts)
}

/// Where the first segment begins, and each one's size and seconds.
fn references(body: Fields, box_end: u64) -> Option<(u64, Vec<(u64, f64)>)> {
    /// The top bit says that the bytes begin with a further index.
    const SIZE: u32 = 0x7fff_ffff;
    let (version, _, body) = body.versioned()?;
    let mut body = body.after(4)?;
    let timescale = f64::from(body.u32()?.max(1));
    let width = if version == 0 { 4 } else { 8 };
    let (_earliest_time, first_offset) = (body.number(width)?, body.number(width)?);
    let (_reserved, count) = (body.u16()?, body.u16()?);
    let mut reference = || {
        let (size, duration, _access_point) = (body.u32()? & SIZE, body.u32()?, body.u32()?);
        Some((size.into(), f64::from(duration) / timescale))
    };
    Some((box_end.checked_add(first_offset)?, (0..count).map(|_| reference()).collect::<Option<_>>()?))
}
