//! The intra modes of a block.

use blockscope_core::{Component, Rect};
use blockscope_hevc::internal::{Mode, Partition, Place};

use super::trials::{Trial, Trials};
use crate::hevc::decisions::{Prediction, log2_size, quarters};
use crate::search::Searched;

/// The `intra_chroma_pred_mode` that takes the luma mode.
const AS_LUMA: u8 = 4;
/// Of the 35 modes, those that are coded in full when a whole picture is explored.
const PROMISING_MODES: usize = 2;
/// About what a luma mode costs if it is among the most probable, and if not.
const MODE_BITS: [f32; 2] = [2.5, 6.0];

pub(super) fn mode_name(mode: Mode) -> String {
    match mode {
        Mode::PLANAR => "planar".into(),
        Mode::DC => "DC".into(),
        _ => format!("angle {}", mode.number()),
    }
}

impl Trials<'_, '_> {
    pub(super) fn luma_row(&mut self, mode: Mode) -> Trial {
        let prediction = Prediction::Intra(Partition::Whole, [mode; 4], [AS_LUMA; 4]);
        self.with_residual(format!("Intra, {}", mode_name(mode)), prediction)
    }

    /// Each luma mode, and each other chroma mode with the real luma modes or else with the best.
    pub(super) fn all_intra_rows(&mut self) -> Vec<Trial> {
        let mut rows: Vec<_> = Mode::all().map(|mode| self.luma_row(mode)).collect();
        let best = self.cheapest(rows.iter().cloned()).map(|trial| trial.units[0].prediction.clone());
        let mut known = [Some(self.like.prediction.clone()), best].into_iter().flatten();
        let luma =
            known.find_map(|it| if let Prediction::Intra(parts, luma, _) = it { Some((parts, luma)) } else { None });
        if let Some((partition, luma)) = luma.filter(|_| self.coder.sps.format.chroma.has_chroma()) {
            let luma_name = if partition == Partition::Whole { mode_name(luma[0]) } else { "four blocks".into() };
            for code in 0..AS_LUMA + u8::from(partition != Partition::Whole) {
                let chroma_name = if code == AS_LUMA { "as luma".into() } else { mode_name(luma[0].for_chroma(code)) };
                let name = format!("Intra, {luma_name}, with chroma {chroma_name}");
                rows.push(self.with_residual(name, Prediction::Intra(partition, luma, [code; 4])));
            }
        }
        rows
    }

    pub(super) fn promising_intra_rows(&mut self) -> Vec<Trial> {
        // A block of 64 samples is judged by its first transform block, since the others depend on that one's levels.
        let log2 = log2_size(self.area).min(self.coder.sps.sizes.log2_max_transform);
        let modes = self.ranked_modes(Rect { w: 1 << log2, h: 1 << log2, ..self.area });
        modes.into_iter().take(PROMISING_MODES).map(|mode| self.luma_row(mode)).collect()
    }

    /// By the absolute error of the prediction, with the mode's bits.
    fn ranked_modes(&mut self, area: Rect) -> Vec<Mode> {
        let place = Place::luma(area.origin(), log2_size(area));
        let neighbours = self.coder.processes.intra_neighbours(self.area, place);
        let probable = self.coder.writer().most_probable_modes(area);
        let lambda = self.search_lambda();
        let processes = &mut self.coder.processes;
        let source = self.question.source.plane(Component::Y);
        let with_cost = |mode| {
            processes.predict_intra(place, mode, neighbours, self.like.is_bypassed);
            let error = self.question.ranking_error(source, processes.plane(Component::Y), area);
            (error as f32 + lambda * MODE_BITS[usize::from(!probable.contains(&mode))], mode)
        };
        let mut modes: Vec<_> = Mode::all().map(with_cost).collect();
        modes.sort_by(|a, b| a.0.total_cmp(&b.0));
        modes.into_iter().map(|(_, mode)| mode).collect()
    }

    /// For a unit of the smallest size. Each block's mode is chosen beside the reconstruction of those before it.
    pub(super) fn four_intra_blocks(&mut self, name: &str) -> Trial {
        let mut modes = [Mode::DC; 4];
        for (i, area) in quarters(self.area).enumerate() {
            if i > 0 {
                let mut unit = self.unit(Prediction::Intra(Partition::Quarters, modes, [AS_LUMA; 4]));
                unit.tree = self.tree(&unit, false);
                self.coder.code_against(&mut unit, self.question.source, self.lambda);
            }
            let log2 = log2_size(area).min(self.coder.sps.sizes.log2_max_transform);
            modes[i] = self.ranked_modes(Rect { w: 1 << log2, h: 1 << log2, ..area })[0];
            self.coder.go_back_to(&self.start, self.area);
        }
        self.with_residual(name.into(), Prediction::Intra(Partition::Quarters, modes, [AS_LUMA; 4]))
    }
}
