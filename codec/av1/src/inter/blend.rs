//! Mixing two predictions (7.11.3.1, 7.11.3.10, 7.11.3.14). The rows of all inputs follow each other without a gap.
#![allow(unsafe_code)]

use blockscope_core::kernels::{BlockMut, Kernel, Vector};

use super::output::{BIAS, headroom};
use crate::model::rounded;

/// Masks count 64ths.
const MASK_BITS: u32 = 6;

/// The weight at (x, y) is `values[y * stride + x]`, or `values[y * stride]` for all of a row.
#[derive(Clone, Copy)]
pub(super) struct Mask<'a> {
    pub(super) values: &'a [u8],
    pub(super) stride: usize,
    pub(super) is_by_row: bool,
}

impl Mask<'_> {
    fn at(&self, x: usize, y: usize) -> i32 {
        self.values[y * self.stride + if self.is_by_row { 0 } else { x }].into()
    }

    /// # Safety
    /// The processor has `V`.
    #[inline(always)]
    unsafe fn lanes<V: Vector>(&self, x: usize, y: usize) -> V {
        // SAFETY: the caller's promise, and the slice has the lanes.
        unsafe {
            match self.is_by_row {
                true => V::splat16(self.values[y * self.stride].into()),
                false => V::load_bytes(self.values[y * self.stride + x..][..V::LANES].as_ptr()),
            }
        }
    }
}

/// Of two fine predictions. The mask weighs the first.
pub(super) struct Compound<'a, 'b> {
    pub(super) predictions: [&'a [i16]; 2],
    pub(super) mask: Mask<'a>,
    pub(super) bit_depth: u8,
    pub(super) out: BlockMut<'b>,
}

impl Kernel for Compound<'_, '_> {
    const MIN_LANES: usize = 4;
    const MAX_LANES: usize = 16;

    fn plain(mut self) {
        let (w, shift, max) = (self.out.w, MASK_BITS + headroom(self.bit_depth), (1 << self.bit_depth) - 1);
        for y in 0..self.out.h {
            for (x, out) in self.out.row(y).iter_mut().enumerate() {
                let ([first, second], weight) = (self.predictions.map(|it| it[y * w + x]), self.mask.at(x, y));
                let sum = weight * i32::from(first) + (64 - weight) * i32::from(second) + (BIAS << MASK_BITS);
                *out = rounded(sum, shift).clamp(0, max) as u16;
            }
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let (w, h, shift) = (self.out.w, self.out.h, MASK_BITS + headroom(self.bit_depth));
        let [first, second] = self.predictions.map(|it| it[..w * h].as_ptr());
        let out = self.out.checked_pointer();
        // SAFETY: the caller vouches for `V`, and all three blocks were just checked.
        unsafe {
            let (start, max) =
                (V::splat32((BIAS << MASK_BITS) + (1 << shift) / 2), V::splat16((1 << self.bit_depth) - 1));
            for y in 0..h {
                for x in (0..w / V::LANES).map(|strip| strip * V::LANES) {
                    let weight = self.mask.lanes::<V>(x, y);
                    let weights = weight.zip16(V::splat16(64).sub16(weight));
                    let values = V::load(first.add(y * w + x)).zip16(V::load(second.add(y * w + x)));
                    let low = values[0].multiply_pairs(weights[0]).add32(start).shr32(shift);
                    let high = values[1].multiply_pairs(weights[1]).add32(start).shr32(shift);
                    low.pack32(high).store_clipped(out.add(y * self.out.stride + x), max);
                }
            }
        }
    }
}

/// Mixes other samples into those that are there, which the mask weighs.
pub(super) struct Overlay<'a, 'b> {
    pub(super) other: &'a [u16],
    pub(super) mask: Mask<'a>,
    pub(super) out: BlockMut<'b>,
}

impl Kernel for Overlay<'_, '_> {
    const MIN_LANES: usize = 4;
    const MAX_LANES: usize = 16;

    fn plain(mut self) {
        for (y, other) in self.other.chunks_exact(self.out.w).take(self.out.h).enumerate() {
            for (x, (out, &other)) in self.out.row(y).iter_mut().zip(other).enumerate() {
                let weight = self.mask.at(x, y);
                *out = rounded(weight * i32::from(*out) + (64 - weight) * i32::from(other), MASK_BITS) as u16;
            }
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let (w, h) = (self.out.w, self.out.h);
        let (other, out) = (self.other[..w * h].as_ptr(), self.out.checked_pointer());
        for y in 0..h {
            for x in (0..w / V::LANES).map(|strip| strip * V::LANES) {
                // SAFETY: the caller vouches for `V`, and both blocks were just checked.
                unsafe {
                    let (out, other) = (out.add(y * self.out.stride + x), V::load(other.add(y * w + x)));
                    // As a fraction of 15 bits, a whole weight fits only when it is negative.
                    let negative = self.mask.lanes::<V>(x, y).mul16(V::splat16(-1 << (15 - MASK_BITS)));
                    other.add16(other.sub16(V::load(out)).mul_fraction16(negative)).store(out);
                }
            }
        }
    }
}
