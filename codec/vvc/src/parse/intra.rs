//! The syntax of intra modes, and their derivation (8.4.2, 8.4.3).

use blockscope_core::trace::IntraChoice;
use blockscope_core::{Component, Rect};

use super::Parser;
use crate::intra::modes::{self, CCLM, HORIZONTAL, SAME_AS_LUMA, VERTICAL};
use crate::intra::{derive_chroma, mip, neighbour_modes};
use crate::model::{Channel, Cut, IntraSyntax, Node, Unit};
use crate::tables::contexts::*;

impl Parser<'_, '_> {
    pub(super) fn intra_modes(&mut self, unit: &mut Unit, node: &Node) {
        if unit.tree.has_luma() {
            unit.intra.luma = self.luma_mode(unit);
        }
        if unit.tree.has_chroma() && self.sps.chroma_format.has_chroma() {
            unit.intra.chroma_code = self.chroma_code(unit, node);
            derive_chroma(unit, self.out, self.sps);
            if self.recorder.is_some() {
                self.record_chroma_choice(unit);
            }
        }
    }

    /// The direction of BDPCM, if the block uses it.
    fn bdpcm(&mut self, block: Rect, channel: Channel) -> Option<u8> {
        let (names, contexts) = match channel {
            Channel::Luma => (
                ["intra_bdpcm_luma_flag", "intra_bdpcm_luma_dir_flag"],
                [INTRA_BDPCM_LUMA_FLAG, INTRA_BDPCM_LUMA_DIR_FLAG],
            ),
            Channel::Chroma => (
                ["intra_bdpcm_chroma_flag", "intra_bdpcm_chroma_dir_flag"],
                [INTRA_BDPCM_CHROMA_FLAG, INTRA_BDPCM_CHROMA_DIR_FLAG],
            ),
        };
        let tools = &self.sps.residual;
        let allowed = tools.bdpcm_enabled && block.w.max(block.h) <= 1 << tools.log2_transform_skip_max_size;
        (allowed && self.cabac.flag(names[0], contexts[0], 0)).then(|| {
            self.record_choice(channel, || IntraChoice::Direct);
            if self.cabac.flag(names[1], contexts[1], 0) { VERTICAL } else { HORIZONTAL }
        })
    }

    fn luma_mode(&mut self, unit: &mut Unit) -> u8 {
        let area = unit.area;
        let tools = &self.sps.intra;
        if let Some(mode) = self.bdpcm(area, Channel::Luma) {
            unit.intra.bdpcm[0] = true;
            return mode;
        }
        if tools.mip_enabled {
            let elongated = area.w > 2 * area.h || area.h > 2 * area.w;
            let increment = if elongated { 3 } else { self.count_adjacent(unit, |other| other.intra.mip[0]) };
            if self.cabac.flag("intra_mip_flag", INTRA_MIP_FLAG, increment) {
                let transposed = self.cabac.bypass_flag("intra_mip_transposed_flag");
                (unit.intra.mip[0], unit.intra.mip_transposed) = (true, transposed);
                self.record_choice(Channel::Luma, || IntraChoice::Matrix { transposed });
                return self.cabac.truncated_binary("intra_mip_mode", mip::mode_count(area) - 1);
            }
        }
        if tools.mrl_enabled && area.y > self.around.ctu.y {
            unit.intra.reference_line = self.cabac.unary("intra_luma_ref_idx", 2, INTRA_LUMA_REF_IDX, Some);
        }
        let fits_isp = area.w.max(area.h) <= 1 << self.sps.log2_max_tb_size && area.area() > 16;
        if tools.isp_enabled
            && fits_isp
            && unit.intra.reference_line == 0
            && !unit.act
            && self.cabac.flag("intra_subpartitions_mode_flag", INTRA_SUBPARTITIONS_MODE_FLAG, 0)
        {
            let vertical = self.cabac.flag("intra_subpartitions_split_flag", INTRA_SUBPARTITIONS_SPLIT_FLAG, 0);
            unit.intra.isp = Some(if vertical { Cut::Vertical } else { Cut::Horizontal });
        }
        self.listed_or_remaining_mode(unit)
    }

    fn listed_or_remaining_mode(&mut self, unit: &Unit) -> u8 {
        let lenders = modes::lenders(self.out, &self.around, unit.area);
        let positions = lenders.map(|(at, _)| at);
        let neighbours = neighbour_modes(lenders.map(|(_, lender)| lender), unit, self.sps);
        let list = modes::most_probable(neighbours);
        let cabac = &mut self.cabac;
        let far_line = unit.intra.reference_line > 0;
        let index = (far_line || cabac.flag("intra_luma_mpm_flag", INTRA_LUMA_MPM_FLAG, 0)).then(|| {
            let not_planar = far_line
                || cabac.flag(
                    "intra_luma_not_planar_flag",
                    INTRA_LUMA_NOT_PLANAR_FLAG,
                    unit.intra.isp.is_none().into(),
                );
            if not_planar { 1 + cabac.bypass_unary("intra_luma_mpm_idx", 4) } else { 0 }
        });
        let (mode, remainder) = match index {
            Some(index) => (list[usize::from(index)], None),
            None => {
                let remainder = cabac.truncated_binary("intra_luma_mpm_remainder", 60);
                let mut ascending = list;
                ascending.sort_unstable();
                (ascending.iter().fold(remainder, |mode, &listed| mode + u8::from(mode >= listed)), Some(remainder))
            }
        };
        self.record_choice(Channel::Luma, || IntraChoice::MostProbable {
            neighbours: [0, 1].map(|i| (positions[i], neighbours[i] as i8)),
            list: list.map(|mode| mode as i8).to_vec(),
            index,
            remainder,
        });
        mode
    }

    fn chroma_code(&mut self, unit: &mut Unit, node: &Node) -> u8 {
        if unit.act {
            return SAME_AS_LUMA;
        }
        let block = unit.area.subsampled(self.sps.chroma_format.shifts(Component::Cb));
        if let Some(mode) = self.bdpcm(block, Channel::Chroma) {
            unit.intra.bdpcm[1] = true;
            return mode;
        }
        if self.rules().allows_cclm(node, self.out) && self.cabac.flag("cclm_mode_flag", CCLM_MODE_FLAG, 0) {
            self.record_choice(Channel::Chroma, || IntraChoice::Direct);
            return CCLM + self.cabac.index("cclm_mode_idx", 2, CCLM_MODE_IDX, 0);
        }
        let code =
            if self.cabac.bin(INTRA_CHROMA_PRED_MODE, 0) { self.cabac.bypass_bits(2) as u8 } else { SAME_AS_LUMA };
        self.cabac.element("intra_chroma_pred_mode", code)
    }

    /// Where that depends on luma.
    fn record_chroma_choice(&mut self, unit: &Unit) {
        let IntraSyntax { chroma_code, mip, mip_transposed, .. } = unit.intra;
        if mip[1] {
            self.record_choice(Channel::Chroma, || IntraChoice::Matrix { transposed: mip_transposed });
        } else if chroma_code <= SAME_AS_LUMA {
            let luma_mode = modes::luma_mode_for_chroma(unit, self.out) as i8;
            self.record_choice(Channel::Chroma, || IntraChoice::FromLuma {
                intra_chroma_pred_mode: chroma_code,
                luma_at: unit.area.centre(),
                luma_mode,
            });
        }
    }
}
