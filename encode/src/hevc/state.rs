//! What a slice carries from unit to unit.

use blockscope_hevc::internal::{Context, SliceHeader, initial_contexts};

use crate::cabac::Cabac;

#[derive(Clone)]
pub(super) struct State {
    pub(super) cabac: Cabac,
    /// StatCoeff.
    pub(super) rice_statistics: [u8; 4],
    /// QpY, and so qPY_PREV when a group begins.
    pub(super) qp: i32,
    /// CuQpOffsetCb and CuQpOffsetCr.
    pub(super) chroma_offsets: [i32; 2],
    /// The current groups have not sent these yet.
    pub(super) awaits_qp: bool,
    pub(super) awaits_chroma_offsets: bool,
}

/// The place of a context variable among all.
#[inline]
pub(super) fn context(first: Context, increment: u8) -> usize {
    usize::from(first.0) + usize::from(increment)
}

impl State {
    /// Without `writes`, bits are only counted.
    pub(super) fn new(slice: &SliceHeader, writes: bool) -> Self {
        Self {
            cabac: Cabac::new(initial_contexts(slice).collect(), writes),
            rice_statistics: [0; 4],
            qp: slice.qp,
            chroma_offsets: [0; 2],
            awaits_qp: false,
            awaits_chroma_offsets: false,
        }
    }

    /// Takes over all that adapts.
    pub(super) fn synchronise(&mut self, other: &Self) {
        self.cabac.contexts.clone_from(&other.cabac.contexts);
        self.rice_statistics = other.rice_statistics;
    }

    #[inline]
    pub(super) fn flag(&mut self, first: Context, increment: u8, value: bool) {
        self.cabac.bin(context(first, increment), value);
    }
}
