//! The luma deblocking decisions and filters (8.7.2.5.3 to 8.7.2.5.7).

use blockscope_core::kernels::Vector;
use blockscope_core::kernels::deblock::{lanes, line};
use blockscope_core::trace::EdgeFilter;

use super::deblock::{Lines, Settings};
use crate::model::EdgeSegment;

#[inline(always)]
pub(super) fn filter_segment(mut lines: Lines, segment: EdgeSegment, bit_depth: u8) -> EdgeFilter {
    let (tc, beta) = (segment.tc(0) << (bit_depth - 8), segment.beta() << (bit_depth - 8));
    let outer = [lines.sides(0), lines.sides(3)];
    let bends = [0, 1].map(|side| line::bend(&outer[0][side], 0) + line::bend(&outer[1][side], 0));
    if tc == 0 || bends[0] + bends[1] >= beta {
        return EdgeFilter::None;
    }
    let is_strong = outer.iter().all(|sides| line::suits_strong_filter(sides, beta, tc));
    let max = (1 << bit_depth) - 1;
    for i in 0..4 {
        let sides @ [p, q] = lines.sides(i);
        let delta = line::weak_delta(&sides);
        for (side, near, far, delta) in [(0, p, q, delta), (1, q, p, -delta)] {
            let mut change = |distance: usize, change: i32, limit: i32| {
                lines.set(i, side, distance, (near[distance] + change.clamp(-limit, limit)).clamp(0, max));
            };
            if segment.keeps()[side] {
                continue;
            }
            if is_strong {
                for (distance, smooth) in line::strong(&near, &far).into_iter().enumerate() {
                    change(distance, smooth - near[distance], 2 * tc);
                }
            } else if delta.abs() < 10 * tc {
                change(0, delta, tc);
                if line::suits_second_sample(bends[side], beta) {
                    change(1, line::second_delta(&near, delta.clamp(-tc, tc)), tc >> 1);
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

/// Filters p3 to q3 of up to 12 bits, and says whether anything may have changed.
#[inline(always)]
pub(super) fn filter_vectors<V: Vector>(lines: &mut [V; 8], settings: &Settings<V>) -> bool {
    let &Settings { tc, beta, zero, .. } = settings;
    let sides = [[lines[3], lines[2], lines[1], lines[0]], [lines[4], lines[5], lines[6], lines[7]]];
    let [p, q] = sides;
    let (p_bends, q_bends) = (outer_lines(lanes::bend(&p, 0)), outer_lines(lanes::bend(&q, 0)));
    let bends = [p_bends[0].add16(p_bends[1]), q_bends[0].add16(q_bends[1])];
    let filtered = beta.greater16(bends[0].add16(bends[1])).and(tc.greater16(zero));
    if filtered.is_zero() {
        return false;
    }
    let [first, last] = outer_lines(lanes::suits_strong_filter(&sides, beta, tc));
    let strong = filtered.and(first).and(last);
    let (delta, is_small) = lanes::weak_delta(&sides, tc);
    let weak = strong.clear_from(filtered).and(is_small);
    let delta = weak.and(lanes::limited(delta, tc));
    let even_enough = lanes::second_sample_threshold(beta);
    let strong_limit = strong.and(tc.shl16(1));
    let any_strong = !strong.is_zero();
    for side in 0..2 {
        let (near, far) = (sides[side], sides[1 - side]);
        let delta = if side == 0 { delta } else { zero.sub16(delta) };
        let second = lanes::second_delta(&near, delta);
        let mut changes =
            [delta, lanes::limited(second, weak.and(even_enough.greater16(bends[side])).and(tc.shr16(1))), zero];
        if any_strong {
            let smooth = lanes::strong(&near, &far);
            for k in 0..3 {
                changes[k] = changes[k].or(lanes::limited(smooth[k].sub16(near[k]), strong_limit));
            }
        }
        for (k, change) in changes.into_iter().enumerate() {
            settings.apply(side, &mut lines[if side == 0 { 3 - k } else { 4 + k }], change);
        }
    }
    true
}
