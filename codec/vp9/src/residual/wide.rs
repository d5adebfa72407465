//! The inverse transform of a block at any bit depth, four lines at a time.

use super::lines::{Lanes, WEIGHT_BITS, adst, dct};
use crate::model::{Level, TxType, rounded};

/// A conforming stream keeps all values in range, and another one makes them wrap around.
#[derive(Clone, Copy, Default)]
struct Four([i32; 4]);

#[inline(always)]
fn each<T: Copy + Default>(value_at: impl Fn(usize) -> T) -> [T; 4] {
    [value_at(0), value_at(1), value_at(2), value_at(3)]
}

impl Lanes for Four {
    type Wide = [i64; 4];

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self(each(|i| self.0[i].wrapping_add(other.0[i])))
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        Self(each(|i| self.0[i].wrapping_sub(other.0[i])))
    }

    #[inline(always)]
    fn negated(self) -> Self {
        Self::default().minus(self)
    }

    #[inline(always)]
    fn times(self, weight: i16) -> Self {
        Self::rounded(each(|i| i64::from(self.0[i]) * i64::from(weight)))
    }

    #[inline(always)]
    fn weighed([a, b]: [Self; 2], weights: [i16; 2]) -> Self::Wide {
        each(|i| i64::from(a.0[i]) * i64::from(weights[0]) + i64::from(b.0[i]) * i64::from(weights[1]))
    }

    #[inline(always)]
    fn wide_butterfly(a: Self::Wide, b: Self::Wide) -> [Self::Wide; 2] {
        [each(|i| a[i] + b[i]), each(|i| a[i] - b[i])]
    }

    #[inline(always)]
    fn rounded(wide: Self::Wide) -> Self {
        Self(each(|i| ((wide[i] + (1 << (WEIGHT_BITS - 1))) >> WEIGHT_BITS) as i32))
    }
}

/// Not inlined, so that both passes share its code.
#[inline(never)]
fn transform_lines<const N: usize>(lines: &mut [Four; N], is_adst: bool) {
    blockscope_core::simd::vectorised(
        #[inline(always)]
        || *lines = if N < 32 && is_adst { adst(lines) } else { dct::<Four, N, false>(lines) },
    );
}

/// Writes the residual by rows.
pub(super) fn transform<const N: usize>(tx_type: TxType, coefficients: impl Iterator<Item = Level>, out: &mut [i32]) {
    let (mut groups, mut used, [is_adst_across, is_adst_down]) = ([[Four::default(); N]; 8], 0, tx_type.uses_adst());
    for Level { x, y, value } in coefficients {
        let (x, y) = (usize::from(x) % N, usize::from(y) % N);
        groups[y / 4][x].0[y % 4] = value;
        used = used.max(y / 4 + 1);
    }
    groups[..used].iter_mut().for_each(|rows| transform_lines(rows, is_adst_across));
    for x in (0..N).step_by(4) {
        let mut columns = [Four::default(); N];
        for (y, row) in columns.iter_mut().enumerate().take(4 * used) {
            *row = Four(each(|i| groups[y / 4][x + i].0[y % 4]));
        }
        transform_lines(&mut columns, is_adst_down);
        for (out, row) in out.chunks_exact_mut(N).zip(columns) {
            out[x..x + 4].copy_from_slice(&each(|i| rounded(row.0[i], final_shift(N))));
        }
    }
}

pub(super) const fn final_shift(side: usize) -> u32 {
    if side < 32 { side.ilog2() + 2 } else { 6 }
}

/// Of a lossless block of 4x4.
pub(super) fn walsh_hadamard(coefficients: impl Iterator<Item = Level>, out: &mut [i32]) {
    let mut rows = [[0; 4]; 4];
    coefficients.for_each(|Level { x, y, value }| rows[usize::from(y % 4)][usize::from(x % 4)] = value);
    out.copy_from_slice(blockscope_core::internal::walsh_hadamard(rows).as_flattened());
}
