//! The elements of Matroska and WebM.

mod block;
mod schema;

use std::borrow::Cow;
use std::io;
use std::ops::Range;

use self::schema::Type;
use super::node::{Kind, Node, Value, date, seconds, text_of};
use super::parser::{MAX_HEAD_BYTES, Names, Parser, SHORT_HEAD_BYTES, float, name_in, number_in, shown, sign_extended};
use super::records;
use super::walk::{Framing, Step, Walk, head_of};
use crate::container::fields::Fields;
use crate::container::matroska::elements::{
    BLOCK, BLOCK_GROUP, CLUSTER, EBML, INFO, SEGMENT, SIMPLE_BLOCK, TIMESTAMP, child, header, number,
};
use crate::container::mp4::boxes::Code;
use crate::registry;
use crate::source::Reader;

const TIMESTAMP_SCALE: u32 = 0x2a_d7b1;
const TRACK_ENTRY: u32 = 0xae;
const TRACK_NUMBER: u32 = 0xd7;
const CODEC_ID: u32 = 0x86;
const CUE_POINT: u32 = 0xbb;
const CUE_TIME: u32 = 0xb3;
const SEEK: u32 = 0x4dbb;
const SEEK_ID: u32 = 0x53ab;
const SIMPLE_TAG: u32 = 0x67c8;
const TAG_NAME: u32 = 0x45a3;
/// The IDs of a segment's children and above have four bytes.
const LEAST_LONG_ID: u32 = 1 << 28;
const NANOSECONDS: u64 = 1_000_000_000;
const SECONDS_FROM_1970_TO_2001: i64 = 978_307_200;
const TRACK_TYPES: &Names =
    &[(1, "video"), (2, "audio"), (3, "complex"), (16, "logo"), (17, "subtitle"), (18, "buttons"), (33, "metadata")];

/// The elements in a master element or in a file.
#[derive(Clone)]
pub(super) struct Elements {
    /// 0 at the top.
    parent: u32,
    /// In nanoseconds, from the latest `Info`.
    tick: u64,
    cluster_time: u64,
    /// The box that would hold the track's `CodecPrivate` in MP4.
    record_box: Code,
}

impl Default for Elements {
    fn default() -> Self {
        Self { parent: 0, tick: 1_000_000, cluster_time: 0, record_box: [0; 4] }
    }
}

/// An element's ID, the length of its header, and the size of its body if it says.
fn header_in(head: &[u8]) -> Option<(u32, u64, Option<u64>)> {
    let mut fields = Fields::new(head, 0);
    header(&mut fields).map(|(id, size)| (id, fields.offset, size))
}

fn known_id(head: &[u8]) -> Option<u32> {
    header_in(head).map(|(id, ..)| id).filter(|&id| schema::element(id).is_some())
}

impl Framing for Elements {
    fn plural(&self) -> &'static str {
        match self.parent {
            SEGMENT => "clusters",
            CLUSTER => "blocks",
            _ => "elements",
        }
    }

    fn length(&self, head: &[u8]) -> Option<u64> {
        let (id, header_bytes, size) = header_in(head)?;
        Some(header_bytes + size.or(matches!(id, SEGMENT | CLUSTER).then_some(0))?)
    }

    fn is_landmark(&self, head: &[u8]) -> bool {
        matches!(self.parent, 0 | SEGMENT) && known_id(head).is_some_and(|id| id >= LEAST_LONG_ID)
    }

    fn holds_landmarks(&self, head: &[u8]) -> bool {
        known_id(head) == Some(SEGMENT)
    }

    fn is_series(&self, head: &[u8]) -> bool {
        matches!(known_id(head), Some(CLUSTER | SIMPLE_BLOCK | BLOCK_GROUP | CUE_POINT))
    }

    /// Almost any bytes are a header, so only a known one counts.
    fn is_boundary(&self, reader: &mut Reader, at: u64, room_end: u64) -> io::Result<bool> {
        Ok(at == room_end || known_id(head_of(reader, at..room_end)?).is_some())
    }
}

impl Elements {
    /// Whether a known element follows after a few unknown ones.
    fn resumes(&self, reader: &mut Reader, mut room: Range<u64>) -> io::Result<bool> {
        const MAX_UNKNOWN_RUN: usize = 8;
        for _ in 0..=MAX_UNKNOWN_RUN {
            if self.is_boundary(reader, room.start, room.end)? {
                return Ok(true);
            }
            let Some(length) = self.length(head_of(reader, room.clone())?) else { break };
            room.start += length;
        }
        Ok(false)
    }

    /// A cluster of unknown size ends before the first element that cannot be in it.
    fn end_of_cluster(reader: &mut Reader, mut room: Range<u64>) -> io::Result<u64> {
        while let Some((id, header_bytes, Some(size))) = header_in(head_of(reader, room.clone())?)
            && id < LEAST_LONG_ID
            && schema::element(id).is_some()
        {
            room.start = room.end.min(room.start + header_bytes + size);
        }
        Ok(room.start)
    }

    fn time(&self, ticks: f64) -> String {
        seconds(ticks * self.tick as f64, NANOSECONDS)
    }

    /// Learns what an element's children need to know of their siblings, and gives a few words on it.
    fn look_into(&mut self, body: Fields) -> Option<String> {
        match self.parent {
            CLUSTER => {
                self.cluster_time = number(body, TIMESTAMP)?;
                Some(self.time(self.cluster_time as f64))
            }
            TRACK_ENTRY => {
                let codec = text_of(child(body, CODEC_ID)?.bytes);
                let mut carriages = registry::codecs().map(|codec| codec.standard().carriage);
                let record_box = carriages.find(|it| it.matroska_id == codec).map(|it| it.record_box);
                self.record_box = record_box.unwrap_or_default();
                Some(format!("track {}, {codec}", number(body, TRACK_NUMBER)?))
            }
            BLOCK_GROUP => block::gist(child(body, BLOCK)?, self),
            CUE_POINT => Some(self.time(number(body, CUE_TIME)? as f64)),
            SEEK => Some(schema::element(number(body, SEEK_ID)? as u32)?.0.into()),
            SIMPLE_TAG => Some(text_of(child(body, TAG_NAME)?.bytes)),
            _ => None,
        }
    }

    /// An element that is one value.
    fn field(&self, name: &'static str, kind: Type, body: &[u8], size: u64) -> (Value, String) {
        let number = number_in(body);
        let value = match (kind, size) {
            (Type::Unsigned, ..=8) => Value::Unsigned(number),
            (Type::Signed | Type::Date, ..=8) => Value::Signed(sign_extended(number, 8 * size)),
            (Type::Float, 0 | 4 | 8) => float(number, 8 * size),
            (Type::Text, _) => Value::Text(text_of(body)),
            _ => shown(body, size),
        };
        let meaning = match (name, &value) {
            ("TrackType", _) => name_in(TRACK_TYPES, number).unwrap_or_default().into(),
            ("SeekID", _) => schema::element(number as u32).map_or("", |(name, _)| name).into(),
            ("Duration", Value::Real(ticks)) => self.time(*ticks),
            ("Timestamp" | "CueTime" | "BlockDuration", _) => self.time(number as f64),
            ("DefaultDuration" | "CodecDelay" | "SeekPreRoll" | "ChapterTimeStart" | "ChapterTimeEnd", _) => {
                seconds(number as f64, NANOSECONDS)
            }
            ("DateUTC", Value::Signed(time)) => date(time / NANOSECONDS as i64 + SECONDS_FROM_1970_TO_2001),
            _ => String::new(),
        };
        (value, meaning)
    }
}

impl Walk for Elements {
    fn step(&mut self, reader: &mut Reader, room: Range<u64>) -> io::Result<Step> {
        let head = head_of(reader, room.clone())?;
        let is_known = known_id(head).is_some();
        match header_in(head) {
            Some((SEGMENT, _, None)) => return Ok(Step::unit(room.end, None)),
            Some((CLUSTER, header_bytes, None)) => {
                let end = Self::end_of_cluster(reader, room.start + header_bytes..room.end)?;
                return Ok(Step::unit(end, Some("clusters")));
            }
            Some((INFO, header_bytes, Some(size))) => {
                let body = reader.bytes(room.start + header_bytes, size.min(MAX_HEAD_BYTES) as usize)?;
                self.tick = number(Fields::new(body, 0), TIMESTAMP_SCALE).unwrap_or(Self::default().tick);
            }
            Some((EBML, ..)) => self.tick = Self::default().tick,
            _ => {}
        }
        if is_known || self.resumes(reader, room.clone())? {
            return self.frame(reader, room);
        }
        let landmark = self.next_landmark(reader, room.start + 1..room.end, room.end)?;
        Ok(Step::unread(landmark.unwrap_or(room.end), "elements"))
    }

    fn describe(&self, reader: &mut Reader, bytes: Range<u64>) -> io::Result<Node> {
        let (id, header_bytes, size) = header_in(head_of(reader, bytes.clone())?).unwrap_or_default();
        let known = schema::element(id);
        let (name, kind) = known.unwrap_or(("", Type::Binary));
        let is_payload = matches!(id, SEGMENT | CLUSTER | SIMPLE_BLOCK | BLOCK);
        let mut p = Parser::at(reader, bytes.clone(), if is_payload { 4 * SHORT_HEAD_BYTES } else { MAX_HEAD_BYTES })?;
        p.header(header_bytes);
        p.name(name);
        match id {
            SIMPLE_BLOCK | BLOCK => block::read(&mut p, id == SIMPLE_BLOCK, self),
            _ if kind == Type::Master => {
                let mut inner = Self { parent: id, ..self.clone() };
                p.tell(inner.look_into(Fields::new(p.ahead(), 0)).unwrap_or_default());
                p.tell(if size.is_none() { "of unknown size" } else { "" });
                p.children(inner);
            }
            _ if name == "CodecPrivate" && self.record_box != [0; 4] && p.left() > 0 => {
                records::read(&mut p, self.record_box)
            }
            _ if name == "Void" => p.rest("padding"),
            _ => {
                let (value, summary) = self.field(name, kind, p.ahead(), p.left());
                let name = if known.is_some() { name.into() } else { Cow::Owned(format!("element {id:#x}")) };
                return Ok(Node { value, summary, header_bytes, ..Node::new(name, Kind::Field, bytes) });
            }
        }
        Ok(p.finish())
    }
}
