//! What the stages share.

mod band;
mod block;
mod cdfs;
mod edges;
mod grid;
mod modes;
mod picture;
mod plan;
mod recorder;
mod saved;
mod size;

pub(crate) use band::{Band, Carry, Samples};
pub use block::{Block, Mv, Palette, RefFrame};
pub(crate) use cdfs::{Cdf, Cdfs, CoefficientCdfs, Flag, FourWay};
pub(crate) use edges::{EdgeMarker, Edges, Segment};
pub(crate) use grid::Grid;
pub(crate) use modes::LineTransform;
pub use modes::{CompoundType, InterIntraMode, Mode, MotionMode, Partition, TxType};
pub(crate) use picture::Picture;
pub(crate) use plan::*;
pub use plan::{RestorationFilter, Warp};
pub(crate) use recorder::SampleRecorder;
pub(crate) use saved::{Saved, SavedMv};
pub use size::Size;

/// `Round2`. It wraps, since the sums of a transform can leave 32 bits on their way.
#[inline(always)]
pub(crate) fn rounded(value: i32, shift: u32) -> i32 {
    value.wrapping_add(1 << shift >> 1) >> shift
}

/// `Round2Signed`: halves go away from zero.
#[inline(always)]
pub(crate) fn rounded_evenly(value: i64, shift: u32) -> i64 {
    let magnitude = (value.abs() + (1 << shift >> 1)) >> shift;
    if value < 0 { -magnitude } else { magnitude }
}
