//! Where the samples of all tracks lie, from a movie's tables or a fragment's runs.

use std::iter;

use super::fragments::{IS_NON_SYNC, decode_time};
use crate::container::codes::name_of_four_cc;
use crate::container::fields::Fields;
use crate::container::mp4::boxes::Code;
use crate::structure::node::code_of;
use crate::structure::records::{self, NalFormat};

/// Some 19 hours at 60 pictures a second. Each takes 48 bytes.
pub(super) const MAX_SAMPLES: usize = 1 << 22;
/// Smaller samples of one size are those of uncompressed sound, and are listed by the chunk.
const MIN_LISTED_BYTES: u32 = 64;
const VISUAL_ENTRY_BYTES: usize = 78;

/// In ticks per second; 0 if not known.
#[derive(Clone, Copy, Default)]
pub(super) struct Timescales {
    pub(super) movie: u64,
    pub(super) media: u64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Track {
    pub(super) id: u32,
    pub(super) handler: Code,
    pub(super) timescale: u32,
    /// The type of its first sample entry.
    format: Option<Code>,
    /// If all its samples consist of NAL units, framed alike.
    pub(super) nal_format: Option<NalFormat>,
    /// From `trex`: a sample's duration, size and flags.
    defaults: [u32; 3],
}

#[derive(Clone, Copy, Default)]
pub(super) struct Sample {
    pub(super) offset: u64,
    pub(super) size: u64,
    pub(super) decoding_time: u64,
    pub(super) composition_offset: i32,
    /// The track's ID, or the item's.
    pub(super) owner: u32,
    /// From 1, in its track or its fragment; 0 for an item.
    pub(super) number: u32,
    /// More than 1 for a chunk.
    pub(super) count: u32,
    pub(super) is_sync: bool,
}

/// The field after the two dates of `mvhd`, `tkhd` or `mdhd`.
pub(super) fn after_dates(header: Fields) -> Option<u32> {
    let (version, _, rest) = header.versioned()?;
    rest.after(if version == 0 { 8 } else { 16 })?.u32()
}

fn sample_table(track: Fields) -> Option<Fields> {
    track.child(b"mdia")?.child(b"minf")?.child(b"stbl")
}

impl Track {
    pub(super) fn read(track: Fields) -> Self {
        let media = track.child(b"mdia").unwrap_or_default();
        let entries = sample_table(track).and_then(|table| table.child(b"stsd")?.after(8)).unwrap_or_default();
        let mut nal_formats = entries.boxes().map(|(_, entry)| {
            entry.after(VISUAL_ENTRY_BYTES)?.boxes().find_map(|(code, body)| records::nal_format(code, body.bytes))
        });
        let first = nal_formats.next().flatten();
        Self {
            id: track.child(b"tkhd").and_then(after_dates).unwrap_or(0),
            handler: media.child(b"hdlr").and_then(|handler| handler.after(8)?.code()).unwrap_or_default(),
            timescale: media.child(b"mdhd").and_then(after_dates).unwrap_or(0),
            format: entries.boxes().next().map(|(code, _)| code),
            nal_format: first.filter(|_| nal_formats.all(|other| other == first)),
            defaults: [0; 3],
        }
    }

    pub(super) fn gist(&self) -> String {
        let format = self.format.map(|code| format!(", {}", name_of_four_cc(code))).unwrap_or_default();
        format!("track_ID {}, {}{format}", self.id, code_of(self.handler))
    }
}

pub(super) fn tracks_of(movie: Fields) -> Vec<Track> {
    let mut tracks: Vec<_> = movie.children(b"trak").take(crate::container::MAX_TRACKS).map(Track::read).collect();
    for extends in movie.child(b"mvex").unwrap_or_default().children(b"trex") {
        let mut fields = extends.after(4).unwrap_or_default();
        let [id, _, duration, size, flags] = [(); 5].map(|()| fields.u32().unwrap_or(0));
        tracks.iter_mut().filter(|track| track.id == id).for_each(|track| track.defaults = [duration, size, flags]);
    }
    tracks
}

/// The 32-bit numbers of a table, after its count.
fn numbers<'a>(table: Fields<'a>, code: &Code) -> impl Iterator<Item = u32> + use<'a> {
    let mut rest = table.child(code).and_then(|body| body.after(8)).unwrap_or_default();
    iter::from_fn(move || rest.u32())
}

/// A table of counts and values.
struct Runs<I> {
    numbers: I,
    left: u32,
    value: u32,
}

impl<I: Iterator<Item = u32>> Runs<I> {
    fn new(numbers: I) -> Self {
        Self { numbers, left: 0, value: 0 }
    }

    /// The sum of the values of the next samples.
    fn take(&mut self, mut count: u32) -> u64 {
        let mut sum = 0;
        while count > 0 {
            if self.left == 0 {
                let Some(run) = self.numbers.next().zip(self.numbers.next()) else { break };
                (self.left, self.value) = run;
            }
            let taken = count.min(self.left);
            sum += u64::from(taken) * u64::from(self.value);
            (count, self.left) = (count - taken, self.left - taken);
        }
        sum
    }
}

/// The size of all samples if they have the same, their number, and each one's size.
fn sizes(table: Fields) -> Option<(u32, u32, impl Fn(u32) -> Option<u64>)> {
    let is_compact = table.child(b"stsz").is_none();
    let mut rows = table.child(if is_compact { b"stz2" } else { b"stsz" })?.after(4)?;
    let (first, count) = (rows.u32()?, rows.u32()?);
    let (common, bits) = if is_compact { (0, first as usize & 0xff) } else { (first, 32) };
    let size_of = move |index: u32| match bits {
        _ if common > 0 => Some(common.into()),
        4 => rows
            .bytes
            .get(index as usize / 2)
            .map(|pair| u64::from(if index.is_multiple_of(2) { pair >> 4 } else { pair & 15 })),
        8 | 16 | 32 => rows.after(index as usize * (bits / 8))?.number(bits / 8),
        _ => None,
    };
    Some((common, count, size_of))
}

/// Adds a track's samples, as far as its tables go and there are fewer than `limit` in all.
pub(super) fn add_of_track(track: Fields, base: u64, limit: usize, samples: &mut Vec<Sample>) -> Option<()> {
    let owner = track.child(b"tkhd").and_then(after_dates).unwrap_or(0);
    let table = sample_table(track)?;
    let (common_size, total, size_of) = sizes(table)?;
    let offset_bytes = if table.child(b"co64").is_some() { 8 } else { 4 };
    let mut offsets = table.child(b"co64").or(table.child(b"stco"))?.after(8)?;
    let mut durations = Runs::new(numbers(table, b"stts"));
    let mut delays = Runs::new(numbers(table, b"ctts"));
    let mut syncs = table.child(b"stss").map(|_| numbers(table, b"stss").peekable());
    let mut groupings = numbers(table, b"stsc").peekable();
    let (mut per_chunk, mut done, mut time) = (0, 0u32, 0u64);
    for chunk in 1.. {
        let mut offset = base.saturating_add(offsets.number(offset_bytes)?);
        while groupings.next_if(|&first_chunk| first_chunk <= chunk).is_some() {
            per_chunk = groupings.next()?;
            groupings.next();
        }
        let chunk_end = done.saturating_add(per_chunk).min(total);
        while done < chunk_end {
            let count = if (1..MIN_LISTED_BYTES).contains(&common_size) { chunk_end - done } else { 1 };
            let (number, size) = (done + 1, size_of(done)? * u64::from(count));
            let is_sync = syncs.as_mut().is_none_or(|syncs| {
                while syncs.next_if(|&sync| sync < number).is_some() {}
                syncs.peek() == Some(&number)
            });
            let composition_offset = delays.take(count) as i32;
            (samples.len() < limit).then_some(())?;
            samples.push(Sample {
                offset,
                size,
                decoding_time: time,
                composition_offset,
                owner,
                number,
                count,
                is_sync,
            });
            offset = offset.saturating_add(size);
            time = time.saturating_add(durations.take(count));
            done += count;
        }
    }
    Some(())
}

/// The place of a fragment's `moof` box, and of the file that it is part of.
#[derive(Clone, Copy)]
pub(super) struct Bases {
    pub(super) fragment: u64,
    pub(super) file: u64,
}

/// Adds the samples of a fragment's runs, until there are `limit`.
pub(super) fn add_of_fragment(
    fragment: Fields,
    bases: Bases,
    tracks: &[Track],
    limit: usize,
    samples: &mut Vec<Sample>,
) -> Option<()> {
    let mut offset = bases.fragment;
    for part in fragment.children(b"traf") {
        let (_, flags, mut header) = part.child(b"tfhd")?.versioned()?;
        let owner = header.u32()?;
        let base = match flags {
            _ if flags & 0x1 != 0 => bases.file.saturating_add(header.number(8)?),
            _ if flags & 0x2_0000 != 0 => bases.fragment,
            _ => offset,
        };
        optional(&mut header, flags & 0x2, 0)?;
        let [duration, size, sample_flags] = tracks.iter().find(|it| it.id == owner).map_or([0; 3], |it| it.defaults);
        let duration = optional(&mut header, flags & 0x8, duration)?;
        let size = optional(&mut header, flags & 0x10, size)?;
        let sample_flags = optional(&mut header, flags & 0x20, sample_flags)?;
        let mut time = decode_time(part).unwrap_or(0);
        let mut number = 0;
        offset = base;
        for run in part.children(b"trun") {
            let (_, flags, mut run) = run.versioned()?;
            let count = run.u32()?;
            if flags & 0x1 != 0 {
                offset = base.saturating_add_signed((run.u32()? as i32).into());
            }
            let first_flags = optional(&mut run, flags & 0x4, sample_flags)?;
            for index in 0..count {
                let duration = optional(&mut run, flags & 0x100, duration)?;
                let size = optional(&mut run, flags & 0x200, size)?.into();
                let own_flags = optional(&mut run, flags & 0x400, if index == 0 { first_flags } else { sample_flags })?;
                let composition_offset = optional(&mut run, flags & 0x800, 0)? as i32;
                let is_sync = u64::from(own_flags) & IS_NON_SYNC == 0;
                number += 1;
                (samples.len() < limit).then_some(())?;
                let decoding_time = time;
                samples.push(Sample {
                    offset,
                    size,
                    decoding_time,
                    composition_offset,
                    owner,
                    number,
                    count: 1,
                    is_sync,
                });
                offset = offset.saturating_add(size);
                time = time.saturating_add(duration.into());
            }
        }
    }
    Some(())
}

/// A field that is there if its flag is set.
fn optional(fields: &mut Fields, flag: u32, default: u32) -> Option<u32> {
    if flag == 0 { Some(default) } else { fields.u32() }
}
