//! Matrix-based intra prediction (8.4.5.2.2 to 8.4.5.2.5).

use blockscope_core::Rect;
use blockscope_core::kernels::BlockMut;

use super::flat::sum;
use crate::tables::mip::{LARGE, MEDIUM, SMALL};

/// `mipSizeId`.
#[inline(always)]
pub(super) fn size_class(w: usize, h: usize) -> usize {
    match (w, h) {
        (4, 4) => 0,
        (4, _) | (_, 4) | (8, 8) => 1,
        _ => 2,
    }
}

pub fn mode_count(block: Rect) -> u8 {
    [SMALL.len(), MEDIUM.len(), LARGE.len()][size_class(block.w as usize, block.h as usize)] as u8
}

/// What the matrix multiplies: means of the border, relative to the first.
pub(super) struct Inputs {
    pub(super) values: [i32; 8],
    pub(super) base: i32,
}

impl Inputs {
    /// The sides are as long as the block's.
    #[inline(always)]
    pub(super) fn new(above: &[u16], left: &[u16], transposed: bool, bit_depth: u8) -> Self {
        let (first, second) = if transposed { (left, above) } else { (above, left) };
        let mut values = if size_class(above.len(), left.len()) == 0 {
            let [a, b] = means::<2, 2>(first);
            let [c, d] = means::<2, 2>(second);
            [a, b, c, d, 0, 0, 0, 0]
        } else {
            let [a, b, c, d] = four_means(first);
            let [e, f, g, h] = four_means(second);
            [a, b, c, d, e, f, g, h]
        };
        let base = std::mem::replace(&mut values[0], 1 << (bit_depth - 1));
        values.iter_mut().for_each(|value| *value -= base);
        Self { values, base }
    }
}

#[inline(always)]
fn means<const COUNT: usize, const RUN: usize>(side: &[u16]) -> [i32; COUNT] {
    let mut means = [0; COUNT];
    for (mean, run) in means.iter_mut().zip(side[..COUNT * RUN].as_chunks::<RUN>().0) {
        *mean = ((sum(run) + RUN as u32 / 2) / RUN as u32) as i32;
    }
    means
}

#[inline(always)]
fn four_means(side: &[u16]) -> [i32; 4] {
    match side.len() {
        4 => means::<4, 1>(side),
        8 => means::<4, 2>(side),
        16 => means::<4, 4>(side),
        32 => means::<4, 8>(side),
        _ => means::<4, 16>(side),
    }
}

/// `above` and `left` begin beside the block's first sample.
#[inline(always)]
pub(super) fn predict(above: &[u16], left: &[u16], mode: u8, transposed: bool, bit_depth: u8, out: &mut BlockMut) {
    let (above, left) = (&above[..out.w], &left[..out.h]);
    let class = size_class(out.w, out.h);
    let Inputs { values: inputs, base } = Inputs::new(above, left, transposed, bit_depth);
    let mut coarse = [0; 64];
    let mode = usize::from(mode);
    let max = (1 << bit_depth) - 1;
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
    let across = out.w / side;
    let down = out.h / side;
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
