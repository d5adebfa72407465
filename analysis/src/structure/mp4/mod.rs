//! The boxes of ISO/IEC 14496-12, with those of QuickTime, HEIF and Common Encryption.

mod entries;
mod fragments;
mod items;
mod media;
mod movie;
mod names;
mod protection;
mod samples;

use std::io;
use std::ops::Range;

use self::media::{MediaData, Surroundings};
use self::samples::Timescales;
use super::node::{Node, code_of};
use super::parser::{MAX_HEAD_BYTES, Names, Parser, SHORT_HEAD_BYTES};
use super::records;
use super::walk::{Framing, Step, Walk, head_of};
use crate::container::fields::Fields;
use crate::container::mp4::boxes::{self, Code};
use crate::source::Reader;

/// The boxes that come with each fragment or segment.
const OF_FRAGMENTS: [&Code; 7] = [b"moof", b"mdat", b"styp", b"sidx", b"ssix", b"prft", b"emsg"];
const CONTAINERS: &str = "moov trak edts mdia minf dinf stbl mvex moof traf mfra udta tref trgr sinf schi rinf iprp \
    ipco ilst gmhd tapt wave grpl strk strd meco sv3d proj vexu eyes cams cmfy";
/// The parent of the boxes at the top.
const FILE: Code = [0; 4];

/// The boxes in a box or in a file.
#[derive(Clone, Default)]
pub(super) struct Boxes {
    parent: Code,
    /// The parent is an item of `ilst`.
    is_in_item: bool,
    /// In `iref`: item IDs have 32 bits.
    has_wide_item_ids: bool,
    /// The track's `handler_type`.
    handler: Code,
    timescales: Timescales,
    /// At the top: what a `mdat` box needs to know of the boxes before it.
    surroundings: Surroundings,
}

fn code_in(head: &[u8]) -> Code {
    head.get(4..8).and_then(|code| code.try_into().ok()).unwrap_or_default()
}

impl Framing for Boxes {
    fn plural(&self) -> &'static str {
        "boxes"
    }

    fn length(&self, head: &[u8]) -> Option<u64> {
        let mut fields = Fields::new(head, 0);
        let (code, body) = boxes::header(&mut fields)?;
        // QuickTime numbers the items of `ilst`, and ends `wave` with a box of type 0.
        let is_code = code.iter().all(|&byte| matches!(byte, b' '..=b'~' | 0xa9))
            || matches!(&self.parent, b"ilst" | b"wave") && body.is_some();
        is_code.then(|| body.map_or(u64::MAX, |body| body.saturating_add(fields.offset)))
    }

    fn is_landmark(&self, head: &[u8]) -> bool {
        let code = &code_in(head);
        self.parent == FILE && (OF_FRAGMENTS.contains(&code) || matches!(code, b"ftyp" | b"moov" | b"mfra"))
    }

    fn is_series(&self, head: &[u8]) -> bool {
        OF_FRAGMENTS.contains(&&code_in(head))
    }
}

impl Walk for Boxes {
    fn step(&mut self, reader: &mut Reader, room: Range<u64>) -> io::Result<Step> {
        let head = head_of(reader, room.clone())?;
        let code = code_in(head);
        // QuickTime may end a list of boxes with a few zeros.
        let is_terminator = self.parent != FILE && room.end - room.start <= 8 && head.iter().all(|&byte| byte == 0);
        let runs_to_end = head.starts_with(&[0; 4]) && self.length(head).is_some();
        let step =
            if is_terminator || runs_to_end { Step::unit(room.end, None) } else { self.frame(reader, room.clone())? };
        if self.parent == FILE && step.expected.is_none() {
            self.surroundings.note(code, room.start);
        }
        Ok(step)
    }

    fn describe(&self, reader: &mut Reader, bytes: Range<u64>) -> io::Result<Node> {
        let code = code_in(head_of(reader, bytes.clone())?);
        let mut inner = Self { parent: code, is_in_item: &self.parent == b"ilst", ..self.clone() };
        let gist = inner.look_into(reader, bytes.clone())?;
        let is_read_on_demand = &code == b"mdat" || is_container(code);
        let mut p = Parser::at(reader, bytes, if is_read_on_demand { SHORT_HEAD_BYTES } else { MAX_HEAD_BYTES })?;
        if code == FILE {
            p.name("terminator");
            p.rest("padding");
            return Ok(p.finish());
        }
        let is_large = p.ahead().starts_with(&[0, 0, 0, 1]);
        p.name(code_of(code));
        p.header(8);
        p.read_if(is_large, "largesize:64");
        p.tell(names::of(code).filter(|_| &self.parent != b"stsd").unwrap_or_default());
        p.tell(gist);
        self.read(&mut p, code, inner);
        Ok(p.finish())
    }
}

fn is_container(code: Code) -> bool {
    CONTAINERS.split(' ').any(|known| known.as_bytes() == code)
}

impl Boxes {
    /// Learns what the children of its parent need to know of their siblings, and gives a few words on the parent.
    fn look_into(&mut self, reader: &mut Reader, bytes: Range<u64>) -> io::Result<String> {
        if !matches!(&self.parent, b"moov" | b"trak" | b"moof") {
            return Ok(String::new());
        }
        let head = reader.bytes(bytes.start, (bytes.end - bytes.start).min(MAX_HEAD_BYTES) as usize)?;
        let body = Fields::new(head, bytes.start).boxes().next().unwrap_or_default().1;
        Ok(match &self.parent {
            b"moov" => {
                self.timescales.movie = body.child(b"mvhd").and_then(samples::after_dates).unwrap_or(0).into();
                String::new()
            }
            b"trak" => {
                let track = samples::Track::read(body);
                (self.handler, self.timescales.media) = (track.handler, track.timescale.into());
                track.gist()
            }
            _ => fragments::gist(body).unwrap_or_default(),
        })
    }

    fn read(&self, p: &mut Parser, code: Code, inner: Self) {
        match (&self.parent, &code) {
            (b"stsd", _) => entries::read(p, code, inner),
            (b"iref", _) => items::reference(p, self.has_wide_item_ids),
            (b"tref", _) => p.repeat_until(0, |p| p.read("track_ID:32")),
            (b"grpl", _) => items::entity_group(p),
            (b"ilst", _) => p.children(inner),
            (b"udta", [0xa9, ..]) => movie::user_text(p),
            (_, b"data" | b"mean" | b"name") if self.is_in_item => movie::item_value(p, code),
            // In `wave` it only repeats the entry's type.
            (b"wave", b"mp4a") => {}
            (_, b"mdat") => p.children(MediaData::new(self.surroundings.clone())),
            (_, b"free" | b"skip" | b"wide") => p.rest("padding"),
            _ if is_container(code) => p.children(inner),
            (_, b"meta") => {
                // QuickTime's has no version.
                p.read_if(code_in(p.ahead()) != *b"hdlr", "version:8 flags:x24");
                p.children(inner);
            }
            (_, b"stsd" | b"dref") => {
                p.read("version:8 flags:x24 entry_count:32");
                p.children(inner);
            }
            (_, b"iinf" | b"ipro") => {
                let is_long = full_box(p) > 0;
                p.number("entry_count", if is_long { 32 } else { 16 });
                p.children(inner);
            }
            (_, b"iref") => {
                let has_wide_item_ids = full_box(p) > 0;
                p.children(Self { has_wide_item_ids, ..inner });
            }
            _ => {
                // Each passes over the boxes of the others.
                movie::read(p, code, self.timescales);
                fragments::read(p, code);
                entries::read_extension(p, code);
                items::read(p, code);
                protection::read(p, code);
                records::read_box(p, code);
            }
        }
    }
}

/// Reads the version and flags, and gives the version. From version 1 on, times and offsets have 64 bits.
fn full_box(p: &mut Parser) -> u64 {
    flagged_box(p, &[]).0
}

/// The same for a box whose flags have names. Gives those too.
fn flagged_box(p: &mut Parser, names: &Names) -> (u64, u64) {
    let version = p.number("version", 8);
    p.is_wide = version > 0;
    (version, p.flags("flags", 24, names))
}

/// A full box that holds a count and so many rows.
fn table_box(p: &mut Parser, layout: &'static str) {
    full_box(p);
    let count = p.number("entry_count", 32);
    p.table(count, &[layout]);
}
