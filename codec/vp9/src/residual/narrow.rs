//! The inverse transform for 8-bit samples, where all values on the way fit 16 bits.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;

use blockscope_core::kernels::{BlockMut, Kernel, Sample, Vector, transpose};

use super::lines::{Lanes, WEIGHT_BITS, adst, dct};
use super::wide::{self, final_shift};
use super::{Scaler, add};
use crate::model::{Level, TxType};

/// The coefficients of a block by column and by row. All are zero between blocks.
#[repr(align(64))]
pub(super) struct Coefficients([i16; 32 * 32]);

impl Default for Coefficients {
    fn default() -> Self {
        Self([0; _])
    }
}

/// Adds a block's residual to its prediction. The two versions differ only on a stream that does not keep to 16 bits.
pub(super) struct Inverse<'a, 'b, S, const N: usize> {
    pub(super) levels: &'a [Level],
    pub(super) scaler: Scaler,
    pub(super) tx_type: TxType,
    pub(super) coefficients: &'a mut Coefficients,
    pub(super) out: BlockMut<'b, S>,
}

impl<S: Sample, const N: usize> Kernel for Inverse<'_, '_, S, N> {
    const MIN_LANES: usize = if N < 16 { N } else { 16 };
    const MAX_LANES: usize = Self::MIN_LANES;

    fn plain(self) {
        let mut residual = [[0; N]; N];
        wide::transform::<N>(self.tx_type, self.scaler.all(self.levels), residual.as_flattened_mut());
        add(residual.as_flattened(), 255, self.out);
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let (mut columns, mut rows) = (0, 0);
        for Level { x, y, value } in self.scaler.all(self.levels) {
            let (x, y) = (usize::from(x) % N, usize::from(y) % N);
            self.coefficients.0[x * N + y] = value as i16;
            (columns, rows) = (columns | x, rows | y);
        }
        let [is_adst_across, is_adst_down] = self.tx_type.uses_adst();
        assert!((self.out.w, self.out.h) == (N, N));
        let (coefficients, out) = (self.coefficients.0.as_mut_ptr(), self.out.checked_pointer());
        let mut between = MaybeUninit::<[[i16; N]; N]>::uninit();
        let between = between.as_mut_ptr().cast::<i16>();
        // SAFETY: the caller vouches for `V`, and all three blocks have N by N values. The second pass leaves out the
        // rows of `between` that the first has not written.
        unsafe {
            let zero = V::splat16(0);
            let is_short = rows < N / 2;
            for top in (0..if N > V::LANES && is_short { 1 } else { N / V::LANES }).map(|strip| strip * V::LANES) {
                let is_narrow = columns < N / 2;
                let lines = transform_lines::<V, N>(coefficients.add(top), is_narrow, is_adst_across);
                for x in 0..N / 2 {
                    zero.store(coefficients.add(x * N + top));
                    zero.store(coefficients.add((x + N / 2) * N + top));
                }
                store_transposed(&lines, between.add(top * N));
            }
            for x in (0..N / V::LANES).map(|strip| strip * V::LANES) {
                let lines = transform_lines::<V, N>(between.add(x), is_short, is_adst_down);
                for (y, Words(values)) in lines.iter().enumerate() {
                    let out = out.add(y * self.out.stride + x);
                    V::load_samples(out)
                        .add16(values.rounding_shr16(final_shift(N)))
                        .store_clipped(out, V::splat16(255));
                }
            }
        }
    }
}

/// # Safety
/// The processor has `V`. There are `N` rows of lanes, `N` values apart, or half as many with `is_sparse` where `N` is 32.
#[inline(always)]
unsafe fn transform_lines<V: Vector, const N: usize>(
    first: *const i16,
    is_sparse: bool,
    is_adst: bool,
) -> [Words<V>; N] {
    // SAFETY: the caller's promise.
    unsafe {
        let mut inputs = [Words(V::splat16(0)); N];
        for (i, input) in inputs.iter_mut().enumerate().take(N / 2) {
            *input = Words(V::load(first.add(i * N)));
        }
        if N > 8 && is_sparse && (N == 32 || !is_adst) {
            return dct::<_, N, true>(&inputs);
        }
        for (i, input) in inputs.iter_mut().enumerate().skip(N / 2) {
            *input = Words(V::load(first.add(i * N)));
        }
        if N < 32 && is_adst { adst(&inputs) } else { dct::<_, N, false>(&inputs) }
    }
}

/// # Safety
/// There is a row of `N` values for each lane.
#[inline(always)]
unsafe fn store_transposed<V: Vector, const N: usize>(lines: &[Words<V>; N], first: *mut i16) {
    for x in (0..N.div_ceil(8)).map(|i| 8 * i) {
        let mut columns = [lines[0].0; 8];
        for (i, column) in columns.iter_mut().enumerate() {
            *column = lines[(x + i) % N].0;
        }
        for (y, row) in transpose(columns).into_iter().enumerate().take(N) {
            // SAFETY: the caller's promise.
            unsafe { if N == 4 { row.store(first.add(y * N)) } else { row.store_groups(first.add(y * N + x), 8 * N) } }
        }
    }
}

#[derive(Clone, Copy)]
struct Words<V>(V);

impl<V: Vector> Lanes for Words<V> {
    /// The low lanes of each group, and the high ones.
    type Wide = [V; 2];

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self(self.0.add16(other.0))
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        Self(self.0.sub16(other.0))
    }

    #[inline(always)]
    fn negated(self) -> Self {
        Self(self.0.constant16(0).sub16(self.0))
    }

    #[inline(always)]
    fn times(self, weight: i16) -> Self {
        Self(self.0.mul_fraction16(self.0.constant16(2 * weight)))
    }

    #[inline(always)]
    fn weighed([a, b]: [Self; 2], [first, second]: [i16; 2]) -> Self::Wide {
        // SAFETY: there is a value of this type.
        let ([low, high], weights) = (a.0.zip16(b.0), unsafe { V::splat_pair(first, second) });
        [low.multiply_pairs(weights), high.multiply_pairs(weights)]
    }

    #[inline(always)]
    fn wide_butterfly(a: Self::Wide, b: Self::Wide) -> [Self::Wide; 2] {
        [[a[0].add32(b[0]), a[1].add32(b[1])], [a[0].sub32(b[0]), a[1].sub32(b[1])]]
    }

    #[inline(always)]
    fn rounded([low, high]: Self::Wide) -> Self {
        // SAFETY: there is a value of this type.
        let half = unsafe { V::splat32(1 << (WEIGHT_BITS - 1)) };
        let low = low.add32(half).shr32(WEIGHT_BITS);
        Self(low.pack32(if V::LANES > 4 { high.add32(half).shr32(WEIGHT_BITS) } else { low }))
    }
}
