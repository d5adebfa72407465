use super::*;
use crate::harness::{LEVELS, noise, run_at};
use crate::simd::Level;

const WIDTHS: [usize; 11] = [2, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128];
const FILTERS: [&[i8]; 4] =
    [&[-6, 46, 28, -4], &[3, -11, 40, 40, -11, 3], &[-1, 4, -11, 40, 40, -11, 4, -1], &[0, 1, -5, 17, 58, -10, 4, -1]];

/// `predSamples` as the standards word it.
fn by_formula(window: Block, taps: Taps, bit_depth: u8, x: usize, y: usize) -> i32 {
    let shift1 = 4.min(bit_depth - 8);
    let shift3 = 2.max(14 - i32::from(bit_depth));
    let sample = |dx: usize, dy: usize| i32::from(window.at(x + dx, y + dy).values[0]);
    let sum = |taps: &[i8], at: &dyn Fn(usize) -> i32| (0..).zip(taps).map(|(k, &c)| i32::from(c) * at(k)).sum::<i32>();
    match (taps.x, taps.y) {
        ([], []) => sample(0, 0) << shift3,
        (taps, []) => sum(taps, &|k| sample(k, 0)) >> shift1,
        ([], taps) => sum(taps, &|k| sample(0, k)) >> shift1,
        (across, down) => sum(down, &|dy| sum(across, &|dx| sample(dx, dy)) >> shift1) >> 6,
    }
}

fn check_interpolation<T: Intermediate>(
    level: Level,
    (bit_depth, in_bytes): (u8, bool),
    taps: Taps,
    w: usize,
    seed: u64,
) {
    let h = [2, 4, 10][seed as usize % 3];
    let size = taps.window(Rect::new(0, 0, w as i32, h as i32));
    let samples = noise(seed, size.area() as usize, bit_depth);
    let window = Block::new(&samples, size.w as usize);
    let expected: Vec<_> = (0..w * h).map(|i| by_formula(window, taps, bit_depth, i % w, i / w)).collect();
    let bytes: Vec<_> = samples.iter().map(|&sample| sample as u8).chain([0; 16]).collect();
    let filter = |output: Output<T>| match in_bytes {
        true => {
            run_at(level, w, &mut Interpolation { window: Block::new(&bytes, window.stride), taps, bit_depth, output })
        }
        false => run_at(level, w, &mut Interpolation { window, taps, bit_depth, output }),
    };

    let mut values = vec![T::default(); w * h];
    filter(Output::Intermediate(BlockMut::packed(&mut values, w, h)));
    assert_eq!(values.iter().map(|&v| v.into() + BIAS).collect::<Vec<_>>(), expected);

    let rounded = |sum: i32, shift: u32| ((sum + (1 << (shift - 1))) >> shift).clamp(0, (1 << bit_depth) - 1) as u16;
    let mut out = vec![0; w * h];
    filter(Output::Samples(BlockMut::packed(&mut out, w, h), None));
    assert!(out.iter().copied().eq(expected.iter().map(|&v| rounded(v, headroom(bit_depth)))));

    values.reverse();
    filter(Output::Samples(BlockMut::packed(&mut out, w, h), Some(Block::new(&values, w))));
    let sums = expected.iter().zip(expected.iter().rev()).map(|(a, b)| a + b);
    assert!(out.iter().copied().eq(sums.map(|sum| rounded(sum, headroom(bit_depth) + 1))));
}

#[test]
fn every_version_of_interpolation_follows_the_formulas() {
    let all_taps = FILTERS.iter().flat_map(|&f| [(f, f), (f, &[]), (&[], f)]).chain([(&[][..], &[][..])]);
    for (seed, ((x, y), w)) in (0..).zip(all_taps.flat_map(|taps| WIDTHS.map(|w| (taps, w)))) {
        for depth @ (bit_depth, _) in (8..=12).map(|it| (it, false)).chain([(8, true)]) {
            for level in LEVELS {
                check_interpolation::<i16>(level, depth, Taps { x, y }, w, seed + u64::from(bit_depth));
            }
            check_interpolation::<i32>(Level::Scalar, (bit_depth + 4, false), Taps { x, y }, w, seed);
        }
    }
}

#[test]
fn every_version_of_weighting_follows_the_formulas() {
    for (seed, (w, bit_depth)) in (0..).zip(WIDTHS.iter().flat_map(|&w| (8..=12).map(move |depth| (w, depth)))) {
        let values: Vec<_> = noise(seed, 4 * w, 16).into_iter().map(|v| v as i16).collect();
        let (a, b) = values.split_at(2 * w);
        let random = noise(2 * seed, 5, 8).into_iter().map(i32::from).collect::<Vec<_>>();
        let w0 = random[0];
        let w1 = random[1] - 128;
        let denominator = random[2] as u8 % 8;
        let [o0, o1] = [random[3], random[4]].map(|offset| (offset - 128) << (bit_depth - 8));
        let log2_wd = denominator + 14 - bit_depth;
        let bi = Weights { log2_denominator: denominator, factors: [w0 as i16, w1 as i16], offsets: [o0, o1] };
        for level in LEVELS {
            let check = |b: &[i16], weights, formula: &dyn Fn(i32, i32) -> i32| {
                let mut out = vec![0; 2 * w];
                let predictions = [Block::new(a, w), Block::new(b, w)];
                run_at(level, w, Blend { predictions, weights, bit_depth, out: BlockMut::packed(&mut out, w, 2) });
                let expected = a.iter().zip(b).map(|(&a, &b)| formula(i32::from(a) + BIAS, i32::from(b) + BIAS));
                assert!(out.into_iter().eq(expected.map(|v| v.clamp(0, (1 << bit_depth) - 1) as u16)));
            };
            check(b, bi, &|a, b| (a * w0 + b * w1 + ((o0 + o1 + 1) << log2_wd)) >> (log2_wd + 1));
            check(a, Weights::uni(denominator, w0 as i16, o0), &|a, _| {
                ((a * w0 + (1 << (log2_wd - 1))) >> log2_wd) + o0
            });
        }
    }
}

#[test]
fn fetching_clamps_each_position_to_the_bounds() {
    let mut plane = Plane::filled(12, 10, 0);
    plane.samples_mut().iter_mut().zip(0..).for_each(|(sample, i)| *sample = i);
    for bounds in [Rect::new(0, 0, 12, 10), Rect::new(3, 2, 4, 5)] {
        for (x, y) in (-9..15).flat_map(|x| (-6..13).map(move |y| (x, y))) {
            let mut spare = Vec::<u16>::new();
            let block = fetch(&plane, Rect::new(x, y, 6, 3), bounds, &mut spare);
            for (dx, dy) in (0..18).map(|i| (i % 6, i / 6)) {
                let at = ((x + dx).clamp(bounds.x, bounds.right() - 1), (y + dy).clamp(bounds.y, bounds.bottom() - 1));
                assert_eq!(block.at(dx as usize, dy as usize).values[0], plane.at(at.0, at.1));
            }
        }
    }
}

#[test]
fn a_wide_window_is_padded_on_either_side() {
    let mut plane = Plane::uncleared_as::<u8>(70, 3);
    plane.samples_mut_as().iter_mut().zip(0u16..).for_each(|(sample, i)| *sample = i as u8);
    for (x, w) in (-140..80).flat_map(|x| [32, 33, 71, 135].map(|w| (x, w))) {
        let mut spare = Vec::<u8>::new();
        let block = fetch_as(&plane, Rect::new(x, -1, w, 5), Rect::new(0, 0, 70, 3), &mut spare);
        for y in 0..5 {
            let expected = (x..x + w).map(|x| plane.at(x.clamp(0, 69), (y - 1).clamp(0, 2)) as u8);
            assert!(expected.eq(block.row(y as usize, w as usize).iter().copied()), "{x} {w}");
        }
    }
}
