//! A CTU's SAO and ALF parameters.

use blockscope_core::trace::SaoKind;
use blockscope_vvc::internal::contexts::*;
use blockscope_vvc::internal::{AlfChoice, ParsedCtu, Sao};

use super::Writer;
use crate::vvc::decisions::Ctu;

/// The luma filter sets below this are fixed.
const FIRST_APS_SET: u8 = 16;

impl Writer<'_> {
    pub(in crate::vvc) fn filter_parameters(&mut self, ctu: &Ctu) {
        let neighbours = self.processes.around.adjacent_ctus(self.rules.headers, &self.processes.parsed, ctu.address);
        self.sao(&ctu.parameters, neighbours.map(|neighbour| neighbour.is_some()));
        self.alf(&ctu.parameters.alf, &neighbours);
    }

    fn sao(&mut self, ctu: &ParsedCtu, has_neighbours: [bool; 2]) {
        let slice = self.rules.slice;
        let used = [slice.sao_luma_used, slice.sao_chroma_used, slice.sao_chroma_used];
        let mut sides = (0..).zip(has_neighbours).filter(|&(_, is_there)| is_there);
        if used == [false; 3] || sides.any(|(side, _)| self.flag(SAO_MERGE_FLAG, ctu.sao_merge == Some(side))) {
            return;
        }
        for c in (0..3).filter(|&c| used[c]) {
            // Cr shares its type and its edge class with Cb.
            if c < 2 {
                let sao_type = ctu.sao[c].map_or(0, |sao| if matches!(sao.kind, SaoKind::Band(_)) { 1 } else { 2 });
                self.index(SAO_TYPE_IDX, sao_type, 2);
            }
            ctu.sao[c].inspect(|sao| self.sao_offsets(sao, c < 2));
        }
    }

    fn sao_offsets(&mut self, sao: &Sao, has_class: bool) {
        let bit_depth = self.rules.sps.bit_depth;
        let depth = bit_depth.min(10);
        for offset in sao.offsets {
            self.unary((offset.unsigned_abs() >> (bit_depth - depth)) as u8, (1 << (depth - 5)) - 1, |_| None);
        }
        match sao.kind {
            SaoKind::Band(position) => {
                sao.offsets
                    .iter()
                    .filter(|&&offset| offset != 0)
                    .for_each(|&offset| self.state.cabac.bypass(offset < 0));
                self.fixed_length(position, 5);
            }
            SaoKind::Edge(class) => self.fixed_length(class, if has_class { 2 } else { 0 }),
        }
    }

    fn alf(&mut self, choice: &AlfChoice, neighbours: &[Option<ParsedCtu>; 2]) {
        let Some(alf) = &self.rules.slice.alf else { return };
        let beside =
            |is_on: &dyn Fn(&AlfChoice) -> bool| neighbours.iter().flatten().filter(|ctu| is_on(&ctu.alf)).count();
        self.flag(ALF_CTB_FLAG + beside(&|it| it.luma.is_some()), choice.luma.is_some());
        if let Some(set) = choice.luma {
            if !alf.luma.is_empty() && self.flag(ALF_USE_APS_FLAG, set >= FIRST_APS_SET) {
                self.truncated_binary(set - FIRST_APS_SET, alf.luma.len() as u8 - 1);
            } else {
                self.truncated_binary(set, FIRST_APS_SET - 1);
            }
        }
        for c in 0..2 {
            let Some(aps) = &alf.chroma[c] else { continue };
            self.flag(ALF_CTB_FLAG + 3 * (c + 1) + beside(&|it| it.chroma[c].is_some()), choice.chroma[c].is_some());
            if let Some(alternative) = choice.chroma[c] {
                self.unary(alternative, aps.chroma.len() as u8 - 1, |_| Some(ALF_CTB_FILTER_ALT_IDX + c));
            }
        }
        for (c, first) in [ALF_CTB_CC_CB_IDC, ALF_CTB_CC_CR_IDC].into_iter().enumerate() {
            let Some(aps) = &alf.cross_component[c] else { continue };
            let idc = choice.cross_component[c].map_or(0, |filter| filter + 1);
            self.index(first + beside(&|it| it.cross_component[c].is_some()), idc, aps.cross_component[c].len() as u8);
        }
    }
}
