//! The syntax of motion.

use blockscope_core::index::SliceType;
use blockscope_core::trace::PredictionMode;
use blockscope_core::{MotionVector, Rect};
use blockscope_vvc::internal::contexts::*;
use blockscope_vvc::internal::{InterSyntax, MvdSyntax, Unit, has_signalled_weights, none_follows, symmetric_pair};

use super::Writer;
use crate::vvc::decisions::Coding;

impl Writer<'_> {
    pub(super) fn motion(&mut self, Coding { unit, differences, .. }: &Coding) {
        if !unit.skip {
            self.flag(GENERAL_MERGE_FLAG, !matches!(unit.inter, InterSyntax::Amvp { .. }));
        }
        match (unit.mode, unit.inter) {
            (PredictionMode::Ibc, InterSyntax::Merge { index }) => {
                self.index(MERGE_IDX, index, self.rules.sps.intra.max_num_ibc_merge_cand - 1);
            }
            (PredictionMode::Ibc, _) => self.block_vector(differences),
            (_, InterSyntax::Amvp { control_points, symmetric, .. }) => {
                self.vectors(unit, differences, control_points.into(), symmetric);
            }
            _ => self.merge_data(unit),
        }
    }

    fn merge_data(&mut self, unit: &Unit) {
        let tools = &self.rules.sps.inter;
        let (short, long) = (unit.area.w.min(unit.area.h), unit.area.w.max(unit.area.h));
        let subblock_candidates = self.rules.headers.header.max_num_subblock_merge_cand;
        if subblock_candidates > 0 && short >= 8 {
            let context = MERGE_SUBBLOCK_FLAG + self.count_adjacent(unit, Unit::has_subblock_motion);
            self.flag(context, unit.has_subblock_motion());
        }
        if let InterSyntax::SubblockMerge { index } = unit.inter {
            return self.index(MERGE_SUBBLOCK_IDX, index, subblock_candidates - 1);
        }
        let has_ciip = tools.ciip_enabled && !unit.skip && long < 128 && short * long >= 64;
        let has_gpm =
            tools.gpm_enabled && self.rules.slice.slice_type == SliceType::B && short >= 8 && long < 128.min(8 * short);
        let is_regular = matches!(unit.inter, InterSyntax::Merge { .. } | InterSyntax::Mmvd { .. });
        if has_ciip || has_gpm {
            self.flag(REGULAR_MERGE_FLAG + usize::from(!unit.skip), is_regular);
        }
        if is_regular && tools.mmvd_enabled {
            self.flag(MMVD_MERGE_FLAG, matches!(unit.inter, InterSyntax::Mmvd { .. }));
        } else if !is_regular && has_ciip && has_gpm {
            self.flag(CIIP_FLAG, unit.is_ciip());
        }
        match unit.inter {
            InterSyntax::Merge { index } | InterSyntax::Ciip { index } => {
                self.index(MERGE_IDX, index, tools.max_num_merge_cand - 1)
            }
            InterSyntax::Mmvd { index, distance, direction } => {
                self.index(MMVD_CAND_FLAG, index, (tools.max_num_merge_cand > 1).into());
                self.index(MMVD_DISTANCE_IDX, distance, 7);
                self.fixed_length(direction, 2);
            }
            InterSyntax::Gpm { partition, indices: [first, second] } => {
                self.fixed_length(partition, 6);
                self.index(MERGE_IDX, first, tools.max_num_gpm_merge_cand - 1);
                self.index(MERGE_IDX, second - u8::from(second > first), tools.max_num_gpm_merge_cand - 2);
            }
            _ => {}
        }
    }

    fn block_vector(&mut self, syntax: &MvdSyntax) {
        let (sps, difference) = (self.rules.sps, syntax.differences[0][0]);
        self.mvd_coding(difference);
        self.index(MVP_FLAG, syntax.predictor[0], (sps.intra.max_num_ibc_merge_cand > 1).into());
        if sps.inter.amvr_enabled && difference != MotionVector::ZERO {
            self.flag(AMVR_PRECISION_IDX + 1, syntax.shift == 6);
        }
    }

    fn vectors(&mut self, unit: &Unit, syntax: &MvdSyntax, points: usize, is_symmetric: bool) {
        let (headers, slice, tools) = (self.rules.headers, self.rules.slice, &self.rules.sps.inter);
        let Rect { w, h, .. } = unit.area;
        let uses = syntax.ref_idx.map(|ref_idx| ref_idx >= 0);
        let is_bi = uses == [true; 2];
        if slice.slice_type == SliceType::B {
            if w + h > 12 {
                self.flag(INTER_PRED_IDC + 7 - ((w * h).ilog2() as usize).div_ceil(2), is_bi);
            }
            if !is_bi {
                self.flag(INTER_PRED_IDC + 5, uses[1]);
            }
        }
        let context = INTER_AFFINE_FLAG + self.count_adjacent(unit, Unit::has_subblock_motion);
        if tools.affine_enabled && w.min(h) >= 16 && self.flag(context, points > 1) && tools.six_param_affine_enabled {
            self.flag(CU_AFFINE_TYPE_FLAG, points == 3);
        }
        let lacks_second = is_bi && headers.header.mvd_l1_zero;
        if tools.smvd_enabled && is_bi && !lacks_second && points == 1 && symmetric_pair(slice, headers.poc).is_some() {
            self.flag(SYM_MVD_FLAG, is_symmetric);
        }
        for list in (0..2).filter(|&list| uses[list]) {
            if !is_symmetric {
                let last = slice.references[list].len() as u8 - 1;
                self.unary(syntax.ref_idx[list] as u8, last, |bin| (bin < 2).then_some(REF_IDX + bin));
            }
            if list == 0 || !(is_symmetric || lacks_second) {
                syntax.differences[list][..points].iter().for_each(|&difference| self.mvd_coding(difference));
            }
            self.flag(MVP_FLAG, syntax.predictor[list] == 1);
        }
        self.resolution(syntax, points > 1);
        if tools.bcw_enabled && is_bi && w * h >= 256 && !has_signalled_weights(slice, syntax.ref_idx) {
            self.index(BCW_IDX, syntax.bcw, if none_follows(slice, headers.poc) { 4 } else { 2 });
        }
    }

    fn resolution(&mut self, &MvdSyntax { differences, shift, .. }: &MvdSyntax, is_affine: bool) {
        let tools = &self.rules.sps.inter;
        let is_enabled = if is_affine { tools.affine_amvr_enabled } else { tools.amvr_enabled };
        let is_sent = is_enabled && differences != [[MotionVector::ZERO; 3]; 2];
        if !(is_sent && self.flag(AMVR_FLAG + usize::from(is_affine), shift != 2)) {
            return;
        }
        if is_affine {
            self.flag(AMVR_PRECISION_IDX + 2, shift == 4);
        } else {
            self.unary(u8::from(shift > 3) + u8::from(shift > 4), 2, |bin| Some(AMVR_PRECISION_IDX + bin));
        }
    }

    fn mvd_coding(&mut self, MotionVector { x, y }: MotionVector) {
        for value in [x, y] {
            self.flag(ABS_MVD_GREATER0_FLAG, value != 0);
        }
        let sent = || [x, y].into_iter().filter(|&value| value != 0);
        for value in sent() {
            self.flag(ABS_MVD_GREATER1_FLAG, value.abs() > 1);
        }
        for value in sent() {
            if let Some(rest) = value.unsigned_abs().checked_sub(2) {
                self.state.cabac.limited_exp_golomb(rest, 1, 15, 17);
            }
            self.state.cabac.bypass(value < 0);
        }
    }
}
