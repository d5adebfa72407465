//! The self-guided filter (7.17.2, 7.17.3).

use blockscope_core::kernels::{Block, BlockMut};

use crate::model::rounded;
use crate::tables::filters::SELF_GUIDED;

/// `source` begins three columns and rows before the block, whose first row is an even one.
pub(super) fn filter(source: Block, set: u8, weights: [i8; 2], bit_depth: u8, mut out: BlockMut) {
    let (w, h, [first, own]) = (out.w, out.h, weights.map(i32::from));
    // What each box filter changes, in 1/16 sample, is weighed in 1/128.
    let mut changes = vec![0; w * h];
    for ([radius, eps], weight) in
        SELF_GUIDED[usize::from(set)].into_iter().zip([first, 128 - first - own]).filter(|([radius, _], _)| *radius > 0)
    {
        let models = Models::fit(source, (w, h), radius.into(), eps.into(), bit_depth);
        for (i, change) in changes.iter_mut().enumerate() {
            let sample = i32::from(source.values[(i / w + 3) * source.stride + i % w + 3]);
            *change += weight * (models.apply(i % w, i / w, sample) - 16 * sample);
        }
    }
    for (y, changes) in changes.chunks_exact(w).enumerate() {
        for ((out, &sample), &change) in out.row(y).iter_mut().zip(source.at(3, 3).row(y, w)).zip(changes) {
            *out = (i32::from(sample) + rounded(change, 11)).clamp(0, (1 << bit_depth) - 1) as u16;
        }
    }
}

/// For each sample of a block and those around it: the line that its box is fitted with, as a slope and an offset in
/// 1/256. A flat box gives its mean, and a busy one the sample itself.
struct Models {
    lines: Vec<(i32, i32)>,
    stride: usize,
    /// The larger box has models for every other row only.
    is_sparse: bool,
}

impl Models {
    fn fit(source: Block, (w, h): (usize, usize), radius: usize, eps: u32, bit_depth: u8) -> Self {
        let (side, scale) = (2 * radius + 1, u32::from(bit_depth - 8));
        let count = (side * side) as u32;
        let (per_variance, per_count) =
            (((1 << 20) + count * count * eps / 2) / (count * count * eps), (4096 + count / 2) / count);
        let line = |x: usize, y: usize| {
            let samples = (0..side)
                .flat_map(|row| source.at(x + 2 - radius, y + 2 - radius).row(row, side))
                .map(|&sample| i32::from(sample));
            let (sum, squares) =
                samples.fold((0, 0), |(sum, squares), sample| (sum + sample, squares + sample * sample));
            let variance =
                (rounded(squares, 2 * scale) as u32 * count).saturating_sub(rounded(sum, scale).pow(2) as u32);
            let slope = match ((u64::from(variance) * u64::from(per_variance) + (1 << 19)) >> 20) as u32 {
                0 => 1,
                255.. => 256,
                busyness => (256 * busyness + busyness / 2) / (busyness + 1),
            };
            (slope as i32, (((256 - slope) * sum as u32 * per_count + 2048) >> 12) as i32)
        };
        let (stride, is_sparse) = (w + 2, radius == 2);
        let lines = (0..stride * (h + 2))
            .map(|i| if is_sparse && i / stride % 2 == 1 { (0, 0) } else { line(i % stride, i / stride) });
        Self { lines: lines.collect(), stride, is_sparse }
    }

    /// The sample under a weighted mean of the models around it, in 1/16.
    fn apply(&self, x: usize, y: usize, sample: i32) -> i32 {
        let (weights, log2_sum) = match (self.is_sparse, y % 2) {
            (false, _) => ([[3, 4, 3], [4, 4, 4], [3, 4, 3]], 5),
            (true, 0) => ([[5, 6, 5], [0; 3], [5, 6, 5]], 5),
            (true, _) => ([[0; 3], [5, 6, 5], [0; 3]], 4),
        };
        let weighed = |(row, weights): (usize, [i32; 3])| {
            let lines = self.lines[(y + row) * self.stride + x..].iter().zip(weights);
            lines.map(|(&(slope, offset), weight)| weight * (slope * sample + offset)).sum::<i32>()
        };
        rounded(weights.into_iter().enumerate().map(weighed).sum(), 4 + log2_sum)
    }
}
