//! Whether the motion on the two sides of an edge differs enough to filter it (8.8.3.5).

use blockscope_core::{MotionVector, Point, Rect};

use super::axis::Axis;
use super::edges::GRID;
use crate::headers::{MAX_ACTIVE_REFERENCES, SliceHeader};
use crate::model::{AffineModel, BlockMotion, MotionField, MotionModel, UnitMotion};

/// Half a luma sample.
const LIMIT: i32 = 8;

/// A number for each entry of a slice's lists, equal where the picture is. The last is for an unused list.
pub(super) struct ReferenceIds([[i64; MAX_ACTIVE_REFERENCES + 1]; 2]);

impl ReferenceIds {
    pub(super) fn new(slice: &SliceHeader) -> Self {
        let mut ids = [[i64::MIN; _]; 2];
        for (ids, list) in ids.iter_mut().zip(&slice.references) {
            for (id, entry) in ids.iter_mut().zip(list) {
                // Pictures of other layers share the current one's POC.
                let other_layer = entry.reference.picture.filter(|_| entry.reference.inter_layer);
                *id = other_layer.map_or(entry.reference.poc.into(), |picture| (1 << 32) + i64::from(picture));
            }
        }
        Self(ids)
    }

    #[inline(always)]
    fn of(&self, motion: &BlockMotion) -> [i64; 2] {
        let id = |list: usize| self.0[list][motion.ref_idx[list] as usize % (MAX_ACTIVE_REFERENCES + 1)];
        [id(0), id(1)]
    }
}

#[inline(always)]
fn are_close(a: MotionVector, b: MotionVector) -> bool {
    let difference = a - b;
    (difference.x.unsigned_abs() | difference.y.unsigned_abs()) < LIMIT as u32
}

/// True unless the blocks use the same pictures, in either order, with close vectors.
#[inline(always)]
fn differs(p: &BlockMotion, p_ids: &ReferenceIds, q: &BlockMotion, q_ids: &ReferenceIds) -> bool {
    let (p_pictures, q_pictures) = (p_ids.of(p), q_ids.of(q));
    let alike = |i: usize, j: usize| (p_pictures[i] == q_pictures[j]) & are_close(p.mv[i], q.mv[j]);
    !((alike(0, 0) & alike(1, 1)) | (alike(0, 1) & alike(1, 0)))
}

/// A unit's motion beside an edge, from some position on.
pub(super) struct Track<'a> {
    /// From the cell beside the edge at the unit's start.
    cells: &'a [BlockMotion],
    /// From one cell to the next along the edge.
    stride: usize,
    cell_shift: u8,
    /// The position's distance from the unit's start.
    offset: usize,
    is_uniform: bool,
    references: &'a ReferenceIds,
}

impl<'a> Track<'a> {
    #[inline(always)]
    pub(super) fn new(
        field: &'a MotionField,
        unit: usize,
        area: Rect,
        axis: Axis,
        at: Point,
        references: &'a ReferenceIds,
    ) -> Self {
        let UnitMotion { model, first, cell_shift } = field.units[unit];
        let (across, offset) = axis.order(((at.x - area.x) as usize, (at.y - area.y) as usize));
        let (stride_across, stride) = axis.order((1, area.w as usize >> cell_shift));
        let cells = &field.cells[first as usize + (across >> cell_shift) * stride_across..];
        Self { cells, stride, cell_shift, offset, is_uniform: model == MotionModel::Uniform, references }
    }

    #[inline(always)]
    fn at(&self, segment: usize) -> &'a BlockMotion {
        &self.cells[((self.offset + segment * GRID as usize) >> self.cell_shift) * self.stride]
    }

    /// Whether the segments have the same motion two by two.
    #[inline(always)]
    fn is_paired(&self) -> bool {
        self.is_uniform | ((self.cell_shift > 2) & self.offset.is_multiple_of(2 * GRID as usize))
    }
}

#[inline(always)]
pub(super) fn block_vectors_differ(p: &Track, q: &Track) -> bool {
    !are_close(p.cells[0].mv[0], q.cells[0].mv[0])
}

/// A bit for each of up to sixteen segments, set where the motion differs.
#[inline(always)]
pub(super) fn differing_segments(p: &Track, q: &Track, count: usize) -> u32 {
    let step = if p.is_uniform & q.is_uniform { count } else { 1 + usize::from(p.is_paired() & q.is_paired()) };
    let mut segment = 0;
    let mut differing = 0;
    while segment < count {
        let differs = differs(p.at(segment), p.references, q.at(segment), q.references);
        differing |= (u32::from(differs) * ((1 << step) - 1)) << segment;
        segment += step;
    }
    differing & ((1 << count) - 1)
}

/// Whether the vectors of an affine unit change so slowly that no two neighbouring sub-blocks differ.
#[inline(always)]
pub(super) fn is_smooth(model: &AffineModel, area: Rect) -> bool {
    // From one sub-block to the next is 4 / size of the whole change, and rounding adds at most one.
    let is_slow = |change: MotionVector, size: i32| change.x.abs().max(change.y.abs()) <= (LIMIT - 2) * size / 4;
    (0..2).filter(|&list| model.ref_idx[list] >= 0).all(|list| {
        let [corner, right, below] = model.points[list];
        is_slow(right - corner, area.w) && (!model.six_parameters || is_slow(below - corner, area.h))
    })
}
