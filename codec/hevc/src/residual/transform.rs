//! The inverse transforms (8.6.4.2), as sums over only the columns and rows that have levels.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;

use blockscope_core::kernels::{Kernel, Vector, transform};
use blockscope_core::trace::TransformKind;

use super::MAX_AREA;
use crate::model::Level;
use crate::tables::{COSINES, DST_MATRIX};

pub(super) type Basis = transform::Basis<32>;

#[inline]
pub(super) fn basis(kind: TransformKind, log2_size: u8) -> Option<&'static Basis> {
    static DST: Basis = matrix(4, true);
    static DCT: [Basis; 4] = [matrix(4, false), matrix(8, false), matrix(16, false), matrix(32, false)];
    match kind {
        TransformKind::Dct2 => Some(&DCT[usize::from(log2_size - 2)]),
        TransformKind::Dst7 => Some(&DST),
        _ => None,
    }
}

/// `transMatrix`.
const fn matrix(size: usize, is_dst: bool) -> Basis {
    let mut basis = Basis::zeros(size);
    let mut i = 0;
    while i < size * size {
        let (k, n) = (i / size, i % size);
        basis.set(k, n, matrix_entry(size, is_dst, k, n));
        i += 1;
    }
    basis
}

/// Sample `n` of basis function `k`.
pub const fn matrix_entry(size: usize, is_dst: bool, k: usize, n: usize) -> i16 {
    if is_dst { DST_MATRIX[k][n] } else { cosine(k * (32 / size) * (2 * n + 1) % 128) }
}

/// The matrix entry for an angle in steps of pi / 64.
const fn cosine(angle: usize) -> i16 {
    let angle = if angle > 64 { 128 - angle } else { angle };
    if angle > 32 { -COSINES[64 - angle] } else { COSINES[angle] }
}

/// The last column and row that have a level.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Extent {
    x: u8,
    y: u8,
}

impl Extent {
    #[inline(always)]
    pub(super) fn include(&mut self, level: &Level) {
        (self.x, self.y) = (self.x.max(level.x), self.y.max(level.y));
    }

    /// The numbers of columns and rows.
    #[inline(always)]
    pub(super) fn counts(self) -> (usize, usize) {
        (usize::from(self.x) + 1, usize::from(self.y) + 1)
    }
}

const FIRST_SHIFT: u32 = 7;

/// The transform of 16-bit coefficients into a 16-bit residual.
pub(super) struct Transform<'a> {
    pub(super) basis: &'a Basis,
    /// By columns.
    pub(super) coefficients: &'a [i16; MAX_AREA],
    pub(super) extent: Extent,
    pub(super) final_shift: u32,
    /// By rows. Values after the block may change too.
    pub(super) out: &'a mut [i16; MAX_AREA],
}

impl Transform<'_> {
    fn plain_sized<const N: usize>(self) {
        let line = |weights: &mut dyn Iterator<Item = i16>, shift: u32| {
            self.basis.combine::<i32, N>(weights.map(i32::from), shift).map(|sum| sum.clamp(-32_768, 32_767) as i16)
        };
        let (columns, rows) = self.extent.counts();
        let mut between = [[0; N]; N];
        for (column, coefficients) in between[..columns].iter_mut().zip(self.coefficients.chunks(N)) {
            *column = line(&mut coefficients[..rows].iter().copied(), FIRST_SHIFT);
        }
        for (y, out) in self.out.chunks_exact_mut(N).take(N).enumerate() {
            out.copy_from_slice(&line(&mut between[..columns].iter().map(|column| column[y]), self.final_shift));
        }
    }

    /// Outputs from `first` on of `LINES` lines. Line l has its k-th pair of inputs at `l * steps.0 + k * steps.1`.
    ///
    /// # Safety
    /// The processor has `V`, `pairs` pairs can be read for each line, and the outputs lie within 32.
    #[inline(always)]
    unsafe fn lines<V: Vector, const LINES: usize>(
        &self,
        inputs: *const i32,
        steps: (usize, usize),
        pairs: usize,
        first: usize,
        shift: u32,
    ) -> [V; LINES] {
        // SAFETY: the caller's promise.
        unsafe {
            let pair = |k: usize, line: usize| inputs.add(line * steps.0 + k * steps.1).read_unaligned();
            self.basis.combine_lines(V::splat16(0), first, pairs, pair, shift)
        }
    }
}

impl Kernel for Transform<'_> {
    const MIN_LANES: usize = 8;

    fn plain(self) {
        match self.basis.size {
            4 => self.plain_sized::<4>(),
            8 => self.plain_sized::<8>(),
            16 => self.plain_sized::<16>(),
            _ => self.plain_sized::<32>(),
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        let size = self.basis.size;
        let (columns, rows) = self.extent.counts();
        assert!(columns.max(rows) <= size && V::LANES <= size.max(8));
        let strips = (0..size.div_ceil(V::LANES)).map(|strip| strip * V::LANES);
        // By pair of columns and by row: both columns' values after the first pass.
        let mut between = MaybeUninit::<[[i32; 32]; 16]>::uninit();
        let between = between.as_mut_ptr().cast::<i32>();
        // SAFETY: the caller vouches for `V`. Sizes are even and at most 32, so pairs stay within the arrays,
        // also the eight lanes of a 4x4 block's last row. The second pass reads only pairs that the first wrote.
        unsafe {
            for pair in 0..columns.div_ceil(2) {
                let inputs = self.coefficients.as_ptr().add(2 * pair * size).cast();
                for y in strips.clone() {
                    let [even, odd] = self.lines::<V, 2>(inputs, (size / 2, 1), rows.div_ceil(2), y, FIRST_SHIFT);
                    let [low, high] = even.zip16(odd);
                    low.store_groups(between.add(32 * pair + y), 8);
                    high.store_groups(between.add(32 * pair + y + 4), 8);
                }
            }
            for y in (0..size / 4).map(|i| 4 * i) {
                for x in strips.clone() {
                    let lines = self.lines::<V, 4>(between.add(y), (1, 32), columns.div_ceil(2), x, self.final_shift);
                    for (i, line) in lines.into_iter().enumerate() {
                        line.store(self.out.as_mut_ptr().add((y + i) * size + x));
                    }
                }
            }
        }
    }
}

/// The transform at any precision, in place and by rows. `max` is CoeffMax.
pub(super) fn transform_wide(basis: &Basis, extent: Extent, max: i32, final_shift: u32, values: &mut [i32; MAX_AREA]) {
    let size = basis.size;
    let (columns, rows) = extent.counts();
    let mut transform_line = |start: usize, step: usize, count: usize, shift: u32, max: i64| {
        let sums = basis.combine::<i64, 32>((0..count).map(|k| values[start + k * step]), shift);
        (0..size).for_each(|n| values[start + n * step] = sums[n].clamp(-max - 1, max) as i32);
    };
    (0..columns).for_each(|x| transform_line(x, size, rows, FIRST_SHIFT, max.into()));
    (0..size).for_each(|y| transform_line(y * size, 1, columns, final_shift, i32::MAX.into()));
}
