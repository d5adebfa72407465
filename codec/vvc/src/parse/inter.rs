//! The syntax of motion: `merge_data()`, `mvd_coding()` and their part of `coding_unit()`.

use blockscope_core::index::SliceType;
use blockscope_core::trace::PredictionMode;
use blockscope_core::{MotionVector, Rect};

use super::Parser;
use crate::model::{InterSyntax, MvdSyntax, Unit};
use crate::motion::references;
use crate::tables::contexts::*;

impl Parser<'_, '_> {
    pub(super) fn motion_syntax(&mut self, unit: &Unit) -> InterSyntax {
        let merge = unit.skip || self.cabac.flag("general_merge_flag", GENERAL_MERGE_FLAG, 0);
        match (unit.mode, merge) {
            (PredictionMode::Ibc, true) => {
                InterSyntax::Merge { index: self.merge_index(self.sps.intra.max_num_ibc_merge_cand) }
            }
            (PredictionMode::Ibc, false) => self.block_vector_difference(),
            (_, true) => self.merge_data(unit),
            (_, false) => self.vector_differences(unit),
        }
    }

    fn merge_index(&mut self, candidates: u8) -> u8 {
        self.cabac.index("merge_idx", candidates - 1, MERGE_IDX, 0)
    }

    fn merge_data(&mut self, unit: &Unit) -> InterSyntax {
        let Rect { w, h, .. } = unit.area;
        let tools = &self.sps.inter;
        let subblock_candidates = self.headers.header.max_num_subblock_merge_cand;
        if subblock_candidates > 0
            && w.min(h) >= 8
            && self.cabac.flag(
                "merge_subblock_flag",
                MERGE_SUBBLOCK_FLAG,
                self.count_adjacent(unit, Unit::has_subblock_motion),
            )
        {
            return InterSyntax::SubblockMerge {
                index: self.cabac.index("merge_subblock_idx", subblock_candidates - 1, MERGE_SUBBLOCK_IDX, 0),
            };
        }
        let ciip = tools.ciip_enabled && w.max(h) < 128 && !unit.skip && w * h >= 64;
        let gpm = tools.gpm_enabled
            && w.max(h) < 128
            && self.slice.slice_type == SliceType::B
            && w.min(h) >= 8
            && w.max(h) < 8 * w.min(h);
        let cabac = &mut self.cabac;
        if !(ciip || gpm) || cabac.flag("regular_merge_flag", REGULAR_MERGE_FLAG, (!unit.skip).into()) {
            if tools.mmvd_enabled && cabac.flag("mmvd_merge_flag", MMVD_MERGE_FLAG, 0) {
                return InterSyntax::Mmvd {
                    index: (tools.max_num_merge_cand > 1 && cabac.flag("mmvd_cand_flag", MMVD_CAND_FLAG, 0)).into(),
                    distance: cabac.index("mmvd_distance_idx", 7, MMVD_DISTANCE_IDX, 0),
                    direction: cabac.fixed_length("mmvd_direction_idx", 2) as u8,
                };
            }
            return InterSyntax::Merge { index: self.merge_index(tools.max_num_merge_cand) };
        }
        if ciip && (!gpm || cabac.flag("ciip_flag", CIIP_FLAG, 0)) {
            return InterSyntax::Ciip { index: self.merge_index(tools.max_num_merge_cand) };
        }
        let partition = cabac.fixed_length("merge_gpm_partition_idx", 6) as u8;
        let first = cabac.index("merge_gpm_idx0", tools.max_num_gpm_merge_cand - 1, MERGE_IDX, 0);
        let second = cabac.index("merge_gpm_idx1", tools.max_num_gpm_merge_cand - 2, MERGE_IDX, 0);
        InterSyntax::Gpm { partition, indices: [first, second + u8::from(second >= first)] }
    }

    fn block_vector_difference(&mut self) -> InterSyntax {
        let mut syntax = MvdSyntax { ref_idx: [0, -1], shift: 4, ..MvdSyntax::default() };
        syntax.differences[0][0] = self.mvd_coding();
        syntax.predictor[0] =
            (self.sps.intra.max_num_ibc_merge_cand > 1 && self.cabac.flag("mvp_l0_flag", MVP_FLAG, 0)).into();
        if self.sps.inter.amvr_enabled
            && syntax.differences[0][0] != MotionVector::ZERO
            && self.cabac.flag("amvr_precision_idx", AMVR_PRECISION_IDX, 1)
        {
            syntax.shift = 6;
        }
        self.keep_differences(syntax, 1, false)
    }

    fn vector_differences(&mut self, unit: &Unit) -> InterSyntax {
        let area = unit.area;
        let tools = &self.sps.inter;
        let header = &self.headers.header;
        let lists = self.lists_in_use(area);
        let is_bi = lists == [true; 2];
        let mut control_points = 1;
        if tools.affine_enabled
            && area.w.min(area.h) >= 16
            && self.cabac.flag(
                "inter_affine_flag",
                INTER_AFFINE_FLAG,
                self.count_adjacent(unit, Unit::has_subblock_motion),
            )
        {
            control_points = 2 + u8::from(
                tools.six_param_affine_enabled && self.cabac.flag("cu_affine_type_flag", CU_AFFINE_TYPE_FLAG, 0),
            );
        }
        let may_mirror = tools.smvd_enabled && !header.mvd_l1_zero && is_bi && control_points == 1;
        let mirrored_pair = may_mirror
            .then(|| references::symmetric_pair(self.slice, self.headers.poc))
            .flatten()
            .filter(|_| self.cabac.flag("sym_mvd_flag", SYM_MVD_FLAG, 0));

        let mut syntax = MvdSyntax { ref_idx: [-1; 2], ..MvdSyntax::default() };
        for list in (0..2).filter(|&list| lists[list]) {
            let last = self.slice.references[list].len() as u8 - 1;
            syntax.ref_idx[list] = match mirrored_pair {
                Some(pair) => pair[list],
                None => {
                    self.cabac.unary(["ref_idx_l0", "ref_idx_l1"][list], last, REF_IDX, |bin| (bin < 2).then_some(bin))
                }
            } as i8;
            if list == 1 && mirrored_pair.is_some() {
                syntax.differences[1][0] = -syntax.differences[0][0];
            } else if list == 0 || !(is_bi && header.mvd_l1_zero) {
                for point in 0..usize::from(control_points) {
                    syntax.differences[list][point] = self.mvd_coding();
                }
            }
            syntax.predictor[list] = self.cabac.flag(["mvp_l0_flag", "mvp_l1_flag"][list], MVP_FLAG, 0).into();
        }
        syntax.shift = self.resolution(&syntax, control_points > 1);
        if tools.bcw_enabled
            && is_bi
            && area.area() >= 256
            && !references::has_signalled_weights(self.slice, syntax.ref_idx)
        {
            let last = if references::none_follows(self.slice, self.headers.poc) { 4 } else { 2 };
            syntax.bcw = self.cabac.index("bcw_idx", last, BCW_IDX, 0);
        }
        self.keep_differences(syntax, control_points, mirrored_pair.is_some())
    }

    fn keep_differences(&mut self, syntax: MvdSyntax, control_points: u8, symmetric: bool) -> InterSyntax {
        self.out.mvds.push(syntax);
        InterSyntax::Amvp { control_points, symmetric, mvd: self.out.mvds.len() as u32 - 1 }
    }

    fn lists_in_use(&mut self, area: Rect) -> [bool; 2] {
        if self.slice.slice_type != SliceType::B {
            return [true, false];
        }
        let by_size = 7 - (area.area().ilog2() as usize).div_ceil(2);
        let idc = if area.w + area.h > 12 && self.cabac.bin(INTER_PRED_IDC, by_size) {
            2
        } else {
            u8::from(self.cabac.bin(INTER_PRED_IDC, 5))
        };
        self.cabac.element("inter_pred_idc", idc);
        [idc != 1, idc != 0]
    }

    /// AmvrShift.
    fn resolution(&mut self, syntax: &MvdSyntax, affine: bool) -> u8 {
        let enabled = if affine { self.sps.inter.affine_amvr_enabled } else { self.sps.inter.amvr_enabled };
        let any_difference = syntax.differences.as_flattened().iter().any(|&mvd| mvd != MotionVector::ZERO);
        if !(enabled && any_difference && self.cabac.flag("amvr_flag", AMVR_FLAG, affine.into())) {
            2
        } else if affine {
            4 * u8::from(self.cabac.flag("amvr_precision_idx", AMVR_PRECISION_IDX, 2))
        } else {
            [3, 4, 6][usize::from(self.cabac.unary("amvr_precision_idx", 2, AMVR_PRECISION_IDX, Some))]
        }
    }

    fn mvd_coding(&mut self) -> MotionVector {
        let cabac = &mut self.cabac;
        let non_zero = [(); 2].map(|()| cabac.flag("abs_mvd_greater0_flag", ABS_MVD_GREATER0_FLAG, 0));
        let above_one =
            non_zero.map(|non_zero| non_zero && cabac.flag("abs_mvd_greater1_flag", ABS_MVD_GREATER1_FLAG, 0));
        let [x, y] = [0, 1].map(|i| {
            let mut magnitude = i32::from(non_zero[i]);
            if above_one[i] {
                let rest = cabac.exp_golomb_bins(1, 15, 17);
                magnitude = 2 + cabac.element("abs_mvd_minus2", rest) as i32;
            }
            if non_zero[i] && cabac.bypass_flag("mvd_sign_flag") { -magnitude } else { magnitude }
        });
        MotionVector::new(x, y)
    }
}
