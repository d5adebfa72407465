//! What a block's motion is predicted from (7.9, 7.10), and the models and weights that follow from its neighbours.

mod field;
mod overlap;
mod stack;
mod warp;

pub(crate) use field::MotionField;
pub(crate) use stack::{Observer, Stack};
pub(crate) use warp::WarpSamples;

use blockscope_core::Rect;

use crate::headers::FrameHeader;
use crate::model::{Block, Grid};

/// A block whose references are known, among those before it. Positions are in cells of 4x4 samples.
#[derive(Clone, Copy)]
pub(crate) struct Neighbourhood<'a> {
    pub(crate) header: &'a FrameHeader,
    pub(crate) grid: &'a Grid,
    pub(crate) field: &'a MotionField,
    pub(crate) frame: Rect,
    pub(crate) block: &'a Block,
}

/// The row above a block, or the column on its left.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Above,
    Left,
}

impl Side {
    const BOTH: [Self; 2] = [Self::Above, Self::Left];

    /// A position's coordinate along the side, then that across it; or the other way round.
    #[inline(always)]
    fn ordered(self, x: i32, y: i32) -> (i32, i32) {
        if self == Self::Above { (x, y) } else { (y, x) }
    }

    /// A block's length along the side, in cells.
    #[inline(always)]
    fn length(self, block: &Block) -> i32 {
        let (w, h) = block.size.cells();
        self.ordered(w, h).0
    }
}

impl Neighbourhood<'_> {
    /// The block's length along a side, up to the frame's edge. It is 0 where the side lies outside the tile.
    #[inline(always)]
    fn reach(&self, side: Side) -> i32 {
        let (at, tile) = (self.block.at(), self.grid.tile);
        let ((along, across), (_, first)) = (side.ordered(at.x, at.y), side.ordered(tile.x, tile.y));
        if across > first { side.length(self.block).min(side.ordered(self.frame.w, self.frame.h).0 - along) } else { 0 }
    }

    /// The position that touches a side, so many cells along it.
    #[inline(always)]
    fn beside(&self, side: Side, offset: i32) -> (i32, i32) {
        let (at, (dx, dy)) = (self.block.at(), side.ordered(offset, -1));
        (at.x + dx, at.y + dy)
    }

    #[inline(always)]
    fn block_beside(&self, side: Side, offset: i32) -> &Block {
        let (x, y) = self.beside(side, offset);
        self.grid.at(x, y)
    }
}

/// FwdWeight (7.11.3.15), from how far the two references are from the frame.
pub(crate) fn distance_weight(distances: [i32; 2]) -> u8 {
    let [first, second] = distances.map(|distance| distance.abs().min(31));
    let (near, far) = (first.min(second), first.max(second));
    let of_nearer = match near {
        0 => 13,
        _ => [(3, 9), (5, 11), (7, 12)]
            .into_iter()
            .find(|(halves, _)| 2 * far < halves * near)
            .map_or(13, |(_, weight)| weight),
    };
    if first < second { of_nearer } else { 16 - of_nearer }
}
