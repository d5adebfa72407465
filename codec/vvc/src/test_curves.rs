//! LMCS curves for the tests of both directions of the mapping.

use crate::harness::Noise;
use crate::headers::LmcsData;

pub(crate) fn random_curve(noise: &mut Noise, bit_depth: u8) -> LmcsData {
    let first = noise.between(0, 15);
    let size = 1 << (bit_depth - 4);
    let count = noise.between(1, 16 - first);
    let longest = ((16 * size - 1) / count).min(8 * size - 1);
    let lengths: Vec<_> = (0..count).map(|_| noise.between(size / 8, longest)).collect();
    curve(first as usize, &lengths, bit_depth)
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
