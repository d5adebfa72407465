//! The sample prediction of CCLM, once its lines are known.

use blockscope_core::kernels::{BlockMut, Kernel, Vector};

use super::{Target, load, pair};
use crate::intra::cclm::{Downsampler, Line, apply_lines};

/// Predicts Cb and Cr.
pub(in crate::intra) struct FromLuma<'a> {
    pub(in crate::intra) downsampler: &'a Downsampler<'a>,
    pub(in crate::intra) lines: [Line; 2],
    pub(in crate::intra) bit_depth: u8,
    pub(in crate::intra) outs: [BlockMut<'a>; 2],
}

impl FromLuma<'_> {
    /// Up to 10 bits, luma times a slope fits a lane. A block with nothing to its left is rare.
    #[inline]
    pub(in crate::intra) fn lanes(&self) -> usize {
        if self.bit_depth <= 10 && self.downsampler.has_left { self.outs[0].w } else { 0 }
    }
}

/// The luma of chroma row `y` from column `x` on.
#[inline(always)]
fn downsample<V: Vector>(downsampler: &Downsampler, x: usize, y: i32, proof: V) -> V {
    let Downsampler { luma, area, shifts, .. } = *downsampler;
    let from = |x: usize, row: i32| &luma.samples()[luma.offset(area.x, row) + x - 2 * usize::from(shifts.0)..];
    if shifts.0 == 0 {
        return load(proof, from(x, area.y + y));
    }
    let mut sums = [pair(proof, 4, 0); 2];
    for (row, centre, side) in downsampler.rows(y) {
        let samples = &from(2 * x, row)[..2 * V::LANES + 2];
        for (half, sum) in sums.iter_mut().enumerate() {
            let (before, own) =
                (load(proof, &samples[half * V::LANES..]), load(proof, &samples[half * V::LANES + 2..]));
            let sides = own.with_odd_lanes(own.add16(before));
            *sum = sum.add32(sides.multiply_pairs(pair(proof, centre as i16, side as i16)));
        }
    }
    if V::LANES < 8 { sums[0].zip64(sums[1])[0].pack32(proof) } else { sums[0].narrow32(sums[1]) }.shr16(3)
}

impl Kernel for FromLuma<'_> {
    const MIN_LANES: usize = 4;

    fn plain(self) {
        apply_lines(self.downsampler, self.lines, self.bit_depth, self.outs);
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        let Self { downsampler, lines, bit_depth, outs: [mut cb, mut cr] } = self;
        // SAFETY: the caller vouches for `V`.
        let max = unsafe { V::splat16((1 << bit_depth) - 1) };
        let mut outs = [Target::new(&mut cb, max), Target::new(&mut cr, max)];
        for x in outs[0].columns() {
            for y in 0..outs[0].h {
                let luma = downsample(downsampler, x, y as i32, max);
                for (out, line) in outs.iter_mut().zip(lines) {
                    let scaled = luma.mul16(max.constant16(line.slope as i16)).shr16(line.shift);
                    out.put(x, y, out.clip(scaled.add16(max.constant16(line.offset as i16))));
                }
            }
        }
    }
}
