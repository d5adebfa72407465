//! Parameter sets and slice headers (7.3).

mod marking;
mod nal;
mod old_x264;
mod parameters;
mod pps;
mod profile;
mod scaling;
mod slice;
mod slice_groups;
mod sps;
mod vui;
mod weights;

use std::sync::Arc;

use blockscope_core::index::PictureId;

pub(crate) use marking::{Marking, Modification, Operation};
pub(crate) use nal::{NalType, read_delimiter, read_nal_header};
pub(crate) use old_x264::{Departures, x264_core};
pub(crate) use parameters::Parameters;
pub(crate) use pps::Pps;
pub(crate) use scaling::ScalingLists;
pub(crate) use slice::{Deblocking, SliceHeader, SliceStart, Structure};
pub(crate) use sps::{OrderCounting, Sps};
pub(crate) use vui::{Hrd, Vui};
pub(crate) use weights::Weights;

/// All that the headers say about a frame, a pair of fields or a lone field.
#[derive(Clone)]
pub(crate) struct PictureHeaders {
    pub(crate) sps: Arc<Sps>,
    pub(crate) slices: Vec<CodedSlice>,
    /// TopFieldOrderCnt and BottomFieldOrderCnt.
    pub(crate) poc: [i32; 2],
    /// The guessed POC of a lost frame, on which the order of its reference lists depends.
    pub(crate) ordered_by_guess: Option<i32>,
    /// It is a lone field whose partner seems to be lost.
    pub(crate) lacks_field: bool,
}

impl PictureHeaders {
    /// Of its first and its last slice.
    pub(crate) fn structures(&self) -> [Structure; 2] {
        [&self.slices[0], &self.slices[self.slices.len() - 1]].map(|slice| slice.header.structure)
    }

    pub(crate) fn colour_planes(&self) -> usize {
        if self.sps.separate_planes { 3 } else { 1 }
    }
}

#[derive(Clone)]
pub(crate) struct CodedSlice {
    pub(crate) parameters: Arc<Parameters>,
    pub(crate) header: SliceHeader,
    /// Shorter than the header says if there are not enough references.
    pub(crate) lists: [Vec<ListEntry>; 2],
}

/// A frame or a field in a reference picture list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ListEntry {
    /// The picture whose samples it has.
    pub(crate) source: Option<PictureId>,
    pub(crate) presence: Presence,
    /// Tells the frames apart that are references at the same time. It is below 64.
    pub(crate) store: u8,
    pub(crate) structure: Structure,
    /// Of both fields of its frame.
    pub(crate) poc: [i32; 2],
    pub(crate) long_term: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Presence {
    Decoded,
    /// It fills a gap in `frame_num` that the sequence allows. No block may refer to it.
    NonExisting,
    Lost,
}

impl ListEntry {
    /// The store of a picture that a list names but the buffer lacks.
    pub(crate) const NO_STORE: u8 = 63;

    /// What a list has where the buffer has nothing.
    pub(crate) const fn nothing(structure: Structure) -> Self {
        Self { source: None, presence: Presence::Lost, store: Self::NO_STORE, structure, poc: [0; 2], long_term: false }
    }
}
