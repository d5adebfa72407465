//! What the tests of vector kernels share.

use blockscope_core::simd::Level;
use proptest::test_runner::{Config, RngSeed};

pub(crate) fn seeded(cases: u32) -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases, ..Config::default() }
}

/// Checks that every level gives the plain version's result, and returns it.
pub(crate) fn agreed<T: PartialEq + std::fmt::Debug>(result_at: impl Fn(Level) -> T) -> T {
    let plain = result_at(Level::Scalar);
    [Level::Avx2, Level::Avx512].into_iter().for_each(|level| assert_eq!(result_at(level), plain, "{level:?}"));
    plain
}

/// Seeded samples. Odd seeds give only the extreme values, which is where overflow hides.
pub(crate) fn noise(seed: u64, count: usize, max: i16) -> Vec<u16> {
    let mut state = seed;
    let mut next = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 48) as u16
    };
    (0..count).map(|_| if seed.is_multiple_of(2) { next() & max as u16 } else { (next() >> 15) * max as u16 }).collect()
}
