//! The intra modes of a block.

use blockscope_core::Component;
use blockscope_core::trace::{PredictionMode, Tree};
use blockscope_vvc::internal::{
    CCLM, Channel, DC, IntraSyntax, LAST_ANGLE, MvdSyntax, PLANAR, SAME_AS_LUMA, Unit, matrix_count,
};

use super::trials::{Trial, Trials};
use crate::search::Searched;
use crate::vvc::decisions::Coding;

/// The luma modes that are coded in full when a whole picture is explored.
const PROMISING_MODES: usize = 2;
/// About what a luma mode costs if it is among the most probable, and if not.
const MODE_BITS: [f32; 2] = [2.5, 6.5];

fn mode_name(mode: u8) -> String {
    match mode {
        PLANAR => "planar".into(),
        DC => "DC".into(),
        _ => format!("angle {mode}"),
    }
}

fn luma_name(intra: &IntraSyntax) -> String {
    let tool = match () {
        _ if intra.mip[0] => {
            return format!("MIP matrix {}{}", intra.luma, if intra.mip_transposed { ", transposed" } else { "" });
        }
        _ if intra.bdpcm[0] => " by BDPCM",
        _ if intra.isp.is_some() => " in ISP parts",
        _ if intra.reference_line > 0 => " from a far line",
        _ => "",
    };
    mode_name(intra.luma) + tool
}

fn chroma_name(intra: &IntraSyntax) -> &'static str {
    match intra.chroma_code {
        _ if intra.bdpcm[1] => "by BDPCM",
        code @ CCLM.. => ["LT_CCLM", "L_CCLM", "T_CCLM"][usize::from(code - CCLM)],
        code => ["planar", "vertical", "horizontal", "DC", "as luma"][usize::from(code)],
    }
}

/// What an intra unit is predicted by, after "Intra".
pub(super) fn intra_name(unit: &Unit) -> String {
    if unit.tree.has_luma() { luma_name(&unit.intra) } else { format!("chroma {}", chroma_name(&unit.intra)) }
}

impl Trials<'_, '_> {
    fn intra(&self, intra: IntraSyntax) -> Coding {
        Coding::new(Unit { intra, ..self.unit(PredictionMode::Intra) }, MvdSyntax::default(), self.coder.rules.sps)
    }

    fn real_intra(&self) -> Option<&Coding> {
        self.real().filter(|real| real.unit.mode == PredictionMode::Intra)
    }

    /// Chroma follows luma, unless the real block has it by CCLM.
    fn with_luma(&self, luma: u8) -> IntraSyntax {
        let by_cclm = self.real_intra().map(|real| real.unit.intra.chroma_code).filter(|&code| code >= CCLM);
        IntraSyntax { luma, chroma_code: by_cclm.unwrap_or(SAME_AS_LUMA), ..IntraSyntax::default() }
    }

    pub(super) fn luma_row(&mut self, mode: u8) -> Trial {
        self.intra_row(self.with_luma(mode))
    }

    /// With the usual transform, or with the real block's if that is cheaper.
    fn intra_row(&mut self, intra: IntraSyntax) -> Trial {
        let coding = self.intra(intra);
        let name = format!("Intra, {}", intra_name(&coding.unit));
        let real = self.real_intra().map(|real| real.unit).filter(|real| real.lfnst + real.mts > 0);
        let alike =
            real.map(|Unit { lfnst, mts, .. }| Coding { unit: Unit { lfnst, mts, ..coding.unit }, ..coding.clone() });
        let alike = alike.map(|alike| self.quantised(name.clone(), alike));
        let usual = self.quantised(name, coding);
        alike.filter(|alike| alike.outcome.cost(self.lambda) < usual.outcome.cost(self.lambda)).unwrap_or(usual)
    }

    pub(super) fn allows_cclm(&self) -> bool {
        self.coder.rules.allows_cclm(&self.node, &self.coder.processes.parsed)
    }

    pub(super) fn chroma_codes(&self) -> impl Iterator<Item = u8> + use<> {
        (0..=SAME_AS_LUMA).chain(CCLM..CCLM + 3 * u8::from(self.allows_cclm()))
    }

    /// Each luma mode and matrix, and each other chroma mode with the real luma or else with the best.
    pub(super) fn all_intra_rows(&mut self) -> Vec<Trial> {
        if self.node.tree == Tree::Chroma {
            return self
                .chroma_codes()
                .map(|chroma_code| self.intra_row(IntraSyntax { chroma_code, ..Default::default() }))
                .collect();
        }
        let mut rows: Vec<_> = (0..=LAST_ANGLE).map(|mode| self.luma_row(mode)).collect();
        let sps = self.coder.rules.sps;
        rows.extend(Vec::from_iter(self.matrices()).into_iter().map(|intra| self.intra_row(intra)));
        let best = rows.iter().min_by(|a, b| a.outcome.cost(self.lambda).total_cmp(&b.outcome.cost(self.lambda)));
        let luma = self.real_intra().filter(|real| !real.unit.act).or(best.and_then(Trial::coding)).cloned();
        if let Some(luma) = luma.filter(|_| self.node.tree == Tree::Single && sps.chroma_format.has_chroma()) {
            for chroma_code in self.chroma_codes().filter(|&code| code != luma.unit.intra.chroma_code) {
                let mut coding = luma.clone();
                let intra = &mut coding.unit.intra;
                (intra.chroma_code, intra.bdpcm[1]) = (chroma_code, false);
                let name = format!("Intra, {}, with chroma {}", luma_name(intra), chroma_name(intra));
                rows.push(self.quantised(name, coding));
            }
        }
        rows
    }

    pub(super) fn promising_intra_rows(&mut self) -> Vec<Trial> {
        if self.node.tree == Tree::Chroma {
            let codes = self.chroma_codes().filter(|code| [PLANAR, SAME_AS_LUMA, CCLM].contains(code));
            return codes
                .map(|chroma_code| self.intra_row(IntraSyntax { chroma_code, ..Default::default() }))
                .collect();
        }
        let probable = self.coder.processes.most_probable_modes(&self.unit(PredictionMode::Intra));
        let mut ranked: Vec<(f32, u8)> = Vec::new();
        let mut modes: Vec<_> = probable.into_iter().chain([DC]).chain((2..=LAST_ANGLE).step_by(8)).collect();
        // Then ever nearer around the best angle.
        for distance in [4, 2, 1, 0] {
            for mode in modes {
                if ranked.iter().all(|&(_, known)| known != mode) {
                    let bits = MODE_BITS[usize::from(!probable.contains(&mode))];
                    ranked.push((self.intra_error(self.with_luma(mode)) as f32 + self.search_lambda() * bits, mode));
                }
            }
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            let angle = ranked.iter().map(|&(_, mode)| mode).find(|&mode| mode > DC).unwrap_or(LAST_ANGLE);
            modes = vec![angle.saturating_sub(distance).max(2), (angle + distance).min(LAST_ANGLE)];
        }
        ranked.into_iter().take(PROMISING_MODES).map(|(_, mode)| self.luma_row(mode)).collect()
    }

    /// The MIP matrix whose prediction is nearest.
    pub(super) fn promising_matrix_row(&mut self) -> Option<Trial> {
        let matrices: Vec<_> = self.matrices().collect();
        let nearest = matrices.into_iter().min_by_key(|&intra| self.intra_error(intra))?;
        Some(self.intra_row(nearest))
    }

    fn matrices(&self) -> impl Iterator<Item = IntraSyntax> {
        let has_mip = self.coder.rules.sps.intra.mip_enabled && self.node.tree.has_luma();
        let matrices =
            (0..if has_mip { matrix_count(self.node.area) } else { 0 }).flat_map(|it| [(it, false), (it, true)]);
        matrices.map(|(matrix, mip_transposed)| IntraSyntax {
            mip: [true, false],
            mip_transposed,
            ..self.with_luma(matrix)
        })
    }

    /// The error of the first transform block, since the others depend on that one's levels.
    fn intra_error(&mut self, intra: IntraSyntax) -> u32 {
        let coding = self.intra(intra);
        let processes = &mut self.coder.processes;
        let (mark, tu) = (processes.mark(), coding.parts[0].tu);
        processes.begin_unit(&coding.unit, &coding.differences, None, [tu].into_iter());
        processes.predict(0, Channel::Luma);
        processes.go_back_to(&mark, self.node.area, self.node.tree);
        self.question.ranking_error(
            self.target.plane(self.coder.rules.slice, Component::Y),
            processes.plane(Component::Y),
            tu.area,
        )
    }
}
