//! Blockscope's H.265/HEVC decoder: Main, Main 10, Main Still Picture and the range extensions.
//! Of a stream with several layers it decodes the base.
//!
//! A picture is decoded in bands of 64 rows. `coding_tree` reads the slice data, with `motion` and the
//! derivations of `intra`, into a plan of each band. `inter`, `intra` and `residual` turn a plan into
//! samples, and `filters` finishes them. `picture` runs these stages, side by side where threads allow.

mod coding_tree;
mod filters;
mod headers;
mod index;
mod inter;
mod intra;
mod motion;
mod picture;
mod residual;
mod sei;
mod tables;

use blockscope_core::index::Indexer;

/// An indexer at the start of a stream.
pub fn indexer() -> Box<dyn Indexer> {
    Box::<index::HevcIndexer>::default()
}

/// What the tests of vector kernels share.
#[cfg(test)]
mod twins {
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
}
