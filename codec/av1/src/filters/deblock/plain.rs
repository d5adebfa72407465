//! The deblocking of one segment, a line at a time (7.14.6).

use blockscope_core::internal::narrow_filter;
use blockscope_core::{Point, Rect};

use crate::model::{Samples, rounded};

/// The samples on each side of an edge that the longest filter reads.
const REACH: usize = 7;

/// Returns the filter that each of the four lines got.
#[inline(always)]
pub(super) fn filter_segment(
    samples: &mut Samples,
    start: Point,
    is_vertical: bool,
    longest: u8,
    limits: [u8; 3],
    bit_depth: u8,
) -> [u8; 4] {
    let reach = usize::from(longest / 2);
    let first = if is_vertical {
        Point::new(start.x - reach as i32, start.y)
    } else {
        Point::new(start.x, start.y - reach as i32)
    };
    let block = samples.block_mut(Rect::new(first.x, first.y, 0, 0));
    let (step, next_line) = if is_vertical { (1, block.stride) } else { (block.stride, 1) };
    std::array::from_fn(|line| {
        let index =
            |side: usize, distance: usize| line * next_line + step * [reach - 1 - distance, reach + distance][side];
        let mut sides = [[0; REACH]; 2];
        (0..2).for_each(|side| {
            (0..reach).for_each(|distance| sides[side][distance] = block.values[index(side, distance)].into())
        });
        let applied = filter_line(&mut sides, longest, limits, bit_depth);
        for (side, values) in sides.iter().enumerate() {
            (0..usize::from(applied / 2))
                .for_each(|distance| block.values[index(side, distance)] = values[distance] as u16);
        }
        applied
    })
}

/// Both sides run from the edge outward. Returns the samples that the filter has read, or 0 for none.
#[inline(always)]
fn filter_line(sides: &mut [[i32; REACH]; 2], longest: u8, limits: [u8; 3], bit_depth: u8) -> u8 {
    let [limit, edge_limit, threshold] = limits.map(|limit| i32::from(limit) << (bit_depth - 8));
    let ([p, q], near) = (*sides, usize::from(longest / 2).min(4));
    let step = |from: usize, to: usize| (p[from] - p[to]).abs().max((q[from] - q[to]).abs());
    if (1..near).any(|i| step(i - 1, i) > limit) || 2 * (p[0] - q[0]).abs() + (p[1] - q[1]).abs() / 2 > edge_limit {
        return 0;
    }
    let is_flat = |mut distances: std::ops::Range<usize>| distances.all(|i| step(0, i) <= 1 << (bit_depth - 8));
    let applied = match longest {
        _ if !is_flat(1..near) => 4,
        14 if !is_flat(near..REACH) => 8,
        longest => longest,
    };
    match applied {
        4 => narrow(sides, step(0, 1) > threshold, bit_depth),
        6 => *sides = [wide::<2>(&p, &q), wide::<2>(&q, &p)],
        8 => *sides = [wide::<3>(&p, &q), wide::<3>(&q, &p)],
        _ => *sides = [wide::<6>(&p, &q), wide::<6>(&q, &p)],
    }
    applied
}

/// 7.14.6.3.
#[inline(always)]
fn narrow([p, q]: &mut [[i32; REACH]; 2], has_high_variance: bool, bit_depth: u8) {
    [p[0], q[0], p[1], q[1]] = narrow_filter([p[0], q[0], p[1], q[1]], has_high_variance, bit_depth);
}

/// One side after a low-pass filter with `N` taps each way (7.14.6.4).
#[inline(always)]
fn wide<const N: usize>(near: &[i32; REACH], far: &[i32; REACH]) -> [i32; REACH] {
    // The middle taps count twice, so that all add up to a power of two.
    let (doubled, shift) = (i32::from(N != 3), if N == 6 { 4 } else { 3 });
    let sample = |i: i32| if i < 0 { far[(-1 - i) as usize] } else { near[(i as usize).min(N)] };
    let mut filtered = *near;
    for (i, out) in (0..).zip(&mut filtered[..N]) {
        *out = rounded((-(N as i32)..=N as i32).chain(-doubled..=doubled).map(|tap| sample(i + tap)).sum(), shift);
    }
    filtered
}
