//! Reads the fields of one node, and keeps each with its place.

use std::borrow::Cow;
use std::io;
use std::ops::Range;

use super::node::{Kind, Node, Value, code_of, counted, text_of};
use super::table::Table;
use super::walk::{Cursor, Walk};
use crate::source::Reader;

/// As much of a node as is read for its fields. Tables and children are read on demand, and have no such limit.
pub(super) const MAX_HEAD_BYTES: u64 = 64 << 10;
/// Enough for the headers of a node that is mostly payload.
pub(super) const SHORT_HEAD_BYTES: u64 = 1 << 10;
const MAX_FIELDS: usize = 8192;
const MAX_GROUP_DEPTH: usize = 16;
const SHOWN_BYTES: u64 = 16;
const RESERVED: [&str; 5] = ["reserved", "pre_defined", "marker_bit", "stuffing", "padding"];

/// Numbers with their meanings.
pub(super) type Names = [(u64, &'static str)];

pub(super) fn name_in(names: &Names, number: u64) -> Option<&'static str> {
    names.iter().find(|(known, _)| *known == number).map(|(_, name)| *name)
}

/// Once a field does not fit, it and all later ones of its node read as 0 and are left out.
pub(super) struct Parser<'a> {
    /// The first bytes of the outermost node, and their offset.
    head: &'a [u8],
    head_offset: u64,
    /// In bits from the start of the file.
    position: u64,
    node: Node,
    has_stopped: bool,
    fields: usize,
    depth: usize,
    pub(super) is_little_endian: bool,
    /// Whether the formats `v` and `w` have 64 bits rather than 32.
    pub(super) is_wide: bool,
}

impl<'a> Parser<'a> {
    /// For the node in these bytes, of which at most `head_bytes` are fields.
    pub(super) fn at(reader: &'a mut Reader, bytes: Range<u64>, head_bytes: u64) -> io::Result<Self> {
        Ok(Self::of(reader.bytes(bytes.start, head_bytes.min(bytes.end - bytes.start) as usize)?, bytes))
    }

    pub(super) fn of(head: &'a [u8], bytes: Range<u64>) -> Self {
        Self {
            head,
            head_offset: bytes.start,
            position: 8 * bytes.start,
            node: Node::new("", Kind::Unit, bytes),
            has_stopped: false,
            fields: 0,
            depth: 0,
            is_little_endian: false,
            is_wide: false,
        }
    }

    pub(super) fn little_endian(self) -> Self {
        Self { is_little_endian: true, ..self }
    }

    pub(super) fn offset(&self) -> u64 {
        self.position / 8
    }

    /// The bytes that are left of the node.
    pub(super) fn left(&self) -> u64 {
        if self.has_stopped { 0 } else { (self.node.bits.end - self.position) / 8 }
    }

    /// Those of them that have been read from the file.
    pub(super) fn ahead(&self) -> &'a [u8] {
        let rest = self.head.get((self.offset() - self.head_offset) as usize..).unwrap_or_default();
        &rest[..self.left().min(rest.len() as u64) as usize]
    }

    /// Passes over the bytes that give only the node's name and size.
    pub(super) fn header(&mut self, bytes: u64) {
        self.node.header_bytes = bytes.min(self.left());
        self.position += 8 * self.node.header_bytes;
    }

    pub(super) fn name(&mut self, name: impl Into<Cow<'static, str>>) {
        self.node.name = name.into();
    }

    /// Adds to the node's summary.
    pub(super) fn tell(&mut self, words: impl AsRef<str>) {
        if !self.has_stopped && !words.as_ref().is_empty() {
            self.node.summary += if self.node.summary.is_empty() { "" } else { ", " };
            self.node.summary += words.as_ref();
        }
    }

    pub(super) fn fault(&mut self, fault: impl Into<String>) {
        self.node.fault.get_or_insert_with(|| fault.into());
    }

    /// Says what the latest field means.
    pub(super) fn mean(&mut self, meaning: impl Into<String>) {
        if let Some(field) = self.node.parts.last_mut().filter(|_| !self.has_stopped) {
            field.summary = meaning.into();
        }
    }

    /// The latest field's value in words.
    pub(super) fn latest(&self) -> String {
        self.node.parts.last().map(|field| field.value.to_string()).unwrap_or_default()
    }

    /// The latest unsigned field of this name in the node, or 0.
    pub(super) fn get(&self, name: &str) -> u64 {
        self.node.number(name).unwrap_or(0)
    }

    pub(super) fn has(&self, flag: &str) -> bool {
        self.get(flag) != 0
    }

    /// Whether so many bits come next, of which the first `needed` must have been read from the file.
    fn fits(&mut self, name: &str, bits: u64, needed: u64) -> bool {
        if self.has_stopped {
            return false;
        }
        if bits > self.node.bits.end - self.position {
            self.fault(format!("it ends before the end of {name}"));
            self.has_stopped = true;
        } else if self.fields >= MAX_FIELDS
            || needed > 0 && self.position + needed > 8 * (self.head_offset + self.head.len() as u64)
        {
            self.tell("too long to list in full");
            self.has_stopped = true;
        }
        !self.has_stopped
    }

    fn push(&mut self, name: impl Into<Cow<'static, str>>, bits: u64, value: Value) {
        let name = name.into();
        let kind = if RESERVED.contains(&&*name) { Kind::Reserved } else { Kind::Field };
        self.node.parts.push(Node { bits: self.position..self.position + bits, value, ..Node::new(name, kind, 0..0) });
        self.position += bits;
        self.fields += 1;
    }

    /// A field of up to 64 bits, whose value `make` makes of them.
    pub(super) fn field(&mut self, name: &'static str, bits: u64, make: impl FnOnce(u64) -> Value) -> u64 {
        if !self.fits(name, bits, bits) {
            return 0;
        }
        let start = self.position - 8 * self.head_offset;
        let bytes = &self.head[(start / 8) as usize..(start + bits).div_ceil(8) as usize];
        let append = |number: u128, byte: &u8| number << 8 | u128::from(*byte);
        let whole =
            if self.is_little_endian { bytes.iter().rev().fold(0, append) } else { bytes.iter().fold(0, append) };
        let bits_after = (start + bits).next_multiple_of(8) - (start + bits);
        let number = (whole >> bits_after & ((1 << bits) - 1)) as u64;
        self.push(name, bits, make(number));
        number
    }

    pub(super) fn number(&mut self, name: &'static str, bits: u64) -> u64 {
        self.field(name, bits, Value::Unsigned)
    }

    pub(super) fn hex(&mut self, name: &'static str, bits: u64) -> u64 {
        self.field(name, bits, |number| Value::Hex(number, bits.div_ceil(4) as usize))
    }

    pub(super) fn signed(&mut self, name: &'static str, bits: u64) -> i64 {
        sign_extended(self.field(name, bits, |number| Value::Signed(sign_extended(number, bits))), bits)
    }

    /// A number whose meaning is in a list. Gives that too, or nothing.
    pub(super) fn named(&mut self, name: &'static str, bits: u64, names: &Names) -> (u64, &'static str) {
        let number = self.number(name, bits);
        let meaning = name_in(names, number).unwrap_or_default();
        self.mean(meaning);
        (number, meaning)
    }

    /// Flags, of which `names` has the masks.
    pub(super) fn flags(&mut self, name: &'static str, bits: u64, names: &Names) -> u64 {
        let flags = self.hex(name, bits);
        let set: Vec<_> = names.iter().filter(|(mask, _)| flags & mask != 0).map(|(_, name)| *name).collect();
        self.mean(set.join(", "));
        flags
    }

    pub(super) fn code(&mut self, name: &'static str) -> [u8; 4] {
        let code = self.ahead().first_chunk().copied().unwrap_or_default();
        self.field(name, 32, |_| Value::Text(code_of(code)));
        code
    }

    /// A field of whole bytes, whose value `make` makes of them.
    pub(super) fn bytes_as(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        bytes: u64,
        make: impl FnOnce(&[u8]) -> Value,
    ) {
        let name = name.into();
        if bytes > 0 && self.fits(&name, bytes.saturating_mul(8), 0) {
            let ahead = self.ahead();
            self.push(name, 8 * bytes, make(&ahead[..bytes.min(ahead.len() as u64) as usize]));
        }
    }

    pub(super) fn data(&mut self, name: &'static str, bytes: u64) {
        self.bytes_as(name, bytes, |read| shown(read, bytes));
    }

    /// All that is left, as data.
    pub(super) fn rest(&mut self, name: &'static str) {
        self.data(name, self.left());
    }

    pub(super) fn text(&mut self, name: &'static str, bytes: u64) -> String {
        let mut text = String::new();
        self.bytes_as(name, bytes, |read| {
            text = text_of(read);
            Value::Text(text.clone())
        });
        text
    }

    /// Text that ends with a zero, or with the node.
    pub(super) fn string(&mut self, name: &'static str) -> String {
        self.text(name, memchr::memchr(0, self.ahead()).map_or(self.left(), |zero| zero as u64 + 1))
    }

    /// Reads fields as a standard's syntax table lists them: `name:format`, with spaces between.
    ///
    /// | Format | Is |
    /// |---|---|
    /// | `16`, `s16`, `x16` | An unsigned number of so many bits, a signed one, and one in hexadecimal |
    /// | `v`, `w` | An unsigned and a signed number of 32 or 64 bits, by [`Self::is_wide`] |
    /// | `q32` | A signed fixed-point number, half of whose bits are the fraction |
    /// | `f32`, `f64` | A floating-point number |
    /// | `b128`, `t128` | Data and text of so many bits |
    /// | `c`, `z` | A four-character code, and text that ends with a zero |
    pub(super) fn read(&mut self, layout: &'static str) {
        for (name, letter, bits) in fields_of(layout, self.is_wide) {
            match letter {
                "" | "v" => _ = self.number(name, bits),
                "s" | "w" => _ = self.signed(name, bits),
                "x" => _ = self.hex(name, bits),
                "q" => {
                    let one = f64::from(1 << (bits / 2));
                    self.field(name, bits, |number| Value::Real(sign_extended(number, bits) as f64 / one));
                }
                "f" => _ = self.field(name, bits, |number| float(number, bits)),
                "b" => self.data(name, bits / 8),
                "t" => _ = self.text(name, bits / 8),
                "c" => _ = self.code(name),
                "z" => _ = self.string(name),
                _ => unreachable!("{name} has the format {letter}"),
            }
        }
    }

    pub(super) fn read_if(&mut self, is_present: bool, layout: &'static str) {
        if is_present {
            self.read(layout);
        }
    }

    pub(super) fn repeat(&mut self, count: u64, mut read: impl FnMut(&mut Self)) {
        for _ in 0..count {
            let start = self.position;
            read(self);
            if self.has_stopped || self.position == start {
                break;
            }
        }
    }

    /// Repeats until no more than `trailer` bytes are left.
    pub(super) fn repeat_until(&mut self, trailer: u64, mut read: impl FnMut(&mut Self)) {
        self.repeat(u64::MAX, |p| {
            if p.left() > trailer {
                read(p);
            }
        });
    }

    /// A child that ends where `read` does.
    pub(super) fn group(&mut self, name: impl Into<Cow<'static, str>>, read: impl FnOnce(&mut Self)) {
        self.child(name.into(), None, read);
    }

    /// A child of a known size. One that claims too much gets what there is.
    pub(super) fn sized(&mut self, name: impl Into<Cow<'static, str>>, bytes: u64, read: impl FnOnce(&mut Self)) {
        if bytes > 0 {
            self.child(name.into(), Some(bytes), read);
        }
    }

    fn child(&mut self, name: Cow<'static, str>, bytes: Option<u64>, read: impl FnOnce(&mut Self)) {
        if self.depth >= MAX_GROUP_DEPTH {
            self.fault(format!("its fields are nested more than {MAX_GROUP_DEPTH} deep"));
            self.has_stopped = true;
        }
        if !self.fits(&name, 8, 8) {
            return;
        }
        let room = self.left();
        let end = bytes.map_or(self.node.bits.end, |bytes| self.position + 8 * bytes.min(room));
        let child = Node { bits: self.position..end, ..Node::new(name, Kind::Unit, 0..0) };
        let parent = std::mem::replace(&mut self.node, child);
        if let Some(bytes) = bytes.filter(|&bytes| bytes > room) {
            self.fault(format!("it claims {bytes} bytes, but there are only {room}"));
        }
        self.depth += 1;
        self.fields += 1;
        read(self);
        self.depth -= 1;
        if bytes.is_some() {
            self.close();
        }
        let mut child = std::mem::replace(&mut self.node, parent);
        child.bits.end = self.position;
        if child.bits.is_empty() {
            self.node.fault = self.node.fault.take().or(child.fault);
        } else {
            self.node.parts.push(child);
        }
    }

    /// Makes the node a row, whose summary has all its fields.
    pub(super) fn make_entry(&mut self) {
        let fields = self.node.parts.iter().filter(|part| part.kind == Kind::Field);
        let told: Vec<_> = fields.map(|field| format!("{} {}", field.name, field.description())).collect();
        self.node.summary = told.join(", ");
        self.node.kind = Kind::Entry;
    }

    /// A child that is such a row.
    pub(super) fn entry(&mut self, name: &'static str, read: impl FnOnce(&mut Self)) {
        self.group(name, |p| {
            read(p);
            p.make_entry();
        });
    }

    /// The next bytes hold children, which `walk` finds on demand. A node has only one such body.
    pub(super) fn body(&mut self, bytes: u64, walk: impl Walk) {
        let bytes = bytes.min(self.left());
        if bytes > 0 {
            self.node.body = Some(Cursor::new(walk, self.offset()..self.offset() + bytes));
            self.position += 8 * bytes;
        }
    }

    /// All that is left holds children.
    pub(super) fn children(&mut self, walk: impl Walk) {
        self.body(self.left(), walk);
    }

    /// So many rows of one layout, or of several in a row.
    pub(super) fn table(&mut self, count: u64, layouts: &[&'static str]) {
        let table = Table::new(self.offset(), layouts, self.is_wide, self.is_little_endian);
        self.tell(counted(count, "entry"));
        let room = self.left().checked_div(table.row_bytes()).unwrap_or(count);
        if count > room && !self.has_stopped {
            self.fault(format!("it lists {}, but has room for {room}", counted(count, "entry")));
        }
        self.body(count.min(room) * table.row_bytes(), table);
    }

    /// Accounts for what is left of the node.
    fn close(&mut self) {
        let has_stopped = std::mem::take(&mut self.has_stopped);
        let spare_bits = (self.node.bits.end - self.position) % 8;
        if spare_bits > 0 {
            self.push("padding", spare_bits, Value::None);
        }
        if self.left() > 0 {
            let value = shown(self.ahead(), self.left());
            self.push(if has_stopped { "rest" } else { "data" }, 8 * self.left(), value);
        }
    }

    pub(super) fn finish(mut self) -> Node {
        self.close();
        self.node
    }
}

/// Each field's name, format letter and bits.
pub(super) fn fields_of(
    layout: &'static str,
    is_wide: bool,
) -> impl Iterator<Item = (&'static str, &'static str, u64)> {
    layout.split_ascii_whitespace().map(move |field| {
        let (name, format) = field.split_once(':').expect("a field has a format");
        let letter = format.trim_end_matches(|c: char| c.is_ascii_digit());
        let usual = if is_wide && letter != "c" { 64 } else { 32 };
        (name, letter, format[letter.len()..].parse().unwrap_or(usual))
    })
}

/// The value of data of this length that begins with these bytes.
pub(super) fn shown(first: &[u8], length: u64) -> Value {
    let kept = length.min(SHOWN_BYTES).min(first.len() as u64);
    Value::Bytes(first[..kept as usize].to_vec(), kept < length)
}

pub(super) fn sign_extended(number: u64, bits: u64) -> i64 {
    (number as i64).unbounded_shl(64 - bits as u32).unbounded_shr(64 - bits as u32)
}

pub(super) fn float(number: u64, bits: u64) -> Value {
    Value::Real(if bits == 32 { f32::from_bits(number as u32).into() } else { f64::from_bits(number) })
}

/// A big-endian number of up to 8 bytes.
pub(super) fn number_in(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}
