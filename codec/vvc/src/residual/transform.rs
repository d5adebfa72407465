//! The separable inverse transforms (8.7.4.1, 8.7.4.4).

use blockscope_core::kernels::transform::{self, Sum};
use blockscope_core::simd;
use blockscope_core::trace::TransformKind;

use super::{Coefficients, MAX_FREQUENCIES};
use crate::tables::transforms::{dct2, dct8, dst7};

pub(super) const MAX_SIDE: usize = 64;
/// The shift after the vertical pass.
pub(super) const FIRST_SHIFT: u32 = 7;
/// CoeffMax without extended precision.
const NARROW_MAX: i32 = i16::MAX as i32;

pub(super) type Basis = transform::Basis<MAX_SIDE>;

/// `transMatrix` in `N` sizes, each twice the one before.
const fn family<const N: usize>(kind: TransformKind, smallest: usize) -> [Basis; N] {
    let mut family = [const { Basis::zeros(0) }; N];
    let mut member = 0;
    while member < N {
        let size = smallest << member;
        family[member].size = size;
        let mut i = 0;
        while i < size * size && i < size * MAX_FREQUENCIES {
            let (k, n) = (i / size, i % size);
            let value = match kind {
                TransformKind::Dst7 => dst7(size, k, n),
                TransformKind::Dct8 => dct8(size, k, n),
                _ => dct2(size, k, n),
            };
            family[member].set(k, n, value as i16);
            i += 1;
        }
        member += 1;
    }
    family
}

#[inline(always)]
fn basis(kind: TransformKind, size: usize) -> &'static Basis {
    static DCT2: [Basis; 6] = family(TransformKind::Dct2, 2);
    static DST7: [Basis; 4] = family(TransformKind::Dst7, 4);
    static DCT8: [Basis; 4] = family(TransformKind::Dct8, 4);
    let (family, smallest): (&[Basis], _) = match kind {
        TransformKind::Dst7 => (&DST7, 2),
        TransformKind::Dct8 => (&DCT8, 2),
        _ => (&DCT2, 1),
    };
    &family[(size.ilog2() - smallest) as usize]
}

#[derive(Clone, Copy)]
pub(super) struct Transform {
    /// Horizontal and vertical.
    pub(super) kinds: [TransformKind; 2],
    pub(super) w: usize,
    pub(super) h: usize,
    /// CoeffMax.
    pub(super) max: i32,
    /// `bdShift`.
    pub(super) shift: u32,
}

impl Transform {
    /// Whether it has two passes, both on 16-bit values.
    #[inline(always)]
    pub(super) fn is_narrow_and_two_dimensional(&self) -> bool {
        self.kinds[0] != TransformKind::Skip && self.max == NARROW_MAX && self.w.min(self.h) > 1
    }

    /// Horizontal and vertical, for a transform of two dimensions.
    #[inline(always)]
    pub(super) fn bases(&self) -> [&'static Basis; 2] {
        [basis(self.kinds[0], self.w), basis(self.kinds[1], self.h)]
    }

    /// Writes the residual by rows, and clears the coefficients. `columns` is scratch space.
    pub(super) fn inverse(&self, coefficients: &mut Coefficients, columns: &mut [i32], out: &mut [i32]) {
        if self.kinds[0] == TransformKind::Skip {
            out.chunks_exact_mut(self.w)
                .zip(&coefficients.rows)
                .for_each(|(out, row)| out.copy_from_slice(&row[..self.w]));
        } else if self.max > NARROW_MAX {
            self.passes::<i64>(coefficients, columns, out);
        } else {
            simd::vectorised(
                #[inline(always)]
                || self.passes::<i32>(coefficients, columns, out),
            );
        }
        coefficients.clear();
    }

    #[inline(always)]
    fn passes<S: Sum>(&self, coefficients: &Coefficients, columns: &mut [i32], out: &mut [i32]) {
        let (w, h) = (self.w, self.h);
        let (used_w, used_h) = coefficients.used;
        let column = |x: usize| coefficients.rows[..used_h].iter().map(move |row| row[x]);
        if w == 1 {
            return combine::<S>(self.kinds[1], column(0), self.shift + 1, out);
        }
        if h == 1 {
            return combine::<S>(self.kinds[0], coefficients.rows[0][..used_w].iter().copied(), self.shift + 1, out);
        }
        let columns = &mut columns[..used_w * h];
        for (x, out) in columns.chunks_exact_mut(h).enumerate() {
            combine::<S>(self.kinds[1], column(x), FIRST_SHIFT, out);
        }
        columns.iter_mut().for_each(|value| *value = (*value).max(!self.max).min(self.max));
        for (y, out) in out.chunks_exact_mut(w).enumerate() {
            combine::<S>(self.kinds[0], (0..used_w).map(|x| columns[x * h + y]), self.shift, out);
        }
    }
}

/// Adds up the first basis functions with the given weights, and rounds.
#[inline(always)]
fn combine<S: Sum>(kind: TransformKind, weights: impl Iterator<Item = i32>, shift: u32, out: &mut [i32]) {
    #[inline(always)]
    fn sized<S: Sum, const N: usize>(basis: &Basis, weights: impl Iterator<Item = i32>, shift: u32, out: &mut [i32]) {
        out[..N].iter_mut().zip(basis.combine::<S, N>(weights, shift)).for_each(|(out, sum)| *out = sum.narrowed());
    }
    let basis = basis(kind, out.len());
    match out.len() {
        2 => sized::<S, 2>(basis, weights, shift, out),
        4 => sized::<S, 4>(basis, weights, shift, out),
        8 => sized::<S, 8>(basis, weights, shift, out),
        16 => sized::<S, 16>(basis, weights, shift, out),
        32 => sized::<S, 32>(basis, weights, shift, out),
        _ => sized::<S, 64>(basis, weights, shift, out),
    }
}
