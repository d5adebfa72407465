//! FLV, with HEVC and VVC as in Enhanced RTMP, or HEVC under the unofficial codec ID 12.

use std::io;
use std::ops::Range;

use blockscope_core::index::Codec;

use super::fields::Fields;
use super::sample::{Configuration, MAX_CONFIGURATION_BYTES};
use super::track::name_of_four_cc;
use super::{Demuxer, OpenError, Opened, Sink, Track, TrackKind, Wrapper};
use crate::source::Reader;

const AUDIO: u8 = 8;
const VIDEO: u8 = 9;
const SCRIPT: u8 = 18;
const TAG_HEADER_BYTES: u64 = 11;
/// Each tag is followed by its size.
const TAG_TRAILER_BYTES: u64 = 4;
/// The tags in which a file must show its sound, if its video has shown.
const PROBED_TAGS: usize = 64;

pub(super) fn recognises(head: &[u8]) -> bool {
    head.starts_with(b"FLV\x01")
}

struct Tag {
    kind: u8,
    milliseconds: u32,
    data: Range<u64>,
}

impl Tag {
    fn at(reader: &mut Reader, offset: u64) -> io::Result<Option<Self>> {
        let mut fields = Fields::new(reader.bytes(offset, TAG_HEADER_BYTES as usize)?, offset);
        let mut read = || {
            let kind = fields.u8()?;
            let size = fields.number(3)?;
            let time = fields.u32()?;
            let stream = fields.number(3)?;
            let tag = Self { kind, milliseconds: time.rotate_right(8), data: fields.offset..fields.offset + size };
            ([AUDIO, VIDEO, SCRIPT].contains(&kind) && stream == 0).then_some(tag)
        };
        Ok(read())
    }

    /// The first tag from `*position` on, which then moves past it. After damage, a tag counts only if
    /// its trailer agrees.
    fn next(reader: &mut Reader, position: &mut u64) -> io::Result<Option<Self>> {
        for offset in *position..reader.len() {
            let Some(tag) = Self::at(reader, offset)? else { continue };
            let size = (tag.data.end - offset) as u32;
            if offset == *position || reader.bytes(tag.data.end, 4)? == size.to_be_bytes() {
                *position = tag.data.end + TAG_TRAILER_BYTES;
                return Ok(Some(tag));
            }
        }
        Ok(None)
    }

    fn head<'a>(&self, reader: &'a mut Reader) -> io::Result<Fields<'a>> {
        Ok(Fields::new(
            reader.bytes(self.data.start, (self.data.end - self.data.start).min(8) as usize)?,
            self.data.start,
        ))
    }
}

struct VideoHeader {
    codec_name: String,
    packet: Packet,
    /// Where the rest of the tag begins.
    end: u64,
}

enum Packet {
    Configuration,
    Picture { delay_milliseconds: i32 },
    Other,
}

impl VideoHeader {
    /// `None` for a tag that says nothing of the codec.
    fn read(mut fields: Fields) -> Option<Self> {
        const COMMAND: u8 = 5;
        let first = fields.u8().filter(|first| first >> 4 & 7 != COMMAND)?;
        let delay = |fields: &mut Fields| Some((fields.number(3)? as i32) << 8 >> 8);
        let (codec_name, packet_type, delay_milliseconds) = match (first >> 7, first & 15) {
            (1, 6..) => return None,
            (1, 1) => (name_of_four_cc(fields.code()?), 1, delay(&mut fields)?),
            (1, packet_type) => (name_of_four_cc(fields.code()?), packet_type, 0),
            (_, 12) => (Codec::Hevc.name().into(), fields.u8()?, delay(&mut fields)?),
            (_, 7) => ("H.264/AVC".into(), 0, 0),
            (_, 2) => ("Sorenson H.263".into(), 0, 0),
            (_, 4 | 5) => ("VP6".into(), 0, 0),
            (_, other) => (format!("FLV codec {other}"), 0, 0),
        };
        let packet = match packet_type {
            0 => Packet::Configuration,
            1 | 3 => Packet::Picture { delay_milliseconds },
            _ => Packet::Other,
        };
        Some(Self { codec_name, packet, end: fields.offset })
    }
}

struct Tags {
    reader: Reader,
    position: u64,
    codec: Codec,
    configuration: Configuration,
}

pub(super) fn open(mut reader: Reader, track: Option<usize>) -> Result<Opened, OpenError> {
    let header_bytes = Fields::new(reader.bytes(5, 4)?, 0).u32().unwrap_or(0);
    let start = u64::from(header_bytes.max(9)) + TAG_TRAILER_BYTES;
    let mut position = start;
    let mut video = None;
    let mut audio = None;
    let mut tags = 0;
    while let Some(tag) = Tag::next(&mut reader, &mut position)?.filter(|_| video.is_none() || tags < PROBED_TAGS) {
        tags += 1;
        let mut head = tag.head(&mut reader)?;
        match tag.kind {
            VIDEO => {
                video = video
                    .or_else(|| Some(Track::new(VIDEO.into(), TrackKind::Video, VideoHeader::read(head)?.codec_name)))
            }
            AUDIO => audio = head.u8().map(|first| Track::new(AUDIO.into(), TrackKind::Audio, audio_name(first >> 4))),
            _ => {}
        }
    }
    Opened::choose(Wrapper::Flv, video.into_iter().chain(audio).collect(), track, |_, codec| {
        Ok(Tags { reader, position: start, codec, configuration: Configuration::new(codec, Fields::default()) })
    })
}

fn audio_name(format: u8) -> String {
    match format {
        2 | 14 => "MP3".into(),
        10 => "AAC".into(),
        _ => format!("FLV sound format {format}"),
    }
}

impl Demuxer for Tags {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        let expected = self.position;
        let file_end = self.reader.len();
        let tag = Tag::next(&mut self.reader, &mut self.position)?;
        let found = tag.as_ref().map_or(file_end, |tag| tag.data.start - TAG_HEADER_BYTES);
        if found > expected {
            sink.skipped(expected..found, "FLV tags");
        }
        let Some(tag) = tag else { return Ok(false) };
        let header = VideoHeader::read(tag.head(&mut self.reader)?).filter(|_| tag.kind == VIDEO);
        if let Some(VideoHeader { packet, end, .. }) = header.filter(|header| header.codec_name == self.codec.name()) {
            self.send(packet, tag.milliseconds, end..tag.data.end, sink)?;
        }
        if tag.data.end > file_end {
            sink.fault(found, format!("the file ends {} bytes early, inside a tag", tag.data.end - file_end));
        }
        Ok(true)
    }

    fn position(&self) -> u64 {
        self.position
    }
}

impl Tags {
    fn send(&mut self, packet: Packet, milliseconds: u32, body: Range<u64>, sink: &mut dyn Sink) -> io::Result<()> {
        match packet {
            Packet::Configuration => {
                let record =
                    self.reader.bytes(body.start, MAX_CONFIGURATION_BYTES.min((body.end - body.start) as usize))?;
                self.configuration = Configuration::new(self.codec, Fields::new(record, body.start));
                self.configuration.send_parameter_sets(sink);
            }
            Packet::Picture { delay_milliseconds } => {
                sink.time((f64::from(milliseconds) + f64::from(delay_milliseconds)) / 1000.0);
                self.configuration.send_sample(&mut self.reader, body, sink)?;
            }
            Packet::Other => {}
        }
        Ok(())
    }
}
