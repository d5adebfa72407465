//! What ALF's kernels are given, and the rules at the boundary above the bottom of each CTU.

use blockscope_core::Rect;

use crate::filters::tile::Tile;

/// The side of the blocks that are classified. All widths are multiples of it.
pub(super) const BLOCK: usize = 4;
pub(super) const MAX_BLOCKS: usize = 128 / BLOCK;

pub(super) struct Job<'a> {
    /// Holds the area with its margins; for CC-ALF, the luma.
    pub(super) source: &'a Tile,
    /// In the source's samples. It lies on one side of the boundary.
    pub(super) area: Rect,
    /// The source's first line below the boundary, which no tap crosses.
    pub(super) boundary: i32,
    /// Begins at the area's corner.
    pub(super) target: &'a mut [u16],
    pub(super) stride: usize,
    pub(super) bit_depth: u8,
}

impl Job<'_> {
    /// How many lines a tap may go up or down from line `y`.
    #[inline(always)]
    pub(super) fn reach(&self, y: i32) -> i32 {
        if y < self.boundary { self.boundary - 1 - y } else { y - self.boundary }
    }

    /// Next to the boundary, the filters are weakened.
    #[inline(always)]
    pub(super) fn shift(reach: i32) -> u32 {
        if reach == 0 { 10 } else { 7 }
    }

    /// For the blocks that begin at line `y`, whether the first and the last two lines of their windows count.
    #[inline(always)]
    pub(super) fn window_ends(&self, y: i32) -> [bool; 2] {
        [y != self.boundary, y + BLOCK as i32 != self.boundary]
    }
}
