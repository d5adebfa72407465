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
