//! From control points to the vectors of sub-blocks (8.5.5.5, 8.5.5.9).

use blockscope_core::trace::{BoundingBox, Fate};
use blockscope_core::what_if::AffineRules;
use blockscope_core::{MotionVector, Point, Rect, RefList};

use super::neighbourhood::{Found, Neighbourhood};
use super::vectors;
use crate::model::{AffineModel, BlockMotion, MotionModel};

/// A vector field that is linear in the position, in 1/128 of a vector unit.
#[derive(Clone, Copy)]
pub(crate) struct LinearField {
    origin: MotionVector,
    /// The change per sample to the right, and per sample down.
    pub(crate) across: MotionVector,
    pub(crate) down: MotionVector,
}

impl LinearField {
    /// With two points, the field rotates and zooms alike in both directions.
    pub(crate) fn new(points: &[MotionVector; 3], six_parameters: bool, area: Rect) -> Self {
        let slope = |to: MotionVector, side: i32| (to - points[0]).map(|change| change << (7 - side.ilog2()));
        let across = slope(points[1], area.w);
        let down = if six_parameters { slope(points[2], area.h) } else { MotionVector::new(-across.y, across.x) };
        Self { origin: points[0].map(|value| value << 7), across, down }
    }

    /// The vector at an offset from the first control point.
    #[inline]
    pub(crate) fn at(&self, x: i32, y: i32) -> MotionVector {
        let sum =
            self.origin + self.across.map(|slope| slope.wrapping_mul(x)) + self.down.map(|slope| slope.wrapping_mul(y));
        vectors::clipped(vectors::reduced(sum, 7))
    }

    /// The reference samples that neighbouring sub-blocks span: a 2x2 group for bi-prediction,
    /// otherwise a pair side by side and a pair one above the other.
    pub(crate) fn bounding_boxes(&self, bi: bool, rules: AffineRules) -> impl Iterator<Item = BoundingBox> + use<> {
        // Where the next sub-block to the right, and the next one down, land in the reference.
        let right = MotionVector::new(4 * (2048 + self.across.x), 4 * self.across.y);
        let below = MotionVector::new(4 * self.down.x, 4 * (2048 + self.down.y));
        let spanning = |group, limit, steps: [MotionVector; 2]| {
            let side = |a: i32, b: i32| ((a.abs() + b.abs()) >> 11) + 9;
            BoundingBox { group, w: side(steps[0].x, steps[1].x), h: side(steps[0].y, steps[1].y), limit }
        };
        let limit = i32::from(rules.box_limit);
        let pair_limit = limit * 11 / 15;
        let [first, second] = if !rules.has_box_limit() {
            [None, None]
        } else if bi {
            [Some(spanning("8x8", limit, [right, below])), None]
        } else {
            [
                Some(spanning("8x4", pair_limit, [right, MotionVector::ZERO])),
                Some(spanning("4x8", pair_limit, [below, MotionVector::ZERO])),
            ]
        };
        [first, second].into_iter().flatten()
    }

    /// The vector of the 4x4 block in a column and row, unless the unit falls back.
    #[inline]
    pub(crate) fn of_cell(&self, x: i32, y: i32) -> MotionVector {
        self.at(4 * x + 2, 4 * y + 2)
    }
}

/// Whether a unit with these boxes takes the vector of its centre throughout.
#[inline]
pub(crate) fn falls_back(mut boxes: impl Iterator<Item = BoundingBox>) -> bool {
    boxes.any(|bounds| bounds.w.saturating_mul(bounds.h) > bounds.limit)
}

impl AffineModel {
    pub(crate) fn field(&self, list: RefList, area: Rect) -> Option<LinearField> {
        (self.ref_idx[list.index()] >= 0)
            .then(|| LinearField::new(&self.points[list.index()], self.six_parameters, area))
    }

    pub(crate) fn is_bi(&self) -> bool {
        self.ref_idx[0] | self.ref_idx[1] >= 0
    }

    pub(crate) fn control_points(&self, list: RefList) -> &[MotionVector] {
        let count = if self.ref_idx[list.index()] < 0 { 0 } else { 2 + usize::from(self.six_parameters) };
        &self.points[list.index()][..count]
    }

    /// Appends the motion of each 4x4 block.
    pub(crate) fn push_cells(
        &self,
        area: Rect,
        falls_back: impl Fn(&LinearField, RefList) -> bool,
        cells: &mut Vec<BlockMotion>,
    ) {
        let first = cells.len();
        let columns = area.w as usize / 4;
        cells.resize(
            first + area.area() as usize / 16,
            BlockMotion { ref_idx: self.ref_idx, bcw: self.bcw, ..BlockMotion::NONE },
        );
        for list in RefList::BOTH {
            let Some(field) = self.field(list, area) else { continue };
            let centre = falls_back(&field, list).then(|| field.at(area.w / 2, area.h / 2));
            for (y, row) in (0..).zip(cells[first..].chunks_exact_mut(columns)) {
                for (x, cell) in (0..).zip(row) {
                    cell.mv[list.index()] = centre.unwrap_or_else(|| field.of_cell(x, y));
                }
            }
        }
    }
}

impl<'a> Neighbourhood<'a> {
    pub(super) fn affine_model_of(&self, found: Found) -> Result<&'a AffineModel, Fate> {
        match self.field.units[found.index].model {
            MotionModel::Affine(model) => Ok(&self.field.affine[model as usize]),
            _ => Err(Fate::OtherMode),
        }
    }

    /// Extends a neighbour's field over this unit.
    pub(super) fn inherited_points(&self, found: Found, model: &AffineModel, list: RefList) -> [MotionVector; 3] {
        let (other, own) = (found.area, self.unit.area);
        // Of the CTU row above, only the bottom sub-blocks' vectors are kept.
        let (field, top) = if other.bottom() == self.around.ctu.y {
            let bottom = |x: i32| self.field.at(found.index, other, Point::new(x, other.bottom() - 1)).mv[list.index()];
            (
                LinearField::new(&[bottom(other.x), bottom(other.right() - 1), MotionVector::ZERO], false, other),
                other.bottom(),
            )
        } else {
            (LinearField::new(&model.points[list.index()], model.six_parameters, other), other.y)
        };
        [(own.x, own.y), (own.right(), own.y), (own.x, own.bottom())].map(|(x, y)| field.at(x - other.x, y - top))
    }
}
