//! What later blocks need to know about earlier ones, and which of those are available (6.4).

use std::ops::Range;

use blockscope_core::trace::Fate;
use blockscope_core::{Point, Rect};

use super::{BlockMotion, Mode};

/// A prediction block, with what it inherits from its coding unit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    pub(crate) motion: BlockMotion,
    /// By list: the identity of the reference picture, or `u8::MAX`.
    pub(crate) pictures: [u8; 2],
    pub(crate) intra: bool,
    pub(crate) qp: i8,
    /// Log2 of the coding unit's size.
    pub(crate) log2_unit: u8,
    /// The luma mode that it counts as for its neighbours.
    pub(crate) mode: Mode,
    pub(crate) skip: bool,
    /// The loop filters leave it alone.
    pub(crate) unfiltered: bool,
}

impl Block {
    pub(crate) const BLANK: Self = Self {
        motion: BlockMotion::NONE,
        pictures: [u8::MAX; 2],
        intra: true,
        qp: 0,
        log2_unit: 0,
        mode: Mode::DC,
        skip: false,
        unfiltered: false,
    };
}

/// Four by four luma samples: twice the number of their block, plus one if they have luma levels.
///
/// Blocks are numbered in decoding order from 1. So one comparison tells whether a cell is decoded,
/// inside the picture, and in the current slice and tile.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cell(u32);

impl Cell {
    /// A cell of the next block.
    #[inline]
    pub(crate) fn next(self) -> Self {
        Self(self.0 + 2)
    }

    #[inline]
    pub(crate) fn has_levels(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub(crate) fn is_decoded(self) -> bool {
        self.0 != 0
    }
}

/// What limits the neighbours of a CTU's blocks. Both areas are in luma samples and inside the picture.
#[derive(Clone, Copy, Default)]
pub(crate) struct Scope {
    /// The first cell values of the slice, and of its part in the tile.
    slice_start: Cell,
    available_start: Cell,
    pub(crate) tile: Rect,
    pub(crate) ctu: Rect,
}

impl Scope {
    /// For a cell that is decoded before the CTU's end.
    #[inline]
    pub(crate) fn is_in_slice(&self, cell: Cell) -> bool {
        cell >= self.slice_start
    }
}

#[derive(Default)]
pub(crate) struct Grid {
    /// With a border of one cell.
    cells: Vec<Cell>,
    stride: usize,
    /// The luma row of the upper border, in cells.
    first_row: i32,
    blocks: Vec<Block>,
    bounds: Rect,
    /// Of the CTU that is being read.
    pub(crate) scope: Scope,
}

impl Grid {
    /// For some luma rows of a picture.
    pub(crate) fn reset(&mut self, bounds: Rect, rows: Range<i32>) {
        self.bounds = bounds;
        self.first_row = rows.start / 4 - 1;
        self.stride = bounds.w as usize / 4 + 2;
        self.cells.clear();
        // An intra block looks up to 32 samples below itself.
        let height = bounds.h.min(rows.end + 32) - rows.start;
        self.cells.resize(self.stride * (height as usize / 4 + 2), Cell::default());
        self.blocks.clear();
        self.blocks.push(Block::BLANK);
    }

    pub(crate) fn next_cell(&self) -> Cell {
        Cell(2 * self.blocks.len() as u32)
    }

    pub(crate) fn begin_slice(&mut self) {
        (self.scope.slice_start, self.scope.available_start) = (self.next_cell(), self.next_cell());
    }

    pub(crate) fn begin_ctu(&mut self, ctu: Rect, tile: Rect) {
        if ctu.origin() == tile.origin() {
            self.scope.available_start = self.next_cell();
        }
        (self.scope.ctu, self.scope.tile) = (ctu, tile);
    }

    #[inline]
    pub(crate) fn bounds(&self) -> Rect {
        self.bounds
    }

    #[inline]
    pub(crate) fn ctu(&self) -> Rect {
        self.scope.ctu
    }

    #[inline(always)]
    fn index(&self, at: Point) -> usize {
        ((at.y >> 2) - self.first_row) as usize * self.stride + ((at.x >> 2) + 1) as usize
    }

    #[inline(always)]
    pub(crate) fn cell(&self, at: Point) -> Cell {
        self.cells[self.index(at)]
    }

    /// The cells on both sides of an edge, from `start` down or right.
    #[inline(always)]
    pub(crate) fn cells_along(&self, start: Point, vertical: bool) -> impl Fn(usize) -> [Cell; 2] {
        let first = self.index(start);
        let (across, along) = if vertical { (1, self.stride) } else { (self.stride, 1) };
        let cells = &self.cells[..];
        move |i| [cells[first + i * along - across], cells[first + i * along]]
    }

    #[inline(always)]
    pub(crate) fn block(&self, cell: Cell) -> &Block {
        &self.blocks[cell.0 as usize / 2]
    }

    #[inline(always)]
    pub(crate) fn block_mut(&mut self, cell: Cell) -> &mut Block {
        &mut self.blocks[cell.0 as usize / 2]
    }

    /// Whether the block being read may use a position, which is at most four samples outside the picture.
    #[inline(always)]
    pub(crate) fn is_available(&self, at: Point) -> bool {
        self.cell(at) >= self.scope.available_start
    }

    /// The block at a position that [`Self::is_available`].
    #[inline(always)]
    pub(crate) fn available(&self, at: Point) -> Option<&Block> {
        self.is_available(at).then(|| self.block(self.cell(at)))
    }

    /// The grid as it was before a block was read.
    #[inline(always)]
    pub(crate) fn before<'a>(&'a self, block: Cell, scope: &'a Scope) -> Neighbourhood<'a> {
        Neighbourhood { grid: self, scope, end: block }
    }

    #[inline]
    pub(crate) fn add(&mut self, area: Rect, block: Block) {
        self.fill(area, self.next_cell());
        self.blocks.push(block);
    }

    /// Takes over a CTU that was read into another grid, where it has these blocks.
    pub(crate) fn adopt(&mut self, other: &Self, ctu: Rect, Range { start, end }: Range<Cell>) {
        let shift = self.next_cell().0.wrapping_sub(start.0);
        self.blocks.extend_from_slice(&other.blocks[start.0 as usize / 2..end.0 as usize / 2]);
        for at in (ctu.y..ctu.bottom()).step_by(4).map(|y| Point::new(ctu.x, y)) {
            let own = self.index(at);
            let row = self.cells[own..][..ctu.w as usize / 4].iter_mut().zip(&other.cells[other.index(at)..]);
            row.for_each(|(cell, from)| cell.0 = from.0.wrapping_add(shift));
        }
    }

    /// Takes back the blocks from `first` on, which lie in `area`.
    pub(crate) fn go_back_to(&mut self, first: Cell, area: Rect) {
        self.blocks.truncate(first.0 as usize / 2);
        self.erase(area);
    }

    /// Makes an area count as not decoded.
    pub(crate) fn erase(&mut self, area: Rect) {
        self.fill(area, Cell::default());
    }

    #[inline]
    fn fill(&mut self, area: Rect, cell: Cell) {
        fn fill_rows<const N: usize>(cells: &mut [Cell], stride: usize, rows: usize, cell: Cell) {
            (0..rows).for_each(|y| cells[y * stride..][..N].fill(cell));
        }
        let start = self.index(area.origin());
        let stride = self.stride;
        let rows = area.h as usize / 4;
        let cells = &mut self.cells[start..];
        match area.w as usize / 4 {
            1 => fill_rows::<1>(cells, stride, rows, cell),
            2 => fill_rows::<2>(cells, stride, rows, cell),
            4 => fill_rows::<4>(cells, stride, rows, cell),
            8 => fill_rows::<8>(cells, stride, rows, cell),
            16 => fill_rows::<16>(cells, stride, rows, cell),
            width => (0..rows).for_each(|y| cells[y * stride..][..width].fill(cell)),
        }
    }

    /// Notes that a luma transform block has levels, along its border: only deblocking asks.
    #[inline]
    pub(crate) fn mark_levels(&mut self, area: Rect) {
        #[inline(always)]
        fn mark<const N: usize>(cells: &mut [Cell], stride: usize) {
            for y in [0, N - 1] {
                cells[y * stride..][..N].iter_mut().for_each(|cell| cell.0 |= 1);
            }
            for y in 1..N - 1 {
                let row = &mut cells[y * stride..][..N];
                row[0].0 |= 1;
                row[N - 1].0 |= 1;
            }
        }
        let (start, stride) = (self.index(area.origin()), self.stride);
        let cells = &mut self.cells[start..];
        match area.w / 4 {
            1 => cells[0].0 |= 1,
            2 => mark::<2>(cells, stride),
            4 => mark::<4>(cells, stride),
            _ => mark::<8>(cells, stride),
        }
    }

    /// The latest blocks.
    #[inline]
    pub(crate) fn last_blocks(&mut self, count: usize) -> &mut [Block] {
        let first = self.blocks.len() - count;
        &mut self.blocks[first..]
    }
}

/// The blocks that one block may take motion from.
#[derive(Clone, Copy)]
pub(crate) struct Neighbourhood<'a> {
    grid: &'a Grid,
    scope: &'a Scope,
    end: Cell,
}

impl<'a> Neighbourhood<'a> {
    #[inline]
    pub(crate) fn bounds(&self) -> Rect {
        self.grid.bounds
    }

    #[inline]
    pub(crate) fn ctu(&self) -> Rect {
        self.scope.ctu
    }

    /// The position is at most four samples outside the picture.
    #[inline(always)]
    pub(crate) fn available(&self, at: Point) -> Option<&'a Block> {
        let cell = self.grid.cell(at);
        let start = self.scope.available_start.0;
        (cell.0.wrapping_sub(start) < self.end.0 - start).then(|| self.grid.block(cell))
    }

    pub(crate) fn why_unavailable(&self, at: Point) -> Option<Fate> {
        let Scope { tile, ctu, .. } = self.scope;
        let is_ahead = at.y >= ctu.bottom() || at.y >= ctu.y && at.x >= ctu.x;
        match () {
            _ if !self.bounds().contains(at) => Some(Fate::OutsidePicture),
            _ if !tile.contains(at) => Some(Fate::OutsideTile),
            _ if self.available(at).is_some() => None,
            _ if is_ahead => Some(Fate::NotYetDecoded),
            _ => Some(Fate::OutsideSlice),
        }
    }
}
