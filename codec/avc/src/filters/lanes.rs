//! The deblocking filter with a line of samples in each lane.
#![allow(unsafe_code)]

use blockscope_core::kernels::{BlockMut, Kernel, Sample, Vector, transpose};

use super::edge::{Edge, Samples, Thresholds};
use super::{Filter, Squares, filter_edge, macroblock};
use crate::model::{Cause, EdgeSide, Edges};

/// Up to this depth, a sum of eight samples fits 15 bits.
const MAX_BIT_DEPTH: u8 = 12;

/// In a byte shuffle, it makes the high byte of a lane zero.
const ZERO_HIGH_BYTE: u16 = 0x8000;

/// For edges of 8 and of 16 lines: shuffles each line's segment's byte into its lane.
static SEGMENTS: [[u16; 16]; 2] = {
    let mut segments = [[0; 16]; 2];
    let mut line = 0;
    while line < 16 {
        segments[0][line] = ZERO_HIGH_BYTE | (line as u16 / 2);
        segments[1][line] = ZERO_HIGH_BYTE | (line as u16 / 4);
        line += 1;
    }
    segments
};

impl<S: Sample, const SIDE: usize> Kernel for Squares<'_, '_, S, SIDE> {
    const MIN_LANES: usize = SIDE;
    const MAX_LANES: usize = SIDE;

    fn plain(self) {
        for edges in self.macroblocks {
            macroblock::<S, SIDE, SIDE>(self.filters, edges, |edge| edge.filter_plainly());
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        if V::LANES != SIDE {
            return self.plain();
        }
        for edges in self.macroblocks {
            macroblock::<S, SIDE, SIDE>(
                self.filters,
                edges,
                #[inline(always)]
                // SAFETY: the caller vouches for V.
                |edge| unsafe { edge.vector::<V>() },
            );
        }
    }
}

/// Cb and Cr of 4:2:0, each in one half of a vector.
pub(super) struct BothPlanes<'a, 'row, S>(pub(super) Squares<'a, 'row, S, 8>);

impl<S: Sample> Kernel for BothPlanes<'_, '_, S> {
    const MIN_LANES: usize = 16;
    const MAX_LANES: usize = 16;

    fn plain(self) {
        self.0.plain();
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        let Squares { filters, macroblocks } = self.0;
        let may_pair = V::LANES == 16 && filters[0].noted.is_none() && filters[0].pass.bit_depth(1) <= MAX_BIT_DEPTH;
        let is_alike = |side: EdgeSide| (side.qps[1] == side.qps[2]) & !side.is_lossless;
        for edges in macroblocks {
            let are_alike = is_alike(edges.own) & is_alike(edges.outer[0][0]) & is_alike(edges.outer[1][0]);
            let is_regular = edges.mb_pos.x > 0 && edges.mixed_left.is_none() && edges.second_top.is_none();
            match filters {
                // SAFETY: the caller vouches for V.
                [cb, cr] if may_pair && are_alike && is_regular => unsafe { filter_both::<V, S>([cb, cr], edges) },
                _ => filter_each(filters, edges),
            }
        }
    }
}

#[inline(never)]
fn filter_each<S: Sample>(filters: &mut [Filter<S>], edges: &Edges) {
    macroblock::<S, 8, 8>(filters, edges, filter_edge);
}

/// For a macroblock that has one to its left, and the same thresholds in both planes.
///
/// # Safety
/// The processor has `V`, which has 16 lanes.
#[inline(always)]
unsafe fn filter_both<V: Vector, S: Sample>([cb, cr]: [&mut Filter<S>; 2], edges: &Edges) {
    let strengths = |direction: usize, edge: usize| Cause::strengths(edges.causes[direction][2 * edge]);
    let other = |direction: usize, edge: usize| if edge == 0 { edges.outer[direction][0] } else { edges.own };
    // SAFETY: the caller's promise, and each block is checked before its rows are used.
    unsafe {
        if strengths(0, 0) | strengths(0, 1) != 0 {
            // The two vertical edges share no sample, so eight columns hold all of both.
            let places = [cb.place::<8, 8>(edges, true, 0), cr.place::<8, 8>(edges, true, 0)];
            let thresholds = [cb.thresholds(edges, other(0, 0)), cb.thresholds(edges, other(0, 1))];
            let firsts = [
                BlockMut::new(&mut cb.own[places[0].first - 2..], places[0].stride, 8, 8).checked_pointer(),
                BlockMut::new(&mut cr.own[places[1].first - 2..], places[1].stride, 8, 8).checked_pointer(),
            ];
            let row = |i: usize, half: usize| firsts[half % 2].add(i * places[half % 2].stride);
            let [a, b, c, d, e, f, g, h] = load_columns::<V, S>(row);
            let [b, c] = LaneFilter::<V>::of_halves(strengths(0, 0), thresholds[0]).chroma_sides([a, b, c, d]);
            let [f, g] = LaneFilter::<V>::of_halves(strengths(0, 1), thresholds[1]).chroma_sides([e, f, g, h]);
            store_columns([a, b, c, d, e, f, g, h], row);
        }
        for edge in 0..2 {
            if strengths(1, edge) == 0 {
                continue;
            }
            let filter = LaneFilter::<V>::of_halves(strengths(1, edge), cb.thresholds(edges, other(1, edge)));
            let (of_cb, of_cr) = (rows_across(cb, edges, 4 * edge), rows_across(cr, edges, 4 * edge));
            let row = |i: usize, half: usize| [of_cb[i], of_cr[i]][half % 2];
            let mut near = [filter.strengths; 4];
            for (i, line) in near.iter_mut().enumerate() {
                *line = V::gather_samples(|half| row(i, half));
            }
            let [p0, q0] = filter.chroma_sides(near);
            p0.scatter_samples(|half| row(1, half));
            q0.scatter_samples(|half| row(2, half));
        }
    }
}

/// The eight columns across a vertical edge. `row` gives the address of a row of a group of 128 bits, which has eight.
///
/// # Safety
/// The processor has `V`, which has at least 8 lanes, and eight samples can be read in each row.
#[inline(always)]
unsafe fn load_columns<V: Vector, S: Sample>(row: impl Fn(usize, usize) -> *mut S) -> [V; 8] {
    // SAFETY: the caller's promise.
    unsafe {
        let mut rows = [V::splat16(0); 8];
        for (i, samples) in rows.iter_mut().enumerate() {
            *samples = V::gather_samples(|group| row(i, group));
        }
        transpose(rows)
    }
}

/// # Safety
/// Eight samples can be written in each row.
#[inline(always)]
unsafe fn store_columns<V: Vector, S: Sample>(columns: [V; 8], row: impl Fn(usize, usize) -> *mut S) {
    for (i, samples) in transpose(columns).into_iter().enumerate() {
        // SAFETY: the caller's promise.
        unsafe { samples.scatter_samples(|group| row(i, group)) }
    }
}

/// The addresses of p1 to q1 of a horizontal chroma edge, each checked to have eight samples.
#[inline(always)]
fn rows_across<S: Sample>(filter: &mut Filter<S>, edges: &Edges, offset: usize) -> [*mut S; 4] {
    let place = filter.place::<8, 8>(edges, false, offset);
    let Samples::Columns { p, q } = filter.samples(place) else { unreachable!("the edge is horizontal") };
    let p = BlockMut::new(p, place.stride, 8, 4).checked_pointer();
    let q = BlockMut::new(q, place.stride, 8, 2).checked_pointer();
    [p.wrapping_add(2 * place.stride), p.wrapping_add(3 * place.stride), q, q.wrapping_add(place.stride)]
}

impl<S: Sample> Kernel for Edge<'_, S> {
    const MIN_LANES: usize = 8;
    const MAX_LANES: usize = 16;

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
            let filter = LaneFilter { strengths: lanes, is_strong: is_strong(strengths), thresholds };
            match samples {
                Samples::Rows(rows) => {
                    let first = BlockMut::new(rows, stride, 8, V::LANES).checked_pointer();
                    let row = |i: usize, group: usize| first.add((i + 8 * group) * stride);
                    let columns = load_columns(row);
                    let Some(columns) = (if is_chroma { Some(filter.chroma(columns)) } else { filter.luma(columns) })
                    else {
                        return;
                    };
                    store_columns(columns, row);
                }
                Samples::Columns { p, q } => {
                    let p = BlockMut::new(p, stride, V::LANES, 4).checked_pointer();
                    let q = BlockMut::new(q, stride, V::LANES, 4).checked_pointer();
                    let mut lines = [lanes; 8];
                    let row = |i: usize| if i < 4 { p.add(i * stride) } else { q.add((i - 4) * stride) };
                    for (i, line) in lines.iter_mut().enumerate() {
                        *line = V::load_samples(row(i));
                    }
                    if is_chroma {
                        let lines = filter.chroma(lines);
                        lines[3].store_samples(row(3));
                        lines[4].store_samples(row(4));
                    } else if let Some(lines) = filter.luma(lines) {
                        for (i, line) in lines.into_iter().enumerate().take(7).skip(1) {
                            line.store_samples(row(i));
                        }
                    }
                }
            }
        }
    }
}

/// Its filters take the samples from the P side to the Q side.
#[derive(Clone, Copy)]
struct LaneFilter<V> {
    strengths: V,
    is_strong: bool,
    thresholds: Thresholds,
}

/// The first segment tells, since all have strength 4 if one has.
#[inline(always)]
pub(super) fn is_strong(strengths: u32) -> bool {
    strengths.to_le_bytes()[0] == 4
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
fn three_tap_filter<V: Vector>(p1: V, p0: V, q1: V) -> V {
    p1.add16(p1).add16(p0).add16(q1).rounding_shr16(2)
}

/// The new p2, p1 and p0 at strength 4, from p3 to q1.
#[inline(always)]
pub(super) fn strong_side<V: Vector>([p3, p2, p1, p0, q0, q1]: [V; 6], filtered: V, smooth: V) -> [V; 3] {
    let inner = p1.add16(p0).add16(q0);
    let four = inner.add16(p2);
    let outer = p3.add16(p2);
    [
        smooth.select(outer.add16(outer).add16(four).rounding_shr16(3), p2),
        smooth.select(four.rounding_shr16(2), p1),
        smooth.select(four.add16(inner).add16(q1).rounding_shr16(3), filtered.select(three_tap_filter(p1, p0, q1), p0)),
    ]
}

impl<V: Vector> LaneFilter<V> {
    /// For the same edge of eight lines in each half.
    ///
    /// # Safety
    /// The processor has `V`.
    #[inline(always)]
    unsafe fn of_halves(strengths: u32, thresholds: Thresholds) -> Self {
        // SAFETY: the caller's promise, and each group reads the first half of a row of the table.
        let lanes = unsafe { V::splat32(strengths as i32).shuffle_bytes(V::load_groups(SEGMENTS[0].as_ptr(), 0)) };
        Self { strengths: lanes, is_strong: is_strong(strengths), thresholds }
    }

    #[inline(always)]
    fn constant(self, value: i16) -> V {
        self.strengths.constant16(value)
    }

    /// filterSamplesFlag.
    #[inline(always)]
    fn filtered(self, [p1, p0, q0, q1]: [V; 4]) -> V {
        let is_flat = self.constant(self.thresholds.beta).greater16(distance(p1, p0).max16(distance(q1, q0)));
        let is_small = self.constant(self.thresholds.alpha).greater16(distance(p0, q0));
        is_flat.and(is_small).and(self.strengths.greater16(self.constant(0)))
    }

    #[inline(always)]
    fn tc0(self) -> V {
        // SAFETY: a value of the type exists.
        let table = unsafe { V::splat32(self.thresholds.tc0s as i32) };
        // Each lane's strength picks its byte. Its high byte picks the first, which is 0.
        table.shuffle_bytes(self.strengths).shl16(u32::from(self.thresholds.bit_depth) - 8)
    }

    /// The new p0 and q0 below strength 4.
    #[inline(always)]
    fn normal_filter(self, [p1, p0, q0, q1]: [V; 4], tc: V) -> (V, V) {
        let delta = within(q0.sub16(p0).shl16(2).add16(p1.sub16(q1)).rounding_shr16(3), tc);
        let (zero, max) = (self.constant(0), self.constant((1 << self.thresholds.bit_depth) - 1));
        (p0.add16(delta).clamp16(zero, max), q0.sub16(delta).clamp16(zero, max))
    }

    /// The new p0 and q0.
    #[inline(always)]
    fn chroma_sides(self, near @ [p1, p0, q0, q1]: [V; 4]) -> [V; 2] {
        let filtered = self.filtered(near);
        if self.is_strong {
            [filtered.select(three_tap_filter(p1, p0, q1), p0), filtered.select(three_tap_filter(q1, q0, p1), q0)]
        } else {
            self.normal_filter(near, self.tc0().add16(self.constant(1)).and(filtered)).into()
        }
    }

    #[inline(always)]
    fn chroma(self, [p3, p2, p1, p0, q0, q1, q2, q3]: [V; 8]) -> [V; 8] {
        let [p0, q0] = self.chroma_sides([p1, p0, q0, q1]);
        [p3, p2, p1, p0, q0, q1, q2, q3]
    }

    /// `None` if no line changes.
    #[inline(always)]
    fn luma(self, [p3, p2, p1, p0, q0, q1, q2, q3]: [V; 8]) -> Option<[V; 8]> {
        let near = [p1, p0, q0, q1];
        let filtered = self.filtered(near);
        if filtered.is_zero() {
            return None;
        }
        let beta = self.constant(self.thresholds.beta).and(filtered);
        let (smooth_p, smooth_q) = (beta.greater16(distance(p2, p0)), beta.greater16(distance(q2, q0)));
        if self.is_strong {
            let is_slight = self.constant((self.thresholds.alpha >> 2) + 2).greater16(distance(p0, q0));
            let p = strong_side([p3, p2, p1, p0, q0, q1], filtered, smooth_p.and(is_slight));
            let q = strong_side([q3, q2, q1, q0, p0, p1], filtered, smooth_q.and(is_slight));
            return Some([p3, p[0], p[1], p[2], q[2], q[1], q[0], q3]);
        }
        let tc0 = self.tc0().and(filtered);
        let middle = p0.mean16(q0);
        let p1 = p1.add16(within(p2.add16(middle).shr16(1).sub16(p1), tc0).and(smooth_p));
        let q1 = q1.add16(within(q2.add16(middle).shr16(1).sub16(q1), tc0).and(smooth_q));
        // A set mask is -1, so this adds 1 to tC0 for each smooth side.
        let (p0, q0) = self.normal_filter(near, tc0.sub16(smooth_p).sub16(smooth_q));
        Some([p3, p2, p1, p0, q0, q1, q2, q3])
    }
}
