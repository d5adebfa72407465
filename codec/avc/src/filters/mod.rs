//! The deblocking filter (8.7): which edges it takes, in what order and with what thresholds.

mod all_planes;
mod byte_lanes;
mod edge;
mod lanes;
mod lines;
#[cfg(test)]
mod tests;

use blockscope_core::ChromaFormat;
use blockscope_core::kernels::{self, Sample};
use blockscope_core::trace::{DeblockedEdge, EdgeDecision};

use crate::model::{Cause, EdgeSide, Edges, Pass, Row, SampleRecorder, Strip};
use edge::{Edge, Samples, Thresholds};

/// Filters a row's macroblocks, which changes the last lines of the strip above too.
pub(crate) fn deblock<S: Sample>(
    pass: &Pass,
    row: &Row,
    above: &mut Strip<S>,
    strip: &mut Strip<S>,
    recorder: Option<&SampleRecorder>,
) {
    let rows = 16 * pass.layout.row_span() as i32;
    let top = row.number as i32 * rows;
    let recorder = recorder.filter(|_| pass.is_traced() && pass.input.trace.wants_edges_in(top..top + rows));
    let mut planes = above.planes.iter_mut().zip(&mut strip.planes).zip(strip.strides);
    let mut filters = [0, 1, 2].map(|plane| {
        let ((above, own), stride) = planes.next().expect("a strip has three planes");
        let second_line = [pass.size(plane).1 * (pass.layout.row_span() - 1), 1];
        Filter { pass, plane, above, own, stride, second_line, noted: recorder.map(|_| Vec::new()) }
    });
    let macroblocks = &row.edges;
    if S::IS_BYTE && pass.chroma == ChromaFormat::Yuv420 {
        kernels::run(16, all_planes::AllPlanes { filters: &mut filters, macroblocks });
    } else {
        let (luma, chroma) = filters[..pass.planes()].split_at_mut(pass.luma_planes());
        kernels::run(16, Squares::<S, 16> { filters: luma, macroblocks });
        if !S::IS_BYTE && pass.chroma == ChromaFormat::Yuv420 {
            kernels::run(16, lanes::BothPlanes(Squares { filters: chroma, macroblocks }));
        } else if pass.chroma == ChromaFormat::Yuv422 {
            macroblocks.iter().for_each(|edges| macroblock::<S, 8, 16>(chroma, edges, filter_edge));
        }
    }
    if let Some(recorder) = recorder {
        recorder.recorded().edges.extend(filters.into_iter().flat_map(|filter| filter.noted).flatten());
    }
}

/// The planes in which a row's macroblocks are squares, so that one vector type serves all edges.
struct Squares<'a, 'row, S, const SIDE: usize> {
    filters: &'a mut [Filter<'row, S>],
    macroblocks: &'a [Edges],
}

fn filter_edge<S: Sample>(edge: Edge<S>) {
    kernels::run(edge.length, edge);
}

/// Filters a macroblock in planes that have the same size.
#[inline(always)]
fn macroblock<S: Sample, const W: usize, const H: usize>(
    filters: &mut [Filter<S>],
    edges: &Edges,
    run: impl Fn(Edge<S>) + Copy,
) {
    if edges.mixed_left.is_some() {
        mixed_left::<S, W, H>(filters, edges);
    }
    across::<S, W, H>(filters, edges, true, edges.mixed_left.is_none(), run);
    if edges.second_top.is_some() {
        top_by_fields::<S, W, H>(filters, edges);
    }
    across::<S, W, H>(filters, edges, false, edges.second_top.is_none(), run);
}

#[inline(never)]
fn mixed_left<S: Sample, const W: usize, const H: usize>(filters: &mut [Filter<S>], edges: &Edges) {
    let Some(causes) = &edges.mixed_left else { return };
    filters.iter_mut().for_each(|filter| filter.mixed_left(edges, filter.place::<W, H>(edges, true, 0), causes));
}

#[inline(never)]
fn top_by_fields<S: Sample, const W: usize, const H: usize>(filters: &mut [Filter<S>], edges: &Edges) {
    let Some(causes) = edges.second_top else { return };
    filters.iter_mut().for_each(|filter| filter.top_by_fields(edges, filter.place::<W, H>(edges, false, 0), causes));
}

/// Those of a plane's `count` edges in one direction that have a strength. An edge of a subsampled plane has the
/// strengths of the luma edge at the same place.
#[inline(always)]
fn pending_edges(
    edges: &Edges,
    direction: usize,
    count: usize,
    with_outer: bool,
    is_8x8: bool,
) -> impl Iterator<Item = usize> {
    // A bit for each edge to filter, so that the loop does not branch on those that have strength 0.
    let mut pending = 0u32;
    for edge in 0..count {
        pending |= u32::from(Cause::strengths(edges.causes[direction][edge * 4 / count % 4]) != 0) << edge;
    }
    // With the 8x8 transform, luma has only the middle one of the inner edges.
    pending &= if is_8x8 { 0b0100 } else { 0b1110 } | u32::from(with_outer);
    std::iter::from_fn(move || {
        let edge = (pending != 0).then(|| pending.trailing_zeros() as usize)?;
        pending &= pending - 1; // Clears that bit.
        Some(edge)
    })
}

/// The edges of one direction.
#[inline(always)]
fn across<S: Sample, const W: usize, const H: usize>(
    filters: &mut [Filter<S>],
    edges: &Edges,
    is_vertical: bool,
    with_outer: bool,
    run: impl Fn(Edge<S>) + Copy,
) {
    let (direction, count) = if is_vertical { (0, W / 4) } else { (1, H / 4) };
    let causes = |edge: usize| edges.causes[direction][edge * 4 / count % 4];
    for edge in pending_edges(edges, direction, count, with_outer, W == 16 && edges.transform_8x8) {
        let other = if edge == 0 { edges.outer[direction][0] } else { edges.own };
        for filter in &mut *filters {
            filter.edge(edges, filter.place::<W, H>(edges, is_vertical, 4 * edge), causes(edge), other, run);
        }
    }
}

/// For one plane of a row.
struct Filter<'a, S> {
    pass: &'a Pass<'a>,
    plane: usize,
    above: &'a mut [S],
    own: &'a mut [S],
    stride: usize,
    /// Where a frame macroblock and a field macroblock of an odd macroblock row begin in the strip.
    second_line: [usize; 2],
    noted: Option<Vec<(DeblockedEdge, EdgeDecision)>>,
}

/// Where an edge lies.
#[derive(Clone, Copy)]
struct Place {
    is_vertical: bool,
    /// In samples from the macroblock's origin.
    offset: usize,
    /// The index of its first sample on the Q side, and the distance between its rows.
    first: usize,
    stride: usize,
    length: usize,
    is_chroma: bool,
}

impl<S: Sample> Filter<'_, S> {
    #[inline(always)]
    fn place<const W: usize, const H: usize>(&self, edges: &Edges, is_vertical: bool, offset: usize) -> Place {
        let mb_pos = edges.mb_pos;
        let origin = mb_pos.y % 2 * self.second_line[usize::from(mb_pos.is_field)] * self.stride + mb_pos.x * W;
        let stride = self.stride << usize::from(mb_pos.is_field);
        let (first, length) = if is_vertical { (origin + offset, H) } else { (origin + offset * stride, W) };
        Place { is_vertical, offset, first, stride, length, is_chroma: W == 8 }
    }

    #[inline(never)]
    fn top_by_fields(&mut self, edges: &Edges, top: Place, bottom_field: [Cause; 4]) {
        for (parity, causes) in [edges.causes[1][0], bottom_field].into_iter().enumerate() {
            let place = Place { first: top.first + parity * top.stride, stride: 2 * top.stride, ..top };
            self.edge(edges, place, causes, edges.outer[1][parity], filter_edge);
        }
    }

    #[inline(always)]
    fn thresholds(&self, edges: &Edges, other: EdgeSide) -> Thresholds {
        let qp = (i32::from(edges.own.qps[self.plane % 3]) + i32::from(other.qps[self.plane % 3]) + 1) >> 1;
        Thresholds::new(qp, edges.offsets, self.pass.bit_depth(self.plane))
    }

    #[inline(always)]
    fn samples(&mut self, place: Place) -> Samples<'_, S> {
        if place.is_vertical {
            return Samples::Rows(&mut self.own[place.first - 4..]);
        }
        let (before, q) = self.own.split_at_mut(place.first);
        // At the top of the strip, the P side is the end of the strip above.
        let p = if place.first < 4 * place.stride { &mut *self.above } else { before };
        let start = if place.first < 4 * place.stride { p.len() + place.first } else { place.first } - 4 * place.stride;
        Samples::Columns { p: &mut p[start..], q }
    }

    #[inline(always)]
    fn edge(&mut self, edges: &Edges, place: Place, causes: [Cause; 4], other: EdgeSide, run: impl Fn(Edge<S>)) {
        let strengths = Cause::strengths(causes);
        if strengths == 0 {
            return;
        }
        if self.noted.is_some() || edges.own.is_lossless || other.is_lossless {
            return self.line_by_line(edges, place, |line| (causes[line * 4 / place.length], other));
        }
        let thresholds = self.thresholds(edges, other);
        if thresholds.filters_anything() {
            let Place { stride, length, is_chroma, .. } = place;
            run(Edge { samples: self.samples(place), stride, length, is_chroma, strengths, thresholds });
        }
    }
}
