use blockscope_core::kernels::inter::Taps;
use blockscope_core::kernels::{Block, BlockMut, Sample};
use blockscope_core::simd::Level;

use super::blend::{Compound, Mask, Overlay};
use super::filter::Interpolation;
use super::output::{BIAS, Output, headroom};
use super::warp::Shears;
use crate::harness::{Noise, noise, noise_as, run_at, same_at_all_levels};
use crate::tables::filters::HALVED_SUBPEL;

const STRIDE: usize = 160;

/// Fine predictions with all that a filter can overshoot by.
fn fine(random: &mut Noise, count: usize, bit_depth: u8) -> Vec<i16> {
    let white = 1 << (u32::from(bit_depth) + headroom(bit_depth));
    (0..count).map(|_| (random.between(-white, 2 * white) - BIAS) as i16).collect()
}

/// What a kernel makes for each kind of output.
fn outputs((w, h): (usize, usize), other: &[i16], mut predict: impl FnMut(Output)) -> ([Vec<u16>; 2], Vec<i16>) {
    let (mut samples, mut fine) = ([0; 2].map(|_| vec![7; STRIDE * h]), vec![7; STRIDE * h]);
    predict(Output::Samples(BlockMut::new(&mut samples[0], STRIDE, w, h)));
    predict(Output::Averaged(BlockMut::new(&mut samples[1], STRIDE, w, h), other));
    predict(Output::Fine(BlockMut::new(&mut fine, STRIDE, w, h)));
    (samples, fine)
}

fn check_filters<S: Sample>(seed: u64, bit_depth: u8) {
    let (random, window) = (&mut Noise::new(seed), noise_as::<S>(seed, STRIDE * 136, bit_depth));
    let window = Block::new(&window, STRIDE);
    let (w, h) = (random.pick(&[2, 4, 8, 16, 32, 128]), random.pick(&[2, 4, 8, 16, 128]));
    let [x, y] = [0; 2].map(|_| {
        let (filter, zeros) = random.pick(&[(0, 1), (1, 1), (2, 0), (3, 2), (4, 2), (5, 2), (0, 4)]);
        &HALVED_SUBPEL[filter][random.between(1, 15) as usize][zeros..8 - zeros]
    });
    let other = fine(random, w.max(16) * h.max(16), bit_depth);
    same_at_all_levels(&format!("{w}x{h} {x:?} {y:?} {bit_depth}"), |level| {
        let taps = Taps { x, y };
        outputs((w, h), &other, |output| run_at(level, w, Interpolation { window, taps, bit_depth, output }))
    });
    let fractions = [0; 2].map(|_| random.between(0, 0xffff));
    let shear = [0; 4].map(|_| 64 * random.between(-90, 90));
    for lanes in [8, 16] {
        same_at_all_levels(&format!("{shear:?} {bit_depth}"), |level| {
            outputs((16, 16), &other, |mut output| {
                run_at(level, lanes, Shears { window, fractions, shear, bit_depth, at: (8, 8), output: &mut output })
            })
        });
    }
}

#[test]
fn the_vector_filters_give_what_the_plain_ones_do() {
    for seed in 0..60 {
        check_filters::<u8>(seed, 8);
        [8, 10, 12].into_iter().for_each(|bit_depth| check_filters::<u16>(seed, bit_depth));
    }
}

#[test]
fn a_ramp_is_interpolated_halfway() {
    let ramp: Vec<u16> = (0..STRIDE * 12).map(|i| (8 * (i % STRIDE) + 20 * (i / STRIDE)) as u16).collect();
    let (half, mut out) = (&HALVED_SUBPEL[2][8][..], [0; 16]);
    let (window, output) = (Block::new(&ramp, STRIDE), Output::Samples(BlockMut::packed(&mut out, 4, 4)));
    run_at(Level::Scalar, 4, Interpolation { window, taps: Taps { x: half, y: half }, bit_depth: 10, output });
    assert_eq!(out, std::array::from_fn(|i| (8 * (i % 4) + 28 + 20 * (i / 4) + 70) as u16));
}

#[test]
fn the_vector_blends_give_what_the_plain_ones_do() {
    for seed in 0..90 {
        let (random, bit_depth) = (&mut Noise::new(seed), [8, 10, 12][seed as usize % 3]);
        let (w, h) = (random.pick(&[4, 8, 16, 64]), random.pick(&[2, 4, 32]));
        let weights: Vec<_> = (0..w * h).map(|_| random.between(-8, 72).clamp(0, 64) as u8).collect();
        let (stride, is_by_row) = random.pick(&[(w, false), (0, false), (1, true)]);
        let mask = Mask { values: &weights, stride, is_by_row };
        let [first, second] = [0; 2].map(|_| fine(random, w * h, bit_depth));
        same_at_all_levels(&format!("{seed}"), |level| {
            let [mut compound, mut overlaid] = [0; 2].map(|_| noise(seed, STRIDE * h, bit_depth));
            let out = BlockMut::new(&mut compound, STRIDE, w, h);
            run_at(level, w, Compound { predictions: [&first, &second], mask, bit_depth, out });
            let (other, out) = (&noise(seed + 2, w * h, bit_depth), BlockMut::new(&mut overlaid, STRIDE, w, h));
            run_at(level, w, Overlay { other, mask, out });
            (compound, overlaid)
        });
    }
}
