//! The keys, lengths and values of MXF (SMPTE ST 377-1).

mod dictionary;
mod items;

use std::borrow::Cow;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use self::items::{Items, Primer};
use super::node::{Node, Value};
use super::parser::{MAX_HEAD_BYTES, Names, Parser, SHORT_HEAD_BYTES, name_in, number_in};
use super::walk::{Step, Walk};
use crate::container::fields::Fields;
use crate::container::mxf::klv::{self, Key, Kind, Klv};
use crate::source::Reader;

/// Enough for every tag.
const MAX_PRIMER_BYTES: u64 = 8 + (18 << 16);
/// The sixth byte of the key of a set whose tags and lengths have two bytes.
const LOCAL_SET: u8 = 0x53;
const STATUS: &Names =
    &[(1, "open, incomplete"), (2, "closed, incomplete"), (3, "open, complete"), (4, "closed, complete")];

/// The values at the top of a file.
#[derive(Clone, Default)]
pub(super) struct Values {
    /// Where the header partition begins.
    run_in: u64,
    primer: Arc<Primer>,
    /// Of the latest step, with the length that it wrongly claimed.
    latest: Option<(Klv, Option<u64>)>,
    /// The latest step was among the essence.
    is_in_body: bool,
}

impl Values {
    pub(super) fn after(run_in: u64) -> Self {
        Self { run_in, ..Self::default() }
    }
}

impl Walk for Values {
    fn step(&mut self, reader: &mut Reader, room: Range<u64>) -> io::Result<Step> {
        if room.start < self.run_in {
            return Ok(Step::unit(self.run_in, None));
        }
        let mut end = room.start;
        let klv::Step::Klv(klv, claimed) = Klv::step(reader, &mut end)? else { return Ok(Step::unread(end, "KLV")) };
        match klv.kind() {
            Kind::BodyPartition | Kind::SystemItem | Kind::Element(_) | Kind::EncryptedElement => {
                self.is_in_body = true
            }
            Kind::HeaderPartition | Kind::FooterPartition | Kind::RandomIndex => self.is_in_body = false,
            Kind::Primer => self.primer = Arc::new(items::primer(klv.read(reader, MAX_PRIMER_BYTES)?)),
            _ => {}
        }
        self.latest = Some((klv, claimed));
        Ok(Step::unit(end, (self.is_in_body && claimed.is_none()).then_some("KLV packets")))
    }

    fn describe(&self, reader: &mut Reader, bytes: Range<u64>) -> io::Result<Node> {
        let has_items = self.latest.as_ref().is_some_and(|(klv, _)| klv.key[4..6] == [2, LOCAL_SET]);
        let mut p = Parser::at(reader, bytes, if has_items { MAX_HEAD_BYTES } else { SHORT_HEAD_BYTES })?;
        let Some((klv, claimed)) = &self.latest else {
            p.name("run-in");
            return Ok(p.finish());
        };
        p.name(name_of(klv));
        p.data("Key", 16);
        let length = klv.value.end - klv.value.start;
        p.bytes_as("Length", klv.value.start - p.offset(), |_| Value::Unsigned(claimed.unwrap_or(length)));
        if let Some(claimed) = claimed {
            p.fault(format!("it claims {claimed} bytes, but the next key comes after {length}"));
        }
        match klv.kind() {
            Kind::HeaderPartition | Kind::BodyPartition | Kind::FooterPartition => partition(&mut p, &klv.key),
            Kind::Primer => batch(&mut p, &["LocalTag:x16 UID:b128"]),
            Kind::RandomIndex => {
                p.table(p.left() / 12, &["BodySID:32 ByteOffset:64"]);
                // After a long table it lies beyond what has been read.
                p.read_if(p.ahead().len() >= 4, "OverallLength:32");
                p.rest("OverallLength");
            }
            Kind::Fill => p.rest("padding"),
            Kind::Element(track) => p.tell(format!("track number {track:#010x}")),
            Kind::SystemItem if klv.key[5] == 5 && p.left() >= 23 => {
                p.read("SystemMetadataBitmap:x8 ContentPackageRate:x8 ContentPackageType:x8 ChannelHandle:16");
                p.read("ContinuityCount:16");
                p.data("EssenceContainer", 16);
                p.read_if(p.left() >= 34, "CreationDate:b136 UserDate:b136");
            }
            _ if has_items => {
                p.tell(items::gist(Fields::new(p.ahead(), 0)));
                p.children(Items::new(self.primer.clone()));
            }
            _ => {}
        }
        p.rest("Value");
        Ok(p.finish())
    }
}

fn name_of(klv: &Klv) -> Cow<'static, str> {
    Cow::Borrowed(match klv.kind() {
        Kind::HeaderPartition => "Header Partition Pack",
        Kind::BodyPartition => "Body Partition Pack",
        Kind::FooterPartition => "Footer Partition Pack",
        Kind::Primer => "Primer Pack",
        Kind::RandomIndex => "Random Index Pack",
        Kind::IndexSegment => "Index Table Segment",
        Kind::Fill => "Fill",
        Kind::SystemItem => "System Item",
        Kind::EncryptedElement => "Encrypted Triplet",
        // By the type of item (ST 379).
        Kind::Element(track) => match track >> 24 {
            0x05 | 0x15 => "Picture Element",
            0x06 | 0x16 => "Sound Element",
            0x07 | 0x17 => "Data Element",
            0x18 => "Compound Element",
            _ => "Essence Element",
        },
        Kind::Set(_) | Kind::Other => match name_in(dictionary::SETS, number_in(&klv.key[8..])) {
            Some(name) => name,
            None => return Cow::Owned(format!("KLV {}", whole(&klv.key))),
        },
    })
}

/// A label or an identifier, in full.
fn whole(bytes: &[u8]) -> Value {
    Value::Bytes(bytes.to_vec(), false)
}

/// A count and a size, and so many rows if that is the size of these.
fn batch(p: &mut Parser, layouts: &[&'static str]) {
    let (count, size) = (p.number("Count", 32), p.number("ItemLength", 32));
    if size == super::table::row_bytes(layouts, false) {
        p.table(count, layouts);
    }
}

fn partition(p: &mut Parser, key: &Key) {
    p.read("MajorVersion:16 MinorVersion:16 KAGSize:32 ThisPartition:64 PreviousPartition:64 FooterPartition:64");
    p.read("HeaderByteCount:64 IndexByteCount:64 IndexSID:32 BodyOffset:64 BodySID:32");
    p.tell(name_in(STATUS, key[14].into()).unwrap_or_default());
    p.tell(format!("BodySID {}, IndexSID {}", p.get("BodySID"), p.get("IndexSID")));
    let pattern = operational_pattern(p.ahead());
    p.data("OperationalPattern", 16);
    p.mean(pattern);
    p.group("EssenceContainers", |p| {
        let (count, size) = (p.number("Count", 32), p.number("ItemLength", 32));
        p.repeat(if size == 16 { count } else { 0 }, |p| p.data("EssenceContainer", 16));
    });
}

fn operational_pattern(label: &[u8]) -> String {
    match label.get(8..14) {
        Some(&[0x0d, 1, 2, 1, items @ 1..=3, packages @ 1..=3]) => {
            format!("OP{items}{}", char::from(b'a' + packages - 1))
        }
        Some([0x0d, 1, 2, 1, 0x10, _]) => "OP-Atom".into(),
        _ => String::new(),
    }
}
