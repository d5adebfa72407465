use blockscope_core::kernels::{Block, BlockMut, run_at};
use proptest::prelude::*;

use super::chroma::{BothPlanes, ChromaFilter};
use super::luma::LumaFilter;
use super::weighting::Weigh;
use crate::harness::{LEVELS, noise, same_at_all_levels, seeded};
use crate::model::Weighting;

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn all_versions_of_the_kernels_agree(
        seed: u64,
        (w, h) in (prop::sample::select(&[2usize, 4, 8, 16, 24, 48][..]), 2usize..=16),
        fraction in (0usize..8, 0usize..8),
        bit_depth in prop::sample::select(&[8u8, 9, 10, 14][..]),
        (averages, log2_denominator) in (any::<bool>(), 0u8..8),
        (weights, offsets) in (prop::array::uniform2(-128i16..=128), prop::array::uniform2(-128i16..128)),
    ) {
        let max = (1 << bit_depth) - 1;
        let source = noise(seed, 64 * 21, bit_depth);
        let before = noise(seed ^ 2, w * h, bit_depth);
        let samples = Block::new(&source, 64);
        let lanes = 1 << (w | 16).trailing_zeros();
        same_at_all_levels("interpolation and weighting", |level| {
            let mut results = [(); 3].map(|()| before.clone());
            let [luma, chroma, weighted] = results.each_mut().map(|values| BlockMut::packed(values, w, h));
            run_at(level, lanes, LumaFilter { samples, out: luma, fraction: (fraction.0 % 4, fraction.1 % 4), max, averages });
            run_at(level, lanes, ChromaFilter { samples, out: chroma, fraction, max, averages });
            let weighting = Weighting { log2_denominator, weights, offsets };
            run_at(level, lanes, Weigh::new(weighted, averages.then_some(&source[..]), weighting, max));
            results
        });
    }

    #[test]
    fn both_chroma_planes_at_once_follow_the_formula(
        seed: u64,
        h in 2usize..=16,
        fractions in prop::array::uniform2((0usize..8, 0usize..8)),
        bit_depth in prop::sample::select(&[8u8, 10, 14][..]),
    ) {
        let max = (1 << bit_depth) - 1;
        let source = noise(seed, 64 * 21, bit_depth);
        let planes = |list: usize| [Block::new(&source[list..], 64), Block::new(&source[20 + list..], 40)];
        let sources = [0, 1].map(|list| (planes(list), fractions[list]));
        let predicted = |list: usize| planes(list).map(|plane| chroma_by_formula(plane, fractions[list], h));
        let [first, second] = [0, 1].map(predicted);
        let mean = |a: &[u16], b: &[u16]| a.iter().zip(b).map(|(a, b)| (a + b).div_ceil(2)).collect::<Vec<_>>();
        let both = [0, 1].map(|plane| mean(&first[plane], &second[plane]));
        for level in LEVELS {
            let mut results = [vec![0; 8 * h], vec![0; 8 * h]];
            let out = results.each_mut().map(|values| BlockMut::packed(values, 8, h));
            run_at(level, 16, BothPlanes { sources: [sources[1]], out, max });
            prop_assert_eq!(&results, &second, "one list at {:?}", level);
            let out = results.each_mut().map(|values| BlockMut::packed(values, 8, h));
            run_at(level, 16, BothPlanes { sources, out, max });
            prop_assert_eq!(&results, &both, "two lists at {:?}", level);
        }
    }
}

/// Eight columns as 8.4.2.2.2 words them.
fn chroma_by_formula(samples: Block, (x_frac, y_frac): (usize, usize), h: usize) -> Vec<u16> {
    let sample = |x: usize, y: usize| {
        let [a, b, c, d] = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(dx, dy)| usize::from(samples.row(y + dy, 9)[x + dx]));
        let sum = (8 - x_frac) * (8 - y_frac) * a
            + x_frac * (8 - y_frac) * b
            + (8 - x_frac) * y_frac * c
            + x_frac * y_frac * d;
        ((sum + 32) >> 6) as u16
    };
    (0..8 * h).map(|i| sample(i % 8, i / 8)).collect()
}
