//! The walk from one child of a node to the next. Whatever a format does, the children tile the bytes that they share.

use std::io;
use std::ops::Range;

use super::node::{Kind, Node, counted};
use super::parser::shown;
use crate::source::Reader;

const MAX_DEPTH: usize = 32;
/// After damage, the next unit is looked for this far.
pub(super) const MAX_SEARCH_BYTES: u64 = 64 << 20;
/// Enough for the header of any unit.
const HEADER_BYTES: u64 = 32;

/// How far the next child reaches.
#[derive(Clone, Copy)]
pub(super) struct Step {
    /// It may claim more than there is.
    pub(super) end: u64,
    /// For a kind of unit that comes many times: its plural.
    pub(super) series: Option<&'static str>,
    /// For bytes that cannot be read: what they should have been.
    pub(super) expected: Option<&'static str>,
}

impl Step {
    pub(super) fn unit(end: u64, series: Option<&'static str>) -> Self {
        Self { end, series, expected: None }
    }

    pub(super) fn unread(end: u64, expected: &'static str) -> Self {
        Self { end, series: None, expected: Some(expected) }
    }
}

/// How a format's units follow one another.
pub(super) trait Walk: Send + Sync + Duplicate + 'static {
    /// Finds the end of the child at the start of `room`. It is quick, since folded children get no more than this.
    fn step(&mut self, reader: &mut Reader, room: Range<u64>) -> io::Result<Step>;

    /// Reads the child of the latest step.
    fn describe(&self, reader: &mut Reader, bytes: Range<u64>) -> io::Result<Node>;
}

/// `Clone` for a boxed [`Walk`].
pub(super) trait Duplicate {
    fn duplicate(&self) -> Box<dyn Walk>;
}

impl<T: Walk + Clone> Duplicate for T {
    fn duplicate(&self) -> Box<dyn Walk> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn Walk> {
    fn clone(&self) -> Self {
        (**self).duplicate()
    }
}

/// A place among the children of a node.
#[derive(Clone)]
pub(super) struct Cursor {
    walk: Box<dyn Walk>,
    /// The bytes that are still to come.
    pub(super) room: Range<u64>,
    /// The children that have been passed.
    pub(super) steps: u64,
    depth: usize,
}

/// A child that has been found but not read.
pub(super) struct Found {
    pub(super) bytes: Range<u64>,
    pub(super) step: Step,
}

impl Found {
    pub(super) fn is_faulty(&self) -> bool {
        self.step.expected.is_some() || self.step.end > self.bytes.end
    }
}

impl Cursor {
    pub(super) fn new(walk: impl Walk, room: Range<u64>) -> Self {
        Self { walk: Box::new(walk), room, steps: 0, depth: 0 }
    }

    /// There must be room left.
    pub(super) fn step(&mut self, reader: &mut Reader) -> io::Result<Found> {
        let step = self.walk.step(reader, self.room.clone())?;
        let bytes = self.room.start..step.end.clamp(self.room.start + 1, self.room.end);
        self.room.start = bytes.end;
        self.steps += 1;
        Ok(Found { bytes, step })
    }

    pub(super) fn describe(&self, reader: &mut Reader, Found { bytes, step }: Found) -> io::Result<Node> {
        let size = bytes.end - bytes.start;
        let unread = |reader: &mut Reader, fault| -> io::Result<Node> {
            let value = shown(reader.bytes(bytes.start, HEADER_BYTES as usize)?, size);
            Ok(Node { value, fault: Some(fault), ..Node::new("unread bytes", Kind::Unread, bytes.clone()) })
        };
        if let Some(expected) = step.expected {
            return unread(reader, format!("{} cannot be read as {expected}", counted(size, "byte")));
        }
        if self.depth >= MAX_DEPTH {
            return unread(reader, format!("it is nested more than {MAX_DEPTH} deep"));
        }
        let mut node = self.walk.describe(reader, bytes.clone())?;
        node.body.iter_mut().for_each(|body| body.depth = self.depth + 1);
        if step.end > bytes.end {
            let limit = if bytes.end == reader.len() { "the file" } else { "its parent" };
            node.fault = Some(format!("it claims {} bytes, but {limit} ends after {size}", step.end - bytes.start));
        }
        Ok(node)
    }
}

/// The first bytes of some room.
pub(super) fn head_of(reader: &mut Reader, room: Range<u64>) -> io::Result<&[u8]> {
    reader.bytes(room.start, HEADER_BYTES.min(room.end.saturating_sub(room.start)) as usize)
}

/// Units whose headers give their lengths.
pub(super) trait Framing {
    /// What the units are called.
    fn plural(&self) -> &'static str;

    /// The length of the unit that begins so, if that can be a header.
    fn length(&self, head: &[u8]) -> Option<u64>;

    /// Whether reading may resume at such a header after damage.
    fn is_landmark(&self, _head: &[u8]) -> bool {
        true
    }

    /// Whether such a unit holds landmarks, so that finding one says nothing against its length.
    fn holds_landmarks(&self, _head: &[u8]) -> bool {
        false
    }

    fn is_series(&self, _head: &[u8]) -> bool {
        true
    }

    /// A length is believed if another header follows it, or if it swallows no landmark.
    fn frame(&self, reader: &mut Reader, room: Range<u64>) -> io::Result<Step> {
        let head = head_of(reader, room.clone())?;
        let end = self.length(head).map(|length| room.start.saturating_add(length));
        let series = (end.is_some() && self.is_series(head)).then(|| self.plural());
        if let Some(end) = end
            && (self.holds_landmarks(head) || self.is_boundary(reader, end, room.end)?)
        {
            return Ok(Step::unit(end, series));
        }
        let landmark = self.next_landmark(reader, room.start + 1..end.unwrap_or(room.end), room.end)?;
        Ok(match (end, landmark) {
            (Some(end), None) => Step::unit(end, series),
            _ => Step::unread(landmark.unwrap_or(room.end), self.plural()),
        })
    }

    fn is_boundary(&self, reader: &mut Reader, at: u64, room_end: u64) -> io::Result<bool> {
        Ok(at == room_end || at < room_end && self.length(head_of(reader, at..room_end)?).is_some())
    }

    fn next_landmark(&self, reader: &mut Reader, among: Range<u64>, room_end: u64) -> io::Result<Option<u64>> {
        for at in among.start..among.end.min(room_end).min(among.start + MAX_SEARCH_BYTES) {
            let head = head_of(reader, at..room_end)?;
            if let Some(length) = self.length(head).filter(|_| self.is_landmark(head))
                && (self.holds_landmarks(head) || self.is_boundary(reader, at.saturating_add(length), room_end)?)
            {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }
}
