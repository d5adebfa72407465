//! The samples of a row of superblocks until they are filtered. They stay in cache, and then go into the frame.

use std::ops::Range;

use blockscope_core::kernels::{Block, BlockMut, Sample};
use blockscope_core::{Pool, Pooled, Rect};

use super::Picture;

/// The types that samples are made in: bytes at 8 bits, and words above.
pub(crate) trait Depth: Sample {
    fn bands() -> &'static Pool<Band<Self>>;
}

impl Depth for u8 {
    fn bands() -> &'static Pool<Band<Self>> {
        static BANDS: Pool<Band<u8>> = Pool::keeping(16);
        &BANDS
    }
}

impl Depth for u16 {
    fn bands() -> &'static Pool<Band<Self>> {
        static BANDS: Pool<Band<u16>> = Pool::keeping(16);
        &BANDS
    }
}

/// Some rows of one plane, with room around them. Positions are those of the plane.
#[derive(Default)]
pub(crate) struct Samples<S> {
    values: Vec<S>,
    stride: usize,
    /// Where the plane's first sample would be.
    origin: isize,
}

impl<S: Sample> Samples<S> {
    /// With arbitrary content.
    pub(crate) fn reset(&mut self, width: i32, rows: Range<i32>) {
        // An odd number of cache lines spreads a column over all sets of the cache.
        self.stride = (((width as usize).div_ceil(S::CACHE_LINE) + 1) | 1) * S::CACHE_LINE;
        let len = self.stride * rows.len() + 3 * S::CACHE_LINE;
        if self.values.len() < len {
            self.values.resize(len, S::default());
        }
        let aligned = self.values.as_ptr().align_offset(64) % S::CACHE_LINE;
        self.origin = (aligned + S::CACHE_LINE) as isize - rows.start as isize * self.stride as isize;
    }

    #[inline(always)]
    fn index(&self, x: i32, y: i32) -> usize {
        (self.origin + y as isize * self.stride as isize + x as isize) as usize
    }

    #[inline(always)]
    pub(crate) fn block(&self, x: i32, y: i32) -> Block<'_, S> {
        Block::new(&self.values[self.index(x, y)..], self.stride)
    }

    #[inline(always)]
    pub(crate) fn block_mut(&mut self, area: Rect) -> BlockMut<'_, S> {
        let start = self.index(area.x, area.y);
        BlockMut::new(&mut self.values[start..], self.stride, area.w as usize, area.h as usize)
    }

    pub(crate) fn fill(&mut self, area: Rect, value: u16) {
        let mut block = self.block_mut(area);
        (0..block.h).for_each(|y| block.row(y).fill(S::of(value)));
    }
}

/// All planes of a row of superblocks.
#[derive(Default)]
pub(crate) struct Band<S> {
    pub(crate) planes: [Samples<S>; 3],
}

impl<S: Depth> Band<S> {
    /// The rows above it that the loop filter reads.
    pub(crate) const ABOVE: i32 = 8;

    /// With arbitrary content, for the row of superblocks that covers these luma samples.
    pub(crate) fn start(picture: &Picture, area: Rect) -> Pooled<Self> {
        let mut band = S::bands().take();
        let whole = Rect { w: (area.w as u32).next_multiple_of(64) as i32, h: 64, ..area };
        for (plane, samples) in band.planes.iter_mut().enumerate() {
            let area = whole.subsampled(picture.shifts(plane));
            samples.reset(area.w, area.y - Self::ABOVE..area.bottom());
        }
        band
    }
}
