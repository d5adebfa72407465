//! The filtering of two segments of an edge, with a line in each of 16 lanes.

use std::marker::PhantomData;

use blockscope_core::kernels::{Sample, Vector, transpose};
use blockscope_core::{Point, Rect};

use crate::model::Samples;

/// The samples across an edge, from p7 to q7.
type Line<V> = [V; 16];
const P0: usize = 7;
const Q0: usize = 8;

pub(super) struct Filter<V, S> {
    /// The byte indexes that give each segment to its eight lanes.
    spread: V,
    /// How the sharpness lowers `limit`.
    sharpness_shift: u32,
    highest_limit: V,
    /// The bits of a sample beyond eight.
    extra_bits: u32,
    samples: PhantomData<S>,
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

impl<V: Vector, S: Sample> Filter<V, S> {
    /// # Safety
    /// The processor has `V`, which has 16 lanes.
    #[inline(always)]
    pub(super) unsafe fn new(sharpness: u8, bit_depth: u8) -> Self {
        let spread: [i16; 16] = std::array::from_fn(|lane| i16::from_le_bytes([lane as u8 / 8, 0x80]));
        // SAFETY: the caller's promise.
        let (spread, highest_limit) = unsafe {
            (V::load(spread.as_ptr()), V::splat16(if sharpness == 0 { 63 } else { 9 - i16::from(sharpness) }))
        };
        let (sharpness_shift, extra_bits) = (sharpness.div_ceil(4).into(), (bit_depth - 8).into());
        Self { spread, sharpness_shift, highest_limit, extra_bits, samples: PhantomData }
    }

    /// A value for samples of 8 bits, at the real depth.
    #[inline(always)]
    fn scaled(&self, value: V) -> V {
        if S::IS_BYTE { value } else { value.shl16(self.extra_bits) }
    }

    /// `segments` has a [`crate::model::Segment`] in each byte.
    #[inline(always)]
    pub(super) fn apply(&self, samples: &mut Samples<S>, start: Point, is_vertical: bool, segments: u16) {
        // The size is 3 where a byte's two lowest bits are set.
        let is_long = segments & segments >> 1 & 0x0101 != 0;
        let mut block = samples.block_mut(match is_vertical {
            true => Rect::new(start.x - 8, start.y, 16, 16),
            false => Rect::new(start.x, start.y - 8, 16, if is_long { 16 } else { 12 }),
        });
        let (first, stride) = (block.checked_pointer(), block.stride);
        let segments = self.spread.constant16(segments as i16).shuffle_bytes(self.spread);
        // SAFETY: `self` proves `V`, and the block was just checked.
        unsafe {
            match (is_vertical, is_long) {
                (true, true) => self.across_columns::<8>(first, stride, segments),
                (true, false) => self.across_columns::<4>(first, stride, segments),
                (false, true) => self.across_rows::<8>(first, stride, segments),
                (false, false) => self.across_rows::<4>(first, stride, segments),
            }
        }
    }

    /// # Safety
    /// There are eight rows before the edge and `REACH` after it, with a sample for each lane.
    #[inline(always)]
    unsafe fn across_rows<const REACH: usize>(&self, first: *mut S, stride: usize, segments: V) {
        let mut line = [segments; 16];
        // SAFETY: the caller's promise.
        unsafe {
            for i in 0..2 * REACH {
                line[Q0 - REACH + i] = V::load_samples(first.add((Q0 - REACH + i) * stride));
            }
            let changed = self.filter::<REACH>(&mut line, segments);
            for distance in 0..REACH - 1 {
                if distance < changed {
                    line[P0 - distance].store_samples(first.add((P0 - distance) * stride));
                    line[Q0 + distance].store_samples(first.add((Q0 + distance) * stride));
                }
            }
        }
    }

    /// # Safety
    /// There are 16 columns, with a sample for each lane.
    #[inline(always)]
    unsafe fn across_columns<const REACH: usize>(&self, first: *mut S, stride: usize, segments: V) {
        let mut line = [segments; 16];
        // SAFETY: the caller's promise.
        unsafe {
            if S::IS_BYTE {
                // Two columns of bytes turn as one of words.
                let (pairs, byte) = (load_columns::<V, S>(first, stride), segments.constant16(0xff));
                for (i, pair) in pairs.into_iter().enumerate() {
                    [line[2 * i], line[2 * i + 1]] = [pair.and(byte), pair.shr16(8).and(byte)];
                }
            } else {
                for x in (0..REACH / 4).map(|i| Q0 - REACH + 8 * i) {
                    line[x..x + 8].copy_from_slice(&load_columns(first.add(x), stride));
                }
            }
            let changed = self.filter::<REACH>(&mut line, segments);
            if changed > 3 && S::IS_BYTE {
                let mut pairs = [segments; 8];
                for (i, pair) in pairs.iter_mut().enumerate() {
                    *pair = line[2 * i].or(line[2 * i + 1].shl16(8));
                }
                store_columns(&pairs, first, stride);
            } else if changed > 3 {
                store_columns(&line[..8], first, stride);
                store_columns(&line[8..], first.add(8), stride);
            } else if changed > 0 && S::IS_BYTE {
                store_byte_columns(&line[4..12], first.add(4).cast(), stride);
            } else if changed > 0 {
                store_columns(&line[4..12], first.add(4), stride);
            }
        }
    }

    /// Returns how many samples of each side may have changed.
    #[inline(always)]
    fn filter<const REACH: usize>(&self, line: &mut Line<V>, segments: V) -> usize {
        let (level, size, one) = (segments.shr16(2), segments.and(segments.constant16(3)), segments.constant16(1));
        let limit = level.shr16(self.sharpness_shift).clamp16(one, self.highest_limit);
        let edge_limit = self.scaled(level.add16(level).add16(limit).add16(one.constant16(4)));
        let first_step = step(line, 0, 1);
        let is_rough = first_step.max16(step(line, 1, 2)).max16(step(line, 2, 3)).greater16(self.scaled(limit));
        let nearest = apart(line[P0], line[Q0]);
        let jump = nearest.add16(nearest).add16(apart(line[P0 - 1], line[Q0 + 1]).shr16(1));
        let is_filtered = is_rough.or(jump.greater16(edge_limit)).clear_from(level.greater16(one.constant16(0)));
        if is_filtered.is_zero() {
            return 0;
        }
        let spread = first_step.max16(step(line, 0, 2)).max16(step(line, 0, 3));
        let is_flat = spread.greater16(self.scaled(one)).clear_from(is_filtered.and(size.greater16(one)));
        let is_narrow = is_flat.clear_from(is_filtered);
        // Each filter leaves the lanes of the others as they are.
        if !is_narrow.is_zero() {
            self.narrow(line, is_narrow, first_step.greater16(self.scaled(level.shr16(4))));
        }
        if is_flat.is_zero() {
            return 2;
        }
        if REACH == 8 {
            let spread = step(line, 0, 4).max16(step(line, 0, 5)).max16(step(line, 0, 6).max16(step(line, 0, 7)));
            let is_longest =
                spread.greater16(self.scaled(one)).clear_from(is_flat.and(size.greater16(one.constant16(2))));
            if !is_longest.is_zero() {
                wide::<V, S, 7>(line, is_longest);
                if !is_longest.clear_from(is_flat).is_zero() {
                    wide::<V, S, 3>(line, is_longest.clear_from(is_flat));
                }
                return 7;
            }
        }
        wide::<V, S, 3>(line, is_flat);
        3
    }

    #[inline(always)]
    fn narrow(&self, line: &mut Line<V>, mask: V, has_high_variance: V) {
        let (zero, one, half) = (mask.constant16(0), mask.constant16(1), self.scaled(mask.constant16(128)));
        let (least, most) = (zero.sub16(half), half.sub16(one));
        let (p1, p0, q0, q1) = (line[P0 - 1], line[P0], line[Q0], line[Q0 + 1]);
        let (outer, rise) = (p1.sub16(q1).clamp16(least, most).and(has_high_variance), q0.sub16(p0));
        let base = outer.add16(rise).add16(rise.add16(rise)).clamp16(least, most).and(mask);
        let of_q = base.add16(mask.constant16(4)).min16(most).shr16(3);
        let of_p = base.add16(mask.constant16(3)).min16(most).shr16(3);
        let outer = has_high_variance.clear_from(of_q.rounding_shr16(1));
        let changed = [p1.add16(outer), p0.add16(of_p), q0.sub16(of_q), q1.sub16(outer)];
        for (out, value) in line[P0 - 1..].iter_mut().zip(changed) {
            *out = value.clamp16(zero, half.add16(most));
        }
    }
}

/// The low-pass filter with `N` taps each way, as a sum that slides along the line.
#[inline(always)]
fn wide<V: Vector, S: Sample, const N: usize>(line: &mut Line<V>, mask: V) {
    let (old, first, last, shift) = (*line, P0 - N, Q0 + N, (2 * N + 2).ilog2());
    let mut sum = old[first].add16(mask.constant16(1)).shl16(shift - 1);
    for i in 1..=N {
        sum = sum.add16(old[first + i]);
    }
    for i in first + 1..last {
        sum = sum.add16(old[(i + N).min(last)].sub16(old[i.saturating_sub(N + 1).max(first)]));
        let mean = sum.add16(old[i]).shr16(shift);
        // Sixteen samples of 12 bits reach the sign bit.
        line[i] = mask.select(if S::IS_BYTE { mean } else { mean.and(mask.constant16(0xfff)) }, old[i]);
    }
}

/// # Safety
/// There are 16 rows of 16 bytes.
#[inline(always)]
unsafe fn load_columns<V: Vector, S>(first: *const S, stride: usize) -> [V; 8] {
    // SAFETY: the caller's promise.
    unsafe {
        let mut rows = [V::splat16(0); 8];
        for (y, row) in rows.iter_mut().enumerate() {
            *row = V::load_groups(first.add(y * stride), 8 * stride);
        }
        transpose(rows)
    }
}

/// # Safety
/// There are 16 rows of 16 bytes.
#[inline(always)]
unsafe fn store_columns<V: Vector, S>(columns: &[V], first: *mut S, stride: usize) {
    for (y, row) in transpose(std::array::from_fn(|i| columns[i])).into_iter().enumerate() {
        // SAFETY: the caller's promise.
        unsafe { row.store_groups(first.add(y * stride), 8 * stride) }
    }
}

/// # Safety
/// There are 16 rows of eight bytes.
#[inline(always)]
unsafe fn store_byte_columns<V: Vector>(columns: &[V], first: *mut u8, stride: usize) {
    let mut pairs = [columns[0]; 4];
    for (i, pair) in pairs.iter_mut().enumerate() {
        *pair = columns[2 * i].or(columns[2 * i + 1].shl16(8));
    }
    let (left, right) = (pairs[0].zip16(pairs[1]), pairs[2].zip16(pairs[3]));
    let ([a, b], [c, d]) = (left[0].zip32(right[0]), left[1].zip32(right[1]));
    // Each vector has two rows of the upper segment, and the same two of the lower.
    for (i, rows) in [a, b, c, d].into_iter().enumerate() {
        // SAFETY: the caller's promise.
        unsafe { rows.scatter64(|piece| first.add((2 * i + piece % 2 + 8 * (piece / 2)) * stride)) }
    }
}
