//! Framings of no known name, in which cameras and screen mirrors put a header with a length before each packet.

mod shape;

use std::collections::HashSet;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use blockscope_core::model::CodecId;

use self::shape::Shape;
use super::annex_b::{MAX_HEADER_BYTES, Magic};
use super::packet_stream::{self, Form, Framing, Next, Packet};
use super::{OpenError, Opened, TrackKind, Wrapper};
use crate::source::{Reader, Source};

/// The start of a file, from which its framing is learnt.
pub(super) const PROBED_BYTES: usize = 4 << 20;
/// The part in which what has been learnt is held against the start codes.
const CHECKED_BYTES: u64 = 256 << 10;
/// A start code and a NAL unit header.
const PAYLOAD_HEAD_BYTES: usize = 8;

/// What the packets hold.
#[derive(Clone, Copy)]
pub(super) enum Payloads {
    ByteStreams {
        /// By the file's start codes, some of which may be numbers in headers.
        likely: Option<CodecId>,
        /// Something other than lengths shows that there are headers, so that a few lengths will do.
        has_headers: bool,
    },
    BareUnits,
}

#[derive(Clone)]
struct Packets {
    shape: Shape,
    /// Of the next payload.
    position: u64,
    /// The previous packet was video and full, so the next may go on with it.
    may_continue: bool,
}

/// What a header begins with, for a framing that has no lengths.
pub(super) fn magic_of(head: &[u8]) -> Option<Magic> {
    shape::magic_of(head)
}

/// `None` if the file has no such framing, or nothing in it that Blockscope decodes.
pub(super) fn open(
    source: &Arc<Source>,
    payloads: Payloads,
    track: Option<usize>,
) -> Result<Option<Opened>, OpenError> {
    let mut reader = Reader::new(source);
    let head = reader.bytes(0, PROBED_BYTES)?;
    let learnt = match payloads {
        Payloads::ByteStreams { likely, has_headers } => Shape::of_byte_streams(head, likely, has_headers),
        Payloads::BareUnits => Shape::of_bare_units(head),
    };
    let Some((shape, first)) = learnt else { return Ok(None) };
    // Where the lengths hold only from a later packet on, the start codes before it still count.
    let first_code = memchr::memmem::find(&head[..first], &[0, 0, 1]).filter(|_| shape.has_start_codes());
    let position = first_code.filter(|&code| code + shape.header_bytes < first).unwrap_or(first) as u64;
    let packets = Packets { shape, position, may_continue: false };
    if packets.shape.has_start_codes() && !packets.clone().keep_the_units(&mut reader)? {
        return Ok(None);
    }
    match packet_stream::open(Wrapper::Unknown, source, packets, track) {
        Err(OpenError::Refused(_)) if track.is_none_or(|track| track == 0) => Ok(None),
        opened => opened.map(Some),
    }
}

/// What the bytes around the start of a payload say.
struct Place {
    stride: Option<u64>,
    begins_video: bool,
    has_header: bool,
}

impl Packets {
    fn place(&self, reader: &mut Reader, payload: u64) -> io::Result<Place> {
        let before = payload.min(MAX_HEADER_BYTES as u64) as usize;
        let bytes = reader.bytes(payload - before as u64, before + PAYLOAD_HEAD_BYTES)?;
        Ok(Place {
            stride: self.shape.stride(bytes, before).map(|stride| stride as u64),
            begins_video: self.shape.begins_video(bytes, before),
            has_header: self.shape.has_header(bytes, before),
        })
    }

    /// Whether lengths of several sizes lead to most units that start codes show. In a raw stream of a still scene,
    /// slices are so alike that their bytes pass for headers, but those lengths fit slices of one size only.
    fn keep_the_units(mut self, reader: &mut Reader) -> io::Result<bool> {
        let first = self.position;
        let limit = first + CHECKED_BYTES;
        let mut kept = 0;
        let mut sizes = HashSet::new();
        while self.position < limit.min(reader.len()) {
            let fits = self.following(reader, self.position)?.is_some();
            if let Next::Packet(Packet { payload: Range { start, end }, .. }) = self.next(reader)?
                && fits
            {
                kept += self.shape.count_units(reader.bytes(start, end.min(limit).saturating_sub(start) as usize)?);
                sizes.insert(end - start);
            }
        }
        let all = self.shape.count_units(reader.bytes(first, CHECKED_BYTES as usize)?);
        // Some numbers in real headers pass for start codes.
        Ok(4 * kept >= 3 * all && (sizes.len() > 2 || self.position >= limit))
    }

    /// Where the next payload begins, if the length before this one leads to a packet or to the end of the file.
    fn following(&self, reader: &mut Reader, payload: u64) -> io::Result<Option<u64>> {
        let Some(next) = self.place(reader, payload)?.stride.map(|stride| payload + stride) else { return Ok(None) };
        if next >= reader.len() {
            return Ok(Some(next).filter(|next| next - self.shape.header_bytes as u64 <= reader.len()));
        }
        let Place { begins_video, has_header, .. } = self.place(reader, next)?;
        Ok((begins_video || has_header).then_some(next))
    }

    /// The next payload of video after a packet whose length leads nowhere; at the latest, the end of the file.
    fn resume(&self, reader: &mut Reader) -> io::Result<u64> {
        let mut from = self.position + 4;
        if !self.shape.has_start_codes() {
            while from < reader.len() && !self.place(reader, from).map(|it| it.begins_video && it.has_header)? {
                from += 1;
            }
            return Ok(from.min(reader.len()));
        }
        while let Some(code) = reader.find(from, &[0, 0, 1])? {
            for payload in [code - 1, code] {
                if self.place(reader, payload)?.begins_video && self.following(reader, payload)?.is_some() {
                    return Ok(payload);
                }
            }
            from = code + 3;
        }
        Ok(reader.len())
    }
}

impl Framing for Packets {
    const PACKETS: &str = "packets of this file's framing";

    fn next(&mut self, reader: &mut Reader) -> io::Result<Next> {
        let start = self.position;
        if start >= reader.len() {
            return Ok(Next::End);
        }
        let header_bytes = self.shape.header_bytes as u64;
        let Place { stride, begins_video, .. } = self.place(reader, start)?;
        let following = self.following(reader, start)?;
        self.position = following.map_or_else(|| self.resume(reader), Ok)?;
        let is_video = begins_video || self.may_continue;
        self.may_continue = is_video && following.is_some() && stride == self.shape.full_stride.map(|it| it as u64);
        let is_last = following.is_none() && self.position == reader.len();
        let end = if is_last { self.position } else { self.position.saturating_sub(header_bytes).max(start) };
        let form = match (following, self.shape.has_start_codes()) {
            (Some(_), _) if !is_video => return Ok(Next::Other),
            (None, false) if !is_last || stride.is_none_or(|stride| start + stride < end) => {
                return Ok(Next::Damage(start..end));
            }
            (_, false) => Form::NalUnit,
            (_, true) => Form::Piece,
        };
        let (kind, payload) = (TrackKind::Video, start..end);
        Ok(Next::Packet(Packet { stream: 0, kind, label: None, frame_rate: None, stamp: None, payload, form }))
    }

    fn position(&self) -> u64 {
        self.position
    }
}
