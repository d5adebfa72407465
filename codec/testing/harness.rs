//! What the unit tests of all kernels share. Core and each codec include it as their module `harness`.
#![allow(dead_code, reason = "no crate needs all of it")]

#[path = "timing.rs"]
mod timing;

use blockscope_core::Plane;
use blockscope_core::kernels::{self, Kernel, Sample};
use blockscope_core::simd::Level;
use proptest::test_runner::{Config, RngSeed};

/// The plain version first. In place of a level that the processor lacks, `run_at` takes its best, such as NEON.
pub(crate) const LEVELS: [Level; 3] = [Level::Scalar, Level::Avx2, Level::Avx512];

/// Runs one version of a kernel, and times it if that is asked for.
pub(crate) fn run_at<K: Kernel>(level: Level, lanes: usize, kernel: K) {
    timing::timed(std::any::type_name::<K>(), level, || kernels::run_at(level, lanes, kernel));
}

/// Checks that every level of vector instructions gives the plain result, and returns that.
pub(crate) fn same_at_all_levels<T: PartialEq>(case: &str, mut run: impl FnMut(Level) -> T) -> T {
    let [plain, vector @ ..] = LEVELS;
    let expected = run(plain);
    for level in vector {
        assert!(run(level) == expected, "{level:?} differs from the plain version: {case}");
    }
    expected
}

/// For a property test that tries the same cases in every run.
pub(crate) fn seeded(cases: u32) -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases, ..Config::default() }
}

/// Seeded samples. Odd seeds give only the extreme values, which is where overflow hides.
pub(crate) fn noise(seed: u64, count: usize, bit_depth: u8) -> Vec<u16> {
    let max = u16::MAX >> (16 - bit_depth);
    let mut noise = Noise::new(seed);
    let sample = |bits: u16| if seed.is_multiple_of(2) { bits & max } else { (bits >> 15) * max };
    (0..count).map(|_| sample((noise.step() >> 48) as u16)).collect()
}

/// [`noise`] in either type.
pub(crate) fn noise_as<S: Sample>(seed: u64, count: usize, bit_depth: u8) -> Vec<S> {
    noise(seed, count, bit_depth).into_iter().map(S::of).collect()
}

pub(crate) fn widened<S: Sample>(samples: &[S]) -> Vec<u16> {
    samples.iter().map(|sample| sample.value()).collect()
}

/// Seeded numbers.
pub(crate) struct Noise(u64);

impl Noise {
    pub(crate) fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// A linear congruential generator, whose high bits are the random ones.
    fn step(&mut self) -> u64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        self.0
    }

    /// From `low` to `high`, both included.
    pub(crate) fn between(&mut self, low: i32, high: i32) -> i32 {
        low + ((self.step() >> 33) % (high - low + 1) as u64) as i32
    }

    pub(crate) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.between(0, choices.len() as i32 - 1) as usize]
    }

    /// Fills with anything from a nearly flat level to nothing but the two extremes, where overflow hides.
    pub(crate) fn fill(&mut self, samples: &mut [u16], bit_depth: u8) {
        let max = (1 << bit_depth) - 1;
        let anywhere = self.between(0, max);
        let spread = 1 << self.between(0, i32::from(bit_depth) + 4);
        let level = self.pick(&[0, anywhere, anywhere, max]);
        samples.fill_with(|| (level + self.between(-spread, spread)).clamp(0, max) as u16);
    }

    pub(crate) fn fill_plane(&mut self, plane: &mut Plane, bit_depth: u8) {
        let length = plane.stride() * plane.height();
        self.fill(&mut plane.samples_mut()[..length], bit_depth);
    }
}
