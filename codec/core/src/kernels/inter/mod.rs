//! Inter prediction: sub-sample interpolation and weighted sample prediction.
//!
//! Blocks have any width from 2 and any even height.

mod blend;
mod filter;
pub mod tables;

use blend::Blend;
pub use blend::Weights;
use filter::{Interpolation, Output};

use super::{Block, BlockMut, Kernel, Sample, prefetch, run};
use crate::{Plane, Rect};

/// What an intermediate value is less than the standards' `predSamples`, whose extremes do not fit 16 bits.
pub const BIAS: i32 = 1 << 13;

/// The bits by which intermediate values are finer than samples.
#[inline]
pub const fn headroom(bit_depth: u8) -> u32 {
    if bit_depth < 12 { 14 - bit_depth as u32 } else { 2 }
}

/// Reference samples, as they are stored. After the last row of bytes, 16 more must be readable.
#[derive(Clone, Copy, Debug)]
pub enum Window<'a> {
    Words(Block<'a>),
    Bytes(Block<'a, u8>),
}

/// The type of intermediate values, with the kernels that make and take them:
/// `i16` for up to 12 bits a sample, `i32` (never in vector code) for any depth.
pub trait Intermediate: Copy + Default + Ord + Into<i32> + Send + Sync + 'static {
    fn truncated(value: i32) -> Self;

    /// Filters the samples of [`Taps::window`] into intermediate values.
    fn interpolate(window: Block, taps: Taps, bit_depth: u8, out: BlockMut<Self>);

    /// [`Self::interpolate`] and default weighted prediction in one pass: alone, or averaged with `other`.
    fn predict(window: Block, taps: Taps, other: Option<Block<Self>>, bit_depth: u8, out: BlockMut);

    /// Weighted sample prediction. For one prediction, give it twice, with [`Weights::uni`].
    fn blend(predictions: [Block<Self>; 2], weights: Weights, bit_depth: u8, out: BlockMut);
}

/// The filters of [`Intermediate`] for references that may be stored as bytes.
pub trait FromWindow: Intermediate {
    fn interpolate_window(window: Window, taps: Taps, bit_depth: u8, out: BlockMut<Self>);

    fn predict_window(window: Window, taps: Taps, other: Option<Block<Self>>, bit_depth: u8, out: BlockMut);
}

macro_rules! intermediate {
    ($type:ty, $run:ident, $filter:ident) => {
        #[inline(always)]
        fn $filter(window: Window, taps: Taps, bit_depth: u8, output: Output<$type>) {
            // These are not generic, so that the kernel is compiled once, here.
            fn of_words(kernel: &mut Interpolation<$type, u16>) {
                $run(kernel.size().0, kernel);
            }
            fn of_bytes(kernel: &mut Interpolation<$type, u8>) {
                $run(kernel.size().0, kernel);
            }
            match window {
                Window::Words(window) => of_words(&mut Interpolation { window, taps, bit_depth, output }),
                Window::Bytes(window) => of_bytes(&mut Interpolation { window, taps, bit_depth, output }),
            }
        }

        impl Intermediate for $type {
            #[inline(always)]
            fn truncated(value: i32) -> Self {
                value as Self
            }

            #[inline(always)]
            fn interpolate(window: Block, taps: Taps, bit_depth: u8, out: BlockMut<Self>) {
                Self::interpolate_window(Window::Words(window), taps, bit_depth, out);
            }

            #[inline(always)]
            fn predict(window: Block, taps: Taps, other: Option<Block<Self>>, bit_depth: u8, out: BlockMut) {
                Self::predict_window(Window::Words(window), taps, other, bit_depth, out);
            }

            fn blend(predictions: [Block<Self>; 2], weights: Weights, bit_depth: u8, out: BlockMut) {
                $run(out.w, Blend { predictions, weights, bit_depth, out });
            }
        }

        impl FromWindow for $type {
            #[inline(always)]
            fn interpolate_window(window: Window, taps: Taps, bit_depth: u8, out: BlockMut<Self>) {
                $filter(window, taps, bit_depth, Output::Intermediate(out));
            }

            #[inline(always)]
            fn predict_window(window: Window, taps: Taps, other: Option<Block<Self>>, bit_depth: u8, out: BlockMut) {
                $filter(window, taps, bit_depth, Output::Samples(out, other));
            }
        }
    };
}

intermediate!(i16, run, filter_narrow);
intermediate!(i32, run_plainly, filter_wide);

fn run_plainly(_lanes: usize, kernel: impl Kernel) {
    kernel.plain();
}

/// The horizontal and vertical coefficients, each adding up to 64.
/// Each is empty at a whole-sample position; otherwise both have the same length: 4, 6 or 8.
#[derive(Clone, Copy, Debug, Default)]
pub struct Taps<'a> {
    pub x: &'a [i8],
    pub y: &'a [i8],
}

impl Taps<'_> {
    /// The samples that are read for a block at a whole-sample position.
    #[inline]
    pub fn window(&self, block: Rect) -> Rect {
        let (extra_x, extra_y) = (self.x.len().saturating_sub(1) as i32, self.y.len().saturating_sub(1) as i32);
        Rect::new(block.x - extra_x / 2, block.y - extra_y / 2, block.w + extra_x, block.h + extra_y)
    }
}

/// The samples of `window`, where a position outside `bounds` (which lie in the plane) gives the nearest inside.
/// `spare` grows as needed, and is used only when the window does reach outside.
#[inline]
pub fn fetch<'a>(plane: &'a Plane, window: Rect, bounds: Rect, spare: &'a mut Vec<u16>) -> Block<'a> {
    fetch_as(plane, window, bounds, spare)
}

/// [`fetch`] in either type.
#[inline(always)]
pub fn fetch_as<'a, S: Sample>(plane: &'a Plane, window: Rect, bounds: Rect, spare: &'a mut Vec<S>) -> Block<'a, S> {
    let starts_inside = window.x >= bounds.x && window.y >= bounds.y;
    if starts_inside && window.right() <= bounds.right() && window.bottom() <= bounds.bottom() {
        plane.block_as(window.x, window.y)
    } else {
        pad(plane, window, bounds, spare)
    }
}

#[inline(never)]
fn pad<'a, S: Sample>(plane: &Plane, window: Rect, bounds: Rect, spare: &'a mut Vec<S>) -> Block<'a, S> {
    /// The widest window whose rows are copied at once if it juts out by little, as those of VVC's refinement do.
    const NARROW: usize = 24;
    /// Other rows are written in pieces of this length, which is much quicker than a call for each. What a piece spills
    /// is overwritten by the next, and a plane has as many spare samples at its end.
    const PIECE: usize = 32;
    let (w, h) = (window.w as usize, window.h as usize);
    let stride = w.next_multiple_of(PIECE);
    if spare.len() < stride * (h + 1) + PIECE {
        spare.resize(stride * (h + 1) + PIECE, S::default());
    }
    let [start, end] = [bounds.x, bounds.right()].map(|x| (x - window.x).clamp(0, window.w) as usize);
    if w <= NARROW && window.x >= 0 && start <= 2 && w - end <= 2 && start < end {
        for (out, y) in spare.as_chunks_mut::<NARROW>().0.iter_mut().zip(window.y..window.bottom()) {
            let row = plane.block_as::<S>(window.x, y.clamp(bounds.y, bounds.bottom() - 1)).row(0, NARROW);
            out.copy_from_slice(row);
            for i in 0..2 {
                out[i] = row[i.clamp(start, end - 1)];
                out[w - 1 - i] = row[(w - 1 - i).clamp(start, end - 1)];
            }
        }
        return Block::new(spare, NARROW);
    }
    let first = window.x.clamp(bounds.x, bounds.right()) as usize;
    let samples = plane.samples_as::<S>();
    for (i, y) in (window.y..window.bottom()).enumerate() {
        let row = &samples[plane.offset(0, y.clamp(bounds.y, bounds.bottom() - 1))..];
        let out = &mut spare[i * stride..];
        // The kernels cannot ask for what lies further right, since they see only the copy.
        prefetch(row, first + 96);
        for x in (0..start).step_by(PIECE) {
            out[x..][..PIECE].fill(row[bounds.x as usize]);
        }
        for x in (0..end - start).step_by(PIECE) {
            out[start + x..][..PIECE].copy_from_slice(&row[first + x..][..PIECE]);
        }
        for x in (end..w).step_by(PIECE) {
            out[x..][..PIECE].fill(row[bounds.right() as usize - 1]);
        }
    }
    Block::new(spare, stride)
}

#[cfg(test)]
mod tests;
