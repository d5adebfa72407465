//! The self-guided filter (7.17.2, 7.17.3). Its loops are plain enough for the compiler to vectorise.

use blockscope_core::kernels::{Block, BlockMut};
use blockscope_core::simd::vectorised;

use super::restoration::MAX_WIDTH;
use crate::model::rounded;
use crate::tables::filters::SELF_GUIDED;

/// A value for each sample of a row, and for those around it.
type Row = [u32; MAX_WIDTH + 16];

/// For each sample of a row and the one on each side: the line that its box is fitted with. That is how far its slope
/// is below 1, and its offset, both in 1/256. A flat box gives its mean, and a busy one the sample itself.
type Models = [Row; 2];

/// By how busy a box is: 256 less the slope.
static FLATNESS: [u8; 256] = {
    let (mut table, mut busyness) = ([0; 256], 1);
    table[0] = 255;
    while busyness < 255 {
        table[busyness] = (256 - (256 * busyness + busyness / 2) / (busyness + 1)) as u8;
        busyness += 1;
    }
    table
};

/// `source` begins three columns and rows before the block, whose first row is an even one. Its rows must have room for
/// a width rounded up to 8, and 9 more.
pub(super) fn filter(source: Block, set: u8, weights: [i8; 2], bit_depth: u8, mut out: BlockMut) {
    let ([large, small], [first, own]) = (SELF_GUIDED[usize::from(set)], weights.map(i32::from));
    let (w, max) = (out.w.next_multiple_of(8).min(MAX_WIDTH), (1 << bit_depth) - 1);
    // Of the larger box, every other row has models. Each is kept with its neighbours' weighed in.
    let (mut fitted, mut fives) = ([[0; _]; 2], [[[0; _]; 2]; 2]);
    // Of the smaller box, the sums of three neighbours are kept beside the models.
    let (mut threes, mut middles) = ([[[0; _]; 2]; 3], [[[0; _]; 2]; 3]);
    // What the box filters change, in 1/16 sample and weighed in 1/128.
    let mut changes = [0; MAX_WIDTH];
    vectorised(
        #[inline(always)]
        || {
            // Models are numbered from the row above the block.
            let (mut next_large, mut next_small) = (0, 0);
            for y in 0..out.h {
                let (samples, changes) = (source.at(3, 3).row(y, w), &mut changes[..w]);
                changes.fill(0);
                if large[0] > 0 {
                    while next_large <= y + 2 - y % 2 {
                        fit::<5>(source.at(0, next_large), w, large[1], bit_depth, &mut fitted);
                        weigh_across(&fitted, w, [5, 6], &mut fives[next_large / 2 % 2]);
                        next_large += 2;
                    }
                    let (above, below) = (&fives[y.div_ceil(2) % 2], &fives[(y / 2 + 1) % 2]);
                    apply(samples, |i, x| above[i][x] + below[i][x], first, changes);
                }
                if small[0] > 0 {
                    while next_small <= y + 2 {
                        fit::<3>(source.at(1, next_small + 1), w, small[1], bit_depth, &mut middles[next_small % 3]);
                        weigh_across(&middles[next_small % 3], w, [1, 1], &mut threes[next_small % 3]);
                        next_small += 1;
                    }
                    let [above, own_row, below] = [y % 3, (y + 1) % 3, (y + 2) % 3];
                    let model = |i: usize, x: usize| {
                        let corners = threes[above][i][x] + threes[below][i][x];
                        3 * corners + 4 * threes[own_row][i][x] + middles[above][i][x + 1] + middles[below][i][x + 1]
                    };
                    apply(samples, model, 128 - first - own, changes);
                }
                for ((out, &sample), &change) in out.row(y).iter_mut().zip(samples).zip(&*changes) {
                    *out = (i32::from(sample) + rounded(change, 11)).max(0).min(max) as u16;
                }
            }
        },
    );
}

/// `boxes` begins with the first sample of the box on the left of the row's first.
#[inline(always)]
fn fit<const SIDE: usize>(boxes: Block, w: usize, eps: u8, bit_depth: u8, [flatness, offsets]: &mut Models) {
    let (count, scale, w) = ((SIDE * SIDE) as u32, u32::from(bit_depth - 8), w.min(MAX_WIDTH) + 8);
    let per_variance = ((1 << 20) + count * count * u32::from(eps) / 2) / (count * count * u32::from(eps));
    let (mut sums, mut squares): (Row, Row) = ([0; _], [0; _]);
    let rows: [&[u16]; SIDE] = std::array::from_fn(|y| boxes.row(y, w));
    for x in 0..w {
        for row in rows {
            let sample = u32::from(row[x]);
            (sums[x], squares[x]) = (sums[x] + sample, squares[x].wrapping_add(sample * sample));
        }
    }
    let rounded = |value: u32, shift: u32| value.wrapping_add(1 << shift >> 1) >> shift;
    for x in 0..w {
        let (mut sum, mut square) = (0, 0u32);
        for k in 0..SIDE {
            (sum, square) = (sum + sums[x + k], square.wrapping_add(squares[x + k]));
        }
        let mean = rounded(sum, scale);
        let variance = rounded(square, 2 * scale).wrapping_mul(count).saturating_sub(mean.wrapping_mul(mean));
        flatness[x] = rounded(variance.wrapping_mul(per_variance), 20).min(255);
        offsets[x] = sum * ((4096 + count / 2) / count);
    }
    flatness[..w].iter_mut().for_each(|it| *it = FLATNESS[*it as usize % 256].into());
    (0..w).for_each(|x| offsets[x] = rounded(flatness[x].wrapping_mul(offsets[x]), 12));
}

/// `weights` are those of a model's two neighbours, and its own.
#[inline(always)]
fn weigh_across(models: &Models, w: usize, [outer, middle]: [u32; 2], out: &mut Models) {
    for (out, row) in out.iter_mut().zip(models) {
        (0..w.min(MAX_WIDTH)).for_each(|x| out[x] = outer * (row[x] + row[x + 2]) + middle * row[x + 1]);
    }
}

/// `model` gives the flatness for 0 and the offset for 1, each as a sum with weights that add up to 32.
#[inline(always)]
fn apply(samples: &[u16], model: impl Fn(usize, usize) -> u32, weight: i32, changes: &mut [i32]) {
    for x in 0..samples.len().min(changes.len()).min(MAX_WIDTH) {
        changes[x] += weight * rounded(model(1, x) as i32 - model(0, x) as i32 * i32::from(samples[x]), 9);
    }
}
