//! Finding the tracks of a transport stream: from its program tables, or else from its packets.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use blockscope_core::model::CodecId;

use super::packets::{Packet, Packets};
use crate::container::codes::{ENCRYPTED, SCRAMBLED, is_codec_name, name_of_four_cc};
use crate::container::detect::Votes;
use crate::container::fields::Fields;
use crate::container::pes::{self, SAMPLE_AES_AVC, known_type};
use crate::container::{Claims, DolbyVision, Labels, MAX_TRACKS, Track, TrackKind};
use crate::registry;

/// Tables repeat several times a second, so this covers the highest bit rates.
const SEARCH_BYTES: u64 = 32 << 20;
/// Parameter sets come long before so many start codes.
const MAX_VOTES: u64 = 1 << 14;
const PAT_PID: u16 = 0;
const PID_MASK: u16 = 0x1fff;
const REGISTRATION_DESCRIPTOR: u8 = 0x05;
const PRIVATE_DATA_DESCRIPTOR: u8 = 0x0f;
/// In a stream that is registered as AV1: the head of its configuration record.
const VIDEO_DESCRIPTOR: u8 = 0x80;
const DOLBY_VISION_DESCRIPTOR: u8 = 0xb0;

/// What a PID carries for as long as its stream type stays.
#[derive(Default)]
struct Elementary {
    pid: u16,
    /// `None` until a table names it.
    stream_type: Option<u8>,
    /// If it carries video PES packets: the evidence for their codec.
    votes: Option<Votes>,
    /// Once it has begun a payload unit: whether all of them were scrambled.
    is_scrambled: Option<bool>,
    /// The tables say that its slices are encrypted, behind clear headers.
    is_sample_aes: bool,
    /// The codec that a descriptor names, for a private stream type.
    registered: Option<String>,
    /// The codec without NAL units whose samples are its PES packets, with no start codes.
    of_bare_samples: Option<CodecId>,
    video_descriptor: Vec<u8>,
    dolby_vision: Option<DolbyVision>,
    /// The PID that carries its program's clock.
    clock_pid: Option<u16>,
    /// Its track's.
    number: Option<usize>,
}

/// Follows the tables and packets of a stream. A track keeps its number however far that goes.
#[derive(Default)]
pub(super) struct Survey {
    /// The sections being collected, by PID: the PAT's, and those of the PMTs that it names.
    sections: BTreeMap<u16, Vec<u8>>,
    /// The programs of the first PAT whose PMT has not come yet; `None` before it.
    awaited: Option<BTreeSet<u16>>,
    streams: Vec<Elementary>,
    /// By PID: what it carries now.
    current: BTreeMap<u16, usize>,
    /// The streams that are tracks: those of the first tables, then other video by PID, then all that come later.
    tracks: Vec<usize>,
    /// The number of tracks that the file began with, once that is known.
    first_tracks: Option<usize>,
    start: Option<u64>,
}

/// The tracks that show early, or up to the `wanted` one.
pub(super) fn survey(packets: &mut Packets, wanted: Option<usize>) -> io::Result<Survey> {
    let mut survey = Survey::default();
    let mut limit = packets.position + SEARCH_BYTES;
    while let (Some(packet), _) = packets.next()? {
        survey.take(&packet);
        if wanted.is_some_and(|wanted| wanted >= survey.tracks.len()) {
            limit = packet.offset + SEARCH_BYTES;
        } else if packet.offset > limit {
            break;
        }
    }
    survey.close_first_tracks();
    Ok(survey)
}

impl Elementary {
    fn content(&self) -> Option<&'static str> {
        self.of_bare_samples.map(CodecId::name).or_else(|| self.votes.as_ref()?.certain())
    }

    fn describe(&self) -> Track {
        let id = self.pid.into();
        let stream_type = self.stream_type.unwrap_or(0);
        let video = |name| (TrackKind::Video, name);
        let named = self.content().map(video).or(known_type(stream_type)).or(self.registered.as_deref().map(video));
        let track = match named {
            Some((kind, name)) if self.is_scrambled == Some(true) => {
                Track::new(id, kind, format!("{SCRAMBLED} {name}"))
            }
            Some((kind @ TrackKind::Video, name)) if self.is_sample_aes => {
                Track::new(id, kind, format!("{name}, {ENCRYPTED} with SAMPLE-AES"))
            }
            Some((kind, name)) => Track::new(id, kind, name),
            None => {
                let kind = if self.votes.is_some() { TrackKind::Video } else { TrackKind::Other };
                Track::new(id, kind, format!("stream type {stream_type:#04x}"))
            }
        };
        Track { number: self.number.unwrap_or(0), ..track }
    }
}

impl Survey {
    /// Its tracks then have the names of their codecs alone.
    pub(super) fn ignoring_sample_aes(mut self) -> Self {
        self.streams.iter_mut().for_each(|stream| stream.is_sample_aes = false);
        self
    }

    fn listed(&self) -> impl Iterator<Item = &Elementary> {
        self.tracks.iter().map(|&stream| &self.streams[stream])
    }

    pub(super) fn tracks(&self) -> Vec<Track> {
        self.listed().map(Elementary::describe).collect()
    }

    /// The first track that has any packets, of the listed codecs that take precedence.
    pub(super) fn first_present(&self) -> Option<usize> {
        let precedence = |stream: &Elementary| stream.describe().codec_id().map(registry::precedence);
        let first = self.listed().filter_map(precedence).min()?;
        self.listed().position(|stream| stream.is_scrambled.is_some() && precedence(stream) == Some(first))
    }

    /// What [`Self::take`] calls a track's stream, and what the tables say about it.
    pub(super) fn stream_of(&self, track: usize) -> (usize, Labels) {
        let stream @ &Elementary { dolby_vision, stream_type, .. } = &self.streams[self.tracks[track]];
        let codec = stream_type.and_then(known_type).map(|(_, name)| name.to_owned());
        let mut claims = Claims { codec, ..Claims::by("the program map", None) };
        if let Some(codec) = stream.describe().codec_id().filter(|&codec| registry::framing(codec).is_some()) {
            claims = claims.with_record(codec, &stream.video_descriptor);
        }
        (self.tracks[track], Labels { dolby_vision, claims: Some(claims), ..Labels::default() })
    }

    pub(super) fn has_bare_samples(&self, stream: usize) -> bool {
        self.streams[stream].of_bare_samples.is_some()
    }

    pub(super) fn clock_pid_of(&self, stream: usize) -> Option<u16> {
        self.streams.get(stream)?.clock_pid
    }

    /// The stream's track, if it is video that the file did not begin with.
    pub(super) fn later_video(&self, stream: usize) -> Option<Track> {
        let stream = &self.streams[stream];
        (stream.number? >= self.first_tracks? && stream.votes.is_some()).then(|| stream.describe())
    }

    fn list(&mut self, stream: usize) {
        if self.streams[stream].number.is_none() && self.tracks.len() < MAX_TRACKS {
            self.streams[stream].number = Some(self.tracks.len());
            self.tracks.push(stream);
        }
    }

    fn close_first_tracks(&mut self) {
        if self.first_tracks.is_none() {
            let video = self.current.values().copied().filter(|&stream| self.streams[stream].votes.is_some());
            video.collect::<Vec<_>>().into_iter().for_each(|stream| self.list(stream));
            self.first_tracks = Some(self.tracks.len());
        }
    }

    fn stream_in(&mut self, pid: u16) -> usize {
        *self.current.entry(pid).or_insert_with(|| {
            self.streams.push(Elementary { pid, ..Elementary::default() });
            self.streams.len() - 1
        })
    }

    /// Returns the stream that the packet belongs to.
    pub(super) fn take(&mut self, packet: &Packet) -> Option<usize> {
        let pid = packet.pid()?;
        let is_far = packet.offset > *self.start.get_or_insert(packet.offset) + SEARCH_BYTES;
        if pid == PAT_PID || self.sections.contains_key(&pid) {
            self.take_section_bytes(pid, packet);
            return None;
        }
        let index = self.stream_in(pid);
        let stream = &mut self.streams[index];
        let mut is_scrambled = packet.is_scrambled();
        let payload = match packet.payload() {
            [0, 0, 1, 0xe0..=0xef, rest @ ..] if packet.starts_unit() => {
                is_scrambled |= rest.get(2).is_some_and(|&flags| pes::is_scrambled(flags));
                stream.votes.get_or_insert_default();
                if stream.content().is_none() && stream.stream_type.and_then(known_type).is_none() {
                    stream.of_bare_samples = codec_of_sample(rest);
                }
                rest
            }
            payload => payload,
        };
        stream
            .votes
            .iter_mut()
            .filter(|votes| votes.total < MAX_VOTES && !votes.is_settled())
            .for_each(|votes| votes.count(payload));
        if packet.starts_unit() {
            *stream.is_scrambled.get_or_insert(true) &= is_scrambled;
            if self.first_tracks.is_some() {
                self.streams[index].content().inspect(|_| self.list(index));
            } else if is_far || self.awaited.as_ref().is_some_and(BTreeSet::is_empty) && self.first_present().is_some()
            {
                self.close_first_tracks();
            }
        }
        Some(index)
    }

    /// Takes an entry of a program map.
    fn assign(&mut self, [pid, clock_pid]: [u16; 2], stream_type: u8, mut descriptors: Fields) {
        let mut index = self.stream_in(pid);
        let is_video = |stream_type| matches!(known_type(stream_type), Some((TrackKind::Video, _)));
        let known = *self.streams[index].stream_type.get_or_insert(stream_type);
        if known != stream_type && is_video(known) && is_video(stream_type) && self.tracks.len() < MAX_TRACKS {
            let earlier =
                self.streams.iter().position(|stream| (stream.pid, stream.stream_type) == (pid, Some(stream_type)));
            index = earlier.unwrap_or_else(|| {
                self.streams.push(Elementary { pid, stream_type: Some(stream_type), ..Elementary::default() });
                self.streams.len() - 1
            });
            self.current.insert(pid, index);
        }
        self.list(index);
        let stream = &mut self.streams[index];
        stream.clock_pid = Some(clock_pid);
        stream.is_sample_aes |= stream_type == SAMPLE_AES_AVC;
        while let Some((tag, length)) = descriptors.u8().zip(descriptors.u8()) {
            let mut body = descriptors.take_up_to(length.into());
            match tag {
                REGISTRATION_DESCRIPTOR => {
                    stream.registered = body.code().map(name_of_four_cc).filter(|name| is_codec_name(name));
                }
                PRIVATE_DATA_DESCRIPTOR => {
                    stream.is_sample_aes |= matches!(body.bytes, b"zavc" | b"zhvc" | b"zhev");
                }
                VIDEO_DESCRIPTOR => stream.video_descriptor = body.bytes.to_vec(),
                DOLBY_VISION_DESCRIPTOR => stream.dolby_vision = DolbyVision::read(body),
                _ => {}
            }
        }
    }

    fn take_section_bytes(&mut self, pid: u16, packet: &Packet) {
        let mut payload = Fields::new(packet.payload(), 0);
        let end_of_previous = if packet.starts_unit() { payload.u8().unwrap_or(0).into() } else { u64::MAX };
        let mut pending = self.sections.remove(&pid).unwrap_or_default();
        let tail = payload.take_up_to(end_of_previous);
        if !pending.is_empty() {
            pending.extend_from_slice(tail.bytes);
            self.read_sections(&mut pending);
        }
        if packet.starts_unit() {
            pending = payload.bytes.to_vec();
            self.read_sections(&mut pending);
        }
        self.sections.insert(pid, pending);
    }

    /// Reads and removes the sections that are complete.
    fn read_sections(&mut self, pending: &mut Vec<u8>) {
        while let [table, high, low, ..] = pending[..] {
            let length = 3 + usize::from(u16::from_be_bytes([high & 15, low]));
            if table == 0xff {
                return pending.clear();
            }
            let Some(section) = pending.get(..length) else { return };
            if length >= 12 && crc(section) == 0 {
                self.read_table(table, Fields::new(&section[3..length - 4], 0));
            }
            pending.drain(..length);
        }
    }

    fn read_table(&mut self, table: u8, mut body: Fields) -> Option<()> {
        let program = body.u16()?;
        body.take(3)?;
        if table == 0 {
            let mut programs = BTreeSet::new();
            while let (Some(program), Some(pid)) = (body.u16(), body.u16()) {
                // Program 0 names the network table.
                if program != 0 {
                    programs.insert(program);
                    self.sections.entry(pid & PID_MASK).or_default();
                }
            }
            self.awaited.get_or_insert(programs);
        } else if table == 2 {
            self.awaited.as_mut()?.remove(&program);
            let clock_pid = body.u16()? & PID_MASK;
            descriptors(&mut body)?;
            loop {
                let stream_type = body.u8()?;
                let pid = body.u16()? & PID_MASK;
                self.assign([pid, clock_pid], stream_type, descriptors(&mut body)?);
            }
        }
        Some(())
    }
}

/// The codec without NAL units whose sample follows this rest of a PES header, from its length on.
fn codec_of_sample(rest: &[u8]) -> Option<CodecId> {
    let sample = rest.get(5 + usize::from(*rest.get(4)?)..).filter(|sample| !sample.starts_with(&[0, 0]))?;
    registry::codecs().find(|&codec| registry::framing(codec).is_some_and(|framing| framing.recognises(sample)))
}

fn descriptors<'a>(body: &mut Fields<'a>) -> Option<Fields<'a>> {
    let length = body.u16()? & 0xfff;
    body.take(length.into())
}

/// CRC-32/MPEG-2, which is 0 over a section with its own checksum.
pub(crate) fn crc(bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| (crc << 1) ^ if crc >> 31 == 1 { 0x04c1_1db7 } else { 0 };
    bytes.iter().fold(u32::MAX, |crc, &byte| (0..8).fold(crc ^ u32::from(byte) << 24, shift))
}
