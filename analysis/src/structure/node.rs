//! A part of a file: a box, element, packet or field.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use super::walk::Cursor;

/// What a [`Node`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A box, element, packet or the like, which has fields or children.
    Unit,
    /// A row of a table, whose summary has all its fields.
    Entry,
    /// A value.
    Field,
    /// A field that says nothing: reserved bits, markers and stuffing.
    Reserved,
    /// So many siblings in a row, folded.
    Run(u64),
    /// Bytes that could not be read as what belongs there.
    Unread,
}

/// What a field holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    /// It is no field.
    #[default]
    None,
    /// An unsigned number.
    Unsigned(u64),
    /// An unsigned number that is written with so many hexadecimal digits.
    Hex(u64, usize),
    /// A signed number.
    Signed(i64),
    /// A fixed-point or floating-point number.
    Real(f64),
    /// Text, with its control characters spelled out.
    Text(String),
    /// The first bytes of some data, and whether there are more.
    Bytes(Vec<u8>, bool),
}

impl Value {
    /// 0 if it is no unsigned number.
    pub(super) fn unsigned(&self) -> u64 {
        match *self {
            Self::Unsigned(number) | Self::Hex(number, _) => number,
            _ => 0,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::None => Ok(()),
            Self::Unsigned(number) => write!(f, "{number}"),
            Self::Hex(number, digits) => write!(f, "0x{number:0digits$x}"),
            Self::Signed(number) => write!(f, "{number}"),
            Self::Real(number) if number.abs() < 1e15 => write!(f, "{}", (number * 1e6).round() / 1e6),
            Self::Real(number) => write!(f, "{number:e}"),
            Self::Text(text) => f.write_str(text),
            Self::Bytes(bytes, has_more) => {
                bytes.iter().try_for_each(|byte| write!(f, "{byte:02x}"))?;
                f.write_str(if *has_more { "…" } else { "" })
            }
        }
    }
}

/// A part of a file. Its header, its fields and its children cover it with no gap and no overlap.
#[derive(Clone)]
pub struct Node {
    /// The standard's name for it.
    pub name: Cow<'static, str>,
    /// Whether it is a field, has some, or stands for other nodes.
    pub kind: Kind,
    /// Where it lies, in bits from the start of the file.
    pub bits: Range<u64>,
    /// Its first bytes, which give only its name and size.
    pub header_bytes: u64,
    /// A field's.
    pub value: Value,
    /// What a field's value means, or a few words on any other node.
    pub summary: String,
    /// What is wrong with it.
    pub fault: Option<String>,
    /// The fields and children that were read with it.
    pub(super) parts: Vec<Node>,
    /// The children that are read on demand.
    pub(super) body: Option<Cursor>,
}

impl Node {
    pub(super) fn new(name: impl Into<Cow<'static, str>>, kind: Kind, bytes: Range<u64>) -> Self {
        Self {
            name: name.into(),
            kind,
            bits: 8 * bytes.start..8 * bytes.end,
            header_bytes: 0,
            value: Value::None,
            summary: String::new(),
            fault: None,
            parts: Vec::new(),
            body: None,
        }
    }

    /// The bytes that hold any of its bits.
    pub fn bytes(&self) -> Range<u64> {
        self.bits.start / 8..self.bits.end.div_ceil(8)
    }

    /// Whether it is a value, reserved or not.
    pub fn is_field(&self) -> bool {
        matches!(self.kind, Kind::Field | Kind::Reserved)
    }

    /// Whether it has fields or children.
    pub fn can_open(&self) -> bool {
        self.has_body() || self.parts.iter().any(|part| part.kind != Kind::Reserved)
    }

    /// Whether listing its children takes more reading.
    pub fn has_body(&self) -> bool {
        self.body.is_some()
    }

    /// Its value with what that means, or its summary.
    pub fn description(&self) -> String {
        match (&self.value, self.summary.as_str()) {
            (Value::None, summary) => summary.to_owned(),
            (value, "") => value.to_string(),
            (value, meaning) => format!("{value} ({meaning})"),
        }
    }

    /// The first fault in it or in what was read with it.
    pub fn first_fault(&self) -> Option<&str> {
        self.fault.as_deref().or_else(|| self.parts.iter().find_map(Self::first_fault))
    }

    /// The unsigned field of this name, among those that were read with it.
    pub(super) fn number(&self, name: &str) -> Option<u64> {
        self.parts.iter().rfind(|part| part.name == name).map(|part| part.value.unsigned())
    }

    /// Moves a node that was read from a copy to where `place` says that each byte came from.
    pub(super) fn relocate(&mut self, place: &impl Fn(u64) -> u64) {
        let moved = |bit: u64| 8 * place(bit / 8) + bit % 8;
        let start = moved(self.bits.start);
        self.bits = start..if self.bits.is_empty() { start } else { moved(self.bits.end - 1) + 1 };
        self.parts.iter_mut().for_each(|part| part.relocate(place));
    }
}

/// Text from a file, up to its first zero, with all that a terminal might obey spelled out.
pub(super) fn text_of(bytes: &[u8]) -> String {
    const MAX_BYTES: usize = 1024;
    let text = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    let kept = String::from_utf8_lossy(&text[..text.len().min(MAX_BYTES)]);
    let escaped = kept.escape_debug().to_string().replace("\\\"", "\"").replace("\\'", "'");
    if text.len() > MAX_BYTES { escaped + "…" } else { escaped }
}

/// A four-character code. QuickTime's may begin with the copyright sign.
pub(super) fn code_of(code: [u8; 4]) -> String {
    let is_letter = |&byte: &u8| matches!(byte, b' '..=b'~' | 0xa9);
    match code.iter().all(is_letter) {
        true => code.into_iter().map(char::from).collect(),
        false => format!("{:#010x}", u32::from_be_bytes(code)),
    }
}

/// Such as `1 byte` and `2 bytes`.
pub(super) fn counted(count: u64, noun: &str) -> String {
    match noun.strip_suffix('y') {
        _ if count == 1 => format!("1 {noun}"),
        Some(stem) => format!("{count} {stem}ies"),
        None => format!("{count} {noun}s"),
    }
}

/// A time in ticks, as seconds. Empty if there is no rate to go by.
pub(super) fn seconds(ticks: f64, per_second: u64) -> String {
    if per_second == 0 { String::new() } else { format!("{} s", Value::Real(ticks / per_second as f64)) }
}

/// The date and time so many seconds after the start of 1970.
pub(super) fn date(seconds: i64) -> String {
    const DAYS_IN_400_YEARS: i64 = 146_097;
    let (days, time) = (seconds.div_euclid(86_400), seconds.rem_euclid(86_400));
    let mut year = 1970 + 400 * days.div_euclid(DAYS_IN_400_YEARS);
    let mut day = days.rem_euclid(DAYS_IN_400_YEARS);
    let mut month = 0;
    loop {
        let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        let length = [31, 28 + i64::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month];
        if day < length {
            let clock = format!("{:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60);
            return format!("{year}-{:02}-{:02} {clock} UTC", month + 1, day + 1);
        }
        day -= length;
        month = (month + 1) % 12;
        year += i64::from(month == 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_are_those_of_the_date_command() {
        assert_eq!(date(951_827_696), "2000-02-29 12:34:56 UTC");
        assert_eq!(date(-2_082_844_800), "1904-01-01 00:00:00 UTC");
        assert_eq!(date(4_107_542_400), "2100-03-01 00:00:00 UTC");
    }

    #[test]
    fn text_cannot_steer_a_terminal() {
        let text = "a\x1b[2J\u{9b}\u{202e}\n\"é\"\0rest";
        assert_eq!(text_of(text.as_bytes()), r#"a\u{1b}[2J\u{9b}\u{202e}\n"é""#);
    }
}
