use std::f64::consts::PI;

use blockscope_core::kernels::BlockMut;

use super::narrow::{Coefficients, Inverse};
use super::{Scaler, add_dc, wide};
use crate::harness::{Noise, noise_as, run_at, same_at_all_levels};
use crate::model::{Level, TxType};

/// Small enough for all values on the way to fit 16 bits. No position comes twice.
fn levels(random: &mut Noise, side: usize) -> Vec<Level> {
    let [columns, rows] = [0; 2].map(|_| random.pick(&[1, side / 2, side]));
    let largest = 2000 / (columns * rows).isqrt() as i32;
    let places = (0..columns * rows).map(|i| ((i % columns) as u8, (i / columns) as u8));
    places.map(|(x, y)| Level { x, y, value: random.between(-largest, largest) }).collect()
}

fn types(side: usize) -> &'static [TxType] {
    &TxType::ALL[..if side == 32 { 1 } else { 4 }]
}

fn compare_versions<const N: usize>() {
    let (random, coefficients) = (&mut Noise::new(N as u64), &mut Coefficients::default());
    for seed in 0..60 {
        let (levels, tx_type) = (levels(random, N), random.pick(types(N)));
        let scaler = Scaler { steps: [2, 1], is_halved: N == 32 };
        let expected = same_at_all_levels(&format!("{N} {tx_type:?} {levels:?}"), |level| {
            let mut samples = noise_as::<u8>(seed, 40 * 33, 8);
            let out = BlockMut::new(&mut samples, 40, N, N);
            run_at(level, N, Inverse::<u8, N> { levels: &levels, scaler, tx_type, coefficients, out });
            samples
        });
        if let ([dc], TxType::DctDct) = (&levels[..], tx_type) {
            let mut samples = noise_as::<u8>(seed, 40 * 33, 8);
            add_dc::<u8, N>(scaler.scaled(dc), 255, BlockMut::new(&mut samples, 40, N, N));
            assert_eq!(samples, expected);
        }
    }
}

#[test]
fn the_vector_version_gives_what_the_plain_one_does() {
    compare_versions::<4>();
    compare_versions::<8>();
    compare_versions::<16>();
    compare_versions::<32>();
}

/// The textbook's basis functions, scaled to an energy of half the length.
fn basis(is_adst: bool, side: usize, frequency: u8, place: usize) -> f64 {
    let (n, k, i) = (side as f64, f64::from(frequency), place as f64);
    match (is_adst, side) {
        (false, _) if frequency == 0 => 0.5f64.sqrt(),
        (false, _) => (PI * (i + 0.5) * k / n).cos(),
        (true, 4) => (PI * (i + 1.0) * (2.0 * k + 1.0) / 9.0).sin() * 8f64.sqrt() / 3.0,
        (true, _) => (PI * (i + 0.5) * (k + 0.5) / n).sin(),
    }
}

fn compare_with_real_numbers<const N: usize>() {
    let random = &mut Noise::new(1);
    for &tx_type in types(N).iter().cycle().take(8) {
        let (levels, [across, down], mut residual) = (levels(random, N), tx_type.uses_adst(), vec![0; N * N]);
        wide::transform::<N>(tx_type, levels.iter().copied(), &mut residual);
        for (i, &value) in residual.iter().enumerate() {
            let term = |it: &Level| f64::from(it.value) * basis(across, N, it.x, i % N) * basis(down, N, it.y, i / N);
            let real = levels.iter().map(term).sum::<f64>() / f64::from(1 << wide::final_shift(N));
            assert!((real - f64::from(value)).abs() < 1.0, "{N} {tx_type:?} at {i}: {value} for {real}");
        }
    }
}

#[test]
fn the_transforms_are_the_textbooks_within_their_rounding() {
    compare_with_real_numbers::<4>();
    compare_with_real_numbers::<8>();
    compare_with_real_numbers::<16>();
    compare_with_real_numbers::<32>();
}
