//! The separable inverse transforms (8.7.4.1, 8.7.4.4).

use std::ops::{Add, Mul, Shr};
use std::sync::LazyLock;

use blockscope_core::trace::TransformKind;

use super::{Coefficients, MAX_FREQUENCIES};
use crate::tables::transforms::{dct2, dct8, dst7};

/// The basis functions one after another, by kind and log2 of the size.
static MATRICES: LazyLock<[[Vec<i32>; 7]; 3]> = LazyLock::new(|| {
    let kinds: [(fn(usize, usize, usize) -> i8, _); 3] = [(dct2, 2..=64), (dst7, 4..=32), (dct8, 4..=32)];
    kinds.map(|(sample, sizes)| {
        std::array::from_fn(|log2| {
            let size = 1 << log2;
            let count = if sizes.contains(&size) { size * size.min(MAX_FREQUENCIES) } else { 0 };
            (0..count).map(|i| sample(size, i / size, i % size).into()).collect()
        })
    })
});

fn matrix(kind: TransformKind, size: usize) -> &'static [i32] {
    let kind = match kind {
        TransformKind::Dst7 => 1,
        TransformKind::Dct8 => 2,
        _ => 0,
    };
    &MATRICES[kind][size.ilog2() as usize]
}

/// `i32` holds the sums of 16-bit coefficients; extended precision needs `i64`.
pub(super) trait Sum:
    Copy + From<i32> + Add<Output = Self> + Mul<Output = Self> + Shr<u32, Output = Self>
{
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
    /// Writes the residual by rows. `columns` is scratch space.
    #[inline(always)]
    pub(super) fn inverse<S: Sum>(&self, coefficients: &Coefficients, columns: &mut [i32], out: &mut [i32]) {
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
            combine::<S>(self.kinds[1], column(x), 7, out);
        }
        columns.iter_mut().for_each(|value| *value = (*value).max(!self.max).min(self.max));
        for (y, out) in out.chunks_exact_mut(w).enumerate() {
            combine::<S>(self.kinds[0], columns[y..].iter().step_by(h).copied(), self.shift, out);
        }
    }
}

/// Adds up the first basis functions with the given weights, and rounds.
#[inline(always)]
fn combine<S: Sum>(kind: TransformKind, weights: impl Iterator<Item = i32>, shift: u32, out: &mut [i32]) {
    #[inline(always)]
    fn sized<S: Sum, const N: usize>(matrix: &[i32], weights: impl Iterator<Item = i32>, shift: u32, out: &mut [i32]) {
        let mut sums = [S::from(1 << (shift - 1)); N];
        for (basis, weight) in matrix.as_chunks::<N>().0.iter().zip(weights) {
            (0..N).for_each(|n| sums[n] = sums[n] + S::from(basis[n]) * S::from(weight));
        }
        out[..N].iter_mut().zip(sums).for_each(|(out, sum)| *out = (sum >> shift).narrowed());
    }
    let matrix = matrix(kind, out.len());
    match out.len() {
        2 => sized::<S, 2>(matrix, weights, shift, out),
        4 => sized::<S, 4>(matrix, weights, shift, out),
        8 => sized::<S, 8>(matrix, weights, shift, out),
        16 => sized::<S, 16>(matrix, weights, shift, out),
        32 => sized::<S, 32>(matrix, weights, shift, out),
        _ => sized::<S, 64>(matrix, weights, shift, out),
    }
}
