//! The decisions and sample filters of [`super::plain`] for a vector of lines, up to 12 bits.
//!
//! Each lane is one line across the edge. A filter is kept from a lane by a limit of zero.

use blockscope_core::kernels::Vector;
use blockscope_core::kernels::deblock::lanes::{self, bend, distance, limited, twice};

use super::edges::{Shape, Thresholds};
use super::plain::{LONG_LIMITS, LONG_WEIGHTS};

pub(super) const MAX_BIT_DEPTH: u8 = 12;

/// The samples of P and of Q, from the edge outwards.
pub(super) type Sides<V> = [[V; 8]; 2];

/// The parameters of the segments, spread over their `LINES` lanes each.
pub(super) struct Lanes<V, const LINES: usize> {
    beta: V,
    tc: V,
    lengths: [V; 2],
    /// Masks.
    kept: [V; 2],
    max: V,
}

/// How many samples of each side the luma filters may have changed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Change {
    None,
    UpToThree,
    UpToSeven,
}

#[inline(always)]
fn within<V: Vector>(value: V, centre: V, limit: V) -> V {
    value.clamp16(centre.sub16(limit), centre.add16(limit))
}

#[inline(always)]
fn exceeds<V: Vector>(a: V, bound: i16) -> V {
    a.greater16(a.constant16(bound))
}

impl<V: Vector, const LINES: usize> Lanes<V, LINES> {
    /// `segments` has one in the first two of every `LINES` lanes.
    #[inline(always)]
    pub(super) fn new(segments: V, bit_depth: u8) -> Self {
        let (thresholds, shapes) = (Self::line(segments, 0), Self::line(segments, 1));
        let beta = thresholds.shr16(Thresholds::TC_BITS).and(segments.constant16(0x7f));
        let tc = thresholds.and(segments.constant16((1 << Thresholds::TC_BITS) - 1));
        let mut lengths = [segments; 2];
        let mut kept = [segments; 2];
        for side in 0..2 {
            lengths[side] = shapes.shr16(Shape::LENGTH_SHIFT[side]).and(shapes.constant16(Shape::LENGTH_MASK as i16));
            kept[side] = exceeds(shapes.and(shapes.constant16(Shape::KEPT[side] as i16)), 0);
        }
        let (scale, max) = (segments.constant16(1 << (bit_depth - 8)), segments.constant16((1 << bit_depth) - 1));
        Self { beta: beta.mul16(scale), tc: tc.mul16(scale).rounding_shr16(2), lengths, kept, max }
    }

    /// Spreads the value of one line over its segment.
    #[inline(always)]
    fn line(values: V, i: i16) -> V {
        values.pick16(match LINES {
            2 => [i, i, i + 2, i + 2, i + 4, i + 4, i + 6, i + 6],
            _ => [i, i, i, i, i + 4, i + 4, i + 4, i + 4],
        })
    }

    #[inline(always)]
    fn first_plus_last(values: V) -> V {
        Self::line(values, 0).add16(Self::line(values, LINES as i16 - 1))
    }

    #[inline(always)]
    fn first_and_last(mask: V) -> V {
        Self::line(mask, 0).and(Self::line(mask, LINES as i16 - 1))
    }

    /// Whether any segment may take the long filter on this side.
    #[inline(always)]
    pub(super) fn reaches_far(&self, side: usize) -> bool {
        !exceeds(self.lengths[side], 3).is_zero()
    }

    /// tC in the lanes of a mask, unless the side is kept.
    #[inline(always)]
    fn tc_in(&self, mask: V, side: usize) -> V {
        self.kept[side].clear_from(mask).and(self.tc)
    }

    #[inline(always)]
    fn clip(&self, samples: V) -> V {
        samples.clamp16(samples.constant16(0), self.max)
    }

    #[inline(always)]
    fn suits_strong_filter(&self, sides: &Sides<V>) -> V {
        Self::first_and_last(lanes::suits_strong_filter(sides, self.beta, self.tc))
    }

    /// The bend and the slope of a side, as the long filter's decision measures them.
    #[inline(always)]
    fn long_measures(side: &[V; 8], length: V) -> (V, V) {
        let (is_long, is_longest) = (exceeds(length, 3), exceeds(length, 5));
        let near_bend = bend(side, 0);
        let slope = distance(side[3], side[0]);
        let tail = distance(side[4].add16(side[7]), side[5].add16(side[6])).and(is_longest);
        let far_slope = distance(side[3], is_longest.select(side[7], side[5]));
        (
            is_long.select(near_bend.add16(bend(side, 3)).rounding_shr16(1), near_bend),
            is_long.select(slope.add16(tail).add16(far_slope).rounding_shr16(1), slope),
        )
    }

    #[inline(always)]
    fn suits_long_filter(&self, sides: &Sides<V>) -> V {
        let (p_bend, p_slope) = Self::long_measures(&sides[0], self.lengths[0]);
        let (q_bend, q_slope) = Self::long_measures(&sides[1], self.lengths[1]);
        let is_straight = self.beta.shr16(4).greater16(twice(p_bend.add16(q_bend)));
        let is_flat = twice(self.beta).add16(self.beta).shr16(5).greater16(p_slope.add16(q_slope));
        let is_allowed = exceeds(self.lengths[0].max16(self.lengths[1]), 3);
        Self::first_and_last(is_straight.and(is_flat).and(lanes::has_small_step(sides, self.tc)).and(is_allowed))
    }

    #[inline(always)]
    fn middle_share(&[a, b, c, d, e, f, g, _]: &[V; 8], length: V, other_length: V) -> V {
        // Beside the first four samples and a second `a`, three terms depend on the lengths.
        let with_three = exceeds(other_length, 5).select(a.add16(twice(b)).add16(c).sub16(d), b.add16(c).add16(d));
        let with_five = b.add16(exceeds(other_length, 3).select(e, d)).add16(exceeds(other_length, 5).select(f, c));
        let other_is_five = exceeds(other_length, 5).clear_from(exceeds(other_length, 3));
        let with_seven = e.add16(f).add16(other_is_five.select(b, g));
        let rest = exceeds(length, 5).select(with_seven, exceeds(length, 3).select(with_five, with_three));
        twice(a).add16(b).add16(c.add16(d)).add16(rest)
    }

    #[inline(always)]
    fn filter_long(&self, sides: &mut Sides<V>, mask: V) {
        let [p_length, q_length] = self.lengths;
        let (p, q) =
            (Self::middle_share(&sides[0], p_length, q_length), Self::middle_share(&sides[1], q_length, p_length));
        // The sum takes all sixteen bits.
        let middle = p.add16(q).add16(p.constant16(8)).shr16(4).and(p.constant16(0x0fff));
        Self::filter_long_side(&mut sides[0], middle, p_length, self.tc_in(mask, 0));
        Self::filter_long_side(&mut sides[1], middle, q_length, self.tc_in(mask, 1));
    }

    #[inline(always)]
    fn filter_long_side(near: &mut [V; 8], middle: V, length: V, tc: V) {
        const WEIGHTS: [[i16; 8]; 7] = by_length(LONG_WEIGHTS, 9);
        const LIMITS: [[i16; 8]; 7] = by_length(LONG_LIMITS, 0);
        let shorter_end = exceeds(length, 3).select(near[4].add16(near[5]), near[2].add16(near[3]));
        let outer = exceeds(length, 5).select(near[6].add16(near[7]), shorter_end).rounding_shr16(1);
        let rise = middle.sub16(outer);
        let entry = length.mul16(tc.constant16(0x0202)).add16(tc.constant16(0x0100));
        for i in 0..7 {
            let (weight, limit) =
                (tc.constants(WEIGHTS[i]).shuffle_bytes(entry), tc.constants(LIMITS[i]).shuffle_bytes(entry));
            near[i] = within(outer.add16(rise.mul_fraction16(weight)), near[i], tc.mul16(limit).shr16(1));
        }
    }

    #[inline(always)]
    fn strong_side(near: &mut [V; 8], far: &[V; 8], tc: V) {
        let smooth = lanes::strong(near, far);
        near[0] = within(smooth[0], near[0], twice(tc).add16(tc));
        near[1] = within(smooth[1], near[1], twice(tc));
        near[2] = within(smooth[2], near[2], tc);
    }

    #[inline(always)]
    fn filter_weak(&self, sides: &mut Sides<V>, mask: V, bends: [V; 2]) {
        let (step, is_small) = lanes::weak_delta(sides, self.tc);
        let mask = is_small.and(mask);
        let has_room = exceeds(self.lengths[0].min16(self.lengths[1]), 1);
        let bend_limit = lanes::second_sample_threshold(self.beta).and(has_room);
        for (side, step) in [step, mask.constant16(0).sub16(step)].into_iter().enumerate() {
            let near = &mut sides[side];
            let tc = self.tc_in(mask, side);
            let change = limited(step, tc);
            let next_change = lanes::second_delta(near, change);
            let next_limit = tc.shr16(1).and(bend_limit.greater16(bends[side]));
            near[0] = self.clip(near[0].add16(change));
            near[1] = self.clip(near[1].add16(limited(next_change, next_limit)));
        }
    }

    /// Only with `FAR` are more than four samples of a side looked at.
    #[inline(always)]
    pub(super) fn filter_luma<const FAR: bool>(&self, sides: &mut Sides<V>) -> Change {
        let long = if FAR { self.suits_long_filter(sides) } else { self.tc.constant16(0) };
        let bends = [Self::first_plus_last(bend(&sides[0], 0)), Self::first_plus_last(bend(&sides[1], 0))];
        let short = long.clear_from(self.beta.greater16(bends[0].add16(bends[1])));
        let mut change = Change::None;
        // Branching on each filter would be mispredicted more often than it saves work.
        if !short.is_zero() {
            let has_room = exceeds(self.lengths[0].min16(self.lengths[1]), 2);
            let strong = self.suits_strong_filter(sides).and(has_room).and(short);
            let [p, q] = *sides;
            Self::strong_side(&mut sides[0], &q, self.tc_in(strong, 0));
            Self::strong_side(&mut sides[1], &p, self.tc_in(strong, 1));
            self.filter_weak(sides, strong.clear_from(short), bends);
            change = Change::UpToThree;
        }
        if FAR && !long.is_zero() {
            self.filter_long(sides, long);
            change = Change::UpToSeven;
        }
        change
    }

    #[inline(always)]
    fn strong_chroma_side(near: &mut [V; 8], far: &[V; 8], tc: V) {
        let common = near[3].add16(near[2]).add16(near[1].add16(near[0])).add16(far[0]);
        near[0] = within(common.add16(near[0].add16(far[1]).add16(far[2])).rounding_shr16(3), near[0], tc);
        near[1] = within(common.add16(near[3].add16(near[1]).add16(far[1])).rounding_shr16(3), near[1], tc);
        near[2] = within(common.add16(twice(near[3]).add16(near[2])).rounding_shr16(3), near[2], tc);
    }

    /// Changes up to three samples of each side.
    #[inline(always)]
    pub(super) fn filter_chroma(&self, sides: &mut Sides<V>) {
        let strong = self.suits_strong_filter(sides);
        let [p, q] = *sides;
        Self::strong_chroma_side(&mut sides[0], &q, self.tc_in(strong, 0));
        Self::strong_chroma_side(&mut sides[1], &p, self.tc_in(strong, 1));
        let step = lanes::chroma_delta(&[p, q]);
        let weak = strong.clear_from(strong.constant16(-1));
        sides[0][0] = self.clip(sides[0][0].add16(limited(step, self.tc_in(weak, 0))));
        sides[1][0] = self.clip(sides[1][0].sub16(limited(step, self.tc_in(weak, 1))));
    }
}

/// Turns a table of the long filter into one by sample and length, scaled up.
const fn by_length(table: [[u8; 7]; 3], shift: u32) -> [[i16; 8]; 7] {
    let mut turned = [[0; 8]; 7];
    let mut i = 0;
    while i < 21 {
        turned[i % 7][3 + 2 * (i / 7)] = (table[i / 7][i % 7] as i16) << shift;
        i += 1;
    }
    turned
}
