//! Pairing the pictures that two files' edit lists show.

use super::Other;
use crate::timing::EditList;
use crate::{OpenError, Stream};

/// The output pictures that are left out, of the stream and of its counterpart.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Trims {
    pub(super) starts: [usize; 2],
    pub(super) ends: [usize; 2],
}

impl Trims {
    /// FFmpeg has followed the edit list of a file that it decoded.
    pub(super) fn of(stream: &Stream, other: Option<&Other>) -> Result<Self, OpenError> {
        let other = if let Some(Other::Stream(other)) = other { Some(&**other) } else { None };
        let lists = [Some(stream), other].map(|stream| EditList::of(&stream?.index()));
        if lists.iter().flatten().any(|list| !list.only_trims()) {
            return Err(OpenError::refused("not supported: following an edit list that cuts out or reorders pictures"));
        }
        let count = |of: fn(&EditList) -> usize| lists.each_ref().map(|list| list.as_ref().map_or(0, of));
        Ok(Self { starts: count(|list| list.hidden_at_start), ends: count(|list| list.hidden_at_end) })
    }

    /// The offset that pairs the first pictures which are shown.
    pub(super) fn offset(self) -> i32 {
        (self.starts[1] as i64 - self.starts[0] as i64) as i32
    }

    /// Whether files with so many output pictures show equally many.
    pub(super) fn evens_out(self, lengths: [usize; 2]) -> bool {
        let [own, other] = [0, 1].map(|side| lengths[side].saturating_sub(self.starts[side] + self.ends[side]));
        own == other
    }

    pub(super) fn explanation(self) -> String {
        let hides = match self.starts {
            [own, 0] => format!("the stream's edit list hides its first {own} pictures"),
            [0, other] => format!("its edit list hides its first {other} pictures"),
            [own, other] => format!("edit lists hide its first {other} pictures and the stream's first {own}"),
        };
        format!("{hides}, which explains an offset of {}; {FOLLOW_HINT}", self.offset())
    }
}

/// How a note ends that offers to follow the edit lists.
pub const FOLLOW_HINT: &str = "--edit-lists compares only what is shown";
