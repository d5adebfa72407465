//! Weighted sample prediction (8.4.2.3.2).
#![allow(unsafe_code)]

use blockscope_core::kernels::{Block, BlockMut, Kernel, Vector};

use crate::model::Weighting;

/// Turns `out` into `(out * weights[0] + second * weights[1] + addend) >> shift`.
pub(super) struct Weigh<'a> {
    out: BlockMut<'a>,
    /// Without gaps between its rows.
    second: Option<&'a [u16]>,
    weights: [i16; 2],
    addend: i32,
    shift: u32,
    max: i16,
}

impl<'a> Weigh<'a> {
    #[inline(always)]
    pub(super) fn new(out: BlockMut<'a>, second: Option<&'a [u16]>, weighting: Weighting, max: i16) -> Self {
        let Weighting { log2_denominator, weights, offsets } = weighting;
        let offset = i32::from(offsets[0]) + i32::from(offsets[1]);
        let shift = u32::from(log2_denominator) + u32::from(second.is_some());
        let (weights, offset) =
            if second.is_some() { (weights, (offset + 1) >> 1) } else { ([weights[0] + weights[1], 0], offset) };
        Self { out, second, weights, addend: (offset << shift) + (1 << shift) / 2, shift, max }
    }
}

impl Kernel for Weigh<'_> {
    fn plain(mut self) {
        let w = self.out.w;
        let [first_weight, second_weight] = self.weights.map(i32::from);
        for y in 0..self.out.h {
            let second = self.second.map_or(&[0; crate::model::InterBlock::MAX_WIDTH][..], |second| &second[y * w..]);
            for (out, &second) in self.out.row(y).iter_mut().zip(second) {
                let sum = i32::from(*out) * first_weight + i32::from(second) * second_weight + self.addend;
                *out = (sum >> self.shift).clamp(0, self.max.into()) as u16;
            }
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let w = self.out.w;
        let h = self.out.h;
        let stride = self.out.stride;
        assert!(w.is_multiple_of(V::LANES));
        let to = self.out.checked_pointer();
        let (second, second_stride) = match self.second {
            Some(second) => (Block::new(second, w).checked_pointer(w, h), w),
            None => (to.cast_const(), stride),
        };
        // SAFETY: both blocks were checked, a strip ends inside them, and the caller vouches for V.
        unsafe {
            let weights = V::splat_pair(self.weights[0], self.weights[1]);
            let addend = V::splat32(self.addend);
            let (zero, max) = (V::splat16(0), V::splat16(self.max));
            for x in (0..w).step_by(V::LANES) {
                for y in 0..h {
                    let to = to.add(y * stride + x);
                    let [low, high] = V::load(to).zip16(V::load(second.add(y * second_stride + x)));
                    let low = low.multiply_pairs(weights).add32(addend).shr32(self.shift);
                    let high = high.multiply_pairs(weights).add32(addend).shr32(self.shift);
                    low.pack32(high).clamp16(zero, max).store(to);
                }
            }
        }
    }
}
