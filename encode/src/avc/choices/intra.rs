//! The intra modes of a macroblock.

use blockscope_avc::internal::{Decisions, Kind as MbKind};
use blockscope_core::Rect;

use super::trials::{Trial, Trials};
use crate::avc::residuals::{Residuals, square};

/// By Intra16x16PredMode.
const LUMA_NAMES: [&str; 4] =
    ["Intra 16x16, vertical", "Intra 16x16, horizontal", "Intra 16x16, DC", "Intra 16x16, plane"];
/// By `intra_chroma_pred_mode`.
const CHROMA_NAMES: [&str; 4] = ["Chroma DC", "Chroma horizontal", "Chroma vertical", "Chroma plane"];
const NO_SAMPLES: &str = "it needs neighbouring samples that are not available";

/// The luma mode that every block may have.
const DC: u8 = 2;
/// Of a small block's nine modes, those that are quantised when a whole picture is explored.
const PROMISING_MODES: usize = 2;
/// About what a small block's mode costs if it is the predicted one, and if not.
const MODE_BITS: [f32; 2] = [1.0, 4.0];

pub(super) fn intra_name(decisions: &Decisions) -> String {
    match decisions.intra_side() {
        16 => LUMA_NAMES[usize::from(decisions.luma_modes[0])].into(),
        side => format!("Intra {side}x{side}"),
    }
}

impl Residuals<'_, '_> {
    fn set_mode(&mut self, (x, y): (usize, usize), mode: u8) {
        let blocks = self.decisions.intra_side() / 4;
        (0..blocks).for_each(|row| self.decisions.luma_modes[y + 4 * row + x / 4..][..blocks].fill(mode));
    }

    /// The cheapest of the `count` modes that look best by their absolute error. DC if none of `modes` is allowed.
    fn best_mode(&mut self, origin: (usize, usize), modes: &[u8], count: usize, lambda: f32) -> u8 {
        let (side, surroundings) = (self.decisions.intra_side(), self.surroundings);
        let bits = |mode| MODE_BITS[usize::from(mode != surroundings.predicted_mode(origin))];
        let with_estimate = |&mode: &u8| {
            self.set_mode(origin, mode);
            self.coder.processes.predict_intra(&self.decisions, 0, origin);
            let error = self.original.absolute_error(&self.coder.processes, 0, square(origin, side));
            (error as f32 + lambda.sqrt() * bits(mode), mode)
        };
        let allowed = modes.iter().filter(|&&mode| surroundings.allows_luma_mode(origin, side, mode));
        let mut ranked: Vec<_> = allowed.map(with_estimate).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let with_cost = |&(_, mode): &(f32, u8)| {
            self.set_mode(origin, mode);
            (self.try_intra_block(origin) + lambda * bits(mode), mode)
        };
        ranked.iter().take(count).map(with_cost).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(DC, |(_, mode)| mode)
    }
}

impl Trials<'_, '_> {
    fn has_chroma_mode(&self) -> bool {
        self.coder.pass.components().len() > self.coder.pass.luma_planes()
    }

    fn is_predicted_intra(&self) -> bool {
        self.real.kind.is_intra() && self.real.kind != MbKind::Pcm
    }

    fn intra(&self, kind: MbKind, luma_mode: u8, chroma_mode: u8) -> Decisions {
        let mut decisions = self.blank(kind);
        (decisions.luma_modes, decisions.chroma_mode) = ([luma_mode; 16], chroma_mode);
        decisions
    }

    /// Of whole planes.
    fn intra_error(&mut self, decisions: &Decisions, planes: std::ops::Range<usize>) -> u32 {
        let error = |plane| {
            let (w, h) = self.coder.pass.size(plane);
            self.coder.processes.predict_intra(decisions, plane, (0, 0));
            self.original.absolute_error(&self.coder.processes, plane, Rect::new(0, 0, w as i32, h as i32))
        };
        planes.map(error).sum()
    }

    /// The real one, or else the one that looks best.
    fn chroma_mode(&mut self) -> u8 {
        if self.is_predicted_intra() || !self.has_chroma_mode() {
            return self.real.chroma_mode;
        }
        let surroundings = self.coder.processes.surroundings();
        let estimate = |&mode: &u8| {
            let error = self.intra_error(&self.intra(MbKind::Intra16x16, DC, mode), 1..3);
            // Each further mode takes about a bit more.
            error + (self.search_lambda() * f32::from(mode)) as u32
        };
        (0..4).filter(|&mode| surroundings.allows_chroma_mode(mode)).min_by_key(estimate).unwrap_or(0)
    }

    fn whole_row(&mut self, luma_mode: u8, chroma_mode: u8) -> Trial {
        let like = self.intra(MbKind::Intra16x16, luma_mode, chroma_mode);
        self.quantised(intra_name(&like), &like)
    }

    /// Intra_4x4 and any Intra_8x8. Each block takes the best of `modes` beside the reconstruction of those before it.
    fn small_rows(&mut self, modes: &[u8], chroma_mode: u8, ending: &str) -> Vec<Trial> {
        let kinds = [MbKind::Intra4x4, MbKind::Intra8x8];
        let kinds = &kinds[..1 + usize::from(self.coder.processes.has_8x8_transform())];
        let count = if self.is_thorough { modes.len() } else { PROMISING_MODES };
        let lambda = self.lambda as f32;
        let row = |&kind: &MbKind| {
            let mut residuals = self.residuals(&self.intra(kind, DC, chroma_mode));
            for origin in residuals.intra_blocks() {
                let mode = residuals.best_mode(origin, modes, count, lambda);
                residuals.set_mode(origin, mode);
                residuals.finish_intra_block(origin);
            }
            let decisions = residuals.quantise_chroma();
            self.as_it_is(intra_name(&decisions) + ending, decisions)
        };
        kinds.iter().map(row).collect()
    }

    /// Each luma mode, and each other chroma mode with the real luma modes or else with the best. For a whole picture
    /// only the most promising, and small blocks only if intra comes near `best_cost`.
    pub(super) fn intra_rows(&mut self, best_cost: f64) -> Vec<Trial> {
        let surroundings = self.coder.processes.surroundings();
        let chroma_mode = self.chroma_mode();
        let (mut modes, barred): (Vec<u8>, Vec<u8>) =
            (0..4).partition(|&mode| surroundings.allows_luma_mode((0, 0), 16, mode));
        self.untried.extend(barred.into_iter().map(|mode| (LUMA_NAMES[usize::from(mode)], NO_SAMPLES)));
        if !self.is_thorough {
            modes.sort_by_cached_key(|&mode| self.intra_error(&self.intra(MbKind::Intra16x16, mode, 0), 0..1));
            modes.truncate(1);
        }
        let mut rows: Vec<_> = modes.into_iter().map(|mode| self.whole_row(mode, chroma_mode)).collect();
        if self.is_thorough || self.real.kind.is_intra() || self.cost(&rows[0]) < 2.0 * best_cost {
            rows.extend(self.small_rows(&[0, 1, 2, 3, 4, 5, 6, 7, 8], chroma_mode, ", each block with its best mode"));
        }
        if !self.coder.processes.has_8x8_transform() {
            self.untried.push(("Intra 8x8", "the PPS has no 8x8 transform"));
        }
        if self.is_thorough {
            let best = self.cheapest(rows.iter().cloned()).filter(|_| !self.is_predicted_intra());
            rows.extend(self.chroma_rows(best.map_or_else(|| self.real.clone(), |best| best.decisions)));
        }
        rows
    }

    /// Those that `like` does not have.
    fn chroma_rows(&mut self, mut like: Decisions) -> Vec<Trial> {
        if !self.has_chroma_mode() {
            let reason = match self.coder.pass.luma_planes() {
                3 => "in 4:4:4, chroma has the modes of luma",
                _ if self.coder.pass.format().chroma.has_chroma() => "the colour planes are coded apart",
                _ => return Vec::new(),
            };
            self.untried.push(("Chroma modes", reason));
            return Vec::new();
        }
        let surroundings = self.coder.processes.surroundings();
        let mut rows = Vec::new();
        let own = like.chroma_mode;
        for (mode, name) in (0..).zip(CHROMA_NAMES).filter(|&(mode, _)| mode != own) {
            if surroundings.allows_chroma_mode(mode) {
                like.chroma_mode = mode;
                let name = format!("{}, with {}", intra_name(&like), name.replace("Chroma", "chroma"));
                rows.push(self.quantised(name, &like));
            } else {
                self.untried.push((name, NO_SAMPLES));
            }
        }
        rows
    }

    /// The cheapest size of block with a mode of small blocks. A block that lacks the samples for it has DC.
    pub(super) fn rival_intra_row(&mut self, mode: u8) -> Result<Trial, &'static str> {
        if mode > 8 {
            return Err("H.264 has no such mode");
        }
        let chroma_mode = self.chroma_mode();
        let mut rows = self.small_rows(&[mode], chroma_mode, &format!(", mode {mode}"));
        if mode <= DC && self.coder.processes.surroundings().allows_luma_mode((0, 0), 16, mode) {
            rows.push(self.whole_row(mode, chroma_mode));
        }
        self.cheapest(rows).ok_or(NO_SAMPLES)
    }
}
