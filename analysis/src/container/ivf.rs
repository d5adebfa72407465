//! IVF, in which encoders and WebRTC dump their frames.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::codes::name_of_four_cc;
use super::detect::{self, Votes};
use super::fields::Fields;
use super::sample::{self, Configuration};
use super::{Demuxer, Framing, MAX_NAL_BYTES, OpenError, Opened, Sink, Stamp, Track, TrackKind, Wrapper};
use crate::registry;
use crate::source::{Reader, Source};

const FRAME_HEADER_BYTES: u64 = 12;
/// The frames whose content may name the codec, and how much of each.
const PROBED: (usize, u64) = (256, 64 << 10);

pub(crate) struct Header {
    /// Its own size.
    pub(crate) bytes: u64,
    pub(crate) code: [u8; 4],
    /// A timestamp counts units of `scale` / `rate` seconds.
    pub(crate) rate: u32,
    pub(crate) scale: u32,
}

impl Header {
    pub(crate) fn read(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields::new(bytes.strip_prefix(b"DKIF\0\0")?, 0);
        let size = fields.u16().map(u16::swap_bytes).filter(|size| (32..=1024).contains(size))?;
        let code = fields.code()?;
        let mut time_base = fields.after(4)?;
        Some(Self {
            bytes: size.into(),
            code,
            rate: time_base.u32_little_endian()?,
            scale: time_base.u32_little_endian()?,
        })
    }

    /// That of a file whose timestamps count frames.
    pub(super) fn written(code: [u8; 4], size: [u32; 2], frame_rate: f64) -> Vec<u8> {
        const SCALE: u32 = 1001;
        let size = size.map(|length| u16::try_from(length).unwrap_or(0).to_le_bytes());
        let rate = (frame_rate * f64::from(SCALE)).round().max(1.0) as u32;
        [&b"DKIF\0\0\x20\0"[..], &code, size.as_flattened(), &rate.to_le_bytes(), &SCALE.to_le_bytes(), &[0; 8]]
            .concat()
    }
}

pub(crate) struct Frame {
    pub(crate) timestamp: i64,
    /// It may reach past the end of the file.
    pub(crate) data: Range<u64>,
}

impl Frame {
    /// With its header.
    pub(super) fn written(data: &[u8], timestamp: u64) -> Vec<u8> {
        [&(data.len() as u32).to_le_bytes()[..], &timestamp.to_le_bytes(), data].concat()
    }

    /// The frame whose header may be here.
    pub(crate) fn at(reader: &mut Reader, start: u64) -> io::Result<Option<Self>> {
        let mut fields = Fields::new(reader.bytes(start, FRAME_HEADER_BYTES as usize)?, start);
        let size = fields.u32_little_endian().map(u64::from).filter(|&size| size <= MAX_NAL_BYTES as u64);
        let timestamp = fields.number(8).map(|number| number.swap_bytes() as i64);
        Ok(size.zip(timestamp).map(|(size, timestamp)| Self { timestamp, data: fields.offset..fields.offset + size }))
    }
}

pub(super) fn begins(bytes: &[u8]) -> bool {
    Header::read(bytes).is_some()
}

struct Frames {
    reader: Reader,
    position: u64,
    seconds_per_tick: Option<f64>,
    configuration: Configuration,
    start: Start,
}

/// What frames begin with, by which a damaged header shows.
#[derive(Clone, Copy)]
enum Start {
    Anything,
    Code,
    /// A unit of a codec that has no start codes, and mostly its delimiter.
    Unit(&'static Framing),
}

pub(super) fn open(source: &Arc<Source>, start: u64, track: Option<usize>) -> Result<Opened, OpenError> {
    let mut reader = Reader::new(source);
    let header = Header::read(reader.bytes(start, 32)?);
    let header = header.ok_or_else(|| OpenError::refused("this IVF file's header is damaged or cut short"))?;
    let first = start + header.bytes;
    let mut votes = Votes::default();
    let (mut position, mut has_start_codes, mut framed) = (first, false, None);
    for _ in 0..PROBED.0 {
        let Some(Frame { data, .. }) = Frame::at(&mut reader, position)?.filter(|_| !votes.is_settled()) else { break };
        let size = data.end - data.start;
        let head = reader.bytes(data.start, size.min(PROBED.1) as usize)?;
        framed = detect::framed(head);
        if framed.is_some() {
            break;
        }
        has_start_codes |= head.starts_with(&[0, 0, 0, 1]) || position == first && head.starts_with(&[0, 0, 1]);
        sample::vote_on(head, size <= PROBED.1, &mut votes);
        position = data.end;
    }
    let name = framed.or(votes.certain()).map_or_else(|| name_of_four_cc(header.code), str::to_owned);
    let seconds_per_tick = super::labels::ratio(header.scale.into(), header.rate.into());
    Opened::choose(Wrapper::Ivf, vec![Track::new(0, TrackKind::Video, name)], track, |_, codec| {
        let configuration = Configuration::new(codec, Fields::default());
        let start = if has_start_codes { Start::Code } else { Start::Anything };
        let start = registry::framing(codec).map_or(start, Start::Unit);
        Ok(Frames { reader, position: first, seconds_per_tick, configuration, start })
    })
}

impl Frames {
    fn plausible_at(&mut self, start: u64) -> io::Result<Option<Frame>> {
        let Some(frame) = Frame::at(&mut self.reader, start)? else { return Ok(None) };
        let head = self.reader.bytes(frame.data.start, (frame.data.end - frame.data.start).min(4) as usize)?;
        let is_plausible = match self.start {
            Start::Anything => true,
            Start::Code => detect::begins_with_start_code(head),
            Start::Unit(framing) => head.is_empty() || (framing.is_usual)(head),
        };
        Ok(is_plausible.then_some(frame))
    }

    fn is_boundary(&mut self, position: u64) -> io::Result<bool> {
        Ok(position == self.reader.len() || self.plausible_at(position)?.is_some())
    }

    /// The first frame from `from` on that has a marker and leads to another, or else the end of the file.
    fn next_certain(&mut self, from: u64) -> io::Result<u64> {
        // Each marker comes with the places that it may have in a frame, counted from its header.
        let (marker, places): (&[u8], &[u64]) = match self.start {
            // Without a delimiter there are only the highest bytes of the timestamp.
            Start::Unit(framing) if framing.delimiter.is_empty() => (&[0; 4], &[FRAME_HEADER_BYTES - 4]),
            Start::Unit(framing) => (framing.delimiter, &[FRAME_HEADER_BYTES]),
            // A start code has three bytes or four.
            _ => (&[0, 0, 1], &[FRAME_HEADER_BYTES + 1, FRAME_HEADER_BYTES]),
        };
        let mut searched = from + places[places.len() - 1];
        while let Some(found) = self.reader.find(searched, marker)? {
            for start in places.iter().filter_map(|&place| found.checked_sub(place)).filter(|&start| start >= from) {
                if let Some(frame) = self.plausible_at(start)?.filter(|it| it.data.end > found + marker.len() as u64)
                    && self.is_boundary(frame.data.end)?
                {
                    return Ok(start);
                }
            }
            searched = found + 1;
        }
        Ok(self.reader.len())
    }
}

impl Demuxer for Frames {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        let start = self.position;
        if start >= self.reader.len() {
            return Ok(false);
        }
        let Some(Frame { timestamp, mut data }) = self.plausible_at(start)? else {
            self.position = self.next_certain(start + 1)?;
            sink.skipped(start..self.position, "IVF frames");
            return Ok(true);
        };
        // A frame whose size is damaged must not swallow the next ones.
        if !self.is_boundary(data.end)? {
            let next = self.next_certain(data.start)?;
            if next < data.end.min(self.reader.len()) {
                sink.fault(
                    start,
                    format!("a frame claims {} bytes, but the next begins sooner", data.end - data.start),
                );
                data.end = next;
            }
        }
        self.position = data.end;
        self.seconds_per_tick.inspect(|seconds| sink.stamp(Stamp::presented_at(timestamp as f64 * seconds)));
        if !self.configuration.send_sample(&mut self.reader, data, sink)? {
            sink.fault(start, format!("the file ends {} bytes early", self.position - self.reader.len()));
        }
        Ok(true)
    }

    fn position(&self) -> u64 {
        self.position
    }
}
