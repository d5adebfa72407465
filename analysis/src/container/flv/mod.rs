//! FLV, with HEVC, VVC and AV1 as in Enhanced RTMP, or HEVC under the unofficial codec ID 12.

mod video;

use std::io;
use std::ops::Range;
use std::sync::Arc;

use blockscope_core::model::CodecId;

use self::video::{Packet, Part};
use super::codes::ENCRYPTED;
use super::fields::Fields;
use super::sample::Configuration;
use super::{Claims, Demuxer, MAX_TRACKS, OpenError, Opened, Sink, Stamp, Track, TrackKind, Wrapper};
use crate::registry;
use crate::source::{Reader, Source};

const AUDIO: u8 = 8;
const VIDEO: u8 = 9;
const SCRIPT: u8 = 18;
/// In a tag's type: its data needs a filter, and the only ones are for encryption.
const FILTERED: u8 = 0x20;
const TAG_HEADER_BYTES: u64 = 11;
/// Each tag is followed by its size.
const TAG_TRAILER_BYTES: u64 = 4;
/// The tags in which a file must show its other tracks, once its video has shown.
const PROBED_TAGS: usize = 64;

pub(super) fn begins(bytes: &[u8]) -> bool {
    bytes.get(5..13) == Some(&[0, 0, 0, 9, 0, 0, 0, 0])
}

struct Tag {
    kind: u8,
    is_encrypted: bool,
    milliseconds: u32,
    data: Range<u64>,
}

impl Tag {
    fn at(reader: &mut Reader, offset: u64) -> io::Result<Option<Self>> {
        let mut fields = Fields::new(reader.bytes(offset, TAG_HEADER_BYTES as usize)?, offset);
        let mut read = || {
            let first = fields.u8()?;
            let (kind, is_encrypted) = (first & !FILTERED, first & FILTERED != 0);
            let size = fields.number(3)?;
            let time = fields.u32()?;
            let stream = fields.number(3)?;
            let tag = Self {
                kind,
                is_encrypted,
                milliseconds: time.rotate_right(8),
                data: fields.offset..fields.offset + size,
            };
            ([AUDIO, VIDEO, SCRIPT].contains(&kind) && stream == 0).then_some(tag)
        };
        Ok(read())
    }

    /// The first tag from `*position` on, which then moves past it. After damage, a tag counts only if
    /// its trailer agrees.
    fn next(reader: &mut Reader, position: &mut u64) -> io::Result<Option<Self>> {
        for offset in *position.. {
            if offset >= reader.reach(offset + 1) {
                break;
            }
            let Some(tag) = Self::at(reader, offset)? else { continue };
            let size = (tag.data.end - offset) as u32;
            if offset == *position || reader.bytes(tag.data.end, 4)? == size.to_be_bytes() {
                *position = tag.data.end + TAG_TRAILER_BYTES;
                return Ok(Some(tag));
            }
        }
        Ok(None)
    }

    fn body<'a>(&self, reader: &'a mut Reader) -> io::Result<Fields<'a>> {
        Ok(Fields::new(reader.bytes(self.data.start, (self.data.end - self.data.start) as usize)?, self.data.start))
    }
}

/// The video tracks in the order in which they appear: each one's ID, its label, and the name of its true codec.
#[derive(Clone, Default)]
struct VideoTracks(Vec<(u8, String, String)>);

impl VideoTracks {
    fn place_of(&mut self, part: &Part) -> Option<usize> {
        let known = self.0.iter().position(|(id, label, _)| (*id, label) == (part.track, &part.label));
        if known.is_none() && self.0.len() + 1 < MAX_TRACKS && part.packet != Packet::Other {
            let content = Configuration::codec_of(part.body).filter(|_| part.packet == Packet::Configuration);
            self.0.push((part.track, part.label.clone(), content.unwrap_or(&part.label).into()));
            return Some(self.0.len() - 1);
        }
        known
    }

    /// The sound, if there is any, comes after the first.
    fn track(&self, place: usize, has_audio: bool) -> Track {
        let (id, _, name) = &self.0[place];
        let id = if place == 0 { VIDEO } else { *id };
        Track { number: place + usize::from(has_audio && place > 0), ..Track::new(id.into(), TrackKind::Video, name) }
    }
}

struct Tags {
    reader: Reader,
    /// For the samples, while `reader` holds their tag.
    sample_reader: Reader,
    position: u64,
    codec: CodecId,
    configuration: Configuration,
    videos: VideoTracks,
    /// The number of video tracks that were listed, and the open one's place among them.
    listed: usize,
    place: usize,
    has_audio: bool,
}

pub(super) fn open(source: &Arc<Source>, start: u64, track: Option<usize>) -> Result<Opened, OpenError> {
    let mut reader = Reader::new(source);
    let header_bytes = Fields::new(reader.bytes(start + 5, 4)?, 0).u32().unwrap_or(0);
    let start = start + u64::from(header_bytes.max(9)) + TAG_TRAILER_BYTES;
    let mut position = start;
    let mut videos = VideoTracks::default();
    let mut audio = None;
    let mut tags = 0;
    // Once there is a picture: whether all of them are.
    let mut is_encrypted = None;
    while let Some(tag) = Tag::next(&mut reader, &mut position)? {
        let is_early = videos.0.is_empty() || tags < PROBED_TAGS;
        if !is_early && track.is_none_or(|wanted| wanted < videos.0.len() + usize::from(audio.is_some())) {
            break;
        }
        tags += 1;
        let mut body = tag.body(&mut reader)?;
        if tag.kind == VIDEO {
            let mut parts = Vec::new();
            video::read(body, &mut parts);
            parts.iter().for_each(|part| _ = videos.place_of(part));
            if parts.iter().any(|part| matches!(part.packet, Packet::Picture { .. })) {
                *is_encrypted.get_or_insert(true) &= tag.is_encrypted;
            }
        } else if tag.kind == AUDIO && is_early {
            audio = body.u8().map(|first| Track::new(AUDIO.into(), TrackKind::Audio, audio_name(first >> 4)));
        }
    }
    let has_audio = audio.is_some();
    let listed = videos.0.len();
    let mut tracks: Vec<_> = (0..listed).map(|place| videos.track(place, has_audio)).collect();
    for track in tracks.iter_mut().filter(|_| is_encrypted == Some(true)) {
        *track = Track::new(track.id, track.kind, format!("{}, {ENCRYPTED}", track.codec_name));
    }
    tracks.splice(listed.min(1)..listed.min(1), audio);
    Opened::choose(Wrapper::Flv, tracks, track, |track, codec| {
        let place = track.number - usize::from(has_audio && track.number > 0);
        let configuration = Configuration::new(codec, Fields::default());
        Ok(Tags {
            reader,
            sample_reader: Reader::new(source),
            position: start,
            codec,
            configuration,
            videos,
            listed,
            place,
            has_audio,
        })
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
        let tag = Tag::next(&mut self.reader, &mut self.position)?;
        let file_end = self.reader.reach(tag.as_ref().map_or(u64::MAX, |tag| tag.data.end));
        let found = tag.as_ref().map_or(file_end, |tag| tag.data.start - TAG_HEADER_BYTES);
        if found > expected {
            sink.skipped(expected..found, "FLV tags");
        }
        let Some(tag) = tag else { return Ok(false) };
        if tag.kind == VIDEO && tag.is_encrypted {
            sink.fault_once(found, "encrypted video tags are left out".into());
        } else if tag.kind == VIDEO && !tag.data.is_empty() {
            self.send(&tag, sink)?;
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
    fn send(&mut self, tag: &Tag, sink: &mut dyn Sink) -> io::Result<()> {
        let mut parts = Vec::new();
        let whole = tag.body(&mut self.reader)?;
        let is_sync = video::is_key_frame(whole);
        if video::read(whole, &mut parts).is_none() {
            sink.fault(tag.data.start, "a video tag ends inside its header".into());
        }
        for part @ Part { packet, body, .. } in &parts {
            let place = self.videos.place_of(part);
            if place != Some(self.place) {
                let later = place.filter(|&place| place >= self.listed);
                later.inspect(|&place| sink.further_track(tag.data.start, &self.videos.track(place, self.has_audio)));
                continue;
            }
            match *packet {
                Packet::Configuration => {
                    let (new, claims) =
                        (Configuration::new(self.codec, *body), Claims::by("the tag", Some(body.offset)));
                    self.configuration =
                        if registry::framing(self.codec).is_some() { new.claiming(claims) } else { new };
                    self.configuration.send_parameter_sets(sink);
                }
                Packet::Picture { delay_milliseconds } => {
                    let [decoding, presentation] = [0, delay_milliseconds]
                        .map(|delay| Some((f64::from(tag.milliseconds) + f64::from(delay)) / 1e3));
                    sink.stamp(Stamp { presentation, decoding, is_sync, ..Stamp::default() });
                    let end = body.offset + body.bytes.len() as u64;
                    // A tag that the file's end cuts keeps the size that it claims.
                    let end = if end == self.sample_reader.len() { tag.data.end } else { end };
                    self.configuration.send_sample(&mut self.sample_reader, body.offset..end, sink)?;
                }
                Packet::Unknown(kind) => {
                    sink.fault_once(body.offset, format!("video packets of type {kind} are left out"))
                }
                Packet::Other => {}
            }
        }
        Ok(())
    }
}
