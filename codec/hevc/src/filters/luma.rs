//! The luma deblocking decisions and filters (8.7.2.5.3 to 8.7.2.5.7).

use blockscope_core::kernels::Vector;
use blockscope_core::trace::EdgeFilter;

use super::deblock::{Lines, Settings};
use crate::model::EdgeSegment;

#[inline(always)]
pub(super) fn filter_segment(mut lines: Lines, segment: EdgeSegment, bit_depth: u8) -> EdgeFilter {
    let (tc, beta) = (segment.tc(0) << (bit_depth - 8), segment.beta() << (bit_depth - 8));
    // dp and dq: the second difference of a side.
    let bend = |side: [i32; 4]| (side[2] - 2 * side[1] + side[0]).abs();
    let outer = [lines.sides(0), lines.sides(3)];
    let bends = [0, 1].map(|side| bend(outer[0][side]) + bend(outer[1][side]));
    if tc == 0 || bends[0] + bends[1] >= beta {
        return EdgeFilter::None;
    }
    let is_strong = outer.iter().all(|&[p, q]| {
        2 * (bend(p) + bend(q)) < beta >> 2
            && (p[3] - p[0]).abs() + (q[3] - q[0]).abs() < beta >> 3
            && (p[0] - q[0]).abs() < (5 * tc + 1) >> 1
    });
    let max = (1 << bit_depth) - 1;
    for line in 0..4 {
        let [p, q] = lines.sides(line);
        let delta = (9 * (q[0] - p[0]) - 3 * (q[1] - p[1]) + 8) >> 4;
        for (side, near, far, delta) in [(0, p, q, delta), (1, q, p, -delta)] {
            let mut change = |distance: usize, change: i32, limit: i32| {
                lines.set(line, side, distance, (near[distance] + change.clamp(-limit, limit)).clamp(0, max));
            };
            if segment.keeps()[side] {
                continue;
            }
            if is_strong {
                let middle = near[1] + near[0] + far[0];
                change(0, ((near[2] + 2 * middle + far[1] + 4) >> 3) - near[0], 2 * tc);
                change(1, ((near[2] + middle + 2) >> 2) - near[1], 2 * tc);
                change(2, ((2 * near[3] + 3 * near[2] + middle + 4) >> 3) - near[2], 2 * tc);
            } else if delta.abs() < 10 * tc {
                change(0, delta, tc);
                if bends[side] < (beta + (beta >> 1)) >> 3 {
                    change(1, (((near[2] + near[0] + 1) >> 1) - near[1] + delta.clamp(-tc, tc)) >> 1, tc >> 1);
                }
            }
        }
    }
    if is_strong { EdgeFilter::Strong } else { EdgeFilter::Weak }
}

/// Gives all four lanes of each segment the value of its first line, and that of its last.
#[inline(always)]
fn outer_lines<V: Vector>(values: V) -> [V; 2] {
    [values.pick16([0, 0, 0, 0, 4, 4, 4, 4]), values.pick16([3, 3, 3, 3, 7, 7, 7, 7])]
}

/// dp or dq of each line.
#[inline(always)]
fn bend<V: Vector>(side: [V; 4]) -> V {
    side[2].add16(side[0]).sub16(side[1].shl16(1)).abs16()
}

/// Filters p3 to q3 of up to 12 bits, and says whether anything may have changed.
#[inline(always)]
pub(super) fn filter_vectors<V: Vector>(lines: &mut [V; 8], settings: &Settings<V>) -> bool {
    let &Settings { tc, beta, zero, .. } = settings;
    let sides = [[lines[3], lines[2], lines[1], lines[0]], [lines[4], lines[5], lines[6], lines[7]]];
    let [p, q] = sides;
    let (p_bends, q_bends) = (outer_lines(bend(p)), outer_lines(bend(q)));
    let bends = [p_bends[0].add16(p_bends[1]), q_bends[0].add16(q_bends[1])];
    let filtered = beta.greater16(bends[0].add16(bends[1])).and(tc.greater16(zero));
    if filtered.is_zero() {
        return false;
    }
    let step = q[0].sub16(p[0]);
    let spread = p[3].sub16(p[0]).abs16().add16(q[3].sub16(q[0]).abs16());
    let is_flat = beta.shr16(2).greater16(bend(p).add16(bend(q)).shl16(1)).and(beta.shr16(3).greater16(spread));
    let [first, last] = outer_lines(is_flat.and(tc.shl16(2).add16(tc).rounding_shr16(1).greater16(step.abs16())));
    let strong = filtered.and(first).and(last);
    // (9a - 3b + 8) >> 4 would overflow, so 3a - b is multiplied by 3/16.
    let delta = step.shl16(1).add16(step).sub16(q[1].sub16(p[1])).mul_fraction16(tc.constant16(3 << 11));
    let weak = strong.clear_from(filtered).and(tc.mul16(tc.constant16(10)).greater16(delta.abs16()));
    let delta = weak.and(settings.limited(delta, tc));
    let (even_enough, strong_limit) = (beta.add16(beta.shr16(1)).shr16(3), strong.and(tc.shl16(1)));
    let any_strong = !strong.is_zero();
    for side in 0..2 {
        let (near, far, delta) = (sides[side], sides[1 - side], if side == 0 { delta } else { zero.sub16(delta) });
        let second = near[2].add16(near[0]).rounding_shr16(1).sub16(near[1]).add16(delta).shr16(1);
        let mut changes =
            [delta, settings.limited(second, weak.and(even_enough.greater16(bends[side])).and(tc.shr16(1))), zero];
        if any_strong {
            let middle = near[1].add16(near[0]).add16(far[0]);
            let four = middle.add16(near[2]);
            let smooth = [
                four.add16(middle).add16(far[1]).rounding_shr16(3),
                four.rounding_shr16(2),
                four.add16(near[3].add16(near[2]).shl16(1)).rounding_shr16(3),
            ];
            for k in 0..3 {
                changes[k] = changes[k].or(settings.limited(smooth[k].sub16(near[k]), strong_limit));
            }
        }
        for (k, change) in changes.into_iter().enumerate() {
            settings.apply(side, &mut lines[if side == 0 { 3 - k } else { 4 + k }], change);
        }
    }
    true
}
