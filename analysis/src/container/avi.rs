//! AVI, with the OpenDML extension for long files. The chunks are read in order, so the index may be missing.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::codes::{implies_parameter_sets, name_of_four_cc};
use super::detect::Votes;
use super::fields::Fields;
use super::sample::{self, Configuration, MAX_CONFIGURATION_BYTES};
use super::{Demuxer, Labels, OpenError, Opened, Sink, Stamp, Track, TrackKind, Wrapper};
use crate::source::{Reader, Source};

/// Chunks name their stream in two decimal digits.
const MAX_STREAMS: usize = 100;
const BITMAP_HEADER_BYTES: usize = 40;
/// The chunks that are looked at for the codec and the true frame rate.
const PROBED_CHUNKS: usize = 2048;
const PROBED_BYTES: usize = 64 << 10;

pub(super) fn begins(bytes: &[u8]) -> bool {
    bytes.starts_with(b"RIFF")
}

/// The chunks of a file in a flat sequence. Lists are entered, so their sizes do not matter.
struct Chunks {
    reader: Reader,
    position: u64,
}

enum Next {
    Chunk([u8; 4], Range<u64>),
    Damage(Range<u64>),
    End,
}

/// The stream whose picture a chunk holds.
fn video_stream(code: [u8; 4]) -> Option<usize> {
    let [tens @ b'0'..=b'9', ones @ b'0'..=b'9', b'd', b'b' | b'c'] = code else { return None };
    Some(usize::from(tens - b'0') * 10 + usize::from(ones - b'0'))
}

impl Chunks {
    fn header_at(&mut self, at: u64) -> io::Result<Option<([u8; 4], Range<u64>)>> {
        let mut fields = Fields::new(self.reader.bytes(at, 8)?, at);
        let header = fields.code().zip(fields.u32_little_endian());
        let header = header.filter(|(code, _)| code.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b' '));
        Ok(header.map(|(code, size)| {
            (code, at + 8..at + 8 + if matches!(&code, b"RIFF" | b"LIST") { 4 } else { size.into() })
        }))
    }

    /// Whether another chunk, or the end of the file, follows one that ends here.
    fn is_followed(&mut self, body: &Range<u64>) -> io::Result<bool> {
        let next = body.end + (body.end - body.start) % 2;
        Ok((body.end..=next).contains(&self.reader.len()) || self.header_at(next)?.is_some())
    }

    /// The next picture after damage.
    fn next_picture(&mut self, from: u64) -> io::Result<Option<u64>> {
        for at in from..self.reader.len() {
            if let Some((_, body)) = self.header_at(at)?.filter(|&(code, _)| video_stream(code).is_some())
                && self.is_followed(&body)?
            {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }

    fn next(&mut self) -> io::Result<Next> {
        let start = self.position;
        if start >= self.reader.len() {
            return Ok(Next::End);
        }
        let header = self.header_at(start)?;
        let is_sound = header.as_ref().map_or(Ok(false), |(_, body)| self.is_followed(body))?;
        let resumption = if is_sound { None } else { self.next_picture(start + 1)? };
        // A size is believed unless it would swallow a picture.
        let Some((code, body)) = header.filter(|(_, body)| resumption.is_none_or(|next| next >= body.end)) else {
            self.position = resumption.unwrap_or(self.reader.len());
            return Ok(Next::Damage(start..self.position));
        };
        self.position = body.end + (body.end - body.start) % 2;
        Ok(Next::Chunk(code, body))
    }

    fn body(&mut self, body: &Range<u64>, limit: usize) -> io::Result<Fields<'_>> {
        Ok(Fields::new(self.reader.bytes(body.start, (body.end - body.start).min(limit as u64) as usize)?, body.start))
    }
}

struct Header {
    kind: TrackKind,
    label: String,
    implies_parameter_sets: bool,
    /// The codec whose parameter sets the record holds.
    recorded: Option<&'static str>,
    chunks_per_second: Option<f64>,
    /// What follows the bitmap header.
    record: Range<u64>,
    votes: Votes,
    chunks: usize,
    /// The places among its chunks of those that are not empty. Muxers make up for a fine clock with empty ones.
    pictures: Vec<usize>,
}

impl Header {
    fn read(mut fields: Fields) -> Self {
        let kind = match fields.code().as_ref() {
            Some(b"vids") => TrackKind::Video,
            Some(b"auds") => TrackKind::Audio,
            _ => TrackKind::Other,
        };
        let mut clock = fields.after(16).unwrap_or_default();
        let rate = clock
            .u32_little_endian()
            .zip(clock.u32_little_endian())
            .map(|(scale, rate)| f64::from(rate) / f64::from(scale));
        let (votes, pictures) = Default::default();
        let chunks_per_second = rate.filter(|rate| rate.is_normal() && kind == TrackKind::Video);
        let label = "not described".into();
        Self {
            kind,
            label,
            implies_parameter_sets: false,
            recorded: None,
            chunks_per_second,
            record: 0..0,
            votes,
            chunks: 0,
            pictures,
        }
    }

    fn read_format(&mut self, format: Fields) -> Option<()> {
        match (self.kind, format.bytes) {
            (TrackKind::Audio, &[low, high, ..]) => {
                self.label = format!("sound format {:#06x}", u16::from_le_bytes([low, high]))
            }
            (TrackKind::Video, _) => {
                let code = format.after(16)?.code()?;
                (self.label, self.implies_parameter_sets) = (name_of_four_cc(code), implies_parameter_sets(code));
                let record = format.after(BITMAP_HEADER_BYTES)?;
                self.record = record.offset..record.offset + record.bytes.len() as u64;
                self.recorded = Configuration::codec_of(record);
            }
            _ => {}
        }
        Some(())
    }

    fn track(&self, number: usize) -> Track {
        let chunks_per_picture = match self.pictures[..] {
            [_, second, .., last] => (last - second) as f64 / (self.pictures.len() - 2) as f64,
            _ => 1.0,
        };
        let track = Track::new(number as u64, self.kind, self.recorded.or(self.votes.certain()).unwrap_or(&self.label));
        Track { frame_rate: self.chunks_per_second.map(|rate| rate / chunks_per_picture), ..track }
    }
}

struct Pictures {
    chunks: Chunks,
    stream: usize,
    streams: usize,
    configuration: Configuration,
    started: bool,
    chunks_per_second: Option<f64>,
    /// How many of the stream's chunks have come, the empty ones too.
    count: u64,
}

pub(super) fn open(source: &Arc<Source>, start: u64, track: Option<usize>) -> Result<Opened, OpenError> {
    let mut chunks = Chunks { reader: Reader::new(source), position: start };
    let mut headers: Vec<Header> = Vec::new();
    for _ in 0..PROBED_CHUNKS {
        let (code, body) = match chunks.next()? {
            Next::Chunk(code, body) => (code, body),
            Next::Damage(_) => continue,
            Next::End => break,
        };
        match (&code, video_stream(code).and_then(|stream| headers.get_mut(stream))) {
            (_, Some(header)) => {
                header.pictures.extend((!body.is_empty()).then_some(header.chunks));
                header.chunks += 1;
                if header.recorded.is_none() && !header.votes.is_settled() {
                    let head = chunks.body(&body, PROBED_BYTES)?.bytes;
                    sample::vote_on(head, head.len() < PROBED_BYTES, &mut header.votes);
                }
            }
            (b"strh", _) => headers.push(Header::read(chunks.body(&body, 32)?)),
            (b"strf", _) => {
                let format = chunks.body(&body, MAX_CONFIGURATION_BYTES)?;
                headers.last_mut().and_then(|header| header.read_format(format));
            }
            _ => {}
        }
    }
    headers.truncate(MAX_STREAMS);
    let tracks = headers.iter().enumerate().map(|(number, header)| header.track(number)).collect();
    Opened::choose(Wrapper::Avi, tracks, track, |track, codec| {
        let Header { ref record, implies_parameter_sets, chunks_per_second, .. } = headers[track.number];
        let record = chunks.body(record, MAX_CONFIGURATION_BYTES)?;
        // Writers leave all kinds of bytes there.
        let configuration = Configuration::new(
            codec,
            Some(record).filter(|&it| Configuration::codec_of(it).is_some()).unwrap_or_default(),
        )
        .with_labels(Labels { implies_parameter_sets, ..Labels::default() });
        let chunks = Chunks { position: start, ..chunks };
        let (stream, streams) = (track.number, headers.len());
        Ok(Pictures { chunks, stream, streams, configuration, started: false, chunks_per_second, count: 0 })
    })
}

impl Demuxer for Pictures {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        if !std::mem::replace(&mut self.started, true) {
            self.configuration.send_parameter_sets(sink);
        }
        match self.chunks.next()? {
            Next::Chunk(code, body) => {
                let end = self.chunks.reader.len();
                match video_stream(code) {
                    Some(stream) if stream == self.stream => {
                        let decoding = self.chunks_per_second.map(|rate| self.count as f64 / rate);
                        sink.stamp(Stamp { decoding, ..Stamp::default() });
                        self.count += 1;
                        self.configuration.send_sample(&mut self.chunks.reader, body.clone(), sink)?;
                    }
                    Some(stream) if stream >= self.streams => {
                        sink.fault_once(
                            body.start,
                            format!("pictures of stream {stream}, which has no header, are left out"),
                        );
                    }
                    _ => {}
                }
                if body.end > end {
                    sink.fault(end, format!("the file ends {} bytes early, inside a chunk", body.end - end));
                }
            }
            Next::Damage(bytes) => sink.skipped(bytes, "AVI chunks"),
            Next::End => return Ok(false),
        }
        Ok(true)
    }

    fn position(&self) -> u64 {
        self.chunks.position
    }
}
