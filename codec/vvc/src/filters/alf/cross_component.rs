//! CC-ALF for vectors.
#![allow(unsafe_code)]

use blockscope_core::kernels::{Kernel, Vector};

use super::job::Job;
use super::plain;
use crate::filters::tile::STRIDE;

pub(super) struct CrossComponent<'a> {
    pub(super) job: Job<'a>,
    pub(super) shifts: (u8, u8),
    pub(super) coefficients: &'a [i8; 7],
}

impl CrossComponent<'_> {
    /// The widest vector that divides the width, as no sample may be corrected twice.
    pub(super) fn lanes(&self) -> usize {
        let width = self.job.lanes() >> self.shifts.0;
        width & width.wrapping_neg()
    }
}

/// CC-ALF's corrections at every other luma sample, in 32 bits.
///
/// # Safety
/// The lines from `near` above `at` to `far` below it can be read, from two samples to the left.
#[inline(always)]
unsafe fn corrections<V: Vector>(at: *const u16, (near, far): (usize, usize), factors: &[V; 4]) -> V {
    // SAFETY: the caller's promise, and a value of `V` exists.
    unsafe {
        let above_and_left = V::load(at.sub(near)).with_odd_lanes(V::load(at.sub(2)));
        let lowest_and_lower_left = V::load(at.add(far)).with_odd_lanes(V::load(at.add(near).sub(2)));
        let mut sum = V::splat32(64);
        for (pairs, factors) in
            [above_and_left, V::load(at), V::load(at.add(near)), lowest_and_lower_left].iter().zip(factors)
        {
            sum = sum.add32(pairs.multiply_pairs(*factors));
        }
        sum.shr32(7)
    }
}

impl Kernel for CrossComponent<'_> {
    const MIN_LANES: usize = 16;

    fn plain(self) {
        plain::correct_chroma(self.job, self.shifts, self.coefficients);
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let (source, target) = self.job.checked_pointers(self.shifts);
        let job = &self.job;
        let size = job.area.subsampled(self.shifts);
        let (sx, sy) = self.shifts;
        let c = self.coefficients.map(i16::from);
        // SAFETY: the caller vouches for `V`, and the pointers were checked for the area and its margins.
        unsafe {
            let centre = -c.iter().sum::<i16>();
            let factors = [
                V::splat_pair(c[0], c[1]),
                V::splat_pair(centre, c[2]),
                V::splat_pair(c[4], c[5]),
                V::splat_pair(c[6], c[3]),
            ];
            let zero = V::splat16(0);
            let max = V::splat16((1 << job.bit_depth) - 1);
            let (least, most) = (V::splat16(-1 << (job.bit_depth - 1)), max.shr16(1));
            for row in 0..size.h as usize {
                let reach = job.reach(job.area.y + (row << sy) as i32) as usize;
                let steps = (reach.min(1) * STRIDE, reach.min(2) * STRIDE);
                for x in (0..size.w as usize / V::LANES).map(|i| i * V::LANES) {
                    let (luma, chroma) =
                        (source.add((row << sy) * STRIDE + (x << sx)), target.add(row * job.stride + x));
                    let first = corrections(luma, steps, &factors);
                    let correction = match sx {
                        0 => first.with_odd_lanes(corrections(luma.add(1), steps, &factors).shl32(16)),
                        _ => first.narrow32(corrections(luma.add(V::LANES), steps, &factors)),
                    };
                    V::load(chroma).add16(correction.clamp16(least, most)).clamp16(zero, max).store(chroma);
                }
            }
        }
    }
}
