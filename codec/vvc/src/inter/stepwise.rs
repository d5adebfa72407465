//! The inter prediction of one unit by itself, with motion that need not be the picture's.

use blockscope_core::{Component, Frame, RefList};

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

    /// Of the last unit in `field`. Says whether DMVR, and whether BDOF, applies to it.
    pub(crate) fn predict_unit(&self, unit: &Unit, field: &MotionField, frame: &mut Frame) -> (bool, bool) {
        fn at<T: Precision>(picture: &Picture, unit: &Unit, motions: Motions, region: &mut Region) -> (bool, bool) {
            T::with_scratch(|scratch| {
                let refinements = &mut Vec::new();
                let mut predictor = picture.predictor(unit, scratch, region, None, refinements);
                predictor.unit(unit, motions);
                if let Motions::One(motion) = motions {
                    predictor.reader.refinements(unit, motion)
                } else {
                    (false, false)
                }
            })
        }
        let predict = if self.headers.sps.bit_depth <= 12 { at::<i16> } else { at::<i32> };
        predict(self, unit, Motions::of(unit, field.units.len() - 1, field), &mut Region::whole(frame))
    }

    /// Luma alone, with no refinement.
    pub(crate) fn predict_plainly(&self, unit: &Unit, motion: &BlockMotion, frame: &mut Frame) {
        fn at<T: Precision>(picture: &Picture, unit: &Unit, motion: &BlockMotion, region: &mut Region) {
            T::with_scratch(|scratch| {
                let refinements = &mut Vec::new();
                let mut predictor = picture.predictor(unit, scratch, region, None, refinements);
                let target = predictor.reader.target(Component::Y, unit.area, Filter::Regular);
                predictor.reader.predict(&target, motion, predictor.buffers, predictor.region);
            });
        }
        let predict = if self.headers.sps.bit_depth <= 12 { at::<i16> } else { at::<i32> };
        predict(self, unit, motion, &mut Region::whole(frame));
    }
}
