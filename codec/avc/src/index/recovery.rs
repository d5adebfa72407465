//! Which pictures are right after a start that is no IDR picture (D.2.8).

use crate::headers::{SliceHeader, Sps};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Recovery {
    /// At the start of the stream, or after an end of sequence.
    #[default]
    Waiting,
    /// Pictures have come, but nothing says when they will be right.
    Unknown,
    /// Pictures are right from the one so many frames after this `frame_num`.
    Announced { frame_num: i32, frames: i32 },
    /// Pictures are right from this POC on.
    From(i32),
    /// An IDR picture has come.
    Whole,
}

impl Recovery {
    /// Takes in the next picture, with the `recovery_frame_cnt` that holds for it. Says whether it is right.
    pub(super) fn admits(&mut self, sps: &Sps, slice: &SliceHeader, poc: i32, announced: Option<i32>) -> bool {
        if slice.idr_id.is_some() {
            *self = Self::Whole;
        }
        if matches!(self, Self::Waiting | Self::Unknown) {
            *self = announced.map_or(Self::Unknown, |frames| Self::Announced { frame_num: slice.frame_num, frames });
        }
        if let Self::Announced { frame_num, frames } = *self
            && (slice.frame_num - frame_num).rem_euclid(1 << sps.frame_num_bits) >= frames
        {
            *self = Self::From(poc);
        }
        match *self {
            Self::From(first) => poc >= first,
            other => other == Self::Whole,
        }
    }

    /// Whether an announced recovery point is still to come.
    pub(super) fn is_pending(self) -> bool {
        matches!(self, Self::Announced { .. })
    }

    /// After operation 5, which drops all references and starts the counts anew.
    pub(super) fn reset(&mut self) {
        if matches!(self, Self::From(_)) {
            *self = Self::Whole;
        }
    }
}
