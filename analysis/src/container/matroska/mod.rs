//! Matroska and WebM (RFC 9559).

pub(crate) mod elements;
mod tracks;

use std::io;
use std::ops::Range;
use std::sync::Arc;

use self::elements::{BLOCK, CLUSTER, ENCRYPTED_BLOCK, Elements, INFO, Next, SIMPLE_BLOCK, TIMESTAMP, TRACKS, integer};
use self::tracks::{Entry, Packing};
use super::fields::Fields;
use super::storage::{self, Origin, Placing};
use super::{Demuxer, MAX_NAL_BYTES, OpenError, Opened, Sink, Stamp, Track, TrackKind, Wrapper};
use crate::source::{Reader, Source};

const BLOCK_DURATION: u32 = 0x9b;
const BLOCK_ADDITIONS: u32 = 0x75a1;
const BLOCK_MORE: u32 = 0xa6;
const BLOCK_ADD_ID: u32 = 0xee;
const BLOCK_ADDITIONAL: u32 = 0xa5;
const REFERENCE_BLOCK: u32 = 0xfb;
const TIMESTAMP_SCALE: u32 = 0x2a_d7b1;
/// Enough for the sizes of 256 laced frames of 256 KiB in Xiph's form, the longest.
const MAX_LACE_BYTES: u64 = 256 << 10;

pub(super) fn begins(bytes: &[u8]) -> bool {
    let header = &bytes[..bytes.len().min(64)];
    [&b"matroska"[..], b"webm"].iter().any(|name| memchr::memmem::find(header, name).is_some())
}

struct Blocks {
    elements: Elements,
    /// The track as it was opened.
    opened: Track,
    /// Its entry in the current segment, if that has one.
    entry: Option<Entry>,
    /// The numbers of all tracks of the current segment.
    numbers: Vec<u64>,
    /// Where the list of tracks lies that `entry` first came from.
    first_list: u64,
    started: bool,
    seconds_per_tick: f64,
    cluster_time: u64,
    /// A chained segment has begun since the last block.
    is_discontinuous: bool,
}

fn seconds_per_tick(info: Fields) -> f64 {
    elements::number(info, TIMESTAMP_SCALE).unwrap_or(1_000_000) as f64 * 1e-9
}

pub(super) fn open(source: &Arc<Source>, start: u64, track: Option<usize>) -> Result<Opened, OpenError> {
    let mut elements = Elements::new(Reader::new(source), start);
    let mut tick = seconds_per_tick(Fields::default());
    let mut list = None;
    loop {
        match elements.next()? {
            Next::Element(INFO, body) => tick = seconds_per_tick(elements.body(body)?),
            Next::Element(TRACKS, body) => list = Some(body),
            Next::Element(CLUSTER, _) if list.is_some() => break,
            Next::End => break,
            _ => {}
        }
    }
    let list = list.ok_or_else(|| OpenError::refused("this Matroska file has no list of tracks"))?;
    let mut entries = tracks::entries(elements.body(list.clone())?);
    Opened::choose(Wrapper::Matroska, entries.iter().map(|entry| entry.track.clone()).collect(), track, |track, _| {
        Ok(Blocks {
            elements: Elements::new(elements.reader, start),
            opened: track.clone(),
            numbers: entries.iter().map(|entry| entry.track.id).collect(),
            entry: Some(entries.swap_remove(track.number)),
            first_list: list.start,
            started: false,
            seconds_per_tick: tick,
            cluster_time: 0,
            is_discontinuous: false,
        })
    })
}

impl Demuxer for Blocks {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        if !std::mem::replace(&mut self.started, true) {
            self.send_parameter_sets(sink);
        }
        match self.elements.next()? {
            Next::Element(INFO, body) => self.seconds_per_tick = seconds_per_tick(self.elements.body(body)?),
            Next::Element(TRACKS, body) if body.start > self.first_list => self.follow(body, sink)?,
            Next::Element(TIMESTAMP, body) => {
                let mut time = self.elements.body(body)?;
                self.cluster_time = time.number(time.bytes.len().min(8)).unwrap_or(0);
            }
            Next::Element(id @ (BLOCK | SIMPLE_BLOCK), body) => self.send_block(body, id == BLOCK, sink)?,
            Next::Element(ENCRYPTED_BLOCK, body) => sink.fault_once(body.start, "encrypted blocks are left out".into()),
            Next::Element(..) => {}
            Next::Unknown(body) if self.looks_like_a_block(&body)? => {
                sink.fault(body.start, "an element of unknown kind looks like a video block, and is left out".into());
            }
            Next::Unknown(_) => {}
            Next::Damage(bytes) => sink.skipped(bytes, "Matroska elements"),
            Next::End => {
                let Elements { reader, position, segment_end, .. } = &self.elements;
                let missing = segment_end.unwrap_or(0).max(*position).saturating_sub(reader.len());
                if missing > 0 {
                    sink.fault(reader.len(), format!("the file ends {missing} bytes early"));
                }
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn position(&self) -> u64 {
        self.elements.position
    }
}

impl Blocks {
    fn send_parameter_sets(&self, sink: &mut dyn Sink) {
        let Some(Entry { configuration: Some(configuration), origin, .. }) = &self.entry else { return };
        match origin {
            Some(origin) => configuration.send_parameter_sets(&mut Placing { origin, sink }),
            None => configuration.send_parameter_sets(sink),
        }
    }

    /// Goes on in a chained segment: with the track of the same number, or else the first of the same codec.
    fn follow(&mut self, list: Range<u64>, sink: &mut dyn Sink) -> io::Result<()> {
        let mut entries = tracks::entries(self.elements.body(list.clone())?);
        let alike = entries.iter().enumerate().filter(|(_, entry)| entry.track.codec_name == self.opened.codec_name);
        let next = alike.min_by_key(|(_, entry)| entry.track.id != self.opened.id).map(|(i, _)| i);
        let known = std::mem::replace(&mut self.numbers, entries.iter().map(|entry| entry.track.id).collect());
        self.entry = next.map(|i| entries.remove(i));
        self.is_discontinuous = true;
        let is_new = |entry: &&Entry| {
            entry.track.kind == TrackKind::Video && (next.is_none() || !known.contains(&entry.track.id))
        };
        for Entry { track, .. } in entries.iter().filter(is_new) {
            sink.fault(
                list.start,
                format!("a chained segment has other video ({}), which is left out", track.codec_name),
            );
        }
        self.send_parameter_sets(sink);
        Ok(())
    }

    /// A block whose ID is damaged still begins with the track's number, a time, flags and a short length.
    fn looks_like_a_block(&mut self, body: &Range<u64>) -> io::Result<bool> {
        let mut fields = self.elements.body(body.start..body.end.min(body.start + 16))?;
        let is_ours =
            integer(&mut fields).is_some_and(|(number, _)| self.entry.as_ref().is_some_and(|it| it.track.id == number));
        let length = fields.after(3).and_then(|mut rest| rest.u32());
        Ok(is_ours && length.is_some_and(|length| (1..body.end - body.start).contains(&length.into())))
    }

    fn send_block(&mut self, block: Range<u64>, is_in_group: bool, sink: &mut dyn Sink) -> io::Result<()> {
        let mut fields = self.elements.body(block.start..block.end.min(block.start + 11))?;
        let (Some((number, _)), Some(delay), Some(flags)) = (integer(&mut fields), fields.u16(), fields.u8()) else {
            sink.fault(block.start, "a block ends inside its header".into());
            return Ok(());
        };
        if !self.numbers.contains(&number) {
            sink.fault_once(
                block.start,
                format!("blocks of track number {number}, which is not declared, are left out"),
            );
        }
        let data = fields.offset..block.end;
        let Some(entry) = self.entry.as_ref().filter(|entry| entry.track.id == number) else { return Ok(()) };
        let frames = match flags >> 1 & 3 {
            _ if entry.is_alpha => {
                let alpha = if is_in_group { alpha_in(&mut self.elements)? } else { None };
                if alpha.is_none() {
                    sink.fault_once(block.start, "some blocks have no alpha, so this track lacks their frames".into());
                }
                Some(Vec::from_iter(alpha))
            }
            0 => Some(vec![data]),
            lacing => laced_frames(
                lacing,
                self.elements.body(data.start..data.end.min(data.start + MAX_LACE_BYTES))?,
                data.end,
            ),
        };
        let Some(frames) = frames else {
            sink.fault(block.start, "the sizes of a laced block's frames do not fit it".into());
            return Ok(());
        };
        let start = (self.cluster_time as f64 + f64::from(delay as i16)) * self.seconds_per_tick;
        let mut stamp = Stamp { is_sync: Some(flags & 0x80 != 0), ..Stamp::presented_at(start) };
        stamp.is_discontinuous = std::mem::take(&mut self.is_discontinuous);
        if is_in_group {
            stamp.is_sync = Some(self.elements.in_group(REFERENCE_BLOCK)?.is_none());
            let ticks = self.elements.in_group(BLOCK_DURATION)?.and_then(|mut it| it.number(it.bytes.len()));
            stamp.duration = ticks.map(|ticks| ticks as f64 * self.seconds_per_tick);
        }
        // Only the first of several frames has a time.
        sink.stamp(stamp);
        frames.into_iter().try_for_each(|frame| send_frame(entry, &mut self.elements.reader, frame, sink))
    }
}

/// The addition with the number 1 in the latest block's group.
fn alpha_in(elements: &mut Elements) -> io::Result<Option<Range<u64>>> {
    let Some(mut additions) = elements.child_of(elements.group(), BLOCK_ADDITIONS)? else { return Ok(None) };
    while let Some(more) = elements.child_of(additions.clone(), BLOCK_MORE)? {
        let id = elements.child_of(more.clone(), BLOCK_ADD_ID)?.map(|id| elements.body(id)).transpose()?;
        if id.is_none_or(|mut id| id.number(id.bytes.len().min(8)) == Some(1)) {
            return elements.child_of(more, BLOCK_ADDITIONAL);
        }
        additions.start = more.end;
    }
    Ok(None)
}

/// `data` begins with the count and the sizes; the block ends at `end`.
fn laced_frames(lacing: u8, mut data: Fields, end: u64) -> Option<Vec<Range<u64>>> {
    const XIPH: u8 = 1;
    const FIXED: u8 = 2;
    let others = u64::from(data.u8()?);
    let mut sizes: Vec<u64> = Vec::new();
    for _ in 0..others {
        sizes.push(match (lacing, sizes.last()) {
            (XIPH, _) => {
                let full = data.take(data.bytes.iter().take_while(|&&byte| byte == 255).count())?;
                255 * full.bytes.len() as u64 + u64::from(data.u8()?)
            }
            (FIXED, _) => (end - data.offset) / (others + 1),
            (_, None) => integer(&mut data)?.0,
            (_, Some(previous)) => {
                let (difference, bits) = integer(&mut data)?;
                (previous + difference).checked_sub((1 << (bits - 1)) - 1).filter(|&size| size <= end)?
            }
        });
    }
    let mut start = data.offset;
    let mut frames = Vec::new();
    for size in sizes {
        frames.push(start..start.checked_add(size).filter(|&next| next <= end)?);
        start += size;
    }
    frames.push(start..end);
    Some(frames)
}

fn send_frame(entry: &Entry, reader: &mut Reader, frame: Range<u64>, sink: &mut dyn Sink) -> io::Result<()> {
    let Some(configuration) = &entry.configuration else { return Ok(()) };
    match &entry.packing {
        Packing::Plain => drop(configuration.send_sample(reader, frame, sink)?),
        Packing::Stripped(header) => drop(configuration.send_pieces(reader, &[header.clone(), frame], sink)?),
        Packing::Deflated => {
            let stream = reader.bytes(frame.start, (frame.end - frame.start).min(MAX_NAL_BYTES as u64) as usize)?;
            let origin = Origin::Deflated(frame.start..frame.start + stream.len() as u64);
            match storage::inflate(stream) {
                Ok(bytes) => {
                    let sample = 0..bytes.len() as u64;
                    configuration.send_sample(
                        &mut storage::in_memory(bytes),
                        sample,
                        &mut Placing { origin: &origin, sink },
                    )?;
                }
                Err(cause) => sink.fault(frame.start, format!("a block is left out: {cause}")),
            }
        }
    }
    Ok(())
}
