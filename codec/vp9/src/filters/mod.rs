//! The loop filter. It finishes one superblock after the other: first its vertical edges, and then its horizontal ones.
#![allow(unsafe_code)]

mod lanes;
mod plain;
#[cfg(test)]
mod tests;

use blockscope_core::internal::filter_limits;
use blockscope_core::kernels::{Kernel, Sample, Vector, run};
use blockscope_core::{Component, Point};

use crate::model::{Edges, Picture, Plan, Samples, Segment};
use crate::trace::Edge;

pub(crate) fn filter<S: Sample>(picture: &Picture, plan: &Plan, plane: usize, samples: &mut Samples<S>) {
    let (sx, sy) = picture.shifts(plane);
    let (sharpness, bit_depth) = (picture.header.loop_filter.sharpness, picture.bit_depth());
    let pass =
        Pass { edges: &plan.edges, plane, width: 64 >> sx, top: plan.area.y >> sy, sharpness, bit_depth, samples };
    match picture.recorder.as_ref().filter(|_| picture.input.trace.wants_edges_in(plan.area.y..plan.area.bottom())) {
        None => run(16, pass),
        Some(recorder) => {
            let mut described = Vec::new();
            pass.by_segment(|edge| described.push(edge));
            recorder.edges(described);
        }
    }
}

/// One plane of a row of superblocks.
struct Pass<'a, S> {
    edges: &'a [[Edges; 2]],
    plane: usize,
    /// Of a superblock, and the row's first, in the plane's samples.
    width: i32,
    top: i32,
    sharpness: u8,
    bit_depth: u8,
    samples: &'a mut Samples<S>,
}

/// Of a segment in a superblock, by its edge's number and its own.
#[inline(always)]
fn start_of(superblock: Point, is_vertical: bool, edge: usize, segment: usize) -> Point {
    let (across, along) = (4 * edge as i32, 8 * segment as i32);
    let (x, y) = if is_vertical { (across, along) } else { (along, across) };
    Point::new(superblock.x + x, superblock.y + y)
}

impl<S: Sample> Pass<'_, S> {
    fn by_segment(self, mut describe: impl FnMut(Edge)) {
        for (number, edges) in (0..).zip(self.edges) {
            let (superblock, component) = (Point::new(number * self.width, self.top), Component::ALL[self.plane]);
            for (edges, is_vertical) in edges[self.plane.min(1)].0.iter().zip([true, false]) {
                for (across, edge) in edges.iter().enumerate() {
                    for (along, segment) in
                        edge.to_le_bytes().map(Segment).into_iter().enumerate().filter(|it| it.1.0 != 0)
                    {
                        let (start, level) = (start_of(superblock, is_vertical, across, along), segment.level());
                        let (limits, longest) = (filter_limits(level, self.sharpness), segment.longest());
                        let applied =
                            plain::filter_segment(self.samples, start, is_vertical, longest, limits, self.bit_depth);
                        describe(Edge { component, is_vertical, start, level, limits, longest, applied });
                    }
                }
            }
        }
    }
}

impl<S: Sample> Kernel for Pass<'_, S> {
    const MIN_LANES: usize = 16;
    const MAX_LANES: usize = 16;

    fn plain(self) {
        self.by_segment(|_| {});
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        // SAFETY: the caller's promise.
        let filter = unsafe { lanes::Filter::<V, S>::new(self.sharpness, self.bit_depth) };
        for (number, edges) in (0..).zip(self.edges) {
            let superblock = Point::new(number * self.width, self.top);
            for (edges, is_vertical) in edges[self.plane.min(1)].0.iter().zip([true, false]) {
                for (across, &edge) in edges.iter().enumerate() {
                    let mut rest = edge;
                    while rest != 0 {
                        // Two segments at a time, from the first that is left.
                        let first = rest.trailing_zeros() as usize / 16 * 2;
                        let start = start_of(superblock, is_vertical, across, first);
                        filter.apply(self.samples, start, is_vertical, (rest >> (8 * first)) as u16);
                        rest &= !(0xffff << (8 * first));
                    }
                }
            }
        }
    }
}
