use std::f64::consts::{FRAC_1_SQRT_2, PI, SQRT_2};

use blockscope_core::kernels::BlockMut;

use super::Residuals;
use super::narrow::AddTransformed;
use super::transform::{Transform, of_dc};
use crate::harness::{Noise, noise, run_at, same_at_all_levels};
use crate::model::{Level, LineTransform, Size, TxType};
use crate::tables::transforms::ROW_SHIFTS;

/// Every size, with the types that its sides have transforms for.
pub(super) fn blocks() -> impl Iterator<Item = (Size, TxType)> {
    let sizes = (2..=6).flat_map(|w| (2..=6).map(move |h| Size::new(w, h)));
    let longest = |line| match line {
        LineTransform::Dct => 6,
        LineTransform::Identity => 5,
        _ => 4,
    };
    let all = sizes.filter(|size| size.log2_w.abs_diff(size.log2_h) <= 2);
    let all = all.flat_map(|size| TxType::ALL.iter().map(move |&tx_type| (size, tx_type)));
    all.filter(move |(size, it)| size.log2_w <= longest(it.lines()[0]) && size.log2_h <= longest(it.lines()[1]))
}

/// A few, in a corner of any size.
pub(super) fn coefficients(random: &mut Noise, size: Size, most: i32) -> Vec<Level> {
    let [w, h] = [size.log2_w, size.log2_h].map(|log2| 1 << random.between(0, log2.min(5).into()));
    let mut levels: Vec<_> = (0..6)
        .map(|_| (random.between(0, w - 1) as u8, random.between(0, h - 1) as u8, random.between(-most, most)))
        .map(|(x, y, value)| Level { x, y, value })
        .collect();
    levels.sort_by_key(|level| (level.x, level.y));
    levels.dedup_by_key(|level| (level.x, level.y));
    levels
}

fn residual(size: Size, tx_type: TxType, bit_depth: u8, levels: &[Level]) -> Vec<i32> {
    let mut out = vec![0; 1 << size.log2_area()];
    Transform::default().run(size, tx_type, bit_depth, levels.iter().copied(), &mut out);
    out
}

/// The textbook's basis functions, with AV1's gain: the root of half the length.
fn basis(line: LineTransform, length: i32, frequency: u8, place: i32) -> f64 {
    let (n, k, i) = (f64::from(length), f64::from(frequency), f64::from(place));
    match line {
        LineTransform::Dct if frequency == 0 => FRAC_1_SQRT_2,
        LineTransform::Dct => (PI * (2.0 * i + 1.0) * k / (2.0 * n)).cos(),
        LineTransform::Adst if length == 4 => 2.0 * SQRT_2 / 3.0 * (PI * (2.0 * k + 1.0) * (i + 1.0) / 9.0).sin(),
        LineTransform::Adst => (PI * (2.0 * i + 1.0) * (2.0 * k + 1.0) / (4.0 * n)).sin(),
        LineTransform::FlippedAdst => basis(LineTransform::Adst, length, frequency, length - 1 - place),
        LineTransform::Identity => f64::from(u8::from(i == k)) * (n / 2.0).sqrt(),
    }
}

#[test]
fn every_transform_is_close_to_its_formula() {
    let random = &mut Noise::new(1);
    for (size, tx_type) in blocks().flat_map(|block| [block; 3]) {
        let (levels, [across, down]) = (coefficients(random, size, 2000), tx_type.lines());
        let shape = if size.log2_w.abs_diff(size.log2_h) == 1 { FRAC_1_SQRT_2 } else { 1.0 };
        let gain = shape / f64::from(16 << ROW_SHIFTS[size.tx_number()]);
        for (i, found) in (0..).zip(residual(size, tx_type, 10, &levels)) {
            let (x, y) = (i % size.w(), i / size.w());
            let term =
                |it: &Level| f64::from(it.value) * basis(across, size.w(), it.x, x) * basis(down, size.h(), it.y, y);
            let expected = gain * levels.iter().map(term).sum::<f64>();
            assert!((f64::from(found) - expected).abs() < 1.5, "{size:?} {tx_type:?} at {x}, {y}: {found} {expected}");
        }
    }
}

#[test]
fn the_shortcut_for_a_dc_alone_is_exact() {
    for (size, _) in blocks().filter(|&(_, tx_type)| tx_type == TxType::DctDct) {
        for (bit_depth, value) in [(8, -32768), (8, 77), (10, 131_071), (10, -5), (12, -524_288)] {
            let whole = residual(size, TxType::DctDct, bit_depth, &[Level { x: 0, y: 0, value }]);
            assert!(whole.iter().all(|&it| it == of_dc(size, bit_depth, value)), "{size:?} {value}");
        }
    }
}

#[test]
fn the_narrow_transform_gives_what_the_wide_one_does() {
    let (random, residuals) = (&mut Noise::new(2), &mut Residuals::default());
    for (size, tx_type) in blocks().flat_map(|block| [block; 8]) {
        let most = random.pick(&[40, 2500]);
        let (levels, (w, h)) = (coefficients(random, size, most), (size.w() as usize, size.h() as usize));
        same_at_all_levels(&format!("{size:?} {tx_type:?}"), |level| {
            let mut samples = noise(4, (w + 4) * h, 8);
            let (coefficients, out) = (levels.iter().copied(), BlockMut::new(&mut samples, w + 4, w, h));
            run_at(level, 16, AddTransformed { residuals, size, tx_type, coefficients, out });
            samples
        });
    }
}
