//! Seeded noise for the tests that compare a kernel's versions.

use blockscope_core::Plane;
use blockscope_core::simd::Level;

use crate::headers::LmcsData;

pub(crate) struct Noise(u64);

impl Noise {
    pub(crate) fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// From `low` to `high`, both included.
    pub(crate) fn between(&mut self, low: i32, high: i32) -> i32 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        low + ((self.0 >> 33) % (high - low + 1) as u64) as i32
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

    pub(crate) fn curve(&mut self, bit_depth: u8) -> LmcsData {
        let first = self.between(0, 15);
        let size = 1 << (bit_depth - 4);
        let count = self.between(1, 16 - first);
        let longest = ((16 * size - 1) / count).min(8 * size - 1);
        let lengths: Vec<_> = (0..count).map(|_| self.between(size / 8, longest)).collect();
        curve(first as usize, &lengths, bit_depth)
    }
}

/// An LMCS curve from the mapped lengths of its pieces.
pub(crate) fn curve(first: usize, lengths: &[i32], bit_depth: u8) -> LmcsData {
    let mut curve = LmcsData { min_bin_idx: first, max_bin_idx: first + lengths.len() - 1, ..Default::default() };
    for (i, &length) in (first..).zip(lengths) {
        let end = curve.pivots[i] + length;
        curve.pivots[i + 1..].fill(end);
        curve.scales[i] = (length << 11) >> (bit_depth - 4);
        curve.inverse_scales[i] = (1 << (bit_depth + 7)) / length;
    }
    curve
}

/// Checks that every level of vector instructions gives the plain result, and returns that.
pub(crate) fn same_at_all_levels<T: PartialEq>(case: &str, mut run: impl FnMut(Level) -> T) -> T {
    let plain = run(Level::Scalar);
    for level in [Level::Avx2, Level::Avx512] {
        assert!(run(level) == plain, "{level:?} differs from the plain version: {case}");
    }
    plain
}
