//! Finding the tracks of a transport stream: from its program tables, or else from its packets.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use blockscope_core::index::Codec;

use super::packets::{Packet, Packets};
use crate::container::detect::Votes;
use crate::container::fields::Fields;
use crate::container::{MAX_TRACKS, Track, TrackKind};

/// Tables repeat several times a second, so this covers the highest bit rates.
const SEARCH_BYTES: u64 = 32 << 20;
const PAT_PID: u16 = 0;
const PID_MASK: u16 = 0x1fff;

#[derive(Default)]
struct Survey {
    /// The sections being collected, by PID: the PAT's, and those of the PMTs that it names.
    sections: BTreeMap<u16, Vec<u8>>,
    /// The programs whose PMT has not come yet; `None` before the PAT.
    awaited: Option<BTreeSet<u16>>,
    /// PID and stream type, in the order of the tables.
    listed: Vec<(u16, u8)>,
    /// The PIDs that carry video PES packets, with the evidence for their codec.
    video: BTreeMap<u16, Votes>,
    /// The PIDs that have begun a payload unit, and whether it was scrambled.
    seen: BTreeMap<u16, bool>,
}

/// The tracks, and the number of the first that can be decoded and has any packets.
pub(super) fn find_tracks(packets: &mut Packets) -> io::Result<(Vec<Track>, Option<usize>)> {
    let mut survey = Survey::default();
    while let (Some(packet), _) = packets.next()? {
        survey.take(&packet);
        if packet.offset > SEARCH_BYTES || packet.starts_unit() && survey.is_complete() {
            break;
        }
    }
    let unlisted = survey.video.keys().filter(|&&pid| survey.listed.iter().all(|&(listed, _)| listed != pid));
    let streams: Vec<_> = survey.listed.iter().copied().chain(unlisted.map(|&pid| (pid, 0))).collect();
    let tracks: Vec<_> = streams.iter().map(|&(pid, stream_type)| survey.describe(pid, stream_type)).collect();
    let first = tracks
        .iter()
        .zip(streams)
        .position(|(track, (pid, _))| track.codec.is_some() && survey.seen.contains_key(&pid));
    Ok((tracks, first))
}

fn known_type(stream_type: u8) -> Option<(TrackKind, &'static str)> {
    Some(match stream_type {
        0x01 | 0x02 => (TrackKind::Video, "MPEG-1/2 video"),
        0x10 => (TrackKind::Video, "MPEG-4 Visual"),
        0x1b => (TrackKind::Video, "H.264/AVC"),
        0x24 => (TrackKind::Video, Codec::Hevc.name()),
        0x33 => (TrackKind::Video, Codec::Vvc.name()),
        0xea => (TrackKind::Video, "VC-1"),
        0x03 | 0x04 => (TrackKind::Audio, "MPEG audio"),
        0x0f | 0x11 => (TrackKind::Audio, "AAC"),
        0x81 => (TrackKind::Audio, "AC-3"),
        0x87 => (TrackKind::Audio, "E-AC-3"),
        _ => return None,
    })
}

impl Survey {
    fn is_complete(&self) -> bool {
        let is_ours = |&(pid, stream_type): &(u16, u8)| {
            self.seen.contains_key(&pid) && self.describe(pid, stream_type).codec.is_some()
        };
        self.awaited.as_ref().is_some_and(BTreeSet::is_empty) && self.listed.iter().any(is_ours)
    }

    fn describe(&self, pid: u16, stream_type: u8) -> Track {
        let sniffed = || Some((TrackKind::Video, self.video.get(&pid)?.certain()?));
        match known_type(stream_type).or_else(sniffed) {
            Some((kind, name)) if self.seen.get(&pid) == Some(&true) => {
                Track::new(pid.into(), kind, format!("scrambled {name}"))
            }
            Some((kind, name)) => Track::new(pid.into(), kind, name),
            None => {
                let kind = if self.video.contains_key(&pid) { TrackKind::Video } else { TrackKind::Other };
                Track::new(pid.into(), kind, format!("stream type {stream_type:#04x}"))
            }
        }
    }

    fn take(&mut self, packet: &Packet) {
        let (Some(pid), payload) = (packet.pid(), packet.payload()) else { return };
        if pid == PAT_PID || self.sections.contains_key(&pid) {
            return self.take_section_bytes(pid, packet);
        }
        if packet.starts_unit() {
            *self.seen.entry(pid).or_insert(true) &= packet.is_scrambled();
        }
        match payload {
            [0, 0, 1, 0xe0..=0xef, rest @ ..] if packet.starts_unit() => self.video.entry(pid).or_default().count(rest),
            _ => self.video.get_mut(&pid).into_iter().for_each(|votes| votes.count(payload)),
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
        if table == 0 && self.awaited.is_none() {
            let awaited = self.awaited.insert(BTreeSet::new());
            while let (Some(program), Some(pid)) = (body.u16(), body.u16()) {
                // Program 0 names the network table.
                if program != 0 {
                    awaited.insert(program);
                    self.sections.entry(pid & PID_MASK).or_default();
                }
            }
        } else if table == 2 && self.awaited.as_mut()?.remove(&program) {
            let skip_descriptors =
                |body: &mut Fields| body.u16().and_then(|length| body.take((length & 0xfff).into()).map(drop));
            body.take(2)?;
            skip_descriptors(&mut body)?;
            while self.listed.len() < MAX_TRACKS {
                let stream_type = body.u8()?;
                let pid = body.u16()? & PID_MASK;
                skip_descriptors(&mut body)?;
                if self.listed.iter().all(|&(listed, _)| listed != pid) {
                    self.listed.push((pid, stream_type));
                }
            }
        }
        Some(())
    }
}

/// CRC-32/MPEG-2, which is 0 over a section with its own checksum.
fn crc(bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| (crc << 1) ^ if crc >> 31 == 1 { 0x04c1_1db7 } else { 0 };
    bytes.iter().fold(u32::MAX, |crc, &byte| (0..8).fold(crc ^ u32::from(byte) << 24, shift))
}
