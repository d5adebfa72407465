//! The filtering of one segment, a line at a time.

use blockscope_core::internal::narrow_filter;
use blockscope_core::kernels::Sample;
use blockscope_core::{Point, Rect};

use crate::model::{Samples, rounded};

/// The samples on one side of an edge, from the edge outward.
type Side = [i32; 8];

/// Returns the filter that each of the eight lines got.
#[inline(always)]
pub(super) fn filter_segment<S: Sample>(
    samples: &mut Samples<S>,
    start: Point,
    is_vertical: bool,
    longest: u8,
    limits: [u8; 3],
    bit_depth: u8,
) -> [u8; 8] {
    let reach = if longest == 16 { 8 } else { 4 };
    let (x, y) = if is_vertical { (start.x - reach as i32, start.y) } else { (start.x, start.y - reach as i32) };
    let block = samples.block_mut(Rect::new(x, y, 0, 0));
    let (step, next_line) = if is_vertical { (1, block.stride) } else { (block.stride, 1) };
    std::array::from_fn(|line| {
        let index =
            |side: usize, distance: usize| line * next_line + step * [reach - 1 - distance, reach + distance][side];
        let mut sides = [[0; 8]; 2];
        for (side, values) in sides.iter_mut().enumerate() {
            (0..reach).for_each(|distance| values[distance] = block.values[index(side, distance)].signed());
        }
        let applied = filter_line(&mut sides, longest, limits, bit_depth);
        for (side, values) in sides.iter().enumerate() {
            (0..usize::from(applied / 2))
                .for_each(|distance| block.values[index(side, distance)] = S::of(values[distance] as u16));
        }
        applied
    })
}

/// Returns the filter's size, or 0 for none.
#[inline(always)]
fn filter_line(sides: &mut [Side; 2], longest: u8, limits: [u8; 3], bit_depth: u8) -> u8 {
    let [limit, edge_limit, threshold] = limits.map(|limit| i32::from(limit) << (bit_depth - 8));
    let [p, q] = *sides;
    let step = |from: usize, to: usize| (p[from] - p[to]).abs().max((q[from] - q[to]).abs());
    if (1..4).any(|i| step(i - 1, i) > limit) || 2 * (p[0] - q[0]).abs() + (p[1] - q[1]).abs() / 2 > edge_limit {
        return 0;
    }
    let is_flat = |mut distances: std::ops::Range<usize>| distances.all(|i| step(0, i) <= 1 << (bit_depth - 8));
    if longest == 4 || !is_flat(1..4) {
        let [p0, q0, p1, q1] = narrow_filter([p[0], q[0], p[1], q[1]], step(0, 1) > threshold, bit_depth);
        (sides[0][0], sides[1][0], sides[0][1], sides[1][1]) = (p0, q0, p1, q1);
        4
    } else if longest == 8 || !is_flat(4..8) {
        *sides = [wide::<3>(&p, &q), wide::<3>(&q, &p)];
        8
    } else {
        *sides = [wide::<7>(&p, &q), wide::<7>(&q, &p)];
        16
    }
}

/// One side after a low-pass filter with `N` taps each way. The middle tap counts twice.
#[inline(always)]
fn wide<const N: usize>(near: &Side, far: &Side) -> Side {
    let sample = |i: i32| if i < 0 { far[(-1 - i) as usize] } else { near[(i as usize).min(N)] };
    let mut filtered = *near;
    for (i, out) in (0..).zip(&mut filtered[..N]) {
        *out =
            rounded((-(N as i32)..=N as i32).map(|tap| sample(i + tap)).sum::<i32>() + sample(i), (2 * N + 2).ilog2());
    }
    filtered
}
