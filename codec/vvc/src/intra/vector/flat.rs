//! Planar and DC prediction with their position-dependent correction, in one pass.

use blockscope_core::kernels::Vector;

use super::{COUNT, MAX_SIDE, Target, load, pair};
use crate::intra::flat::{mean, pdpc_scale, pdpc_weight};

/// [`pdpc_weight`] as a factor for [`Vector::mul_fraction16`], by scale and distance. The last row is for no correction.
pub(super) static PDPC_FACTORS: [[i16; MAX_SIDE]; 4] = {
    let mut factors = [[0; MAX_SIDE]; 4];
    let mut i = 0;
    while i < 3 * MAX_SIDE {
        factors[i / MAX_SIDE][i % MAX_SIDE] = (pdpc_weight(i % MAX_SIDE, (i / MAX_SIDE) as u32) << 9) as i16;
        i += 1;
    }
    factors
};

/// Gives the rows of one column of vectors, from the top.
trait Rows<V> {
    fn next_row(&mut self, left: u16) -> V;
}

struct Level<V>(V);

impl<V: Vector> Rows<V> for Level<V> {
    #[inline(always)]
    fn next_row(&mut self, _: u16) -> V {
        self.0
    }
}

/// The planar sum in 32 bits, as two halves.
struct Slope<V> {
    /// All but the left sample's share.
    sums: [V; 2],
    steps: [V; 2],
    left_weights: [V; 2],
    shift: u32,
}

impl<V: Vector> Rows<V> for Slope<V> {
    #[inline(always)]
    fn next_row(&mut self, left: u16) -> V {
        let left = self.sums[0].constant16(left as i16);
        let mut halves = self.sums;
        for (i, half) in halves.iter_mut().enumerate() {
            self.sums[i] = self.sums[i].add32(self.steps[i]);
            *half = self.sums[i].add32(left.multiply_pairs(self.left_weights[i])).shr32(self.shift);
        }
        halves[0].pack32(halves[1])
    }
}

#[inline(always)]
pub(super) fn planar<V: Vector>(above: &[u16], left: &[u16], corrected: bool, out: &mut Target<V>) {
    let (w, h) = (out.w as i16, out.h as i16);
    let zero = out.max.constant16(0);
    let (right, bottom) = (above[out.w] as i16, left[out.h] as i16);
    for x in out.columns() {
        let top = load(zero, &above[x..]);
        let right_weights = load(zero, &COUNT[x..]).add16(zero.constant16(1));
        let left_weights = zero.constant16(w).sub16(right_weights).mul16(zero.constant16(h)).zip16(zero);
        let mut sums = top.zip16(right_weights.mul16(zero.constant16(h)));
        let mut steps = top.zip16(zero.constant16(bottom));
        for (sum, step) in sums.iter_mut().zip(&mut steps) {
            *sum = sum.multiply_pairs(pair(zero, w * h, right)).add32(pair(zero, w * h, 0));
            *step = step.multiply_pairs(pair(zero, -w, w));
        }
        let slope = Slope { sums, steps, left_weights, shift: (out.w * out.h).ilog2() + 1 };
        fill_column(slope, x, top, left, corrected, out);
    }
}

#[inline(always)]
pub(super) fn dc<V: Vector>(above: &[u16], left: &[u16], corrected: bool, out: &mut Target<V>) {
    let level = out.max.constant16(mean(above, left, out.w, out.h) as i16);
    for x in out.columns() {
        fill_column(Level(level), x, load(level, &above[x..]), left, corrected, out);
    }
}

#[inline(always)]
fn fill_column<V: Vector>(
    mut rows: impl Rows<V>,
    x: usize,
    top: V,
    left: &[u16],
    corrected: bool,
    out: &mut Target<V>,
) {
    let scale = if corrected { pdpc_scale(out.w, out.h) as usize } else { 3 };
    let left = &left[..out.h];
    let factors = &PDPC_FACTORS[scale % 4];
    let left_factors = load(top, &factors[x..]);
    let near_top = if corrected { out.h.min(3 << scale) } else { 0 };
    // Both pulls are rounded together, which takes 32 bits.
    let left_weights = left_factors.zip16(top.constant16(0));
    for y in 0..near_top {
        let own = rows.next_row(left[y]);
        let mut pulls = own.constant16(left[y] as i16).sub16(own).zip16(top.sub16(own));
        for (pull, left_weights) in pulls.iter_mut().zip(left_weights) {
            let weights = left_weights.or(pair(own, 0, factors[y]));
            *pull = pull.multiply_pairs(weights).add32(pair(own, 1 << 14, 0)).shr32(15);
        }
        out.put(x, y, own.add16(pulls[0].pack32(pulls[1])));
    }
    for (y, &left) in left.iter().enumerate().skip(near_top) {
        let own = rows.next_row(left);
        out.put(x, y, own.add16(own.constant16(left as i16).sub16(own).mul_fraction16(left_factors)));
    }
}
