//! The deblocking of several segments of an edge, with a line in each lane (7.14.6).

use blockscope_core::kernels::{Vector, transpose};
use blockscope_core::{Point, Rect};

use crate::model::Samples;

/// The samples across an edge, from p7 to q7.
type Line<V> = [V; 16];
const P0: usize = 7;
const Q0: usize = 8;

pub(super) struct Filter<V> {
    /// The byte indexes that give each segment to its four lanes.
    spread: V,
    /// How the sharpness lowers `limit`.
    sharpness_shift: u32,
    highest_limit: V,
    /// One step of 8-bit samples.
    unit: V,
    half: V,
    max: V,
}

#[inline(always)]
fn apart<V: Vector>(a: V, b: V) -> V {
    a.sub16(b).abs16()
}

/// The greater of the steps between the samples at two distances from the edge, on its two sides.
#[inline(always)]
fn step<V: Vector>(line: &Line<V>, from: usize, to: usize) -> V {
    apart(line[P0 - from], line[P0 - to]).max16(apart(line[Q0 + from], line[Q0 + to]))
}

impl<V: Vector> Filter<V> {
    /// # Safety
    /// The processor has `V`, which has 8 or 16 lanes.
    #[inline(always)]
    pub(super) unsafe fn new(sharpness: u8, bit_depth: u8) -> Self {
        let spread: [i16; 16] = std::array::from_fn(|lane| i16::from_le_bytes([lane as u8 / 4, 0x80]));
        // SAFETY: the caller's promise.
        unsafe {
            Self {
                spread: V::load(spread.as_ptr()),
                sharpness_shift: sharpness.div_ceil(4).into(),
                highest_limit: V::splat16(if sharpness == 0 { 63 } else { 9 - i16::from(sharpness) }),
                unit: V::splat16(1 << (bit_depth - 8)),
                half: V::splat16(1 << (bit_depth - 1)),
                max: V::splat16((1 << bit_depth) - 1),
            }
        }
    }

    /// `segments` has a [`crate::model::Segment`] in each byte.
    #[inline(always)]
    pub(super) fn apply(&self, samples: &mut Samples, start: Point, is_vertical: bool, is_luma: bool, segments: u32) {
        // The size is 3 where a byte's two lowest bits are set.
        let is_long = is_luma && segments & segments >> 1 & 0x0101_0101 != 0;
        let (lanes, reach) = (V::LANES as i32, if is_long { 8 } else { 4 });
        let mut block = samples.block_mut(match is_vertical {
            true => Rect::new(start.x - reach, start.y, 2 * reach, lanes),
            false => Rect::new(start.x, start.y - reach, lanes, 2 * reach),
        });
        let (first, stride) = (block.checked_pointer(), block.stride);
        // SAFETY: `self` proves `V`, and the block was just checked.
        unsafe {
            let segments = V::splat32(segments as i32).shuffle_bytes(self.spread);
            match (is_vertical, is_long) {
                (true, true) => self.across_columns::<8>(first, stride, segments, true),
                (true, false) => self.across_columns::<4>(first, stride, segments, is_luma),
                (false, true) => self.across_rows::<8>(first, stride, segments, true),
                (false, false) => self.across_rows::<4>(first, stride, segments, is_luma),
            }
        }
    }

    /// # Safety
    /// There are `2 * REACH` rows, with a sample for each lane.
    #[inline(always)]
    unsafe fn across_rows<const REACH: usize>(&self, first: *mut u16, stride: usize, segments: V, is_luma: bool) {
        let mut line = [segments; 16];
        // SAFETY: the caller's promise.
        unsafe {
            for i in 0..2 * REACH {
                line[Q0 - REACH + i] = V::load(first.add(i * stride));
            }
            let changed = self.filter::<REACH>(&mut line, segments, is_luma);
            for distance in 0..(REACH - 1).min(6) {
                if distance < changed {
                    line[P0 - distance].store(first.add((REACH - 1 - distance) * stride));
                    line[Q0 + distance].store(first.add((REACH + distance) * stride));
                }
            }
        }
    }

    /// # Safety
    /// There are `2 * REACH` columns, with a sample for each lane.
    #[inline(always)]
    unsafe fn across_columns<const REACH: usize>(&self, first: *mut u16, stride: usize, segments: V, is_luma: bool) {
        let (mut line, mut rows) = ([segments; 16], [segments; 8]);
        // SAFETY: the caller's promise.
        unsafe {
            for x in (0..REACH / 4).map(|i| 8 * i) {
                for (y, row) in rows.iter_mut().enumerate() {
                    *row = V::load_groups(first.add(y * stride + x), 8 * stride);
                }
                line[Q0 - REACH + x..][..8].copy_from_slice(&transpose(rows));
            }
            let changed = self.filter::<REACH>(&mut line, segments, is_luma);
            if changed > 3 {
                store_columns(&line[..8], first, stride);
                store_columns(&line[8..], first.add(8), stride);
            } else if changed > 0 {
                store_columns(&line[4..12], first.add(REACH - 4), stride);
            }
        }
    }

    /// Returns how many samples of each side may have changed.
    #[inline(always)]
    fn filter<const REACH: usize>(&self, line: &mut Line<V>, segments: V, is_luma: bool) -> usize {
        let (level, size) = (segments.shr16(2), segments.and(segments.constant16(3)));
        let limit = level.shr16(self.sharpness_shift).clamp16(segments.constant16(1), self.highest_limit);
        let edge_limit = level.add16(level).add16(limit).add16(segments.constant16(4)).mul16(self.unit);
        let is_wide = size.greater16(segments.constant16(1));
        let first_step = step(line, 0, 1);
        let (mut further_steps, mut spread) = (step(line, 1, 2), first_step.max16(step(line, 0, 2)));
        if is_luma {
            further_steps = further_steps.max16(step(line, 2, 3));
            spread = spread.max16(step(line, 0, 3));
        }
        let is_rough = first_step.max16(further_steps.and(is_wide)).greater16(limit.mul16(self.unit));
        let nearest = apart(line[P0], line[Q0]);
        let jump = nearest.add16(nearest).add16(apart(line[P0 - 1], line[Q0 + 1]).shr16(1));
        let is_filtered = is_rough.or(jump.greater16(edge_limit)).clear_from(level.greater16(segments.constant16(0)));
        if is_filtered.is_zero() {
            return 0;
        }
        let is_flat = spread.greater16(self.unit).clear_from(is_filtered.and(is_wide));
        let is_narrow = is_flat.clear_from(is_filtered);
        // Each filter leaves the lanes of the others as they are.
        if !is_narrow.is_zero() {
            self.narrow(line, is_narrow, first_step.greater16(level.shr16(4).mul16(self.unit)));
        }
        if is_flat.is_zero() {
            return 2;
        }
        if !is_luma {
            wide::<V, 2>(line, is_flat);
            return 2;
        }
        if REACH == 8 {
            let spread = step(line, 0, 4).max16(step(line, 0, 5)).max16(step(line, 0, 6));
            let is_longest = spread.greater16(self.unit).clear_from(is_flat.and(size.greater16(size.constant16(2))));
            if !is_longest.is_zero() {
                wide::<V, 6>(line, is_longest);
                if !is_longest.clear_from(is_flat).is_zero() {
                    wide::<V, 3>(line, is_longest.clear_from(is_flat));
                }
                return 6;
            }
        }
        wide::<V, 3>(line, is_flat);
        3
    }

    #[inline(always)]
    fn limited(&self, value: V) -> V {
        value.clamp16(value.constant16(0).sub16(self.half), self.half.sub16(value.constant16(1)))
    }

    #[inline(always)]
    fn narrow(&self, line: &mut Line<V>, mask: V, has_high_variance: V) {
        let (p1, p0, q0, q1) = (line[P0 - 1], line[P0], line[Q0], line[Q0 + 1]);
        let outer = self.limited(p1.sub16(q1)).and(has_high_variance);
        let base = self.limited(outer.add16(q0.sub16(p0).mul16(mask.constant16(3)))).and(mask);
        let of_q = self.limited(base.add16(mask.constant16(4))).shr16(3);
        let of_p = self.limited(base.add16(mask.constant16(3))).shr16(3);
        let outer = has_high_variance.clear_from(of_q.rounding_shr16(1));
        let changed = [p1.add16(outer), p0.add16(of_p), q0.sub16(of_q), q1.sub16(outer)];
        for (out, value) in line[P0 - 1..].iter_mut().zip(changed) {
            *out = value.clamp16(mask.constant16(0), self.max);
        }
    }
}

/// The low-pass filter with `N` taps each way, as a sum that slides along the line.
#[inline(always)]
fn wide<V: Vector, const N: usize>(line: &mut Line<V>, mask: V) {
    let (old, first, last, shift) = (*line, P0 - N, Q0 + N, if N == 6 { 4 } else { 3 });
    let mut sum = old[first].mul16(mask.constant16(N as i16 + 1)).add16(mask.constant16(1 << (shift - 1)));
    for i in 1..=N {
        sum = sum.add16(old[first + i]);
    }
    for i in first + 1..last {
        sum = sum.add16(old[(i + N).min(last)]).sub16(old[i.saturating_sub(N + 1).max(first)]);
        let middle = if N == 3 { old[i] } else { old[i - 1].add16(old[i]).add16(old[i + 1]) };
        // Sixteen samples of 12 bits reach the sign bit.
        let mean = sum.add16(middle).shr16(shift).and(mask.constant16(0xfff));
        line[i] = mask.select(mean, old[i]);
    }
}

/// # Safety
/// There are eight columns, with a sample for each lane.
#[inline(always)]
unsafe fn store_columns<V: Vector>(columns: &[V], first: *mut u16, stride: usize) {
    for (y, row) in transpose(std::array::from_fn(|i| columns[i])).into_iter().enumerate() {
        // SAFETY: the caller's promise.
        unsafe { row.store_groups(first.add(y * stride), 8 * stride) }
    }
}
