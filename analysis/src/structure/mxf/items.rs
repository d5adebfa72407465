//! The items of a local set: header metadata, and the segments of an index table.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::dictionary::{self, Type};
use super::{batch, operational_pattern, whole};
use crate::container::fields::Fields;
use crate::container::mxf::klv::{self, Key};
use crate::source::Reader;
use crate::structure::node::{Kind, Node, Value, text_of};
use crate::structure::parser::{Names, Parser, name_in, number_in, shown, sign_extended};
use crate::structure::walk::{Step, Walk, head_of};

const HEADER_BYTES: u64 = 4;
/// As much of a value as is shown.
const MAX_VALUE_BYTES: u64 = 4 << 10;
const SLICE_COUNT: u16 = 0x3f08;
const INDEX_ENTRY_ARRAY: u16 = 0x3f0a;
const POS_TABLE_COUNT: u16 = 0x3f0e;
const FRAME_LAYOUTS: &Names =
    &[(0, "full frame"), (1, "separate fields"), (2, "one field"), (3, "mixed fields"), (4, "segmented frame")];
/// The items that tell one set from another of its kind.
const TELLING: &str = "ProductName Name TrackID EditRate Duration StartTimecode StoredWidth StoredHeight \
    AudioSamplingRate ChannelCount IndexStartPosition IndexDuration";

/// The labels that a file's tags stand for.
pub(super) type Primer = BTreeMap<u16, Key>;

pub(super) fn primer(pack: Fields) -> Primer {
    klv::elements(pack).filter_map(|mut entry| Some((entry.u16()?, klv::label(entry)?))).collect()
}

/// A few words on a set.
pub(super) fn gist(set: Fields) -> String {
    let told = klv::items(set).filter_map(|(tag, value)| {
        let (name, kind) = dictionary::by_tag(tag).filter(|(name, _)| TELLING.split(' ').any(|it| it == *name))?;
        Some(format!("{name} {}", value_of(kind, value.bytes, value.bytes.len() as u64)))
    });
    told.take(4).collect::<Vec<_>>().join(", ")
}

fn value_of(kind: Type, bytes: &[u8], length: u64) -> Value {
    let pairs = || bytes.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair));
    match (kind, bytes) {
        (Type::Unsigned, _) if (1..=8).contains(&length) => Value::Unsigned(number_in(bytes)),
        (Type::Signed, _) if (1..=8).contains(&length) => Value::Signed(sign_extended(number_in(bytes), 8 * length)),
        (Type::Rational, &[a, b, c, d, e, f, g, h]) => {
            Value::Text(format!("{}/{}", i32::from_be_bytes([a, b, c, d]), i32::from_be_bytes([e, f, g, h])))
        }
        (Type::Timestamp, &[high, low, month, day, hour, minute, second, _]) => {
            let year = u16::from_be_bytes([high, low]);
            Value::Text(format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}"))
        }
        (Type::Shorts, _) if length <= 16 => {
            Value::Text(pairs().map(|it| it.to_string()).collect::<Vec<_>>().join(" "))
        }
        (Type::Identifier, _) if length <= 32 => whole(bytes),
        (Type::Utf16, _) => Value::Text(text_of(String::from_utf16_lossy(&pairs().collect::<Vec<_>>()).as_bytes())),
        _ => shown(bytes, length),
    }
}

#[derive(Clone)]
pub(super) struct Items {
    primer: Arc<Primer>,
    /// What each index entry has after its offset, by the items before the entries.
    slices: usize,
    positions: usize,
}

impl Items {
    pub(super) fn new(primer: Arc<Primer>) -> Self {
        Self { primer, slices: 0, positions: 0 }
    }

    /// A file chooses the tags from 0x8000 on, and its primer says what they stand for.
    fn look_up(&self, tag: u16) -> (Cow<'static, str>, Type) {
        let label = self.primer.get(&tag);
        match dictionary::by_tag(tag).or_else(|| dictionary::by_label(label?)) {
            Some((name, kind)) => (name.into(), kind),
            None => (
                label.map_or_else(|| format!("item {tag:#06x}"), |it| format!("item {}", whole(it))).into(),
                Type::Data,
            ),
        }
    }

    /// The layout of the rows of an item that is an array.
    fn rows(&self, kind: Type) -> Option<Vec<&'static str>> {
        Some(match kind {
            Type::Identifiers => vec!["UID:b128"],
            Type::Numbers => vec!["Value:s32"],
            Type::DeltaEntries => vec!["PosTableIndex:s8 Slice:8 ElementDelta:32"],
            Type::IndexEntries => [
                vec!["TemporalOffset:s8 KeyFrameOffset:s8 Flags:x8 StreamOffset:64"],
                vec!["SliceOffset:32"; self.slices],
                vec!["Numerator:s32 Denominator:s32"; self.positions],
            ]
            .concat(),
            _ => return None,
        })
    }
}

impl Walk for Items {
    fn step(&mut self, reader: &mut Reader, room: Range<u64>) -> io::Result<Step> {
        let mut head = Fields::new(head_of(reader, room.clone())?, 0);
        let Some((tag, length)) = head.u16().zip(head.u16()) else { return Ok(Step::unread(room.end, "items")) };
        let mut length = u64::from(length);
        match tag {
            SLICE_COUNT => self.slices = head.u8().unwrap_or(0).into(),
            POS_TABLE_COUNT => self.positions = head.u8().unwrap_or(0).into(),
            // Some writers let this array run past the 65,535 bytes that its length can count.
            INDEX_ENTRY_ARRAY => {
                let needed =
                    head.u32().zip(head.u32()).map_or(0, |(count, size)| 8 + u64::from(count) * u64::from(size));
                if needed > u16::MAX.into() && needed <= room.end - room.start - HEADER_BYTES {
                    length = needed;
                }
            }
            _ => {}
        }
        Ok(Step::unit(room.start + HEADER_BYTES + length, None))
    }

    fn describe(&self, reader: &mut Reader, bytes: Range<u64>) -> io::Result<Node> {
        let mut p = Parser::at(reader, bytes.clone(), MAX_VALUE_BYTES)?;
        let (name, kind) = self.look_up(Fields::new(p.ahead(), 0).u16().unwrap_or(0));
        p.header(HEADER_BYTES);
        if let Some(rows) = self.rows(kind).filter(|_| p.left() >= 8) {
            p.name(name);
            batch(&mut p, &rows);
            return Ok(p.finish());
        }
        let value = value_of(kind, p.ahead(), p.left());
        let summary = match &*name {
            "FrameLayout" => name_in(FRAME_LAYOUTS, value.unsigned()).unwrap_or_default().into(),
            "OperationalPattern" => operational_pattern(p.ahead()),
            _ => String::new(),
        };
        Ok(Node { value, summary, header_bytes: HEADER_BYTES, ..Node::new(name, Kind::Field, bytes) })
    }
}
