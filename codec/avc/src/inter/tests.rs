use blockscope_core::kernels::{Block, BlockMut, Sample};
use proptest::prelude::*;

use super::chroma::BothPlanes;
use super::luma::LumaFilter;
use super::weighting::{Weigh, Weights};
use crate::harness::{LEVELS, noise, noise_as, run_at, same_at_all_levels, seeded, widened};
use crate::model::Weighting;

fn weighting() -> impl Strategy<Value = Weighting> {
    let parts = (0u8..8, prop::array::uniform2(-128i16..=128), prop::array::uniform2(-128i16..128));
    parts.prop_map(|(log2_denominator, weights, offsets)| Weighting { log2_denominator, weights, offsets })
}

#[derive(Clone, Copy)]
struct Case {
    seed: u64,
    size: (usize, usize),
    bit_depth: u8,
}

fn luma<S: Sample>(case: Case, fraction: (usize, usize), averages: bool, weighting: Weighting) -> [Vec<u16>; 2] {
    let Case { seed, size: (w, h), bit_depth } = case;
    let max = (1 << bit_depth) - 1;
    let (source, before) = (noise_as::<S>(seed, 64 * 21, bit_depth), noise_as::<S>(seed ^ 2, w * h, bit_depth));
    let lanes = 1 << (w | 16).trailing_zeros();
    same_at_all_levels("interpolation and weighting", |level| {
        let mut results = [before.clone(), before.clone()];
        let [out, weighted] = results.each_mut().map(|values| BlockMut::packed(values, w, h));
        run_at(level, lanes, LumaFilter { samples: Block::new(&source, 64), out, fraction, max, averages });
        run_at(level, lanes, Weigh { out: weighted, second: &source, weights: Weights::new(weighting, averages), max });
        results.map(|it| widened(&it))
    })
}

/// The second of two lists alone, and then both.
fn chroma<S: Sample>(case: Case, fractions: [(usize, usize); 2], weighting: Option<Weighting>) -> [[Vec<u16>; 2]; 2] {
    let Case { seed, size: (w, h), bit_depth } = case;
    let (max, source) = ((1 << bit_depth) - 1, noise_as::<S>(seed, 64 * 21, bit_depth));
    let sources = [0, 1].map(|list| (planes(&source, list), fractions[list]));
    LEVELS
        .map(|level| {
            [false, true].map(|has_two| {
                let mut results = [vec![S::default(); w * h], vec![S::default(); w * h]];
                let out = results.each_mut().map(|values| BlockMut::packed(values, w, h));
                let own = weighting.map(|it| if has_two { it } else { of_second_list(it) });
                let weights = Weights::of_chroma([None, own], has_two);
                match has_two {
                    true => run_at(level, 16, BothPlanes { sources, weights, out, max }),
                    false => run_at(level, 16, BothPlanes { sources: [sources[1]], weights, out, max }),
                }
                results.map(|it| widened(&it))
            })
        })
        .into_iter()
        .reduce(|plain, other| if plain == other { plain } else { panic!("the levels differ") })
        .unwrap()
}

fn of_second_list(both: Weighting) -> Weighting {
    Weighting { weights: [0, both.weights[1]], offsets: [0, both.offsets[1]], ..both }
}

fn planes<S>(source: &[S], list: usize) -> [Block<'_, S>; 2] {
    [Block::new(&source[list..], 64), Block::new(&source[20 + list..], 40)]
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn all_versions_of_the_kernels_agree(
        seed: u64,
        size in (prop::sample::select(&[4usize, 8, 16, 48][..]), 2usize..=16),
        fraction in (0usize..4, 0usize..4),
        bit_depth in prop::sample::select(&[8u8, 8, 9, 10, 14][..]),
        (averages, weighting) in (any::<bool>(), weighting()),
    ) {
        let case = Case { seed, size, bit_depth };
        let of_words = luma::<u16>(case, fraction, averages, weighting);
        prop_assert!(bit_depth > 8 || luma::<u8>(case, fraction, averages, weighting) == of_words);
    }

    #[test]
    fn both_chroma_planes_at_once_follow_the_formulas(
        seed: u64,
        size in (prop::sample::select(&[2usize, 4, 8, 24][..]), 2usize..=16),
        fractions in prop::array::uniform2((0usize..8, 0usize..8)),
        bit_depth in prop::sample::select(&[8u8, 8, 10, 14][..]),
        weighting in prop::option::of(weighting()),
    ) {
        let source = noise(seed, 64 * 21, bit_depth);
        let [first, second] = [0, 1].map(|list| planes(&source, list).map(|it| by_formula(it, fractions[list], size)));
        // Only Cr is weighted.
        let expected = [false, true].map(|has_two| [0, 1].map(|plane| {
            let pairs = first[plane].iter().zip(&second[plane]);
            let weighted = |(&a, &b)| weighted_by_formula(has_two.then_some(a), b, weighting.filter(|_| plane == 1));
            pairs.map(weighted).map(|value| value.clamp(0, (1 << bit_depth) - 1) as u16).collect::<Vec<_>>()
        }));
        let case = Case { seed, size, bit_depth };
        prop_assert_eq!(&chroma::<u16>(case, fractions, weighting), &expected);
        prop_assert!(bit_depth > 8 || chroma::<u8>(case, fractions, weighting) == expected);
    }
}

/// As 8.4.2.2.2 words it.
fn by_formula(samples: Block, (x_frac, y_frac): (usize, usize), (w, h): (usize, usize)) -> Vec<i32> {
    let sample = |x: usize, y: usize| {
        let [a, b, c, d] =
            [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(dx, dy)| usize::from(samples.row(y + dy, w + 1)[x + dx]));
        let sum = (8 - x_frac) * (8 - y_frac) * a
            + x_frac * (8 - y_frac) * b
            + (8 - x_frac) * y_frac * c
            + x_frac * y_frac * d;
        ((sum + 32) >> 6) as i32
    };
    (0..w * h).map(|i| sample(i % w, i / w)).collect()
}

/// As 8.4.2.3 words it, before clipping.
fn weighted_by_formula(first: Option<i32>, second: i32, weighting: Option<Weighting>) -> i32 {
    let Some(Weighting { log2_denominator: log_wd, weights, offsets }) = weighting else {
        return first.map_or(second, |first| (first + second + 1) >> 1);
    };
    let ([w0, w1], [o0, o1]) = (weights.map(i32::from), offsets.map(i32::from));
    match first {
        Some(first) => ((first * w0 + second * w1 + (1 << log_wd)) >> (log_wd + 1)) + ((o0 + o1 + 1) >> 1),
        None if log_wd >= 1 => ((second * w1 + (1 << (log_wd - 1))) >> log_wd) + o1,
        None => second * w1 + o1,
    }
}
