//! The filters of 8-bit samples with a line in each byte: luma in the first 16 bytes, then 8 of Cb and 8 of Cr.
//!
//! Chroma is filtered as luma is where neither side is smooth, so all three planes take the same steps.
#![allow(unsafe_code)]

use blockscope_core::kernels::Vector;

use super::lanes::strong_side;
use crate::model::{EdgeSide, Edges};
use crate::tables::{ALPHAS, BETAS, TC0S};

/// Added to a QP and a filter offset, it gives a row of [`LIMITS`].
const FIRST_INDEX: i32 = 32;
/// The place of α in a row. Those before it hold t′C0 for the strengths 0 to 3.
const ALPHA: i16 = 4;

/// By indexA, t′C0 and α; by indexB, β in every byte. The ends repeat, so that no index needs clipping.
static LIMITS: [[[u8; 16]; 128]; 2] = {
    let mut limits = [[[0; 16]; 128]; 2];
    let mut row = 0usize;
    while row < 128 {
        let index = row.saturating_sub(FIRST_INDEX as usize);
        let index = if index > 51 { 51 } else { index };
        let [a, b, c] = TC0S[index];
        limits[0][row] = [0, a, b, c, ALPHAS[index], 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
        limits[1][row] = [BETAS[index]; 16];
        row += 1;
    }
    limits
};

/// In a byte shuffle, it gives zero.
const NONE: u8 = 0x80;

/// Each line's segment, for the edges that chroma has too, and for those between them.
static SEGMENTS: [[[u8; 16]; 2]; 2] = {
    let luma = [0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3];
    [[luma, [0, 0, 1, 1, 2, 2, 3, 3, 0, 0, 1, 1, 2, 2, 3, 3]], [luma, [NONE; 16]]]
};

static IS_LUMA: [[u8; 16]; 2] = [[u8::MAX; 16], [0; 16]];

/// The strengths and thresholds of one edge. Its filters take the samples from p3 to q3.
#[derive(Clone, Copy)]
pub(super) struct ByteFilter<V> {
    strengths: V,
    by_index_a: V,
    beta: V,
    is_luma: V,
    is_strong: bool,
}

#[inline(always)]
fn distance<V: Vector>(a: V, b: V) -> V {
    a.excess_over8(b).or(b.excess_over8(a))
}

#[inline(always)]
fn every_byte<V: Vector>(proof: V, value: i16) -> V {
    proof.constant16(value * 0x0101)
}

#[inline(always)]
fn is_zero<V: Vector>(value: V) -> V {
    value.equal8(value.constant16(0))
}

#[inline(always)]
fn inverted<V: Vector>(value: V) -> V {
    value.clear_from(value.constant16(-1))
}

impl<V: Vector> ByteFilter<V> {
    /// For edge 0 to 3 of a macroblock. Cb and Cr must have the same QP.
    ///
    /// # Safety
    /// The processor has `V`, which has 16 lanes.
    #[inline(always)]
    pub(super) unsafe fn new(edges: &Edges, other: EdgeSide, edge: usize, strengths: u32) -> Self {
        let qp = |plane: usize| (i32::from(edges.own.qps[plane]) + i32::from(other.qps[plane]) + 1) >> 1;
        let qps = [qp(0), qp(1)];
        let limits = |table: usize, group: usize| {
            LIMITS[table][(FIRST_INDEX + qps[group % 2] + i32::from(edges.offsets[table])) as usize % 128].as_ptr()
        };
        // SAFETY: the caller's promise, and each table has 16 bytes for each group.
        unsafe {
            Self {
                strengths: V::splat32(strengths as i32).shuffle_bytes(V::load(SEGMENTS[edge % 2].as_ptr())),
                by_index_a: V::gather_groups(|group| limits(0, group)),
                beta: V::gather_groups(|group| limits(1, group)),
                is_luma: V::load(IS_LUMA.as_ptr()),
                is_strong: super::lanes::is_strong(strengths),
            }
        }
    }

    /// Whether p2 and q2 may change too.
    #[inline(always)]
    pub(super) fn is_strong(self) -> bool {
        self.is_strong
    }

    /// `None` if no line changes.
    #[inline(always)]
    pub(super) fn filter(self, lines @ [p3, p2, p1, p0, q0, q1, q2, q3]: [V; 8]) -> Option<[V; 8]> {
        let alpha = self.by_index_a.shuffle_bytes(every_byte(p0, ALPHA));
        let step = distance(p0, q0);
        // A threshold's excess over a distance is zero where that test fails, and so is the least of them.
        let flatness = self.beta.excess_over8(distance(p1, p0).max8(distance(q1, q0)));
        let margin = alpha.excess_over8(step).min8(flatness).min8(self.strengths);
        if margin.is_zero() {
            return None;
        }
        let is_kept = is_zero(margin);
        let beta = is_kept.clear_from(self.beta).and(self.is_luma);
        let is_rough = [is_zero(beta.excess_over8(distance(p2, p0))), is_zero(beta.excess_over8(distance(q2, q0)))];
        if self.is_strong {
            let slight = alpha.shr16(2).and(every_byte(p0, 0b11_1111)).add16(every_byte(p0, 2));
            let is_steep = is_zero(slight.excess_over8(step));
            let masks = [inverted(is_kept), inverted(is_rough[0].or(is_steep)), inverted(is_rough[1].or(is_steep))];
            return Some(strong_filter(lines, masks));
        }
        let tc0 = self.by_index_a.shuffle_bytes(self.strengths);
        let one = every_byte(p0, 1);
        // Luma's tC has 1 more for each smooth side, and chroma's has 1 more.
        let more = is_rough[0].clear_from(one).add16(is_rough[1].and(self.is_luma).clear_from(one));
        let [up, down] = delta([p1, p0, q0, q1], is_kept.clear_from(tc0.add16(more)));
        let middle = p0.mean8(q0);
        Some([
            p3,
            p2,
            second_sample(p2, p1, middle, is_rough[0].clear_from(tc0)),
            p0.saturating_add8(up).excess_over8(down),
            q0.saturating_add8(down).excess_over8(up),
            second_sample(q2, q1, middle, is_rough[1].clear_from(tc0)),
            q2,
            q3,
        ])
    }
}

/// The positive and the negative part of Δ (8.7.2.3), of which one is zero.
#[inline(always)]
fn delta<V: Vector>([p1, p0, q0, q1]: [V; 4], tc: V) -> [V; 2] {
    let zero = p0.constant16(0);
    let difference_times = |factor: i8| i16::from_le_bytes([factor as u8, -factor as u8]);
    let (near, far) = (q0.zip8(p0), p1.zip8(q1));
    let mut halves = near;
    for (half, far) in halves.iter_mut().zip(far) {
        let near = half.multiply_bytes(zero.constant16(difference_times(4)));
        *half = near.add16(far.multiply_bytes(zero.constant16(difference_times(1)))).rounding_shr16(3);
    }
    let [low, high] = halves;
    [low.pack_bytes(high).min8(tc), zero.sub16(low).pack_bytes(zero.sub16(high)).min8(tc)]
}

/// The new p1 below strength 4: the mean of p2 and `middle`, rounded down, and at most `limit` from the old.
#[inline(always)]
fn second_sample<V: Vector>(p2: V, p1: V, middle: V, limit: V) -> V {
    // The mean of two bytes rounds up, so that of their complements rounds down.
    let mean = inverted(inverted(p2).mean8(inverted(middle)));
    mean.max8(p1.excess_over8(limit)).min8(p1.saturating_add8(limit))
}

/// Its sums need 16 bits. The masks are of the lines that are filtered, and of those that are smooth on each side.
#[inline(always)]
fn strong_filter<V: Vector>(lines: [V; 8], masks: [V; 3]) -> [V; 8] {
    let zero = lines[0].constant16(0);
    let mut halves = [lines; 2];
    for (half, wide) in halves.iter_mut().enumerate() {
        for line in wide.iter_mut() {
            *line = line.zip8(zero)[half];
        }
        let mut masks = masks;
        for mask in &mut masks {
            *mask = mask.zip8(*mask)[half];
        }
        let [p3, p2, p1, p0, q0, q1, q2, q3] = *wide;
        let p = strong_side([p3, p2, p1, p0, q0, q1], masks[0], masks[1]);
        let q = strong_side([q3, q2, q1, q0, p0, p1], masks[0], masks[2]);
        *wide = [p3, p[0], p[1], p[2], q[2], q[1], q[0], q3];
    }
    let mut filtered = lines;
    for i in 1..7 {
        filtered[i] = halves[0][i].pack_bytes(halves[1][i]);
    }
    filtered
}
