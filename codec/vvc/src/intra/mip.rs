//! Matrix-based intra prediction (8.4.5.2.2 to 8.4.5.2.5).

use blockscope_core::Rect;
use blockscope_core::kernels::BlockMut;

use crate::tables::mip::{LARGE, MEDIUM, SMALL};

/// `mipSizeId`.
fn size_class(w: usize, h: usize) -> usize {
    match (w, h) {
        (4, 4) => 0,
        (4, _) | (_, 4) | (8, 8) => 1,
        _ => 2,
    }
}

pub(crate) fn mode_count(block: Rect) -> u8 {
    [SMALL.len(), MEDIUM.len(), LARGE.len()][size_class(block.w as usize, block.h as usize)] as u8
}

/// `above` and `left` begin beside the block's first sample.
#[inline(always)]
pub(super) fn predict(above: &[u16], left: &[u16], mode: u8, transposed: bool, bit_depth: u8, out: &mut BlockMut) {
    let (above, left) = (&above[..out.w], &left[..out.h]);
    let class = size_class(out.w, out.h);
    let means_per_side = if class == 0 { 2 } else { 4 };
    let mut means = [0; 8];
    let sides = if transposed { [left, above] } else { [above, left] };
    for (mean, run) in
        means.iter_mut().zip(sides.iter().flat_map(|side| side.chunks_exact(side.len() / means_per_side)))
    {
        *mean = (run.iter().map(|&sample| i32::from(sample)).sum::<i32>() + run.len() as i32 / 2) >> run.len().ilog2();
    }
    let base = means[0];
    let mut inputs = means.map(|mean| mean - base);
    inputs[0] = (1 << (bit_depth - 1)) - base;

    let mut coarse = [0; 64];
    let (mode, max) = (usize::from(mode), (1 << bit_depth) - 1);
    match class {
        0 => multiply(&SMALL[mode], &inputs[..4], base, max, &mut coarse),
        1 => multiply(&MEDIUM[mode], &inputs, base, max, &mut coarse),
        _ => multiply(&LARGE[mode], &inputs[1..], base, max, &mut coarse),
    }
    upsample(&coarse, if class == 2 { 8 } else { 4 }, transposed, above, left, out);
}

#[inline(always)]
fn multiply<const N: usize>(matrix: &[[u8; N]], inputs: &[i32], base: i32, max: i32, out: &mut [u16]) {
    for (out, weights) in out.iter_mut().zip(matrix) {
        let sum: i32 = weights.iter().zip(&inputs[..N]).map(|(&weight, input)| (i32::from(weight) - 32) * input).sum();
        *out = (((sum + 32) >> 6) + base).max(0).min(max) as u16;
    }
}

/// Interpolates along the rows that the coarse samples lie in, then between those rows.
#[inline(always)]
fn upsample(coarse: &[u16; 64], side: usize, transposed: bool, above: &[u16], left: &[u16], out: &mut BlockMut) {
    let between = |from: u16, to: u16, step: usize, steps: usize| {
        (((steps - step) as u32 * u32::from(from) + step as u32 * u32::from(to) + steps as u32 / 2) >> steps.ilog2())
            as u16
    };
    let (across, down) = (out.w / side, out.h / side);
    let mut rows = [[0; 64]; 2];
    let [upper, lower] = &mut rows;
    upper[..out.w].copy_from_slice(above);
    for j in 0..side {
        let mut previous = left[(j + 1) * down - 1];
        for (i, run) in lower[..out.w].chunks_exact_mut(across).enumerate() {
            let next = coarse[if transposed { i * side + j } else { j * side + i }];
            (1..).zip(run).for_each(|(step, to)| *to = between(previous, next, step, across));
            previous = next;
        }
        for step in 1..=down {
            for ((to, &upper), &lower) in out.row(j * down + step - 1).iter_mut().zip(&*upper).zip(&*lower) {
                *to = between(upper, lower, step, down);
            }
        }
        *upper = *lower;
    }
}
