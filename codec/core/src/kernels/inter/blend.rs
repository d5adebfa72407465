#![allow(unsafe_code)]

use super::{BIAS, Intermediate, headroom};
use crate::kernels::{Block, BlockMut, Kernel, Vector, strips};

/// The parameters of weighted sample prediction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Weights {
    pub log2_denominator: u8,
    pub factors: [i16; 2],
    /// At the samples' bit depth.
    pub offsets: [i32; 2],
}

impl Weights {
    /// Default weighted prediction, of two predictions or of one given twice.
    pub const AVERAGE: Self = Self::uni(0, 1, 0);

    pub const fn uni(log2_denominator: u8, factor: i16, offset: i32) -> Self {
        Self { log2_denominator, factors: [factor; 2], offsets: [offset; 2] }
    }
}

pub(super) struct Blend<'a, T> {
    pub(super) predictions: [Block<'a, T>; 2],
    pub(super) weights: Weights,
    pub(super) bit_depth: u8,
    pub(super) out: BlockMut<'a>,
}

impl<T> Blend<'_, T> {
    /// What is added to the weighted sum, and the shift that follows.
    #[inline(always)]
    fn rounding(&self) -> (i32, u32) {
        let Weights { log2_denominator, factors, offsets } = self.weights;
        let shift = u32::from(log2_denominator) + headroom(self.bit_depth);
        (((offsets[0] + offsets[1] + 1) << shift) + BIAS * i32::from(factors[0] + factors[1]), shift + 1)
    }
}

impl<T: Intermediate> Kernel for Blend<'_, T> {
    fn plain(mut self) {
        let (offset, shift) = self.rounding();
        let [first, second] = self.weights.factors.map(i32::from);
        let max = (1 << self.bit_depth) - 1;
        for y in 0..self.out.h {
            let [a, b] = self.predictions.map(|prediction| prediction.row(y, self.out.w));
            for ((out, &a), &b) in self.out.row(y).iter_mut().zip(a).zip(b) {
                *out = ((a.into() * first + b.into() * second + offset) >> shift).max(0).min(max) as u16;
            }
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        assert!(size_of::<T>() == 2);
        let (offset, shift) = self.rounding();
        let [first, second] = self.predictions;
        let (w, h) = (self.out.w, self.out.h);
        let (a, b) = (first.checked_pointer(w, h), second.checked_pointer(w, h));
        let out = self.out.checked_pointer();
        // SAFETY: the caller vouches for `V`; all three blocks were just checked to hold w by h values.
        unsafe {
            let factors = V::splat_pair(self.weights.factors[0], self.weights.factors[1]);
            let offset = V::splat32(offset);
            let zero = V::splat16(0);
            let max = V::splat16((1 << self.bit_depth) - 1);
            for x in strips::<V>(w) {
                for y in 0..h {
                    let pairs = V::load(a.add(y * first.stride + x)).zip16(V::load(b.add(y * second.stride + x)));
                    let low = pairs[0].multiply_pairs(factors).add32(offset).shr32(shift);
                    let high = pairs[1].multiply_pairs(factors).add32(offset).shr32(shift);
                    low.pack32(high).clamp16(zero, max).store(out.add(y * self.out.stride + x));
                }
            }
        }
    }
}
