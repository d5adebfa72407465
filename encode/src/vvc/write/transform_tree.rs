//! `transform_tree()`, `transform_unit()` and the choice of transforms.

use blockscope_core::trace::{PredictionMode, Tree};
use blockscope_core::{Component, Rect};
use blockscope_vvc::internal::contexts::*;
use blockscope_vvc::internal::{Cut, Extent, Unit};

use super::Writer;
use crate::vvc::decisions::{Coding, Part};
use crate::vvc::level_coding::LevelCoding;

impl Writer<'_> {
    fn is_one_block(&self, unit: &Unit) -> bool {
        unit.area.w.max(unit.area.h) <= 1 << self.rules.sps.log2_max_tb_size
    }

    pub(super) fn sbt(&mut self, unit: &Unit) {
        let Rect { w, h, .. } = unit.area;
        let is_plain_inter = unit.mode == PredictionMode::Inter && !unit.is_ciip();
        if self.rules.sps.residual.sbt_enabled && is_plain_inter && self.is_one_block(unit) {
            self.flag(CU_SBT_FLAG + usize::from(w * h <= 256), unit.sbt.is_some());
        }
        let Some(sbt) = unit.sbt else { return };
        if w.max(h) >= 16 {
            self.flag(CU_SBT_QUAD_FLAG, sbt.quarter);
        }
        if w.min(h) >= 8 << u8::from(sbt.quarter) {
            self.flag(CU_SBT_HORIZONTAL_FLAG + usize::from(w != h) + usize::from(w > h), sbt.cut == Cut::Horizontal);
        }
        self.flag(CU_SBT_POS_FLAG, sbt.second);
    }

    /// Says whether the syntax could express it.
    pub(super) fn transform_tree(&mut self, coding: &Coding) -> bool {
        let (sps, unit) = (self.rules.sps, &coding.unit);
        let mut extent = Extent::default();
        let mut is_expressed = true;
        for number in (0..coding.parts.len()).filter(|&number| coding.sends(number)) {
            is_expressed &= self.coded_flags(coding, number);
            self.transform_unit(unit, &coding.parts[number], &mut extent);
        }
        let first = &coding.parts[0].tu;
        let skips_transform = coding.parts.iter().any(|part| part.tu.transform_skip.contains(&true));
        if !skips_transform && extent.allows_lfnst(sps, unit, first.area) {
            self.unary(unit.lfnst, 2, |bin| {
                Some(LFNST_IDX + if bin == 0 { usize::from(unit.tree != Tree::Single) } else { 2 })
            });
        } else {
            is_expressed &= unit.lfnst == 0;
        }
        if unit.lfnst == 0 && !first.transform_skip[0] && extent.allows_mts(sps, unit) {
            self.unary(unit.mts, 4, |bin| Some(MTS_IDX + bin));
        } else {
            is_expressed &= unit.mts == 0;
        }
        is_expressed
    }

    /// Says whether they agree with what is inferred.
    fn coded_flags(&mut self, Coding { unit, parts, .. }: &Coding, number: usize) -> bool {
        let tu = &parts[number].tu;
        let [luma, cb, cr] = tu.coded;
        let [luma_bdpcm, chroma_bdpcm] = unit.intra.bdpcm;
        if tu.has_chroma {
            self.flag(TU_CB_CODED_FLAG + usize::from(chroma_bdpcm), cb);
            self.flag(TU_CR_CODED_FLAG + if chroma_bdpcm { 2 } else { cb.into() }, cr);
        }
        let (is_inferred, increment) = if unit.intra.isp.is_some() {
            let mut earlier = parts[..number].iter().map(|part| part.tu.coded[0]);
            let previous = earlier.clone().next_back().unwrap_or(false);
            (number + 1 == parts.len() && !earlier.any(|is_coded| is_coded), 2 + usize::from(previous))
        } else {
            let needs_levels = unit.mode != PredictionMode::Intra || unit.act;
            (needs_levels && !cb && !cr && self.is_one_block(unit), luma_bdpcm.into())
        };
        if unit.tree.has_luma() && !is_inferred {
            self.flag(TU_Y_CODED_FLAG + increment, luma);
        }
        luma || !is_inferred
    }

    fn transform_unit(&mut self, unit: &Unit, Part { tu, levels }: &Part, extent: &mut Extent) {
        let (sps, tools) = (self.rules.sps, &self.rules.sps.residual);
        let [luma, cb, cr] = tu.coded;
        let is_large = unit.area.w.max(unit.area.h) > 64;
        self.quantisation(unit, is_large || luma || cb || cr, is_large || cb || cr);
        if tools.joint_cbcr_enabled && if unit.mode == PredictionMode::Intra { cb || cr } else { cb && cr } {
            self.flag(TU_JOINT_CBCR_RESIDUAL_FLAG + 2 * usize::from(cb) + usize::from(cr) - 1, tu.joint_cbcr);
        }
        for component in Component::ALL.into_iter().filter(|&component| tu.has_levels(component)) {
            let (c, channel) = (component.index(), component.index().min(1));
            let block = tu.area_of(component, unit).subsampled(sps.chroma_format.shifts(component));
            let is_divided = unit.sbt.is_some() || component.is_luma() && unit.intra.isp.is_some();
            let fits = block.w.max(block.h) <= 1 << tools.log2_transform_skip_max_size;
            if tools.transform_skip_enabled && fits && !is_divided && !unit.intra.bdpcm[channel] {
                self.flag(TRANSFORM_SKIP_FLAG + channel, tu.transform_skip[c]);
            }
            let coding = LevelCoding::new(self.rules, unit, component, block, tu.transform_skip[c]);
            if coding.has_skip_syntax {
                self.residual_ts_coding(&coding, &levels[c]);
            } else {
                self.residual_coding(&coding, &levels[c], extent);
            }
        }
    }

    /// The unit's QP and its chroma offsets, each if it has a use for that and its group has not sent it.
    pub(super) fn quantisation(&mut self, unit: &Unit, uses_qp: bool, uses_offsets: bool) {
        if uses_qp && unit.tree.has_luma() && std::mem::take(&mut self.state.qp.awaits_delta) {
            // QPs wrap around, which halves the range of the difference.
            let count = 64 + self.rules.sps.qp_bd_offset();
            let predicted = std::mem::replace(&mut self.state.qp.luma, unit.qp.into());
            let delta = (i32::from(unit.qp) - predicted + count / 2).rem_euclid(count) - count / 2;
            self.unary(delta.abs().min(5) as u8, 5, |bin| Some(CU_QP_DELTA_ABS + bin.min(1)));
            if let Some(rest) = delta.unsigned_abs().checked_sub(5) {
                self.state.cabac.exp_golomb(rest, 0);
            }
            if delta != 0 {
                self.state.cabac.bypass(delta < 0);
            }
        }
        if uses_offsets && unit.tree.has_chroma() && std::mem::take(&mut self.state.qp.awaits_chroma_offsets) {
            self.state.qp.chroma_offsets = unit.chroma_offsets;
            self.flag(CU_CHROMA_QP_OFFSET_FLAG, unit.chroma_offsets.is_some());
            let entries = self.rules.headers.pps.chroma_qp_offset_list.len() as u8;
            unit.chroma_offsets.inspect(|&entry| self.unary(entry, entries - 1, |_| Some(CU_CHROMA_QP_OFFSET_IDX)));
        }
    }
}
