//! The separable inverse transforms (8.7.4.1, 8.7.4.4).

use std::ops::{Add, Mul, Shr};

use blockscope_core::simd;
use blockscope_core::trace::TransformKind;

use super::{Coefficients, MAX_FREQUENCIES};
use crate::tables::transforms::{dct2, dct8, dst7};

pub(super) const MAX_SIDE: usize = 64;
/// The shift after the vertical pass.
pub(super) const FIRST_SHIFT: u32 = 7;
/// CoeffMax without extended precision.
const NARROW_MAX: i32 = i16::MAX as i32;

/// The basis functions of one transform, padded with zeros.
#[repr(C, align(64))]
pub(super) struct Basis {
    /// Each two functions interleaved, as `Vector::zip16` would leave them.
    pub(super) zipped: [[[i16; MAX_SIDE]; 2]; MAX_FREQUENCIES / 2],
    functions: [[i8; MAX_SIDE]; MAX_FREQUENCIES],
}

impl Basis {
    const fn new(kind: TransformKind, size: usize) -> Self {
        let mut basis = Self { zipped: [[[0; _]; 2]; _], functions: [[0; _]; _] };
        let mut i = 0;
        while i < size * size && i < size * MAX_FREQUENCIES {
            let (k, n) = (i / size, i % size);
            basis.functions[k][n] = match kind {
                TransformKind::Dst7 => dst7(size, k, n),
                TransformKind::Dct8 => dct8(size, k, n),
                _ => dct2(size, k, n),
            };
            basis.zipped[k / 2][n / 4 % 2][n / 8 * 8 + n % 4 * 2 + k % 2] = basis.functions[k][n] as i16;
            i += 1;
        }
        basis
    }

    /// The bases of `N` sizes, each twice the one before.
    const fn family<const N: usize>(kind: TransformKind, smallest: usize) -> [Self; N] {
        let (mut family, mut i) = ([const { Self::new(TransformKind::Dct2, 0) }; N], 0);
        while i < N {
            family[i] = Self::new(kind, smallest << i);
            i += 1;
        }
        family
    }

    #[inline(always)]
    fn of(kind: TransformKind, size: usize) -> &'static Self {
        static DCT2: [Basis; 6] = Basis::family(TransformKind::Dct2, 2);
        static DST7: [Basis; 4] = Basis::family(TransformKind::Dst7, 4);
        static DCT8: [Basis; 4] = Basis::family(TransformKind::Dct8, 4);
        let (family, smallest): (&[Basis], _) = match kind {
            TransformKind::Dst7 => (&DST7, 2),
            TransformKind::Dct8 => (&DCT8, 2),
            _ => (&DCT2, 1),
        };
        &family[(size.ilog2() - smallest) as usize]
    }
}

/// `i32` holds the sums of 16-bit coefficients; extended precision needs `i64`.
trait Sum: Copy + From<i32> + Add<Output = Self> + Mul<Output = Self> + Shr<u32, Output = Self> {
    fn narrowed(self) -> i32;
}

impl Sum for i32 {
    #[inline(always)]
    fn narrowed(self) -> i32 {
        self
    }
}

impl Sum for i64 {
    #[inline(always)]
    fn narrowed(self) -> i32 {
        self as i32
    }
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
        [Basis::of(self.kinds[0], self.w), Basis::of(self.kinds[1], self.h)]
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
        let (w, h, (used_w, used_h)) = (self.w, self.h, coefficients.used);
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
        let mut sums = [S::from(1 << (shift - 1)); N];
        for (function, weight) in basis.functions.iter().zip(weights) {
            (0..N).for_each(|n| sums[n] = sums[n] + S::from(function[n].into()) * S::from(weight));
        }
        out[..N].iter_mut().zip(sums).for_each(|(out, sum)| *out = (sum >> shift).narrowed());
    }
    let basis = Basis::of(kind, out.len());
    match out.len() {
        2 => sized::<S, 2>(basis, weights, shift, out),
        4 => sized::<S, 4>(basis, weights, shift, out),
        8 => sized::<S, 8>(basis, weights, shift, out),
        16 => sized::<S, 16>(basis, weights, shift, out),
        32 => sized::<S, 32>(basis, weights, shift, out),
        _ => sized::<S, 64>(basis, weights, shift, out),
    }
}
