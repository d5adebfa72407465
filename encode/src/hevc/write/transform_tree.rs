//! The transform tree and its units (7.3.8.8 to 7.3.8.15).

use blockscope_core::Component;
use blockscope_hevc::internal::{Context, Place, Rdpcm, Residual};

use super::{Writer, levels};
use crate::hevc::decisions::{ChromaFlags, Node, Prediction, Step, Unit, log2_size};
use crate::hevc::level_coding::LevelCoding;
use crate::hevc::state::context;

impl Writer<'_> {
    pub(super) fn transform_tree(&mut self, unit: &Unit) {
        let chroma = self.sps.format.chroma;
        // By log2 of the size, for the latest node that has it.
        let mut chroma_coded = [[[chroma.has_chroma(), false]; 2]; 8];
        let mut has_luma = false;
        for step in &unit.tree {
            match step {
                Step::Node(node) => {
                    let size = usize::from(log2_size(node.area));
                    let parent = chroma_coded[size + 1];
                    self.transform_node(unit, node, parent);
                    chroma_coded[size] = if node.has_chroma(chroma) { node.chroma_coded } else { parent };
                }
                &Step::Block(place, ref residual) => {
                    if place.component.is_luma() {
                        has_luma = !residual.levels.is_empty();
                        let has_chroma = chroma_coded[usize::from(place.log2_size)] != ChromaFlags::default();
                        self.transform_unit(unit, place, has_luma, has_chroma);
                    } else if self.pps.cross_component && has_luma {
                        self.cross_comp_pred(unit, place, residual.luma_share);
                    }
                    if !residual.levels.is_empty() {
                        self.residual_coding(unit, place, residual);
                    }
                }
            }
        }
    }

    fn transform_node(&mut self, unit: &Unit, node: &Node, parent: ChromaFlags) {
        let log2 = log2_size(node.area);
        if unit.implied_split(node.area, &self.sps.sizes).is_none() {
            self.state.flag(Context::SPLIT_TRANSFORM, 5 - log2, node.splits);
        }
        for (own, _) in node.chroma_coded.iter().zip(parent).filter(|(_, parent)| parent[0]) {
            for &flag in &own[..node.chroma_flag_count(self.sps.format.chroma)] {
                self.state.flag(Context::CBF_CHROMA, log2_size(unit.area) - log2, flag);
            }
        }
    }

    /// What comes before the luma block.
    fn transform_unit(&mut self, unit: &Unit, place: Place, has_luma: bool, has_chroma: bool) {
        let is_root = place.log2_size == log2_size(unit.area);
        if unit.is_intra() || !is_root || has_chroma {
            self.state.flag(Context::CBF_LUMA, is_root.into(), has_luma);
        }
        if (has_luma || has_chroma) && std::mem::take(&mut self.state.awaits_qp) {
            self.delta_qp(unit.qp);
        }
        if has_chroma && !unit.is_bypassed && std::mem::take(&mut self.state.awaits_chroma_offsets) {
            let list = &self.pps.chroma_offset_list;
            self.state.flag(Context::CHROMA_QP_OFFSET, 0, unit.chroma_offsets.is_some());
            if let Some(index) = unit.chroma_offsets {
                let context = context(Context::CHROMA_QP_OFFSET_IDX, 0);
                self.state.cabac.unary(index as u32, list.len() as u32 - 1, |_| Some(context));
            }
            self.state.chroma_offsets = unit.chroma_offsets.map_or([0; 2], |index| list[index]);
        }
    }

    fn delta_qp(&mut self, qp: i32) {
        // QPs wrap around, so the difference goes the shorter way.
        let half = 26 + self.sps.qp_offset(Component::Y) / 2;
        let delta = (qp - self.state.qp + half).rem_euclid(2 * half) - half;
        let cabac = &mut self.state.cabac;
        cabac.unary(delta.unsigned_abs().min(5), 5, |bin| Some(context(Context::QP_DELTA, (bin > 0).into())));
        if let Some(rest) = delta.unsigned_abs().checked_sub(5) {
            cabac.exp_golomb(rest, 0);
        }
        if delta != 0 {
            cabac.bypass(delta < 0);
        }
        self.state.qp = qp;
    }

    fn cross_comp_pred(&mut self, unit: &Unit, place: Place, share: i8) {
        let quarter = unit.quarter_of(place, self.sps.format.chroma);
        if matches!(unit.prediction, Prediction::Intra(.., codes) if codes[quarter] != 4) {
            return;
        }
        let c = place.component.index() as u8 - 1;
        let log2_plus1 = share.unsigned_abs().checked_ilog2().map_or(0, |log2| log2 + 1);
        self.state.cabac.unary(log2_plus1, 4, |bin| Some(context(Context::RES_SCALE, 4 * c + bin as u8)));
        if share != 0 {
            self.state.flag(Context::RES_SCALE_SIGN, c, share < 0);
        }
    }

    fn residual_coding(&mut self, unit: &Unit, place: Place, residual: &Residual) {
        let coding = LevelCoding::new(self.sps, self.pps, unit, place, residual);
        let increment = u8::from(!coding.is_luma);
        if !unit.is_bypassed && self.pps.log2_max_skip_size.is_some_and(|max| place.log2_size <= max) {
            self.state.flag(Context::TRANSFORM_SKIP, increment, residual.skips_transform);
        }
        if coding.is_untransformed && !unit.is_intra() && self.sps.range.explicit_rdpcm {
            self.state.flag(Context::RDPCM, increment, residual.rdpcm.is_some());
            if let Some(direction) = residual.rdpcm {
                self.state.flag(Context::RDPCM_DIRECTION, increment, direction == Rdpcm::Vertical);
            }
        }
        levels::write(self.state, &coding, &residual.levels);
    }
}
