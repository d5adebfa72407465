//! The inter prediction of one unit by itself, with motion that need not be the picture's.

use blockscope_core::internal::design::Memo;
use blockscope_core::{Component, Frame, RefList};

use super::designed::Clues;
use super::fetch::Filter;
use super::picture::Picture;
use super::precision::Precision;
use super::region::Region;
use super::unit::Motions;
use crate::model::{BlockMotion, MotionField, Unit};

impl<'a> Picture<'a> {
    pub(crate) fn reference(&self, slice: u16, list: RefList, ref_idx: usize) -> &'a Frame {
        self.sources[usize::from(slice)][list.index()][ref_idx].frame
    }

    /// Of the last unit in `field`. Says whether DMVR or a design's search, and whether BDOF, applies to it.
    pub(crate) fn predict_unit(
        &self,
        unit: &Unit,
        field: &MotionField,
        clues: Clues,
        memo: &mut Memo,
        frame: &mut Frame,
    ) -> (bool, bool) {
        let predict = if self.headers.sps.bit_depth <= 12 { Self::unit_at::<i16> } else { Self::unit_at::<i32> };
        let motions = Motions::of(unit, field.units.len() - 1, field, &self.headers.sps);
        predict(self, unit, motions, clues, memo, &mut Region::whole(frame))
    }

    fn unit_at<T: Precision>(
        &self,
        unit: &Unit,
        motions: Motions,
        clues: Clues,
        memo: &mut Memo,
        region: &mut Region,
    ) -> (bool, bool) {
        let references = self.headers.sps.design.references;
        // What a search finds may then depend on the unit too.
        let memo = Some(memo).filter(|_| references.is_none());
        T::with_scratch(|scratch| {
            let refinements = &mut Vec::new();
            let mut predictor = self.predictor(unit, scratch, region, None, refinements);
            let is_searched =
                predictor.designed_unit(self, &references.unwrap_or_default(), (unit, motions), clues, memo);
            let Motions::One(motion) = motions else { return (false, false) };
            let (dmvr, bdof) = predictor.reader.refinements(unit, motion);
            (dmvr || is_searched, bdof)
        })
    }

    /// Luma alone, with no refinement.
    pub(crate) fn predict_plainly(&self, unit: &Unit, motion: &BlockMotion, frame: &mut Frame) {
        fn at<T: Precision>(picture: &Picture, unit: &Unit, motion: &BlockMotion, region: &mut Region) {
            T::with_scratch(|scratch| {
                let refinements = &mut Vec::new();
                let mut predictor = picture.predictor(unit, scratch, region, None, refinements);
                let rules = picture.headers.sps.design.references;
                predictor.reader.luma_taps =
                    rules.and_then(|it| it.taps_by_size(picture.headers.format.bounds(), unit.area, None, false));
                let target = predictor.reader.target(Component::Y, unit.area, Filter::Regular);
                predictor.reader.predict(&target, motion, predictor.buffers, predictor.region);
            });
        }
        let predict = if self.headers.sps.bit_depth <= 12 { at::<i16> } else { at::<i32> };
        predict(self, unit, motion, &mut Region::whole(frame));
    }
}
