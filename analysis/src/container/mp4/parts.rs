//! The movies and image collections that a file holds one after another, or one inside the other.

use std::io;

use super::begins;
use super::boxes::FileBox;
use crate::source::Reader;

const MAX_PARTS: usize = 64;

/// A file of its own, or one that is embedded.
#[derive(Default)]
pub(super) struct Part {
    /// What its offsets count from.
    pub(super) base: u64,
    pub(super) moov: Option<FileBox>,
    pub(super) meta: Option<FileBox>,
    pub(super) mini: Option<FileBox>,
    /// Fragments follow it, and may bring further `moov` boxes.
    pub(super) has_fragments: bool,
}

/// The parts from `start` on, and where the first that is past the limit begins.
pub(super) fn find(reader: &mut Reader, start: u64) -> io::Result<(Vec<Part>, Option<u64>)> {
    let mut parts = Vec::new();
    let mut part = Part { base: start, ..Part::default() };
    let mut position = start;
    while position < reader.len() {
        let next = match FileBox::at(reader, position)?
            .filter(|found| found.body.end <= reader.len() || !is_indexed(&part) || found.code == *b"mdat")
        {
            Some(found) => {
                position = found.body.end;
                match &found.code {
                    b"ftyp" if is_indexed(&part) && !awaits_fragments(reader, &part)? => Some(found.start),
                    // The video of a motion photo.
                    b"mpvd" | b"sefd" => embedded(reader, found.body.start, found.body.end)?,
                    b"moof" if part.moov.is_some() => {
                        part.has_fragments = true;
                        break;
                    }
                    code => {
                        match code {
                            b"moov" => drop(part.moov.get_or_insert(found)),
                            b"meta" => drop(part.meta.get_or_insert(found)),
                            b"mini" => drop(part.mini.get_or_insert(found)),
                            _ => {}
                        }
                        None
                    }
                }
            }
            None => match embedded(reader, position + 1, reader.len())?.filter(|_| is_indexed(&part)) {
                None => break,
                found => found,
            },
        };
        if let Some(base) = next {
            parts.push(std::mem::replace(&mut part, Part { base, ..Part::default() }));
            position = base;
            if parts.len() == MAX_PARTS {
                return Ok((parts, Some(base)));
            }
        }
    }
    parts.push(part);
    Ok((parts, None))
}

fn is_indexed(part: &Part) -> bool {
    part.moov.is_some() || part.meta.is_some() || part.mini.is_some()
}

fn awaits_fragments(reader: &mut Reader, part: &Part) -> io::Result<bool> {
    part.moov.as_ref().map_or(Ok(false), |moov| Ok(moov.read(reader)?.child(b"mvex").is_some()))
}

/// Where a file begins within the first mebibyte of these bytes.
fn embedded(reader: &mut Reader, start: u64, end: u64) -> io::Result<Option<u64>> {
    let bytes = reader.bytes(start, end.saturating_sub(start).min(1 << 20) as usize)?;
    let mut starts = memchr::memmem::find_iter(bytes, b"ftyp").filter_map(|at| at.checked_sub(4));
    Ok(starts.find(|&at| begins(&bytes[at..])).map(|at| start + at as u64))
}
