//! The decisions and sample filters of one segment (8.8.3.6), at any bit depth.
//!
//! The filters are symmetric, so each is written once: for the `near` side, with the other as `far`.

use blockscope_core::kernels::deblock::line::{
    bend, chroma_delta, has_small_step, second_delta, strong, suits_second_sample, suits_strong_filter, weak_delta,
};
use blockscope_core::trace::EdgeFilter;

use super::edges::Segment;

/// Where a segment is among the samples of a plane.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    /// The index of the first line's q0.
    pub(super) q0: usize,
    /// The steps to q1 and to the next line.
    pub(super) across: usize,
    pub(super) along: usize,
}

/// The samples of a line on one side, from the edge outwards.
type Side = [i32; 8];

/// The long filter's weights of the middle in 1/64 and its limits in tC/2, by sample, for lengths 3, 5 and 7.
pub(super) const LONG_WEIGHTS: [[u8; 7]; 3] =
    [[53, 32, 11, 0, 0, 0, 0], [58, 45, 32, 19, 6, 0, 0], [59, 50, 41, 32, 23, 14, 5]];
pub(super) const LONG_LIMITS: [[u8; 7]; 3] = [[6, 4, 2, 0, 0, 0, 0], [6, 5, 4, 3, 2, 0, 0], [6, 5, 4, 3, 2, 1, 1]];

impl Crossing {
    #[inline(always)]
    fn index(self, line: usize, side: usize, distance: usize) -> usize {
        let q0 = self.q0 + line * self.along;
        if side == 0 { q0 - (distance + 1) * self.across } else { q0 + distance * self.across }
    }

    /// Reads so many samples of P and of Q.
    #[inline(always)]
    fn read(self, samples: &[u16], line: usize, counts: [usize; 2]) -> [Side; 2] {
        let mut sides = [[0; 8]; 2];
        for (side, values) in sides.iter_mut().enumerate() {
            for (distance, value) in values[..counts[side]].iter_mut().enumerate() {
                *value = samples[self.index(line, side, distance)].into();
            }
        }
        sides
    }

    #[inline(always)]
    fn write(self, samples: &mut [u16], line: usize, side: usize, values: &[i32]) {
        for (distance, &value) in values.iter().enumerate() {
            samples[self.index(line, side, distance)] = value as u16;
        }
    }
}

/// The sides that may be changed.
#[inline(always)]
fn open_sides(segment: Segment) -> impl Iterator<Item = usize> {
    (0..2).filter(move |&side| !segment.shape.kept()[side])
}

#[inline(always)]
fn within(value: i32, centre: i32, limit: i32) -> i32 {
    value.max(centre - limit).min(centre + limit)
}

#[inline(always)]
fn suits_long_filter(line: &[Side; 2], lengths: [usize; 2], beta: i32, tc: i32) -> bool {
    let mut bends = 0;
    let mut slopes = 0;
    for (side, length) in line.iter().zip(lengths) {
        let slope = (side[3] - side[0]).abs();
        if length > 3 {
            let tail = if length == 7 { (side[4] - side[5] - side[6] + side[7]).abs() } else { 0 };
            bends += (bend(side, 0) + bend(side, 3) + 1) >> 1;
            slopes += (slope + tail + (side[3] - side[length]).abs() + 1) >> 1;
        } else {
            bends += bend(side, 0);
            slopes += slope;
        }
    }
    2 * bends < beta >> 4 && slopes < (3 * beta) >> 5 && has_small_step(line, tc)
}

/// The share of one side in sixteen times `refMiddle`.
#[inline(always)]
fn middle_share(side: &Side, length: usize, other_length: usize) -> i32 {
    let [a, b, c, d, e, f, g, _] = *side;
    match (length, other_length) {
        (3, 7) => 3 * (a + b) + 2 * c,
        (3, _) | (5, 3) => 2 * (a + b + c + d),
        (5, 5) => 2 * (a + b + c) + d + e,
        (5, _) | (_, 5) => 2 * (a + b) + c + d + e + f,
        _ => 2 * a + b + c + d + e + f + g,
    }
}

fn filter_long(samples: &mut [u16], at: Crossing, segment: Segment, tc: i32) {
    let lengths = segment.shape.lengths();
    for line in 0..4 {
        let sides = at.read(samples, line, lengths.map(|length| length + 1));
        let share = |side: usize| middle_share(&sides[side], lengths[side], lengths[1 - side]);
        let middle = (share(0) + share(1) + 8) >> 4;
        for side in open_sides(segment) {
            let near = &sides[side];
            let length = lengths[side];
            let outer = (near[length] + near[length - 1] + 1) >> 1;
            let filtered: [i32; 7] = std::array::from_fn(|i| {
                let [weight, limit] = [LONG_WEIGHTS, LONG_LIMITS].map(|table| i32::from(table[length / 2 - 1][i]));
                within((middle * weight + outer * (64 - weight) + 32) >> 6, near[i], (tc * limit) >> 1)
            });
            at.write(samples, line, side, &filtered[..length]);
        }
    }
}

fn filter_strong(samples: &mut [u16], at: Crossing, segment: Segment, tc: i32) {
    for line in 0..4 {
        let sides = at.read(samples, line, [4, 4]);
        for side in open_sides(segment) {
            let (near, far) = (&sides[side], &sides[1 - side]);
            let smooth = strong(near, far);
            let filtered = [0, 1, 2].map(|i| within(smooth[i], near[i], (3 - i as i32) * tc));
            at.write(samples, line, side, &filtered);
        }
    }
}

/// Changes the first sample of each side, and the second where `second` says so.
fn filter_weak(samples: &mut [u16], at: Crossing, segment: Segment, tc: i32, second: [bool; 2], max: i32) {
    for line in 0..4 {
        let sides = at.read(samples, line, [3, 3]);
        let step = weak_delta(&sides);
        if step.abs() >= 10 * tc {
            continue;
        }
        for side in open_sides(segment) {
            let near = &sides[side];
            let change = within(step, 0, tc) * [1, -1][side];
            let limit = if second[side] { tc >> 1 } else { 0 };
            let next_change = within(second_delta(near, change), 0, limit);
            at.write(samples, line, side, &[(near[0] + change).clamp(0, max), (near[1] + next_change).clamp(0, max)]);
        }
    }
}

pub(super) fn filter_luma(samples: &mut [u16], at: Crossing, segment: Segment, bit_depth: u8) -> EdgeFilter {
    let (beta, tc) = (segment.thresholds.beta(bit_depth), segment.thresholds.tc(bit_depth));
    if tc == 0 {
        return EdgeFilter::None;
    }
    let lengths = segment.shape.lengths();
    let (shorter, longer) = (lengths[0].min(lengths[1]), lengths[0].max(lengths[1]));
    if longer > 3 {
        let counts = lengths.map(|length| length + 1);
        if [0, 3].iter().all(|&line| suits_long_filter(&at.read(samples, line, counts), lengths, beta, tc)) {
            filter_long(samples, at, segment, tc);
            return EdgeFilter::Long;
        }
    }
    let (first, last) = (at.read(samples, 0, [4, 4]), at.read(samples, 3, [4, 4]));
    let bends = [0, 1].map(|side| bend(&first[side], 0) + bend(&last[side], 0));
    if bends[0] + bends[1] >= beta {
        EdgeFilter::None
    } else if shorter > 2 && suits_strong_filter(&first, beta, tc) && suits_strong_filter(&last, beta, tc) {
        filter_strong(samples, at, segment, tc);
        EdgeFilter::Strong
    } else {
        let second = bends.map(|bend| shorter > 1 && suits_second_sample(bend, beta));
        filter_weak(samples, at, segment, tc, second, (1 << bit_depth) - 1);
        EdgeFilter::Weak
    }
}

/// `LINES` is the segment's length in chroma samples.
pub(super) fn filter_chroma<const LINES: usize>(
    samples: &mut [u16],
    at: Crossing,
    segment: Segment,
    bit_depth: u8,
) -> EdgeFilter {
    let (beta, tc) = (segment.thresholds.beta(bit_depth), segment.thresholds.tc(bit_depth));
    if tc == 0 {
        return EdgeFilter::None;
    }
    let lengths = segment.shape.lengths();
    let lines: [[Side; 2]; LINES] = std::array::from_fn(|line| {
        if lengths[0] == 3 {
            return at.read(samples, line, [4, 4]);
        }
        // At the top of a CTU, p1 stands in for the samples beyond it.
        let [mut p, q] = at.read(samples, line, [2, 4]);
        (p[2], p[3]) = (p[1], p[1]);
        [p, q]
    });
    let is_strong = suits_strong_filter(&lines[0], beta, tc) && suits_strong_filter(&lines[LINES - 1], beta, tc);
    for (line, sides) in lines.iter().enumerate() {
        for side in open_sides(segment) {
            let (near, far) = (&sides[side], &sides[1 - side]);
            if is_strong {
                let common = near[3] + near[2] + near[1] + near[0] + far[0] + 4;
                let sums = [near[0] + far[1] + far[2], near[3] + near[1] + far[1], 2 * near[3] + near[2]];
                let filtered = [0, 1, 2].map(|i| within((common + sums[i]) >> 3, near[i], tc));
                at.write(samples, line, side, &filtered[..lengths[side]]);
            } else {
                let change = within(chroma_delta(sides), 0, tc) * [1, -1][side];
                at.write(samples, line, side, &[(near[0] + change).clamp(0, (1 << bit_depth) - 1)]);
            }
        }
    }
    if is_strong { EdgeFilter::Strong } else { EdgeFilter::Weak }
}
