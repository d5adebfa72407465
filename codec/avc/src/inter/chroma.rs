//! Interpolation at eighth samples (8.4.2.2.2).
#![allow(unsafe_code)]

use blockscope_core::kernels::{Block, BlockMut, Kernel, Vector};

use super::luma::{MAX_VECTOR_SAMPLE, Output, mean_sample};

pub(super) struct ChromaFilter<'a> {
    /// With one more column if there is a horizontal fraction, and one more row if a vertical one.
    pub(super) samples: Block<'a>,
    pub(super) out: BlockMut<'a>,
    pub(super) fraction: (usize, usize),
    pub(super) max: i16,
    /// The result is the mean with what `out` holds.
    pub(super) averages: bool,
}

impl Kernel for ChromaFilter<'_> {
    fn plain(mut self) {
        let (w, (x, y)) = (self.out.w, self.fraction);
        let (right, below) = (x.min(1), y.min(1));
        let blend = |a: u32, b: u32, fraction: usize| (8 - fraction as u32) * a + fraction as u32 * b;
        for row in 0..self.out.h {
            let (upper, lower) = (self.samples.row(row, w + right), self.samples.row(row + below, w + right));
            for (i, out) in self.out.row(row).iter_mut().enumerate() {
                let across = |row: &[u16]| blend(row[i].into(), row[i + right].into(), x);
                let sample = ((blend(across(upper), across(lower), y) + 32) >> 6) as u16;
                *out = if self.averages { mean_sample(*out, sample) } else { sample };
            }
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let (w, h, (x, y)) = (self.out.w, self.out.h, self.fraction);
        if self.max > MAX_VECTOR_SAMPLE {
            return self.plain();
        }
        assert!(w.is_multiple_of(V::LANES));
        let (right, below, stride) = (x.min(1), y.min(1), self.samples.stride);
        let from = self.samples.checked_pointer(w + right, h + below);
        let to = self.out.checked_pointer();
        // SAFETY: both blocks were checked with their margins, a strip ends inside them, and the caller vouches for V.
        unsafe {
            let weights = [V::splat16(8 - x as i16), V::splat16(x as i16)];
            let up = V::splat16(if y == 0 { 0 } else { 8 - y as i16 });
            for column in (0..w).step_by(V::LANES) {
                let out = Output { to: to.add(column), stride: self.out.stride, averages: self.averages };
                let mut upper = across(from.add(column), right, weights);
                for row in 0..h {
                    let lower = across(from.add((row + below) * stride + column), right, weights);
                    // The sum needs all 16 bits, so it is shifted down as a signed number less half their range.
                    let sum = lower.shl16(3).add16(upper.sub16(lower).mul16(up)).add16(V::splat16(i16::MIN + 32));
                    out.put(row, sum.shr16(6).add16(V::splat16(512)));
                    upper = lower;
                }
            }
        }
    }
}

/// # Safety
/// A vector can be read at `from`, and `right` samples further on.
#[inline(always)]
unsafe fn across<V: Vector>(from: *const u16, right: usize, weights: [V; 2]) -> V {
    // SAFETY: the caller's promise.
    unsafe { V::load(from).mul16(weights[0]).add16(V::load(from.add(right)).mul16(weights[1])) }
}
