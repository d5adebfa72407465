//! When an affine unit falls back to one vector, and when it has no PROF (8.5.5.9).

use blockscope_core::trace::BoundingBox;
use blockscope_core::what_if::AffineRules;
use blockscope_core::{Component, MotionVector, Rect, RefList};

use super::fetch::{Displaced, Filter};
use super::resampled::Resampled;
use crate::headers::{ActiveReference, PictureHeaders, SliceHeader};
use crate::model::{AffineModel, Unit};
use crate::motion::affine::{LinearField, falls_back};

/// One list of an affine unit.
pub(super) struct AffineList<'a> {
    pub(super) headers: &'a PictureHeaders,
    pub(super) rules: &'a AffineRules,
    pub(super) area: Rect,
    pub(super) is_bi: bool,
    pub(super) reference: &'a ActiveReference,
    pub(super) field: LinearField,
}

/// For motion derivation in a stream whose design has limits of its own, which may go by what is read.
pub(crate) fn falls_back_by_design(headers: &PictureHeaders, unit: &Unit, model: &AffineModel, list: RefList) -> bool {
    let (slice, rules) = (&headers.slices[usize::from(unit.slice)], headers.sps.affine_rules());
    AffineList::new(headers, slice, rules, unit.area, model, list).is_some_and(|list| list.falls_back())
}

impl<'a> AffineList<'a> {
    /// `None` for a list that is not used.
    #[inline]
    pub(super) fn new(
        headers: &'a PictureHeaders,
        slice: &'a SliceHeader,
        rules: &'a AffineRules,
        area: Rect,
        model: &AffineModel,
        list: RefList,
    ) -> Option<Self> {
        let field = model.field(list, area)?;
        let reference = &slice.references[list.index()][model.ref_idx[list.index()] as usize];
        Some(Self { headers, rules, area, is_bi: model.is_bi(), reference, field })
    }

    /// All that it is held against.
    pub(super) fn bounding_boxes(&self) -> impl Iterator<Item = BoundingBox> + use<> {
        let picture = self.headers.format.bounds().area();
        let whole = self.rules.largest_box(self.area, 1 + i32::from(self.is_bi), picture).map(|limit| {
            let Rect { w, h, .. } = self.luma_reads(false);
            BoundingBox { group: "unit", w, h, limit }
        });
        let has_limits = self.rules.has_limits_in(picture);
        self.field.bounding_boxes(self.is_bi, *self.rules).chain(whole).filter(move |_| has_limits)
    }

    pub(super) fn falls_back(&self) -> bool {
        falls_back(self.bounding_boxes())
    }

    /// The box around the luma that its sub-blocks read.
    #[cold]
    pub(super) fn luma_reads(&self, falls_back: bool) -> Rect {
        let area = self.area;
        let has_ring = self.what_bars_prof(falls_back).is_none();
        let window = |(x, y): (i32, i32)| {
            let block = Rect::new(area.x + 4 * x, area.y + 4 * y, 4, 4);
            let mv = if falls_back { self.field.at(area.w / 2, area.h / 2) } else { self.field.of_cell(x, y) };
            if self.reference.is_scaled() {
                Resampled::new(self.headers, self.reference, Component::Y, block, mv, Filter::Affine).window
            } else {
                Displaced::new(block, mv, Component::Y, (0, 0), Filter::Affine).needed(Filter::Affine, has_ring)
            }
        };
        let cells = (0..area.h / 4).flat_map(|y| (0..area.w / 4).map(move |x| (x, y)));
        cells.map(window).reduce(Rect::hull).unwrap_or_default()
    }

    pub(super) fn why_no_prof(&self) -> Option<&'static str> {
        self.what_bars_prof(self.falls_back())
    }

    fn what_bars_prof(&self, falls_back: bool) -> Option<&'static str> {
        if self.headers.header.prof_disabled {
            Some("PROF is off for this picture")
        } else if falls_back {
            Some("The unit falls back to one vector")
        } else if [self.field.across, self.field.down] == [MotionVector::ZERO; 2] {
            Some("All control points are equal")
        } else {
            self.reference.rpr_constraints_active.then_some("The reference has another size or scaling window")
        }
    }
}
