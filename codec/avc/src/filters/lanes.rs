//! The deblocking filter with a line of samples in each lane.
#![allow(unsafe_code)]

use blockscope_core::kernels::{BlockMut, Kernel, Vector, transpose};

use super::edge::{Edge, Samples, Thresholds};
use super::{Squares, macroblock};

/// Up to this depth, a sum of eight samples fits 15 bits.
const MAX_BIT_DEPTH: u8 = 12;

/// For edges of 8 and of 16 lines: shuffles each line's segment's byte into its lane.
static SEGMENTS: [[u16; 16]; 2] = {
    let mut segments = [[0; 16]; 2];
    let mut line = 0;
    while line < 16 {
        (segments[0][line], segments[1][line]) = (0x8000 | (line as u16 / 2), 0x8000 | (line as u16 / 4));
        line += 1;
    }
    segments
};

impl<const SIDE: usize> Kernel for Squares<'_, '_, SIDE> {
    const MIN_LANES: usize = SIDE;

    fn plain(self) {
        for edges in self.macroblocks {
            macroblock::<SIDE, SIDE>(self.filters, edges, |edge| edge.filter_plainly());
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        if V::LANES != SIDE {
            return self.plain();
        }
        for edges in self.macroblocks {
            macroblock::<SIDE, SIDE>(
                self.filters,
                edges,
                #[inline(always)]
                // SAFETY: the caller vouches for V.
                |edge| unsafe { edge.vector::<V>() },
            );
        }
    }
}

impl Kernel for Edge<'_> {
    const MIN_LANES: usize = 8;

    fn plain(self) {
        self.filter_plainly();
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        if self.thresholds.bit_depth > MAX_BIT_DEPTH || V::LANES != self.length {
            return self.filter_plainly();
        }
        let Self { samples, stride, is_chroma, strengths, thresholds, .. } = self;
        // SAFETY: the blocks are checked to have four samples on each side of every line, and the caller vouches for V.
        unsafe {
            let lanes = V::splat32(strengths as i32).shuffle_bytes(V::load(SEGMENTS[V::LANES / 16].as_ptr()));
            let filter = LaneFilter { strengths: lanes, is_strong: strengths & 4 != 0, thresholds };
            let mut lines = [lanes; 8];
            match samples {
                Samples::Rows(rows) => {
                    let first = BlockMut::new(rows, stride, 8, V::LANES).checked_pointer();
                    for (i, line) in lines.iter_mut().enumerate() {
                        *line = V::load_groups(first.add(i * stride), 8 * stride);
                    }
                    let columns = transpose(lines);
                    let Some(columns) = (if is_chroma { filter.chroma(columns) } else { filter.luma(columns) }) else {
                        return;
                    };
                    for (i, line) in transpose(columns).into_iter().enumerate() {
                        line.store_groups(first.add(i * stride), 8 * stride);
                    }
                }
                Samples::Columns { p, q } => {
                    let p = BlockMut::new(p, stride, V::LANES, 4).checked_pointer();
                    let q = BlockMut::new(q, stride, V::LANES, 4).checked_pointer();
                    let row = |i: usize| if i < 4 { p.add(i * stride) } else { q.add((i - 4) * stride) };
                    for (i, line) in lines.iter_mut().enumerate() {
                        *line = V::load(row(i));
                    }
                    if is_chroma {
                        let Some(lines) = filter.chroma(lines) else { return };
                        lines[3].store(row(3));
                        lines[4].store(row(4));
                    } else if let Some(lines) = filter.luma(lines) {
                        for (i, line) in lines.into_iter().enumerate().take(7).skip(1) {
                            line.store(row(i));
                        }
                    }
                }
            }
        }
    }
}

/// Its filters take p3 to q3, and give `None` if no line changes.
#[derive(Clone, Copy)]
struct LaneFilter<V> {
    strengths: V,
    is_strong: bool,
    thresholds: Thresholds,
}

#[inline(always)]
fn distance<V: Vector>(a: V, b: V) -> V {
    a.sub16(b).abs16()
}

#[inline(always)]
fn within<V: Vector>(value: V, limit: V) -> V {
    value.clamp16(value.constant16(0).sub16(limit), limit)
}

/// The new p0 of the weakest filter of strength 4.
#[inline(always)]
fn soften<V: Vector>(p1: V, p0: V, q1: V) -> V {
    p1.add16(p1).add16(p0).add16(q1).rounding_shr16(2)
}

/// The new p2, p1 and p0 at strength 4, from p3 to q1.
#[inline(always)]
fn strong_side<V: Vector>([p3, p2, p1, p0, q0, q1]: [V; 6], filtered: V, smooth: V) -> [V; 3] {
    let inner = p1.add16(p0).add16(q0);
    let four = inner.add16(p2);
    let outer = p3.add16(p2);
    [
        smooth.select(outer.add16(outer).add16(four).rounding_shr16(3), p2),
        smooth.select(four.rounding_shr16(2), p1),
        smooth.select(four.add16(inner).add16(q1).rounding_shr16(3), filtered.select(soften(p1, p0, q1), p0)),
    ]
}

impl<V: Vector> LaneFilter<V> {
    #[inline(always)]
    fn constant(self, value: i16) -> V {
        self.strengths.constant16(value)
    }

    /// filterSamplesFlag.
    #[inline(always)]
    fn filtered(self, [_, _, p1, p0, q0, q1, _, _]: [V; 8]) -> Option<V> {
        let is_flat = self.constant(self.thresholds.beta).greater16(distance(p1, p0).max16(distance(q1, q0)));
        let is_small = self.constant(self.thresholds.alpha).greater16(distance(p0, q0));
        let filtered = is_flat.and(is_small).and(self.strengths.greater16(self.constant(0)));
        if filtered.is_zero() { None } else { Some(filtered) }
    }

    #[inline(always)]
    fn tc0(self) -> V {
        // SAFETY: a value of the type exists.
        let table = unsafe { V::splat32(self.thresholds.tc0s as i32) };
        table.shuffle_bytes(self.strengths).shl16(u32::from(self.thresholds.bit_depth) - 8)
    }

    /// The new p0 and q0 below strength 4.
    #[inline(always)]
    fn meet(self, [_, _, p1, p0, q0, q1, _, _]: [V; 8], tc: V) -> (V, V) {
        let delta = within(q0.sub16(p0).shl16(2).add16(p1.sub16(q1)).rounding_shr16(3), tc);
        let (zero, max) = (self.constant(0), self.constant((1 << self.thresholds.bit_depth) - 1));
        (p0.add16(delta).clamp16(zero, max), q0.sub16(delta).clamp16(zero, max))
    }

    #[inline(always)]
    fn chroma(self, lines: [V; 8]) -> Option<[V; 8]> {
        let [p3, p2, p1, p0, q0, q1, q2, q3] = lines;
        let filtered = self.filtered(lines)?;
        let (p0, q0) = if self.is_strong {
            (filtered.select(soften(p1, p0, q1), p0), filtered.select(soften(q1, q0, p1), q0))
        } else {
            self.meet(lines, self.tc0().add16(self.constant(1)).and(filtered))
        };
        Some([p3, p2, p1, p0, q0, q1, q2, q3])
    }

    #[inline(always)]
    fn luma(self, lines: [V; 8]) -> Option<[V; 8]> {
        let [p3, p2, p1, p0, q0, q1, q2, q3] = lines;
        let filtered = self.filtered(lines)?;
        let beta = self.constant(self.thresholds.beta).and(filtered);
        let (smooth_p, smooth_q) = (beta.greater16(distance(p2, p0)), beta.greater16(distance(q2, q0)));
        if self.is_strong {
            let is_slight = self.constant((self.thresholds.alpha >> 2) + 2).greater16(distance(p0, q0));
            let p = strong_side([p3, p2, p1, p0, q0, q1], filtered, smooth_p.and(is_slight));
            let q = strong_side([q3, q2, q1, q0, p0, p1], filtered, smooth_q.and(is_slight));
            return Some([p3, p[0], p[1], p[2], q[2], q[1], q[0], q3]);
        }
        let tc0 = self.tc0().and(filtered);
        let middle = p0.add16(q0).rounding_shr16(1);
        let p1 = p1.add16(within(p2.add16(middle).shr16(1).sub16(p1), tc0).and(smooth_p));
        let q1 = q1.add16(within(q2.add16(middle).shr16(1).sub16(q1), tc0).and(smooth_q));
        let (p0, q0) = self.meet(lines, tc0.sub16(smooth_p).sub16(smooth_q));
        Some([p3, p2, p1, p0, q0, q1, q2, q3])
    }
}
