//! The chroma deblocking filter (8.7.2.5.5 and 8.7.2.5.8).

use blockscope_core::Component;
use blockscope_core::kernels::Vector;
use blockscope_core::kernels::deblock::{lanes, line};
use blockscope_core::trace::EdgeFilter;

use super::deblock::{Lines, Settings};
use crate::model::EdgeSegment;

#[inline(always)]
pub(super) fn filter_segment(
    mut lines: Lines,
    segment: EdgeSegment,
    component: Component,
    bit_depth: u8,
) -> EdgeFilter {
    let tc = segment.tc(component.index()) << (bit_depth - 8);
    let max = (1 << bit_depth) - 1;
    for line in 0..lines.count {
        let sides @ [p, q] = lines.sides(line);
        let delta = line::chroma_delta(&sides).clamp(-tc, tc);
        for (side, value) in [p[0] + delta, q[0] - delta].into_iter().enumerate() {
            if !segment.keeps()[side] {
                lines.set(line, side, 0, value.clamp(0, max));
            }
        }
    }
    if tc == 0 { EdgeFilter::None } else { EdgeFilter::Weak }
}

/// Filters p3 to q3, and says whether anything may have changed.
#[inline(always)]
pub(super) fn filter_vectors<V: Vector>([_, _, p1, p0, q0, q1, _, _]: &mut [V; 8], settings: &Settings<V>) -> bool {
    let delta = lanes::limited(lanes::chroma_delta(&[[*p0, *p1], [*q0, *q1]]), settings.tc);
    settings.apply(0, p0, delta);
    settings.apply(1, q0, settings.zero.sub16(delta));
    true
}
