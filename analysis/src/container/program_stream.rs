//! MPEG program streams (ITU-T H.222.0), as surveillance cameras write them.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use super::fields::Fields;
use super::packet_stream::{self, Form, Framing, Next, Packet};
use super::pes::{self, Clock};
use super::{OpenError, Opened, TrackKind, Wrapper};
use crate::source::{Reader, Source};

const END_CODE: u8 = 0xb9;
const PACK: u8 = 0xba;
const STREAM_MAP: u8 = 0xbc;
const PRIVATE: u8 = 0xbd;
/// Start code, stream ID and length.
const PREFIX_BYTES: u64 = 6;
/// The longest PES header, and more than a stream map needs.
const HEAD_BYTES: usize = 1024;

/// The length of the pack header at the start of these bytes, in its MPEG-2 or its MPEG-1 form.
pub(crate) fn pack_length(bytes: &[u8]) -> Option<usize> {
    match *bytes {
        [0, 0, 1, PACK, first, _, _, _, _, _, _, _, _, stuffing, ..] if first & 0xc4 == 0x44 => {
            Some(14 + usize::from(stuffing & 7))
        }
        [0, 0, 1, PACK, first, ..] if first & 0xf1 == 0x21 => Some(12),
        _ => None,
    }
}

pub(super) fn begins(bytes: &[u8]) -> bool {
    pack_length(bytes)
        .and_then(|length| bytes.get(length..))
        .is_some_and(|next| matches!(next, [0, 0, 1, 0xbb..=0xff, ..]))
}

#[derive(Clone)]
struct Packs {
    position: u64,
    /// By stream ID, from the program stream map.
    stream_types: BTreeMap<u8, u8>,
    clock: Clock,
}

pub(super) fn open(source: &Arc<Source>, start: u64, track: Option<usize>) -> Result<Opened, OpenError> {
    let packs = Packs { position: start, stream_types: BTreeMap::new(), clock: Clock::default() };
    packet_stream::open(Wrapper::ProgramStream, source, packs, track)
}

/// The next start code of the system layer, which no NAL unit's can be mistaken for.
pub(crate) fn next_system_code(reader: &mut Reader, mut from: u64) -> io::Result<u64> {
    while let Some(code) = reader.find(from, &[0, 0, 1])? {
        if matches!(reader.bytes(code + 3, 1)?, [END_CODE..=0xff]) {
            return Ok(code);
        }
        from = code + 3;
    }
    Ok(reader.len())
}

/// Passes over a PES header after the length field, and gives its time stamps.
fn read_header(fields: &mut Fields) -> Option<Option<pes::Times>> {
    if fields.bytes.first()? & 0xc0 == 0x80 {
        let flags = fields.u16()?;
        let length = fields.u8()?;
        return Some(
            pes::Times::read(fields.take(length.into())?.bytes, flags & 0x40 != 0).filter(|_| flags & 0x80 != 0),
        );
    }
    // MPEG-1: stuffing, perhaps a buffer size, and then the time stamps or a byte for none.
    fields.take(fields.bytes.iter().take_while(|&&byte| byte == 0xff).count())?;
    fields.take(if fields.bytes.first()? & 0xc0 == 0x40 { 2 } else { 0 })?;
    match fields.bytes.first()? >> 4 {
        2 => fields.take(5).map(|it| pes::Times::read(it.bytes, false)),
        3 => fields.take(10).map(|it| pes::Times::read(it.bytes, true)),
        _ => fields.u8().map(|_| None),
    }
}

impl Packs {
    fn read_stream_map(&mut self, map: Fields) -> Option<()> {
        let mut map = map.after(2)?;
        let descriptors = map.u16()?;
        map.take(descriptors.into())?;
        let length = map.u16()?;
        let mut streams = map.take_up_to(length.into());
        loop {
            let stream_type = streams.u8()?;
            self.stream_types.insert(streams.u8()?, stream_type);
            let descriptors = streams.u16()?;
            streams.take(descriptors.into())?;
        }
    }

    fn resynchronise(&mut self, reader: &mut Reader) -> io::Result<Next> {
        let start = self.position;
        self.position = next_system_code(reader, start + 1)?;
        let skipped = reader.bytes(start, (self.position - start).min(1 << 16) as usize)?;
        let is_padding = skipped.iter().all(|&byte| byte == 0) && skipped.len() as u64 == self.position - start;
        Ok(if is_padding { Next::Other } else { Next::Damage(start..self.position) })
    }
}

impl Framing for Packs {
    const PACKETS: &str = "program stream packets";

    fn next(&mut self, reader: &mut Reader) -> io::Result<Next> {
        let start = self.position;
        let head = reader.bytes(start, HEAD_BYTES)?;
        if let Some(length) = pack_length(head).or(head.starts_with(&[0, 0, 1, END_CODE]).then_some(4)) {
            self.position += length as u64;
            return Ok(Next::Other);
        }
        let (id, length) = match *head {
            [] => return Ok(Next::End),
            [0, 0, 1, id @ 0xbb..=0xff, high, low, ..] => (id, u64::from(u16::from_be_bytes([high, low]))),
            _ => return self.resynchronise(reader),
        };
        let kind = match id {
            0xe0..=0xef => TrackKind::Video,
            0xc0..=0xdf => TrackKind::Audio,
            _ => TrackKind::Other,
        };
        // Some cameras give a long picture no length, as only transport streams may.
        let is_unbounded = length == 0 && kind == TrackKind::Video;
        let mut body = Fields::new(&head[PREFIX_BYTES as usize..], start + PREFIX_BYTES);
        let mut body = body.take_up_to(if is_unbounded { u64::MAX } else { length });
        if kind == TrackKind::Other && id != PRIVATE {
            (id == STREAM_MAP).then(|| self.read_stream_map(body));
            self.position += PREFIX_BYTES + length;
            return Ok(Next::Other);
        }
        let is_scrambled = body.bytes.first().is_some_and(|&flags| pes::is_scrambled(flags));
        let stamp = read_header(&mut body);
        let payload_start = body.offset;
        if stamp.is_none() && kind == TrackKind::Video {
            return self.resynchronise(reader);
        }
        self.position =
            if is_unbounded { next_system_code(reader, payload_start)? } else { start + PREFIX_BYTES + length };
        let label = self.stream_types.get(&id).and_then(|&known| pes::known_type(known)).map(|(_, name)| name);
        let stamp = stamp.flatten().filter(|_| kind == TrackKind::Video).map(|times| self.clock.stamp(times, None));
        Ok(Next::Packet(Packet {
            stream: id.into(),
            kind,
            label,
            frame_rate: None,
            stamp,
            payload: payload_start..self.position,
            form: if is_scrambled { Form::Scrambled } else { Form::Piece },
        }))
    }

    fn position(&self) -> u64 {
        self.position
    }
}
