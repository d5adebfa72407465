//! The deblocking filter (7.14).
#![allow(unsafe_code)]

mod lanes;
mod plain;
#[cfg(test)]
mod tests;

use blockscope_core::internal::filter_limits;
use blockscope_core::kernels::{Kernel, Vector, run};
use blockscope_core::{Component, Point, Rect};

use crate::model::{Edges, Picture, Samples, Segment};
use crate::trace::Edge;

/// `area` is the band's, in this plane.
pub(super) fn deblock(picture: &Picture, plane: usize, edges: &Edges, area: Rect, samples: &mut Samples) {
    let luma = area.upsampled(picture.shifts(plane));
    let recorder = picture.recorder.as_ref().filter(|_| picture.input.trace.wants_edges_in(luma.y..luma.bottom()));
    let (bit_depth, sharpness) = (picture.sequence.bit_depth, picture.header.loop_filter.sharpness);
    let mut described = Vec::new();
    for is_vertical in [true, false] {
        let edges = edges.of_pass((!is_vertical).into());
        let pass = Pass { edges, is_vertical, plane, sharpness, bit_depth, top: area.y, samples };
        match recorder {
            Some(_) => pass.by_segment(|edge| described.push(edge)),
            None => run(16, pass),
        }
    }
    if let Some(recorder) = recorder {
        recorder.edges(described);
    }
}

/// All vertical or all horizontal edges of a band's plane.
struct Pass<'a> {
    /// Each has a multiple of four segments.
    edges: std::slice::ChunksExact<'a, Segment>,
    is_vertical: bool,
    plane: usize,
    sharpness: u8,
    bit_depth: u8,
    /// The band's first row.
    top: i32,
    samples: &'a mut Samples,
}

impl Pass<'_> {
    /// Of a segment, by its edge's number and its own.
    #[inline(always)]
    fn start(&self, edge: usize, segment: usize) -> Point {
        let (x, y) = if self.is_vertical { (edge, segment) } else { (segment, edge) };
        Point::new(4 * x as i32, self.top + 4 * y as i32)
    }

    fn by_segment(self, mut describe: impl FnMut(Edge)) {
        let (component, is_vertical) = (Component::ALL[self.plane], self.is_vertical);
        for (across, edge) in self.edges.clone().enumerate() {
            for (along, &segment) in edge.iter().enumerate().filter(|(_, segment)| segment.level() > 0) {
                let (start, level) = (self.start(across, along), segment.level());
                let (limits, longest) = (filter_limits(level, self.sharpness), longest(segment, self.plane));
                let applied = plain::filter_segment(self.samples, start, is_vertical, longest, limits, self.bit_depth);
                describe(Edge { component, is_vertical, start, level, limits, longest, applied });
            }
        }
    }
}

impl Kernel for Pass<'_> {
    const MIN_LANES: usize = 8;
    const MAX_LANES: usize = 16;

    fn plain(self) {
        self.by_segment(|_| {});
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        // SAFETY: the caller's promise.
        let filter = unsafe { lanes::Filter::<V>::new(self.sharpness, self.bit_depth) };
        let count = V::LANES / 4;
        for (across, edge) in self.edges.clone().enumerate() {
            for (i, segments) in edge.chunks_exact(count).enumerate() {
                let segments = u32::from_le_bytes(std::array::from_fn(|i| segments.get(i).map_or(0, |it| it.0)));
                if segments != 0 {
                    let start = self.start(across, i * count);
                    filter.apply(self.samples, start, self.is_vertical, self.plane == 0, segments);
                }
            }
        }
    }
}

/// The samples that the widest filter of a segment reads.
#[inline(always)]
fn longest(segment: Segment, plane: usize) -> u8 {
    match segment.size() {
        ..2 => 4,
        _ if plane > 0 => 6,
        2 => 8,
        _ => 14,
    }
}
