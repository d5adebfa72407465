//! The syntax of intra modes.

use blockscope_core::{Component, Rect};
use blockscope_vvc::internal::contexts::*;
use blockscope_vvc::internal::{CCLM, Cut, Node, SAME_AS_LUMA, Unit, VERTICAL, matrix_count};

use super::Writer;

impl Writer<'_> {
    pub(super) fn intra_modes(&mut self, node: &Node, unit: &Unit) {
        if unit.tree.has_luma() {
            self.luma_mode(unit);
        }
        if unit.tree.has_chroma() && self.rules.sps.chroma_format.has_chroma() && !unit.act {
            self.chroma_mode(node, unit);
        }
    }

    /// Says whether the block uses it. `contexts` are those of its flag and its direction.
    fn bdpcm(&mut self, block: Rect, contexts: [usize; 2], is_used: bool, mode: u8) -> bool {
        let tools = &self.rules.sps.residual;
        let is_allowed = tools.bdpcm_enabled && block.w.max(block.h) <= 1 << tools.log2_transform_skip_max_size;
        if is_allowed && self.flag(contexts[0], is_used) {
            self.flag(contexts[1], mode == VERTICAL);
        }
        is_used
    }

    fn luma_mode(&mut self, unit: &Unit) {
        let (sps, intra, area) = (self.rules.sps, &unit.intra, unit.area);
        if self.bdpcm(area, [INTRA_BDPCM_LUMA_FLAG, INTRA_BDPCM_LUMA_DIR_FLAG], intra.bdpcm[0], intra.luma) {
            return;
        }
        let is_elongated = area.w.max(area.h) > 2 * area.w.min(area.h);
        let increment = if is_elongated { 3 } else { self.count_adjacent(unit, |other| other.intra.mip[0]) };
        if sps.intra.mip_enabled && self.flag(INTRA_MIP_FLAG + increment, intra.mip[0]) {
            self.state.cabac.bypass(intra.mip_transposed);
            return self.truncated_binary(intra.luma, matrix_count(area) - 1);
        }
        if sps.intra.mrl_enabled && area.y > self.processes.around.ctu.y {
            self.unary(intra.reference_line, 2, |bin| Some(INTRA_LUMA_REF_IDX + bin));
        }
        let is_adjacent = intra.reference_line == 0;
        let may_divide =
            is_adjacent && !unit.act && area.area() > 16 && area.w.max(area.h) <= 1 << sps.log2_max_tb_size;
        if sps.intra.isp_enabled && may_divide && self.flag(INTRA_SUBPARTITIONS_MODE_FLAG, intra.isp.is_some()) {
            self.flag(INTRA_SUBPARTITIONS_SPLIT_FLAG, intra.isp == Some(Cut::Vertical));
        }
        let probable = self.processes.most_probable_modes(unit);
        let index = probable.iter().position(|&mode| mode == intra.luma);
        if is_adjacent && !self.flag(INTRA_LUMA_MPM_FLAG, index.is_some()) {
            let lower = probable.iter().filter(|&&mode| mode < intra.luma).count();
            return self.truncated_binary(intra.luma - lower as u8, 60);
        }
        if !is_adjacent || self.flag(INTRA_LUMA_NOT_PLANAR_FLAG + usize::from(intra.isp.is_none()), index != Some(0)) {
            // A far line has only these modes. If an earlier change has pushed this one out of the list, it takes the first.
            self.unary(index.unwrap_or(1) as u8 - 1, 4, |_| None);
        }
    }

    fn chroma_mode(&mut self, node: &Node, unit: &Unit) {
        let code = unit.intra.chroma_code;
        let block = unit.area.subsampled(self.rules.sps.chroma_format.shifts(Component::Cb));
        if self.bdpcm(block, [INTRA_BDPCM_CHROMA_FLAG, INTRA_BDPCM_CHROMA_DIR_FLAG], unit.intra.bdpcm[1], code) {
            return;
        }
        if self.rules.allows_cclm(node, &self.processes.parsed) && self.flag(CCLM_MODE_FLAG, code >= CCLM) {
            return self.index(CCLM_MODE_IDX, code - CCLM, 2);
        }
        if self.flag(INTRA_CHROMA_PRED_MODE, code < SAME_AS_LUMA) {
            self.fixed_length(code, 2);
        }
    }
}
