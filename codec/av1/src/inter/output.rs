//! Where one prediction goes.
#![allow(unsafe_code)]

use blockscope_core::kernels::{BlockMut, Vector};

use crate::model::rounded;

/// What a prediction that is still to be blended is less than the specification's, so that it fits 16 bits.
pub(super) const BIAS: i32 = 1 << 13;

/// The bits by which such a prediction is finer than samples: InterPostRound of a compound block.
#[inline(always)]
pub(super) fn headroom(bit_depth: u8) -> u32 {
    if bit_depth == 12 { 2 } else { 4 }
}

pub(super) enum Output<'a> {
    Samples(BlockMut<'a>),
    /// With [`headroom`] and less [`BIAS`].
    Fine(BlockMut<'a, i16>),
    /// The mean with a fine prediction, whose rows have no gap.
    Averaged(BlockMut<'a>, &'a [i16]),
}

impl Output<'_> {
    #[inline(always)]
    pub(super) fn size(&self) -> (usize, usize) {
        match self {
            Self::Samples(out) | Self::Averaged(out, _) => (out.w, out.h),
            Self::Fine(out) => (out.w, out.h),
        }
    }

    /// Takes the sums of a vertical filter whose taps add up to `1 << tap_bits`, over rows that have the headroom.
    pub(super) fn put(&mut self, (x, y): (usize, usize), sums: &[i32], tap_bits: u32, bit_depth: u8) {
        let sample = |sum: i32, shift: u32| rounded(sum, shift + headroom(bit_depth)).clamp(0, (1 << bit_depth) - 1);
        match self {
            Self::Samples(out) => {
                out.row(y)[x..].iter_mut().zip(sums).for_each(|(out, &sum)| *out = sample(sum, tap_bits) as u16)
            }
            Self::Fine(out) => {
                let pairs = out.row(y)[x..].iter_mut().zip(sums);
                pairs.for_each(|(out, &sum)| *out = (rounded(sum, tap_bits) - BIAS) as i16)
            }
            Self::Averaged(out, other) => {
                let other = &other[y * out.w + x..];
                for ((out, &sum), &other) in out.row(y)[x..].iter_mut().zip(sums).zip(other) {
                    *out = sample(rounded(sum, tap_bits) + i32::from(other) + BIAS, 1) as u16;
                }
            }
        }
    }
}

/// An [`Output`] for vectors.
pub(super) struct Sink<V> {
    out: *mut u16,
    stride: usize,
    is_fine: bool,
    other: Option<(*const i16, usize)>,
    /// What the sums of a vertical filter are rounded by.
    rounding: V,
    shift: u32,
    /// Takes off the headroom, and halves a sum of two.
    scale: V,
    /// Twice the bias after that.
    restored_bias: V,
    max: V,
}

impl<V: Vector> Sink<V> {
    /// # Safety
    /// The processor has `V`.
    #[inline(always)]
    pub(super) unsafe fn new(output: &mut Output, tap_bits: u32, bit_depth: u8) -> Self {
        let (headroom, is_fine) = (headroom(bit_depth), matches!(output, Output::Fine(_)));
        let (out, stride, other) = match output {
            Output::Samples(out) => (out.checked_pointer(), out.stride, None),
            Output::Fine(out) => (out.checked_pointer().cast(), out.stride, None),
            Output::Averaged(out, other) => {
                (out.checked_pointer(), out.stride, Some((other[..out.w * out.h].as_ptr(), out.w)))
            }
        };
        let (shift, bias) = if is_fine || other.is_some() { (tap_bits, BIAS) } else { (tap_bits + headroom, 0) };
        // SAFETY: the caller's promise.
        unsafe {
            Self {
                out,
                stride,
                is_fine,
                other,
                rounding: V::splat32((1 << (shift - 1)) - (bias << shift)),
                shift,
                scale: V::splat16(1 << (15 - headroom - u32::from(other.is_some()))),
                restored_bias: V::splat16((BIAS >> headroom) as i16),
                max: V::splat16((1 << bit_depth) - 1),
            }
        }
    }

    /// Rounds and packs two vectors of sums, for [`Self::put`].
    #[inline(always)]
    pub(super) fn rounded(&self, [low, high]: [V; 2]) -> V {
        let low = low.add32(self.rounding).shr32(self.shift);
        low.pack32(if V::LANES > 4 { high.add32(self.rounding).shr32(self.shift) } else { low })
    }

    /// The same for a row that has the headroom, and needs no vertical filter.
    #[inline(always)]
    pub(super) fn unfiltered(&self, row: V) -> V {
        match self.is_fine || self.other.is_some() {
            true => row.sub16(row.constant16(BIAS as i16)),
            false => row.mul_fraction16(self.scale),
        }
    }

    /// The same for the sums of a vertical filter over plain bytes, whose taps add up to 64.
    #[inline(always)]
    pub(super) fn of_bytes(&self, sums: V) -> V {
        match self.is_fine || self.other.is_some() {
            true => self.unfiltered(sums.rounding_shr16(2)),
            false => sums.rounding_shr16(6),
        }
    }

    #[inline(always)]
    fn finished(&self, values: V, other: Option<V>) -> V {
        let values = match other {
            // The sum saturates only far outside the range of samples.
            Some(other) => values.saturating_add16(other).mul_fraction16(self.scale).add16(self.restored_bias),
            None if self.is_fine => return values,
            None => values,
        };
        values.clamp16(values.constant16(0), self.max)
    }

    /// # Safety
    /// The lanes from (x, y) on lie within the output.
    #[inline(always)]
    pub(super) unsafe fn put(&self, x: usize, y: usize, values: V) {
        // SAFETY: the caller's promise, and the other prediction is as large as the output.
        unsafe {
            let Some((other, stride)) = self.other else {
                return self.finished(values, None).store(self.out.add(y * self.stride + x));
            };
            self.finished(values, Some(V::load(other.add(y * stride + x)))).store(self.out.add(y * self.stride + x));
        }
    }

    /// Puts each group of eight lanes into the next row.
    ///
    /// # Safety
    /// They lie within the output.
    #[inline(always)]
    pub(super) unsafe fn put_groups(&self, x: usize, y: usize, values: V) {
        // SAFETY: the caller's promise, and the other prediction is as large as the output.
        unsafe {
            let out = self.out.add(y * self.stride + x);
            let Some((other, stride)) = self.other else {
                return self.finished(values, None).store_groups(out, self.stride);
            };
            let other = V::load_groups(other.add(y * stride + x), stride);
            self.finished(values, Some(other)).store_groups(out, self.stride);
        }
    }
}
