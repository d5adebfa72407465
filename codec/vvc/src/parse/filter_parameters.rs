//! A CTU's SAO and ALF parameters (7.3.11.2, 7.3.11.3).

use blockscope_core::trace::SaoKind;

use super::Parser;
use crate::model::{AlfChoice, Sao};
use crate::tables::contexts::*;

impl Parser<'_, '_> {
    /// With the neighbour that they are merged from.
    pub(super) fn sao(&mut self, address: u32) -> ([Option<Sao>; 3], Option<u8>) {
        let mut sao = [None; 3];
        if !self.slice.sao_luma_used && !self.slice.sao_chroma_used {
            return (sao, None);
        }
        let neighbours = self.around.adjacent_ctus(self.headers, self.out, address);
        for (side, (neighbour, name)) in
            (0..).zip(neighbours.into_iter().zip(["sao_merge_left_flag", "sao_merge_up_flag"]))
        {
            if let Some(neighbour) = neighbour
                && self.cabac.flag(name, SAO_MERGE_FLAG, 0)
            {
                return (neighbour.sao, Some(side));
            }
        }
        if self.slice.sao_luma_used {
            let sao_type = self.cabac.index("sao_type_idx_luma", 2, SAO_TYPE_IDX, 0);
            sao[0] = self.sao_component(sao_type, "sao_eo_class_luma", None);
        }
        if self.slice.sao_chroma_used {
            let sao_type = self.cabac.index("sao_type_idx_chroma", 2, SAO_TYPE_IDX, 0);
            sao[1] = self.sao_component(sao_type, "sao_eo_class_chroma", None);
            sao[2] = self.sao_component(sao_type, "sao_eo_class_chroma", sao[1].map(|cb| cb.kind));
        }
        (sao, None)
    }

    /// Cr shares its edge class with Cb.
    fn sao_component(&mut self, sao_type: u8, class_name: &'static str, shared: Option<SaoKind>) -> Option<Sao> {
        if sao_type == 0 {
            return None;
        }
        let depth = self.sps.bit_depth.min(10);
        let mut offsets = [0; 4].map(|_| i16::from(self.cabac.bypass_unary("sao_offset_abs", (1 << (depth - 5)) - 1)));
        let kind = if sao_type == 1 {
            for offset in &mut offsets {
                if *offset != 0 && self.cabac.bypass_flag("sao_offset_sign_flag") {
                    *offset = -*offset;
                }
            }
            SaoKind::Band(self.cabac.fixed_length("sao_band_position", 5) as u8)
        } else {
            (offsets[2], offsets[3]) = (-offsets[2], -offsets[3]);
            shared.unwrap_or_else(|| SaoKind::Edge(self.cabac.fixed_length(class_name, 2) as u8))
        };
        Some(Sao { kind, offsets: offsets.map(|offset| offset << (self.sps.bit_depth - depth)) })
    }

    pub(super) fn alf(&mut self, address: u32) -> AlfChoice {
        let mut choice = AlfChoice::default();
        let Some(alf) = &self.slice.alf else { return choice };
        let neighbours = self.around.adjacent_ctus(self.headers, self.out, address);
        let count = |filter: &dyn Fn(&AlfChoice) -> Option<u8>| {
            neighbours.iter().flatten().filter_map(|ctu| filter(&ctu.alf)).count()
        };
        let cabac = &mut self.cabac;
        if cabac.flag("alf_ctb_flag", ALF_CTB_FLAG, count(&|other| other.luma)) {
            choice.luma = Some(if !alf.luma.is_empty() && cabac.flag("alf_use_aps_flag", ALF_USE_APS_FLAG, 0) {
                16 + cabac.truncated_binary("alf_luma_prev_filter_idx", alf.luma.len() as u8 - 1)
            } else {
                cabac.truncated_binary("alf_luma_fixed_filter_idx", 15)
            });
        }
        for (i, aps) in alf.chroma.iter().enumerate() {
            if let Some(aps) = aps
                && cabac.flag("alf_ctb_flag", ALF_CTB_FLAG, 3 * (i + 1) + count(&|other| other.chroma[i]))
            {
                let last = aps.chroma.len() as u8 - 1;
                choice.chroma[i] =
                    Some(cabac.unary("alf_ctb_filter_alt_idx", last, ALF_CTB_FILTER_ALT_IDX, |_| Some(i)));
            }
        }
        for (i, (name, first)) in
            [("alf_ctb_cc_cb_idc", ALF_CTB_CC_CB_IDC), ("alf_ctb_cc_cr_idc", ALF_CTB_CC_CR_IDC)].into_iter().enumerate()
        {
            if let Some(aps) = &alf.cross_component[i] {
                let filters = aps.cross_component[i].len() as u8;
                choice.cross_component[i] =
                    cabac.index(name, filters, first, count(&|other| other.cross_component[i])).checked_sub(1);
            }
        }
        choice
    }
}
