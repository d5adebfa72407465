//! Matroska and WebM (RFC 9559).

use std::io;
use std::ops::Range;

use blockscope_core::index::Codec;

use super::fields::{Fields, printable};
use super::sample::{Configuration, MAX_CONFIGURATION_BYTES};
use super::{Demuxer, MAX_TRACKS, OpenError, Opened, Sink, Track, TrackKind, Wrapper};
use crate::source::Reader;

const EBML: u32 = 0x1a45_dfa3;
const SEGMENT: u32 = 0x1853_8067;
const INFO: u32 = 0x1549_a966;
const TIMESTAMP_SCALE: u32 = 0x2a_d7b1;
const TRACKS: u32 = 0x1654_ae6b;
const TRACK_ENTRY: u32 = 0xae;
const TRACK_NUMBER: u32 = 0xd7;
const TRACK_TYPE: u32 = 0x83;
const CODEC_ID: u32 = 0x86;
const CODEC_PRIVATE: u32 = 0x63a2;
const DEFAULT_DURATION: u32 = 0x23_e383;
const CONTENT_ENCODINGS: u32 = 0x6d80;
/// Video, Projection, ProjectionPoseRoll.
const PATH_TO_ROLL: [u32; 3] = [0xe0, 0x7670, 0x7675];
const CLUSTER: u32 = 0x1f43_b675;
const TIMESTAMP: u32 = 0xe7;
const BLOCK_GROUP: u32 = 0xa0;
const BLOCK: u32 = 0xa1;
const SIMPLE_BLOCK: u32 = 0xa3;
/// The other children of a segment, cluster or block group. Anything else is taken for damage.
const PASSED_OVER: [u32; 25] = [
    EBML,
    INFO,
    TRACKS,
    0x114d_9b74,
    0x1c53_bb6b,
    0x1043_a770,
    0x1254_c367,
    0x1941_a469,
    0xec,
    0xbf,
    0xa7,
    0xab,
    0x5854,
    0xaf,
    0x9b,
    0xfb,
    0xfa,
    0xfd,
    0xa4,
    0xa2,
    0x75a1,
    0x75a2,
    0x8e,
    0xc8,
    0x1b53_8667,
];

pub(super) fn recognises(head: &[u8]) -> bool {
    head.starts_with(&EBML.to_be_bytes())
}

/// A variable-length integer with its length marker, and the marker.
fn marked_integer(fields: &mut Fields) -> Option<(u64, u64)> {
    let length = fields.bytes.first().filter(|&&first| first != 0)?.leading_zeros() as usize + 1;
    Some((fields.number(length)?, 1 << (7 * length)))
}

/// An element's ID, and its size if that is known.
fn header(fields: &mut Fields) -> Option<(u32, Option<u64>)> {
    let id = u32::try_from(marked_integer(fields)?.0).ok()?;
    let (size, marker) = marked_integer(fields)?;
    Some((id, Some(size - marker).filter(|&size| size != marker - 1)))
}

fn children(mut parent: Fields, wanted: u32) -> impl Iterator<Item = Fields> {
    let all = std::iter::from_fn(move || {
        let (id, size) = header(&mut parent)?;
        Some((id, parent.take_up_to(size?)))
    });
    all.filter(move |&(id, _)| id == wanted).map(|(_, body)| body)
}

fn child(parent: Fields, id: u32) -> Option<Fields> {
    children(parent, id).next()
}

fn number(mut body: Fields) -> Option<u64> {
    body.number(body.bytes.len().min(8))
}

/// The elements of a file in a flat sequence. Segments, clusters and block groups are entered
/// rather than passed over, so it does not matter whether their sizes are known.
struct Elements {
    reader: Reader,
    position: u64,
    /// Where the segment and the cluster end, if they say.
    segment_end: Option<u64>,
    cluster_end: Option<u64>,
}

enum Next {
    Element(u32, Range<u64>),
    /// These bytes were skipped to reach the next cluster, or the end of the file.
    Damage(Range<u64>),
    End,
}

impl Elements {
    fn next(&mut self) -> io::Result<Next> {
        let start = self.position;
        let mut fields = Fields::new(self.reader.bytes(start, 12)?, start);
        if fields.bytes.is_empty() {
            return Ok(Next::End);
        }
        let header = header(&mut fields).map(|(id, size)| (id, size.map(|size| fields.offset + size)));
        let body = fields.offset;
        let cluster_end = self.cluster_end.filter(|&end| start < end);
        let (id, end) = match header {
            Some((id @ (SEGMENT | CLUSTER | BLOCK_GROUP), end)) => {
                match id {
                    SEGMENT => self.segment_end = end,
                    CLUSTER => self.cluster_end = end,
                    _ => {}
                }
                (id, body)
            }
            Some((id, Some(end)))
                if (matches!(id, TIMESTAMP | BLOCK | SIMPLE_BLOCK) || PASSED_OVER.contains(&id))
                    && cluster_end.is_none_or(|limit| end <= limit) =>
            {
                (id, end)
            }
            _ => {
                self.position = self.reader.find(start + 1, &CLUSTER.to_be_bytes())?.unwrap_or(self.reader.len());
                return Ok(Next::Damage(start..self.position));
            }
        };
        self.position = end;
        Ok(Next::Element(id, body..end))
    }

    fn body(&mut self, body: Range<u64>) -> io::Result<Fields<'_>> {
        let size = (body.end - body.start).min(MAX_CONFIGURATION_BYTES as u64);
        Ok(Fields::new(self.reader.bytes(body.start, size as usize)?, body.start))
    }
}

struct Blocks {
    elements: Elements,
    track: u64,
    configuration: Configuration,
    started: bool,
    seconds_per_tick: f64,
    cluster_time: u64,
}

pub(super) fn open(reader: Reader, track: Option<usize>) -> Result<Opened, OpenError> {
    let mut elements = Elements { reader, position: 0, segment_end: None, cluster_end: None };
    let mut nanoseconds_per_tick = 1_000_000;
    let mut list = None;
    loop {
        match elements.next()? {
            Next::Element(INFO, body) => {
                nanoseconds_per_tick =
                    child(elements.body(body)?, TIMESTAMP_SCALE).and_then(number).unwrap_or(1_000_000);
            }
            Next::Element(TRACKS, body) => list = Some(body),
            Next::Element(CLUSTER, _) if list.is_some() => break,
            Next::End => break,
            _ => {}
        }
    }
    let list = list.ok_or_else(|| OpenError::refused("this Matroska file has no list of tracks"))?;
    let offset = list.start;
    let list = elements.body(list)?.bytes.to_vec();
    let entries: Vec<_> = children(Fields::new(&list, offset), TRACK_ENTRY).take(MAX_TRACKS).collect();
    Opened::choose(Wrapper::Matroska, entries.iter().map(|&entry| describe(entry)).collect(), track, |track, codec| {
        Ok(Blocks {
            elements: Elements { position: 0, cluster_end: None, ..elements },
            track: track.id,
            configuration: Configuration::new(codec, child(entries[track.number], CODEC_PRIVATE).unwrap_or_default()),
            started: false,
            seconds_per_tick: nanoseconds_per_tick as f64 * 1e-9,
            cluster_time: 0,
        })
    })
}

fn describe(entry: Fields) -> Track {
    let value = |id| child(entry, id).and_then(number);
    let kind = match value(TRACK_TYPE) {
        Some(1) => TrackKind::Video,
        Some(2) => TrackKind::Audio,
        _ => TrackKind::Other,
    };
    let id = printable(child(entry, CODEC_ID).unwrap_or_default().bytes);
    let name = match id.as_str() {
        "V_MPEGH/ISO/HEVC" => Codec::Hevc.name(),
        "V_MPEGI/ISO/VVC" => Codec::Vvc.name(),
        "V_MPEG4/ISO/AVC" => "H.264/AVC",
        "V_MPEG2" => "MPEG-2",
        other => other.split_once('_').map_or(other, |(_, name)| name),
    };
    let is_encoded = kind == TrackKind::Video && child(entry, CONTENT_ENCODINGS).is_some();
    let name = if is_encoded { format!("{name}, encrypted or compressed by the wrapper") } else { name.into() };
    let frame_rate =
        value(DEFAULT_DURATION).filter(|&time| time > 0 && kind == TrackKind::Video).map(|ns| 1e9 / ns as f64);
    let roll = PATH_TO_ROLL.into_iter().try_fold(entry, child).and_then(|roll| match roll.bytes.len() {
        4 => Some(f32::from_bits(number(roll)? as u32).into()),
        _ => number(roll).map(f64::from_bits),
    });
    let rotation = roll.map_or(0, |anticlockwise| (-anticlockwise).round().rem_euclid(360.0) as u16);
    Track { frame_rate, rotation, ..Track::new(value(TRACK_NUMBER).unwrap_or(0), kind, name) }
}

impl Demuxer for Blocks {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        if !std::mem::replace(&mut self.started, true) {
            self.configuration.send_parameter_sets(sink);
        }
        match self.elements.next()? {
            Next::Element(TIMESTAMP, body) => self.cluster_time = number(self.elements.body(body)?).unwrap_or(0),
            Next::Element(BLOCK | SIMPLE_BLOCK, body) => self.send_block(body, sink)?,
            Next::Element(..) => {}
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
    fn send_block(&mut self, block: Range<u64>, sink: &mut dyn Sink) -> io::Result<()> {
        let mut fields = Fields::new(self.elements.reader.bytes(block.start, 11)?, block.start);
        let track = marked_integer(&mut fields).map(|(number, marker)| number - marker);
        let (Some(delay), Some(flags), true) = (fields.u16(), fields.u8(), track == Some(self.track)) else {
            return Ok(());
        };
        if flags & 0x06 != 0 {
            sink.fault(block.start, "a video block is laced, which is not supported".into());
            return Ok(());
        }
        sink.time((self.cluster_time as f64 + f64::from(delay as i16)) * self.seconds_per_tick);
        let sample = fields.offset..block.end;
        self.configuration.send_sample(&mut self.elements.reader, sample, sink).map(drop)
    }
}
