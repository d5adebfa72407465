//! H.264's forward transforms, in floating point and with a gain of 1, so that errors keep their size.

use std::sync::LazyLock;

use blockscope_avc::internal::{LevelBlock, basis_function, dc_sign};

/// A macroblock's plane in rows of 16, laid out as its levels are.
pub(super) type Values = [f32; 256];

/// The functions of the inverse transform, which are orthogonal but differ in length.
struct Basis {
    /// With a length of 1.
    functions: [[f32; 8]; 8],
    lengths: [f32; 8],
}

fn basis(side: usize) -> &'static Basis {
    static BOTH: LazyLock<[Basis; 2]> = LazyLock::new(|| {
        [4, 8].map(|side| {
            let mut basis = Basis { functions: [[0.0; 8]; 8], lengths: [0.0; 8] };
            for k in 0..side {
                let function = basis_function(side, k);
                basis.lengths[k] = function.iter().map(|entry| entry * entry).sum::<f32>().sqrt();
                (0..side).for_each(|n| basis.functions[k][n] = function[n] / basis.lengths[k]);
            }
            basis
        })
    });
    &BOTH[side / 8]
}

/// Replaces the residual of one block, of 4 or 8 samples a side, by its coefficients.
pub(super) fn transform(values: &mut Values, (x, y): (usize, usize), side: usize) {
    let block = &mut values[16 * y + x..];
    if side == 4 { transform_sized::<4>(block) } else { transform_sized::<8>(block) }
}

fn transform_sized<const N: usize>(block: &mut [f32]) {
    let functions = &basis(N).functions;
    let mut rows: [[f32; N]; N] = std::array::from_fn(|y| std::array::from_fn(|x| block[16 * y + x]));
    // Each round transforms the columns, and then swaps rows and columns.
    for _ in 0..2 {
        let mut sums = [[0.0; N]; N];
        for (sums, function) in sums.iter_mut().zip(functions) {
            for (weight, row) in function.iter().zip(&rows) {
                sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight * value);
            }
        }
        rows = std::array::from_fn(|y| std::array::from_fn(|x| sums[x][y]));
    }
    (0..N).for_each(|y| block[16 * y..][..N].copy_from_slice(&rows[y]));
}

/// Transforms the DC coefficients of all 4x4 blocks in a plane of this size once more.
pub(super) fn transform_dc(values: &mut Values, (w, h): (usize, usize)) {
    // Neighbouring blocks lie 4 values apart along a row, and 64 down a column.
    for (length, step, lines, line_step) in [(w / 4, 4, h / 4, 64), (h / 4, 64, w / 4, 4)] {
        for first in (0..lines).map(|line| line * line_step) {
            let line: [f32; 4] = std::array::from_fn(|n| values[first + n * step]);
            for k in 0..length {
                let sum: f32 = (0..length).map(|n| dc_sign(length, k, n) as f32 * line[n]).sum();
                values[first + k * step] = sum / (length as f32).sqrt();
            }
        }
    }
}

/// For each level of a block in the order of its scan: the coefficient here that a scaled one of 1 stands for.
pub(super) fn gains(block: &LevelBlock) -> impl Iterator<Item = f32> + use<> {
    let side = block.width.max(4);
    let lengths = basis(side).lengths;
    let of_dc = block.category.is_dc().then(|| lengths[0] * lengths[0] * (block.scan.len() as f32).sqrt());
    let gain = move |position: usize| of_dc.unwrap_or_else(|| lengths[position % side] * lengths[position / side]);
    block.scan.iter().map(move |&position| gain(position.into()) / 64.0)
}
