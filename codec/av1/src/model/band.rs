//! The samples of a row of superblocks until its last filter. They stay in cache, and the frame is written only once.

use std::ops::Range;

use blockscope_core::kernels::{Block, BlockMut};
use blockscope_core::{Pool, Pooled, Rect};

use super::Picture;

/// Some rows of one plane, with room around them. Positions are those of the plane.
#[derive(Default)]
pub(crate) struct Samples {
    values: Vec<u16>,
    stride: usize,
    /// Where the plane's first sample would be.
    origin: isize,
}

impl Samples {
    /// The columns on each side, which also keep the rows aligned.
    const MARGIN: usize = 32;

    /// With arbitrary content.
    pub(crate) fn reset(&mut self, width: i32, rows: Range<i32>) {
        self.stride = (width as usize).next_multiple_of(64) + Self::MARGIN;
        let len = self.stride * rows.len() + 3 * Self::MARGIN;
        if self.values.len() < len {
            self.values.resize(len, 0);
        }
        let aligned = self.values.as_ptr().align_offset(64) % Self::MARGIN;
        self.origin = (aligned + Self::MARGIN) as isize - rows.start as isize * self.stride as isize;
    }

    #[inline(always)]
    fn index(&self, x: i32, y: i32) -> usize {
        (self.origin + y as isize * self.stride as isize + x as isize) as usize
    }

    #[inline(always)]
    pub(crate) fn at(&self, x: i32, y: i32) -> u16 {
        self.values[self.index(x, y)]
    }

    #[inline(always)]
    pub(crate) fn block(&self, x: i32, y: i32) -> Block<'_> {
        Block::new(&self.values[self.index(x, y)..], self.stride)
    }

    #[inline(always)]
    pub(crate) fn block_mut(&mut self, area: Rect) -> BlockMut<'_> {
        let start = self.index(area.x, area.y);
        BlockMut::new(&mut self.values[start..], self.stride, area.w as usize, area.h as usize)
    }

    #[inline(always)]
    pub(crate) fn row(&self, y: i32, columns: Range<i32>) -> &[u16] {
        &self.values[self.index(columns.start, y)..][..columns.len()]
    }

    #[inline(always)]
    pub(crate) fn row_mut(&mut self, y: i32, columns: Range<i32>) -> &mut [u16] {
        let start = self.index(columns.start, y);
        &mut self.values[start..][..columns.len()]
    }

    pub(crate) fn fill(&mut self, area: Rect, value: u16) {
        (area.y..area.bottom()).for_each(|y| self.row_mut(y, area.x..area.right()).fill(value));
    }

    pub(crate) fn repeat_row(&mut self, from: i32, to: i32, columns: Range<i32>) {
        let (from, to) = (self.index(columns.start, from), self.index(columns.start, to));
        self.values.copy_within(from..from + columns.len(), to);
    }

    /// From the same place in the other.
    #[inline]
    pub(crate) fn copy_from(&mut self, other: &Self, area: Rect) {
        self.block_mut(area).copy_from(other.block(area.x, area.y));
    }
}

/// All planes of a row of superblocks.
#[derive(Default)]
pub(crate) struct Band {
    pub(crate) planes: [Samples; 3],
}

impl Band {
    /// The rows above it, for what prediction and the filters need of the band before.
    pub(crate) const ABOVE: i32 = 10;
    /// CDEF looks so far below the frame.
    const BELOW: i32 = 2;

    /// With arbitrary content, for the row of superblocks that covers these luma samples.
    pub(crate) fn start(picture: &Picture, area: Rect) -> Pooled<Self> {
        static BANDS: Pool<Band> = Pool::keeping(16);
        let mut band = BANDS.take();
        let side = 1 << picture.sequence.log2_superblock;
        let whole = Rect { w: (area.w + side - 1) & -side, h: side, ..area };
        for plane in picture.planes() {
            let area = whole.subsampled(picture.shifts(plane));
            band.planes[plane].reset(area.w, area.y - Self::ABOVE..area.bottom() + Self::BELOW);
        }
        band
    }
}

/// The last rows of one band, kept for above the next.
#[derive(Default)]
pub(crate) struct Carry([Vec<u16>; 3]);

impl Carry {
    /// `area` is the band's in this plane.
    pub(crate) fn save(&mut self, plane: usize, samples: &Samples, area: Rect, rows: i32) {
        self.0[plane].clear();
        (area.bottom() - rows..area.bottom()).for_each(|y| self.0[plane].extend_from_slice(samples.row(y, 0..area.w)));
    }

    pub(crate) fn restore(&self, plane: usize, samples: &mut Samples, area: Rect) {
        let rows = self.0[plane].len() as i32 / area.w;
        let above = Rect { y: area.y - rows, h: rows, ..area };
        samples.block_mut(above).copy_from(Block::new(&self.0[plane], area.w as usize));
    }
}
