//! The edges that the loop filter takes in one plane of a superblock.
//!
//! The filter works on units of 8x8 samples of the plane. In subsampled chroma, a unit follows the block that has its
//! first sample, even where other blocks share it.

use blockscope_core::Rect;

use super::{Block, SUPERBLOCK_CELLS};

/// Eight samples of an edge: the filter level times four, plus the filter's size from 1 to 3. It is 0 for no filter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Segment(pub(crate) u8);

impl Segment {
    #[inline(always)]
    pub(crate) fn level(self) -> u8 {
        self.0 >> 2
    }

    /// 4, 8 or 16.
    #[inline(always)]
    pub(crate) fn longest(self) -> u8 {
        2 << (self.0 & 3)
    }
}

/// The vertical edges from the left, and the horizontal ones from the top, four samples apart. Each has a [`Segment`] in
/// each of its bytes, the first in the lowest.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Edges(pub(crate) [[u64; 16]; 2]);

/// The units of a block along one axis.
#[derive(Clone, Copy)]
struct Units {
    /// From the start of the superblock.
    first: usize,
    end: usize,
    /// The same without a last unit that the frame cuts in half.
    whole_end: usize,
    begins_frame: bool,
}

impl Units {
    #[inline(always)]
    fn new(first_cell: i32, cells: i32, frame_cells: i32, shift: u8) -> Self {
        let base = first_cell - first_cell % SUPERBLOCK_CELLS;
        let unit = |cell: i32| ((cell - base + i32::from(shift)) >> shift) as usize;
        let end = unit((first_cell + cells).min(frame_cells));
        let whole_end = end.min(((frame_cells - base) >> shift) as usize);
        Self { first: unit(first_cell), end, whole_end, begins_frame: first_cell == 0 }
    }

    /// A word with 1 in the bytes of its units, up to one of its ends. There must be some.
    #[inline(always)]
    fn ones_to(&self, end: usize) -> u64 {
        0x0101_0101_0101_0101 >> (64 - 8 * (end - self.first)) << (8 * self.first)
    }
}

impl Edges {
    /// `frame` has all cells, and `level` is above 0.
    #[inline(always)]
    pub(crate) fn mark(&mut self, block: &Block, frame: Rect, shifts: (u8, u8), level: u8) {
        let cells = block.cells();
        let columns = Units::new(cells.x, cells.w, frame.w, shifts.0);
        let rows = Units::new(cells.y, cells.h, frame.h, shifts.1);
        if columns.first >= columns.end || rows.first >= rows.end {
            return;
        }
        let (tx_size, has_inner_edges) = (block.tx_size_in(shifts), !(block.counts_as_skipped && block.is_inter()));
        let segments = |size: u8, ones: u64| u64::from(level << 2 | size) * ones;
        for (edges, (across, along)) in self.0.iter_mut().zip([(columns, rows), (rows, columns)]) {
            let (ones, step) = (along.ones_to(along.end), if has_inner_edges { 1 << (tx_size.max(1) - 1) } else { 8 });
            let mut unit = across.first + if across.begins_frame { step } else { 0 };
            while unit < across.end {
                let size = match tx_size {
                    // Every 32 samples, even the smallest transform gets the middle filter.
                    0 => 1 + u8::from(unit.is_multiple_of(4)),
                    1 => 2,
                    _ => 2 + u8::from(unit < across.whole_end),
                };
                edges[2 * unit % 16] |= segments(size, ones);
                unit += step;
            }
        }
        // A unit that is cut in half across has no edge in its middle either way.
        if tx_size == 0 && has_inner_edges && columns.first < columns.whole_end {
            let (vertical, horizontal) = (rows.ones_to(rows.end), columns.ones_to(columns.whole_end));
            (columns.first..columns.whole_end).for_each(|unit| self.0[0][(2 * unit + 1) % 16] |= segments(1, vertical));
            (rows.first..rows.whole_end).for_each(|unit| self.0[1][(2 * unit + 1) % 16] |= segments(1, horizontal));
        }
    }
}
