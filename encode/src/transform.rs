//! Forward transforms. No standard fixes them, so they are the transposes of the inverse ones, in floating point.

use blockscope_core::simd;

/// The first basis functions of a transform along one side, scaled to a length of 1.
pub(crate) struct Transform {
    size: usize,
    /// How many there are.
    pub(crate) kept: usize,
    /// A function in each row.
    functions: Vec<f32>,
    /// A function in each column.
    transposed: Vec<f32>,
}

impl Transform {
    /// `entry` gives sample `n` of function `k`, where a function has a length of 64 times the root of `size`.
    pub(crate) fn new(size: usize, entry: impl Fn(usize, usize) -> i16) -> Self {
        Self::first(size, size, entry)
    }

    /// Both counts are powers of two up to 64.
    pub(crate) fn first(kept: usize, size: usize, entry: impl Fn(usize, usize) -> i16) -> Self {
        let scaled = |k, n| f32::from(entry(k, n)) / (64.0 * (size as f32).sqrt());
        let functions = (0..kept * size).map(|i| scaled(i / size, i % size)).collect();
        let transposed = (0..size * kept).map(|i| scaled(i % kept, i / kept)).collect();
        Self { size, kept, functions, transposed }
    }

    /// In both directions of a square. Both the residual and the coefficients are by rows.
    pub(crate) fn apply(&self, residual: &[f32]) -> Vec<f32> {
        self.with_vertical(self, residual)
    }

    /// This one is horizontal.
    pub(crate) fn with_vertical(&self, vertical: &Self, residual: &[f32]) -> Vec<f32> {
        product(&product(&vertical.functions, residual, self.size), &self.transposed, self.kept)
    }
}

/// Of two matrices, of which the right one has so many columns.
fn product(left: &[f32], right: &[f32], columns: usize) -> Vec<f32> {
    /// With a fixed width, a row's sums stay in registers.
    fn sized<const N: usize>(left: &[f32], right: &[f32]) -> Vec<f32> {
        let rows = right.as_chunks::<N>().0;
        let mut result = Vec::with_capacity(left.len() / rows.len() * N);
        simd::vectorised(
            #[inline(always)]
            || {
                for weights in left.chunks_exact(rows.len()) {
                    let mut sums = [0.0; N];
                    for (weight, row) in weights.iter().zip(rows) {
                        sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight * value);
                    }
                    result.extend(sums);
                }
            },
        );
        result
    }
    let all = [sized::<1>, sized::<2>, sized::<4>, sized::<8>, sized::<16>, sized::<32>, sized::<64>];
    all[columns.ilog2() as usize](left, right)
}

#[cfg(test)]
mod tests {
    use std::f32::consts::PI;

    use super::*;

    #[test]
    fn a_cosine_across_the_block_has_one_coefficient_in_the_first_row() {
        for size in [4, 8, 16, 32] {
            let transform = Transform::new(size, |k, n| blockscope_hevc::internal::matrix_entry(size, false, k, n));
            let wave = |i: usize| (PI * 3.0 * ((i % size) as f32 + 0.5) / size as f32).cos();
            let coefficients = transform.apply(&(0..size * size).map(wave).collect::<Vec<_>>());
            // The block's energy is half its area.
            let length = size as f32 / 2f32.sqrt();
            for (i, coefficient) in coefficients.into_iter().enumerate() {
                let expected = if i == 3 { length } else { 0.0 };
                assert!((coefficient - expected).abs() < 0.03 * length, "{size}: {i} is {coefficient}");
            }
        }
    }
}
