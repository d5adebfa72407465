//! The prediction modes for vectors, up to 12 bits. A vector is as wide as the block, or a part of it.
#![allow(unsafe_code)]

mod angular;
mod cclm;
mod flat;
mod mip;

use std::marker::PhantomData;

use blockscope_core::kernels::{BlockMut, Kernel, Vector};
pub(super) use cclm::FromLuma;

use super::border::{LEAD, Line};
use super::{IntraBlock, IntraPredictor, Method};

const MAX_BIT_DEPTH: u8 = 12;
/// The side of the largest block.
const MAX_SIDE: usize = 64;

/// 0, 1, 2 and so on.
static COUNT: [i16; MAX_SIDE] = {
    let mut count = [0; MAX_SIDE];
    let mut i = 0;
    while i < MAX_SIDE {
        count[i] = i as i16;
        i += 1;
    }
    count
};

/// Predicts a block from the border that is loaded.
pub(super) struct Predict<'a, 'b> {
    pub(super) predictor: &'a mut IntraPredictor,
    pub(super) block: &'a IntraBlock,
    pub(super) bit_depth: u8,
    pub(super) out: BlockMut<'b>,
}

impl Predict<'_, '_> {
    #[inline]
    pub(super) fn lanes(&self) -> usize {
        if self.bit_depth <= MAX_BIT_DEPTH { self.out.w } else { 0 }
    }
}

impl Kernel for Predict<'_, '_> {
    const MIN_LANES: usize = 4;

    fn plain(self) {
        self.predictor.predict_plainly(self.block, self.bit_depth, self.out);
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        let Self { predictor: IntraPredictor { border, transposed }, block, bit_depth, mut out } = self;
        let may_correct = block.may_correct((out.w, out.h));
        // SAFETY: the caller vouches for `V`.
        let max = unsafe { V::splat16((1 << bit_depth) - 1) };
        let mut out = Target::new(&mut out, max);
        // Both begin beside the block's first sample.
        let start = LEAD + 1 + block.line;
        let (above, left) = (&border.above[start..], &border.left[start..]);
        match block.method {
            Method::Planar => flat::planar(above, left, may_correct, &mut out),
            Method::Dc => flat::dc(above, left, may_correct, &mut out),
            Method::Matrix { mode, transposed } => mip::predict(above, left, mode, transposed, bit_depth, &mut out),
            Method::Angular(mode) => {
                angular::predict(&block.angular(mode, (out.w, out.h)), border, transposed, &mut out);
            }
        }
    }
}

/// Loads the first values of a slice, with `proof` to show that the processor has the vector type.
#[inline(always)]
fn load<V: Vector, T>(_proof: V, from: &[T]) -> V {
    assert!(size_of_val(from) >= 2 * V::LANES);
    // SAFETY: a value of the type exists, and the length was checked.
    unsafe { V::load(from.as_ptr()) }
}

/// Loads from a reference line without a branch. Past its end, where no result depends on the
/// samples, the load stops short.
#[inline(always)]
fn load_line<V: Vector>(proof: V, line: &Line, at: usize) -> V {
    load(proof, &line[at.min(line.len() - V::LANES)..])
}

/// Two factors for [`Vector::multiply_pairs`].
#[inline(always)]
fn pair<V: Vector>(_proof: V, even: i16, odd: i16) -> V {
    // SAFETY: a value of the type exists.
    unsafe { V::splat_pair(even, odd) }
}

/// A block to predict, whose bounds have been checked once for all.
struct Target<'a, V> {
    corner: *mut u16,
    stride: usize,
    w: usize,
    h: usize,
    /// The largest sample value.
    max: V,
    block: PhantomData<&'a mut [u16]>,
}

impl<'a, V: Vector> Target<'a, V> {
    #[inline(always)]
    fn new(block: &'a mut BlockMut, max: V) -> Self {
        let BlockMut { stride, w, h, .. } = *block;
        assert!(w.is_multiple_of(V::LANES) && w <= MAX_SIDE && h <= MAX_SIDE);
        Self { corner: block.checked_pointer(), stride, w, h, max, block: PhantomData }
    }

    /// The first column of each vector.
    #[inline(always)]
    fn columns(&self) -> impl Iterator<Item = usize> + use<V> {
        (0..self.w / V::LANES).map(|i| i * V::LANES)
    }

    #[inline(always)]
    fn address(&self, x: usize, y: usize) -> *mut u16 {
        assert!(x + V::LANES <= self.w && y < self.h);
        self.corner.wrapping_add(y * self.stride + x)
    }

    #[inline(always)]
    fn get(&self, x: usize, y: usize) -> V {
        // SAFETY: a value of `V` exists, and the vector is inside the block.
        unsafe { V::load(self.address(x, y)) }
    }

    #[inline(always)]
    fn put(&mut self, x: usize, y: usize, samples: V) {
        // SAFETY: the vector is inside the block.
        unsafe { samples.store(self.address(x, y)) }
    }

    #[inline(always)]
    fn clip(&self, samples: V) -> V {
        samples.clamp16(samples.constant16(0), self.max)
    }
}
