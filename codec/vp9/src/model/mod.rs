//! What the stages share.

mod band;
mod block;
mod edges;
mod grid;
mod modes;
mod picture;
mod plan;
mod recorder;

pub(crate) use band::{Band, Depth, Samples};
pub use block::{Block, Mv, Size};
pub(crate) use edges::{Edges, Segment};
pub(crate) use grid::{Grid, Saved};
pub use modes::{InterpFilter, Mode, Partition, RefFrame, TxType};
pub(crate) use picture::Picture;
pub(crate) use plan::{Level, Plan, Transform};
pub(crate) use recorder::SampleRecorder;

/// The cells of 8x8 luma samples along a superblock.
pub(crate) const SUPERBLOCK_CELLS: i32 = 8;

/// `Round2`.
#[inline(always)]
pub(crate) fn rounded(value: i32, shift: u32) -> i32 {
    value.wrapping_add(1 << shift >> 1) >> shift
}
