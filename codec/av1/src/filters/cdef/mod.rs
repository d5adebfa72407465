//! The constrained directional enhancement filter (7.15).

mod direction;
mod filter;
mod taps;
#[cfg(test)]
mod tests;

use std::ops::Range;

use blockscope_core::kernels::{BlockMut, Sample, run};
use blockscope_core::{Point, Rect};

use super::BORDER;
use crate::headers::CdefStrength;
use crate::model::{Picture, Plan, Samples};
use crate::tables::filters::CDEF_CHROMA_DIRECTIONS;
use crate::trace::CdefBlock;
use direction::Directions;
use filter::{Filter, Job, OUTSIDE};

/// Surrounds some rows of a plane with [`OUTSIDE`], where they touch the edge of `frame`.
pub(super) fn mark_outside(samples: &mut Samples, rows: Rect, frame: Rect) {
    let around = Rect::new(-BORDER, rows.y - BORDER, rows.w + 2 * BORDER, rows.h + 2 * BORDER);
    samples.fill(Rect { w: BORDER, ..around }, OUTSIDE);
    samples.fill(Rect { x: rows.w, w: BORDER, ..around }, OUTSIDE);
    if rows.y == 0 {
        samples.fill(Rect { h: BORDER, ..around }, OUTSIDE);
    }
    if rows.bottom() == frame.h {
        samples.fill(Rect { y: frame.h, h: BORDER, ..around }, OUTSIDE);
    }
}

#[derive(Default)]
pub(super) struct Cdef {
    /// The plan's, after the last row of the plan before.
    indices: Vec<Option<u8>>,
    /// The row of 8x8 samples that those begin with.
    first_row: i32,
    /// The stripe's blocks that are not skipped: where each is in it, and its index.
    blocks: Vec<(u16, u16, u8)>,
    /// Those whose direction matters: where they begin among its samples, and what is found there.
    directed: Vec<usize>,
    found: Vec<(u8, u32)>,
    /// For luma and for chroma.
    jobs: [Vec<Job>; 2],
}

impl Cdef {
    pub(super) fn begin_band(&mut self, plan: &Plan) {
        self.indices.drain(..self.indices.len().saturating_sub(plan.area.w as usize / 8));
        self.first_row = (plan.area.y / 8 - 1).max(0);
        self.indices.extend_from_slice(&plan.cdef);
    }

    /// Finds the directions and strengths in a stripe (7.15.1).
    #[inline(always)]
    pub(super) fn find_blocks(&mut self, picture: &Picture, luma: &Samples, rows: Range<i32>) {
        self.jobs.iter_mut().for_each(Vec::clear);
        let Some(cdef) = &picture.header.cdef else { return };
        let recorder = picture.recorder.as_ref().filter(|_| picture.input.trace.wants_edges_in(rows.clone()));
        let (scale, (sx, sy)) = (picture.sequence.bit_depth - 8, picture.chroma_shifts);
        let strengths = cdef.strengths.map(|kinds| {
            kinds.map(|it| CdefStrength { primary: it.primary << scale, secondary: it.secondary << scale })
        });
        let is_directed = strengths.map(|[luma, chroma]| luma.primary | chroma.primary > 0 || recorder.is_some());
        let (stripe, columns) = (luma.block(0, rows.start), picture.cells.w as usize / 2);
        let indices = &self.indices[(rows.start / 8 - self.first_row) as usize * columns..][..rows.len() / 8 * columns];
        self.blocks.clear();
        self.directed.clear();
        for (y, indices) in (0..).step_by(8).zip(indices.chunks_exact(columns)) {
            for (column, index) in indices.iter().enumerate() {
                let Some(index) = *index else { continue };
                self.blocks.push((8 * column as u16, y, index));
                if is_directed[usize::from(index % 8)] {
                    self.directed.push(usize::from(y) * stripe.stride + 8 * column);
                }
            }
        }
        self.found.resize(self.directed.len(), (0, 0));
        run(16, Directions { samples: stripe, starts: &self.directed, scale, out: &mut self.found });
        let (mut found, mut described) = (self.found.iter(), Vec::new());
        let chroma_directions = CDEF_CHROMA_DIRECTIONS[usize::from(sx)][usize::from(sy)];
        for &(x, y, index) in &self.blocks {
            let [mut luma, chroma] = strengths[usize::from(index % 8)];
            let found = if is_directed[usize::from(index % 8)] { found.next() } else { None };
            let (direction, variance) = found.copied().unwrap_or_default();
            let of_luma = if luma.primary > 0 { direction } else { 0 };
            let of_chroma = if chroma.primary > 0 { chroma_directions[usize::from(direction % 8)] } else { 0 };
            luma.primary = for_variance(luma.primary, variance);
            if luma.primary | luma.secondary > 0 {
                self.jobs[0].push(Job { x, y, strength: luma, direction: of_luma });
            }
            if chroma.primary | chroma.secondary > 0 {
                self.jobs[1].push(Job { x: x >> sx, y: y >> sy, strength: chroma, direction: of_chroma });
            }
            if recorder.is_some() {
                let at = Point::new(x.into(), rows.start + i32::from(y));
                described.push(CdefBlock { at, index, direction, variance, strengths: [luma, chroma] });
            }
        }
        if let Some(recorder) = recorder {
            recorder.cdef(described.into_iter());
        }
    }

    /// Whether it filters any block of the stripe in a plane.
    pub(super) fn changes(&self, plane: usize) -> bool {
        !self.jobs[plane.min(1)].is_empty()
    }

    /// Writes the blocks that it filters, and leaves the rest of `out`. That is the stripe, which begins in row `top`.
    pub(super) fn filter<S: Sample>(
        &self,
        picture: &Picture,
        plane: usize,
        source: &Samples,
        top: i32,
        out: BlockMut<S>,
    ) {
        let Some(cdef) = &picture.header.cdef else { return };
        let (kind, (sx, sy), scale) = (plane.min(1), picture.shifts(plane), picture.sequence.bit_depth - 8);
        let (source, damping) = (source.block(-BORDER, top - BORDER), cdef.damping + scale - kind as u8);
        run(16, Filter { source, jobs: &self.jobs[kind], size: (8 >> sx, 8 >> sy), damping, scale, out });
    }
}

/// Luma's primary strength is lower in flat blocks.
#[inline(always)]
fn for_variance(strength: u8, variance: u32) -> u8 {
    let sixteenths = if variance == 0 { 0 } else { (35 - (variance >> 6 | 1).leading_zeros()).min(16) };
    ((u32::from(strength) * sixteenths + 8) >> 4) as u8
}
