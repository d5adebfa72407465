//! Weighted sample prediction (8.4.2.3.2).
#![allow(unsafe_code)]

use blockscope_core::kernels::{Block, BlockMut, Kernel, Sample, Vector};

use crate::model::Weighting;

/// Two predictions give `(a * factors[0] + b * factors[1] + addend) >> shift`.
#[derive(Clone, Copy)]
pub(super) struct Weights {
    factors: [i16; 2],
    addend: i32,
    shift: u32,
}

impl Weights {
    /// With one list, the second prediction counts for nothing.
    #[inline(always)]
    pub(super) fn new(Weighting { log2_denominator, weights, offsets }: Weighting, has_two_lists: bool) -> Self {
        let offset = i32::from(offsets[0]) + i32::from(offsets[1]);
        let shift = u32::from(log2_denominator) + u32::from(has_two_lists);
        let (factors, offset) =
            if has_two_lists { (weights, (offset + 1) >> 1) } else { ([weights[0] + weights[1], 0], offset) };
        Self { factors, addend: (offset << shift) + (1 << shift) / 2, shift }
    }

    /// For Cb and Cr, if either has a weighting. The other then gets one that changes nothing.
    #[inline(always)]
    pub(super) fn of_chroma([cb, cr]: [Option<Weighting>; 2], has_two_lists: bool) -> Option<[Self; 2]> {
        let log2_denominator = cb.or(cr)?.log2_denominator;
        let weights = [1 << log2_denominator, i16::from(has_two_lists) << log2_denominator];
        let plain = Weighting { log2_denominator, weights, offsets: [0; 2] };
        Some([Self::new(cb.unwrap_or(plain), has_two_lists), Self::new(cr.unwrap_or(plain), has_two_lists)])
    }
}

#[derive(Clone, Copy)]
pub(super) struct LaneWeights<V> {
    factors: V,
    addend: V,
    shift: u32,
}

impl<V: Vector> LaneWeights<V> {
    /// Each group of 128 bits takes its turn.
    ///
    /// # Safety
    /// The processor has `V`.
    #[inline(always)]
    pub(super) unsafe fn of_halves([a, b]: [Weights; 2]) -> Self {
        let (factors, addends) = ([[a.factors; 4], [b.factors; 4]], [[a.addend; 4], [b.addend; 4]]);
        // SAFETY: the caller's promise, and each row has 16 bytes.
        unsafe {
            let factors = V::gather_groups(|half| factors[half % 2].as_ptr());
            Self { factors, addend: V::gather_groups(|half| addends[half % 2].as_ptr()), shift: a.shift }
        }
    }

    /// Not yet clipped.
    #[inline(always)]
    pub(super) fn of(self, a: V, b: V) -> V {
        let [low, high] = a.zip16(b);
        let low = low.multiply_pairs(self.factors).add32(self.addend).shr32(self.shift);
        low.pack32(high.multiply_pairs(self.factors).add32(self.addend).shr32(self.shift))
    }
}

/// Weighs the first prediction, which `out` holds, with the second.
pub(super) struct Weigh<'a, S> {
    pub(super) out: BlockMut<'a, S>,
    /// Without gaps between its rows.
    pub(super) second: &'a [S],
    pub(super) weights: Weights,
    pub(super) max: i16,
}

impl<S: Sample> Kernel for Weigh<'_, S> {
    const MIN_LANES: usize = 4;

    fn plain(mut self) {
        let w = self.out.w;
        let Weights { factors, addend, shift } = self.weights;
        for y in 0..self.out.h {
            for (out, &second) in self.out.row(y).iter_mut().zip(&self.second[y * w..]) {
                let sum = out.signed() * i32::from(factors[0]) + second.signed() * i32::from(factors[1]) + addend;
                *out = S::of((sum >> shift).clamp(0, self.max.into()) as u16);
            }
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let (w, h, stride) = (self.out.w, self.out.h, self.out.stride);
        assert!(w.is_multiple_of(V::LANES));
        let (to, second) = (self.out.checked_pointer(), Block::new(self.second, w).checked_pointer(w, h));
        // SAFETY: both blocks were checked, a strip ends inside them, and the caller vouches for V.
        unsafe {
            let Weights { factors, addend, shift } = self.weights;
            let weights =
                LaneWeights { factors: V::splat_pair(factors[0], factors[1]), addend: V::splat32(addend), shift };
            let max = V::splat16(self.max);
            for x in (0..w).step_by(V::LANES) {
                for y in 0..h {
                    let to = to.add(y * stride + x);
                    weights.of(V::load_samples(to), V::load_samples(second.add(y * w + x))).store_clipped(to, max);
                }
            }
        }
    }
}
