//! Inter prediction units (7.3.8.6 and 7.3.8.9).

use blockscope_core::index::SliceType;
use blockscope_core::trace::{CandidateList, CandidateSource, ListKind};
use blockscope_core::{Rect, RefList, Result};

use super::CtuReader;
use super::cabac::out_of_range;
use super::grid::Block;
use super::recorder::Purpose;
use super::unit::{Partition, Unit};
use crate::inter::InterBlock;
use crate::motion::{BlockMotion, MergeBlock, MergeRules, Mv, Predictor};
use crate::tables::Context;

/// The index and source of a chosen merge candidate.
pub(super) type Merged = Option<(u8, CandidateSource)>;

impl CtuReader<'_, '_> {
    /// Says whether a transform tree follows.
    pub(super) fn inter_unit(&mut self, unit: &Unit) -> Result<bool> {
        self.record(|recorder, engine| recorder.charge(Purpose::Mode, engine));
        let mut merged = false;
        for i in 0..unit.partition.count() {
            merged = self.prediction_unit(unit, unit.partition.block(unit.area, i))?;
        }
        self.record(|recorder, engine| recorder.charge(Purpose::Motion, engine));
        // A whole merged unit without a residual would have been skipped.
        let is_implied = merged && unit.partition == Partition::Whole;
        Ok(!unit.skip && (is_implied || self.cabac.flag("rqt_root_cbf", Context::ROOT_CBF, 0)))
    }

    /// Says whether the block is merged.
    #[inline]
    fn prediction_unit(&mut self, unit: &Unit, area: Rect) -> Result<bool> {
        let mut lists = self.recorder.as_ref().is_some_and(|recorder| recorder.detail.is_some()).then(Vec::new);
        let (motion, merged) = if unit.skip || self.cabac.flag("merge_flag", Context::MERGE_FLAG, 0) {
            self.merged_motion(MergeBlock { unit: unit.area, area }, lists.as_mut())
        } else {
            (self.signalled_motion(unit, area, lists.as_mut())?, None)
        };
        let block = InterBlock { area, motion, slice: self.slice.index };
        if self.recorder.is_some() {
            self.record_prediction(unit, &block, merged, lists);
        }
        let identity =
            |list| motion.reference(list).map_or(u8::MAX, |index| self.slice.reference(list, index).identity);
        self.grid.add(
            area,
            Block { motion, pictures: [identity(RefList::L0), identity(RefList::L1)], ..self.block_of(unit) },
        );
        if let Some(field) = &mut self.motion {
            field.store(area, motion, self.slice);
        }
        self.plan.inter.push(block);
        Ok(merged.is_some())
    }

    #[inline]
    pub(super) fn predictor(&self) -> Predictor<'_> {
        Predictor { grid: self.grid, slice: self.slice }
    }

    #[inline(always)]
    pub(super) fn merge_rules(&self) -> MergeRules {
        MergeRules::new(self.sps, self.pps, Default::default())
    }

    #[inline]
    fn merged_motion(&mut self, block: MergeBlock, lists: Option<&mut Vec<CandidateList>>) -> (BlockMotion, Merged) {
        let last = self.slice.header.merge_candidates as u8 - 1;
        let index = self.cabac.unary(last, Context::MERGE_IDX, |bin| (bin == 0).then_some(0));
        if last > 0 {
            self.cabac.element("merge_idx", index);
        }
        let (predictor, rules) = (self.predictor(), self.merge_rules());
        let (motion, source) = match lists {
            None => predictor.merge(&rules, block, index.into(), None),
            Some(lists) => {
                let chosen =
                    &lists.push_mut(predictor.merge_list(&rules, block, index.into())).candidates[usize::from(index)];
                (chosen.motion.into(), chosen.source)
            }
        };
        (motion.limited_for(block.area), Some((index, source)))
    }

    fn signalled_motion(
        &mut self,
        unit: &Unit,
        area: Rect,
        mut lists: Option<&mut Vec<CandidateList>>,
    ) -> Result<BlockMotion> {
        let used = self.inter_pred_idc(unit, area);
        let mut motion = BlockMotion::NONE;
        for &list in used {
            let last = self.slice.lists[list.index()].len() as u8 - 1;
            let reference = self.cabac.unary(last, Context::REF_IDX, |bin| (bin < 2).then_some(bin));
            if last > 0 {
                self.cabac.element(["ref_idx_l0", "ref_idx_l1"][list.index()], reference);
            }
            let is_zero = list == RefList::L1 && used.len() == 2 && self.slice.header.mvd_l1_zero;
            let difference = if is_zero { Mv::default() } else { self.mvd_coding()? };
            let index = self.cabac.flag(["mvp_l0_flag", "mvp_l1_flag"][list.index()], Context::MVP, 0);
            let predictor = self.predictor();
            let record = lists.as_mut().map(|lists| {
                lists.push_mut(CandidateList {
                    differences: vec![difference.into()],
                    ..predictor.new_list(ListKind::Amvp(list))
                })
            });
            let predicted = predictor.amvp(area, list, reference.into(), index.into(), record);
            motion.set(list, reference.into(), predicted.wrapping_add(difference));
        }
        Ok(motion)
    }

    #[inline]
    fn inter_pred_idc(&mut self, unit: &Unit, area: Rect) -> &'static [RefList] {
        if self.slice.header.slice_type != SliceType::B {
            return &[RefList::L0];
        }
        let is_bi =
            area.w + area.h != 12 && self.cabac.bin(Context::INTER_PRED, self.sps.sizes.log2_ctu - unit.log2_size);
        let value = if is_bi { 2 } else { u8::from(self.cabac.bin(Context::INTER_PRED, 4)) };
        [&[RefList::L0][..], &[RefList::L1], &RefList::BOTH][usize::from(self.cabac.element("inter_pred_idc", value))]
    }

    fn mvd_coding(&mut self) -> Result<Mv> {
        let cabac = &mut self.cabac;
        let (mut nonzero, mut large) = ([false; 2], [false; 2]);
        for flag in &mut nonzero {
            *flag = cabac.flag("abs_mvd_greater0_flag", Context::MVD_GREATER0, 0);
        }
        for (flag, nonzero) in large.iter_mut().zip(nonzero) {
            *flag = nonzero && cabac.flag("abs_mvd_greater1_flag", Context::MVD_GREATER1, 0);
        }
        let mut component = |i: usize| {
            let mut magnitude = i32::from(nonzero[i]);
            if large[i] {
                let rest = cabac.exp_golomb("abs_mvd_minus2", 1)?;
                magnitude = cabac.element("abs_mvd_minus2", rest) as i32 + 2;
            }
            let value = if nonzero[i] && cabac.bypass_flag("mvd_sign_flag") { -magnitude } else { magnitude };
            i16::try_from(value).map_err(|_| out_of_range("a motion vector difference"))
        };
        Ok(Mv { x: component(0)?, y: component(1)? })
    }
}
