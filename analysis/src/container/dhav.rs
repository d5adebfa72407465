//! The files of surveillance recorders that put a DHAV header before each frame.

use std::io;
use std::sync::Arc;

use super::fields::Fields;
use super::packet_stream::{self, Form, Framing, Next, Packet};
use super::{OpenError, Opened, TrackKind, Wrapper};
use crate::source::{Reader, Source};

const HEADER_BYTES: u64 = 24;
/// `dhav` and the frame's length once more.
const TRAILER_BYTES: u64 = 8;
const MAX_FRAME_BYTES: u64 = 64 << 20;

pub(crate) struct Header {
    kind: TrackKind,
    channel: u8,
    /// With header, extensions and trailer.
    pub(crate) length: u64,
    extension_bytes: u64,
}

impl Header {
    pub(crate) fn read(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields::new(bytes.strip_prefix(b"DHAV")?, 0);
        let kind = match fields.u8()? {
            0xfc..=0xfe => TrackKind::Video,
            0xf0 => TrackKind::Audio,
            0xf1.. => TrackKind::Other,
            _ => return None,
        };
        let channel = fields.after(1)?.u8()?;
        let length = fields.after(7)?.u32_little_endian()?.into();
        let extension_bytes = fields.after(17)?.u8()?.into();
        let lengths = HEADER_BYTES + extension_bytes + TRAILER_BYTES..=MAX_FRAME_BYTES;
        lengths.contains(&length).then_some(Self { kind, channel, length, extension_bytes })
    }
}

pub(super) fn begins(bytes: &[u8]) -> bool {
    Header::read(bytes).is_some()
}

/// The extensions have no lengths, so only the usual ones can be passed to reach the video's.
fn frame_rate(mut extensions: Fields) -> Option<f64> {
    loop {
        match extensions.u8()? {
            0x81 => return extensions.after(2)?.u8().filter(|&rate| rate > 0).map(f64::from),
            0x80 | 0x83 => extensions.take(3)?,
            0x82 | 0x88 => extensions.take(7)?,
            _ => return None,
        };
    }
}

#[derive(Clone)]
struct Frames {
    position: u64,
}

pub(super) fn open(source: &Arc<Source>, start: u64, track: Option<usize>) -> Result<Opened, OpenError> {
    packet_stream::open(Wrapper::Dhav, source, Frames { position: start }, track)
}

impl Framing for Frames {
    const PACKETS: &str = "DHAV frames";

    fn next(&mut self, reader: &mut Reader) -> io::Result<Next> {
        let start = self.position;
        if start >= reader.len() {
            return Ok(Next::End);
        }
        let Some(Header { kind, channel, length, extension_bytes }) =
            Header::read(reader.bytes(start, HEADER_BYTES as usize)?)
        else {
            self.position = reader.find(start + 1, b"DHAV")?.unwrap_or(reader.len());
            return Ok(Next::Damage(start..self.position));
        };
        let frame_rate = frame_rate(Fields::new(reader.bytes(start + HEADER_BYTES, extension_bytes as usize)?, 0));
        let mut payload = start + HEADER_BYTES + extension_bytes..start + length - TRAILER_BYTES;
        self.position = start + length;
        // A frame that was cut short, or whose length is damaged, must not swallow the next ones.
        if reader.bytes(payload.end, 4)? != b"dhav"
            && let Some(next) = reader.find(payload.start, b"DHAV")?.filter(|&next| next < self.position)
        {
            (payload.end, self.position) = (next, next);
        }
        let stream = channel.into();
        Ok(Next::Packet(Packet { stream, kind, label: None, frame_rate, stamp: None, payload, form: Form::Piece }))
    }

    fn position(&self) -> u64 {
        self.position
    }
}
