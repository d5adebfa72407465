//! The part of the frame that a row is decoded into.

use blockscope_core::Frame;
use blockscope_core::kernels::{Block, BlockMut, Sample};

use super::{MbPosition, Pass};

/// By plane of the pass: whole rows of the frame, of both fields.
#[derive(Default)]
pub(crate) struct Strip<'a, S = u16> {
    pub(crate) planes: [&'a mut [S]; 3],
    pub(crate) strides: [usize; 3],
    /// A macroblock's width and height.
    sizes: [(usize, usize); 3],
    /// Its first macroblock row in the frame.
    top: usize,
}

/// One plane of a macroblock, in the rows of its own frame or field.
pub(crate) struct Target<'a, S> {
    pub(crate) samples: &'a mut [S],
    /// The index of its first sample.
    pub(crate) origin: usize,
    pub(crate) stride: usize,
}

impl<'a, S: Sample> Strip<'a, S> {
    /// From the top.
    pub(crate) fn all(frame: &'a mut Frame, pass: &Pass) -> Vec<Self> {
        let span = pass.layout.row_span();
        let mut strips: Vec<_> =
            (0..pass.layout.rows()).map(|row| Self { top: row * span, ..Self::default() }).collect();
        for (i, plane) in frame.planes[pass.first_plane..][..pass.planes()].iter_mut().enumerate() {
            let stride = plane.stride();
            let size = pass.size(i);
            for (strip, samples) in strips.iter_mut().zip(plane.samples_mut_as().chunks_mut(stride * size.1 * span)) {
                strip.planes[i] = samples;
                strip.strides[i] = stride;
                strip.sizes[i] = size;
            }
        }
        strips
    }

    /// The one of [`Self::all`] with this number.
    pub(crate) fn of_row(frame: &'a mut Frame, pass: &Pass, row: usize) -> Self {
        let span = pass.layout.row_span();
        let mut strip = Self { top: row * span, ..Self::default() };
        for (i, plane) in frame.planes[pass.first_plane..][..pass.planes()].iter_mut().enumerate() {
            (strip.strides[i], strip.sizes[i]) = (plane.stride(), pass.size(i));
            let length = strip.strides[i] * strip.sizes[i].1 * span;
            strip.planes[i] = &mut plane.samples_mut_as()[row * length..][..length];
        }
        strip
    }

    /// The row of the strip in which a macroblock begins.
    #[inline]
    pub(crate) fn first_line(&self, plane: usize, mb_pos: MbPosition) -> usize {
        (mb_pos.y - self.top) * if mb_pos.is_field { 1 } else { self.sizes[plane].1 }
    }

    #[inline]
    pub(crate) fn target(&mut self, plane: usize, mb_pos: MbPosition) -> Target<'_, S> {
        let stride = self.strides[plane];
        let origin = self.first_line(plane, mb_pos) * stride + mb_pos.x * self.sizes[plane].0;
        Target { samples: self.planes[plane], origin, stride: stride << usize::from(mb_pos.is_field) }
    }

    /// A block from a macroblock's origin on, in both subsampled planes.
    #[inline(always)]
    pub(crate) fn chroma_blocks(
        &mut self,
        mb_pos: MbPosition,
        (x, y): (usize, usize),
        (w, h): (usize, usize),
    ) -> [BlockMut<'_, S>; 2] {
        let first_line = self.first_line(1, mb_pos);
        let doubling = usize::from(mb_pos.is_field);
        let [_, cb, cr] = &mut self.planes;
        let [_, cb_stride, cr_stride] = self.strides;
        let start = |stride: usize| (first_line + (y << doubling)) * stride + 8 * mb_pos.x + x;
        [
            BlockMut::new(&mut cb[start(cb_stride)..], cb_stride << doubling, w, h),
            BlockMut::new(&mut cr[start(cr_stride)..], cr_stride << doubling, w, h),
        ]
    }
}

impl<S> Target<'_, S> {
    #[inline]
    pub(crate) fn block_mut(&mut self, x: usize, y: usize, w: usize, h: usize) -> BlockMut<'_, S> {
        BlockMut::new(&mut self.samples[self.origin + y * self.stride + x..], self.stride, w, h)
    }

    #[inline]
    pub(crate) fn block(&self, x: usize, y: usize) -> Block<'_, S> {
        Block::new(&self.samples[self.origin + y * self.stride + x..], self.stride)
    }
}
