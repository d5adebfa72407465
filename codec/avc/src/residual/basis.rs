//! The inverse transforms as matrices, from which an encoder gets the forward ones.

use super::scaling::hadamard;
use super::transform::to_residual;

/// What a scaled coefficient of 1 at place `k` of a row adds to its samples. `size` is 4 or 8.
/// A block's residual is the product of two such functions, over 64.
pub fn basis_function(size: usize, k: usize) -> Vec<f32> {
    // Large enough that no shift drops a bit.
    const IMPULSE: i32 = 1 << 12;
    let mut values = [0; 64];
    values[k] = 64 * IMPULSE;
    if size == 4 {
        to_residual::<4>(&mut values)
    } else {
        to_residual::<8>(&mut values)
    }
    values[..size].iter().map(|&value| value as f32 / IMPULSE as f32).collect()
}

/// The sign with which DC level `k` goes into block `n`, along 2 or 4 blocks.
pub fn dc_sign(length: usize, k: usize, n: usize) -> i32 {
    hadamard(std::array::from_fn(|i| (i == k).into()), length)[n]
}
