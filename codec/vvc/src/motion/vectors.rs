//! Arithmetic on motion vectors, which have 18 bits.

use blockscope_core::MotionVector;

const MAX: i32 = (1 << 17) - 1;

#[inline]
pub(crate) fn clipped(mv: MotionVector) -> MotionVector {
    mv.map(|value| value.clamp(!MAX, MAX))
}

/// A predictor plus a difference that was sent in units of `1 << shift`, modulo 2^18.
#[inline]
pub(super) fn with_difference(predictor: MotionVector, difference: MotionVector, shift: u8) -> MotionVector {
    (predictor + difference.map(|value| value << shift)).map(|value| value << 14 >> 14)
}

/// Divides by a power of two, with halves going towards zero (8.5.2.14).
#[inline]
pub(crate) fn reduced(mv: MotionVector, shift: u8) -> MotionVector {
    if shift == 0 {
        mv
    } else {
        mv.map(|value| value.wrapping_add((1 << (shift - 1)) - i32::from(value >= 0)) >> shift)
    }
}

/// Rounds to a multiple of `1 << shift`.
#[inline]
pub(super) fn rounded(mv: MotionVector, shift: u8) -> MotionVector {
    reduced(mv, shift).map(|value| value << shift)
}

/// Stretches a vector that spans one POC distance to another (8.5.2.12).
#[inline]
pub(crate) fn scaled(mv: MotionVector, from: i32, to: i32) -> MotionVector {
    let (from, to) = (from.clamp(-128, 127), to.clamp(-128, 127));
    let reciprocal = (16384 + from.abs() / 2).checked_div(from).unwrap_or(0);
    let factor = ((to * reciprocal + 32) >> 6).clamp(-4096, 4095);
    clipped(reduced(mv.map(|value| value * factor), 8))
}
