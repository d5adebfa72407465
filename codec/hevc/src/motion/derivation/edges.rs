//! Which edges of a unit are deblocked, and how hard (8.7.2.2 to 8.7.2.4).

use blockscope_core::RefList::{L0, L1};
use blockscope_core::{Point, Rect};

use super::CtuDerivation;
use crate::headers::DeblockingOffsets;
use crate::model::{Block, Cell, EdgeSegment, Grid, Mv, Picture, Place};
use crate::parse::CodedUnit;

impl CtuDerivation<'_> {
    /// Marks the unit's left and upper edge and those inside it. `transforms` are its blocks but the first.
    pub(super) fn mark_edges(&mut self, unit: &CodedUnit, transforms: &[Place]) {
        let Some(offsets) = self.slice.header.deblocking else { return };
        let picture = self.picture;
        let grid = &*self.grid;
        let edges = &mut self.plan.edges;
        let area = unit.place.area();
        let mut mark = |block: Rect, vertical: bool, between_transforms: bool| {
            let cells = grid.cells_along(block.origin(), vertical);
            let run = edges.run_mut(block.origin(), if vertical { block.h } else { block.w }, vertical);
            let first = (if vertical { block.y } else { block.x }) as usize / 4;
            let mut i = 0;
            let mut latest = ([Cell::default(); 2], EdgeSegment::default());
            while i < run.len() {
                let sides = cells(i);
                if sides != latest.0 {
                    latest = (sides, segment(picture, grid, sides, between_transforms, offsets));
                }
                // Beside an intra unit, and between skipped ones, nothing changes until one of them ends.
                let (p, q) = (grid.block(sides[0]), grid.block(sides[1]));
                let alike = if (p.intra | q.intra) | (p.skip & q.skip) { 1 << (p.log2_unit - 2) } else { 1 };
                let end = run.len().min(((first + i) | (alike - 1)) + 1 - first);
                if latest.1 != EdgeSegment::default() {
                    // Most runs are too short for a call to pay.
                    match &mut run[i..end] {
                        [one] => *one = latest.1,
                        [one, two] => (*one, *two) = (latest.1, latest.1),
                        many => many.fill(latest.1),
                    }
                }
                i = end;
            }
        };
        let is_filtered = |outside: Point| {
            let cell = grid.cell(outside);
            cell.is_decoded()
                && (self.slice.header.filter_across_slices || self.scope.is_in_slice(cell))
                && (picture.pps.filter_across_tiles || self.scope.tile.contains(outside))
        };
        for (vertical, outside) in [(true, Point::new(area.x - 1, area.y)), (false, Point::new(area.x, area.y - 1))] {
            if is_filtered(outside) {
                mark(area, vertical, true);
            }
        }
        let mut mark_inside = |block: Rect, between_transforms| {
            for (vertical, offset) in [(true, block.x - area.x), (false, block.y - area.y)] {
                if offset > 0 && offset % 8 == 0 {
                    mark(block, vertical, between_transforms);
                }
            }
        };
        if !unit.intra {
            (1..unit.partition.count()).for_each(|i| mark_inside(unit.partition.block(area, i), false));
        }
        transforms.iter().for_each(|block| mark_inside(block.area(), true));
    }
}

#[inline]
fn segment(
    picture: &Picture,
    grid: &Grid,
    sides: [Cell; 2],
    between_transforms: bool,
    offsets: DeblockingOffsets,
) -> EdgeSegment {
    let (p, q) = (grid.block(sides[0]), grid.block(sides[1]));
    let qp = (i32::from(p.qp) + i32::from(q.qp) + 1) >> 1;
    let keeps = [p.unfiltered, q.unfiltered];
    if p.intra || q.intra {
        let chroma_qps = [qp + picture.pps.chroma_qp_offsets[0], qp + picture.pps.chroma_qp_offsets[1]];
        EdgeSegment::new(2, qp, keeps, offsets).with_chroma(picture.format.chroma, chroma_qps, offsets)
    } else if between_transforms && (sides[0].has_levels() || sides[1].has_levels()) || !move_alike(p, q) {
        EdgeSegment::new(1, qp, keeps, offsets)
    } else {
        EdgeSegment::default()
    }
}

/// Whether both use the same pictures, in whichever list, with vectors less than a sample apart.
#[inline]
fn move_alike(p: &Block, q: &Block) -> bool {
    let near = |a: Mv, b: Mv| (a.x.abs_diff(b.x) | a.y.abs_diff(b.y)) < 4;
    let ([p0, p1], [q0, q1]) = ([p.motion.mv(L0), p.motion.mv(L1)], [q.motion.mv(L0), q.motion.mv(L1)]);
    p.pictures == q.pictures && near(p0, q0) && near(p1, q1)
        || p.pictures == [q.pictures[1], q.pictures[0]] && near(p0, q1) && near(p1, q0)
}
