//! Inter prediction units (7.3.8.6 and 7.3.8.9).

use blockscope_core::index::SliceType;
use blockscope_core::{Rect, RefList, Result};

use super::cabac::MAX_EXP_GOLOMB;
use super::cabac::out_of_range;
use super::recorder::Purpose;
use super::unit::Unit;
use super::{CtuReader, MotionCode, VectorCode};
use crate::model::{IntraStep, Mv, Partition};
use crate::tables::Context;

impl CtuReader<'_, '_> {
    /// Says whether a transform tree follows.
    pub(super) fn inter_unit(&mut self, unit: &Unit) -> Result<bool> {
        self.record(|recorder, engine| recorder.charge(Purpose::Mode, engine));
        let mut merged = false;
        for i in 0..unit.partition.count() {
            merged = self.prediction_unit(unit, unit.partition.block(unit.area, i))?;
        }
        self.record(|recorder, engine| recorder.charge(Purpose::Motion, engine));
        if self.sps.has_templates() {
            self.plan.intra.push(IntraStep::Designed(unit.partition.count()));
        }
        // A whole merged unit without a residual would have been skipped.
        let is_implied = merged && unit.partition == Partition::Whole;
        Ok(!unit.skip && (is_implied || self.cabac.flag("rqt_root_cbf", Context::ROOT_CBF, 0)))
    }

    /// Says whether the block is merged.
    #[inline]
    fn prediction_unit(&mut self, unit: &Unit, area: Rect) -> Result<bool> {
        let is_merged = unit.skip || self.cabac.flag("merge_flag", Context::MERGE_FLAG, 0);
        let code = if is_merged {
            MotionCode::Merged(self.merge_idx())
        } else {
            MotionCode::Signalled(self.vector_codes(unit, area)?)
        };
        self.backlog.motion.push(code);
        self.grid.add(area, self.block_of(unit));
        Ok(is_merged)
    }

    #[inline]
    fn merge_idx(&mut self) -> u8 {
        let last = self.slice.header.merge_candidates as u8 - 1;
        let index = self.cabac.unary_bins(last, Context::MERGE_IDX, |bin| (bin == 0).then_some(0));
        if last > 0 {
            self.cabac.element("merge_idx", index);
        }
        index
    }

    fn vector_codes(&mut self, unit: &Unit, area: Rect) -> Result<[Option<VectorCode>; 2]> {
        let used = self.inter_pred_idc(unit, area);
        let mut codes = [None; 2];
        for &list in used {
            let last = self.slice.references[list.index()] - 1;
            let reference = self.cabac.unary_bins(last, Context::REF_IDX, |bin| (bin < 2).then_some(bin));
            if last > 0 {
                self.cabac.element(["ref_idx_l0", "ref_idx_l1"][list.index()], reference);
            }
            let is_zero = list == RefList::L1 && used.len() == 2 && self.slice.header.mvd_l1_zero;
            let difference = if is_zero { Mv::default() } else { self.mvd_coding()? };
            let second_predictor = self.cabac.flag(["mvp_l0_flag", "mvp_l1_flag"][list.index()], Context::MVP, 0);
            codes[list.index()] = Some(VectorCode { reference, second_predictor, difference });
        }
        Ok(codes)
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
        let mut nonzero = [false; 2];
        let mut large = [false; 2];
        for flag in &mut nonzero {
            *flag = cabac.flag("abs_mvd_greater0_flag", Context::MVD_GREATER0, 0);
        }
        for (flag, nonzero) in large.iter_mut().zip(nonzero) {
            *flag = nonzero && cabac.flag("abs_mvd_greater1_flag", Context::MVD_GREATER1, 0);
        }
        let mut component = |i: usize| {
            let mut magnitude = i32::from(nonzero[i]);
            if large[i] {
                let rest = cabac.exp_golomb("abs_mvd_minus2", 1, MAX_EXP_GOLOMB)?;
                magnitude = rest as i32 + 2;
            }
            let value = if nonzero[i] && cabac.bypass_flag("mvd_sign_flag") { -magnitude } else { magnitude };
            i16::try_from(value).map_err(|_| out_of_range("a motion vector difference"))
        };
        Ok(Mv { x: component(0)?, y: component(1)? })
    }
}
