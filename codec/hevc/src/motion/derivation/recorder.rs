//! What the trace and the merge what-if learn about an inter block.

use blockscope_core::trace::{Candidate, InterKind, PredictionDetail, PredictionUnit, Span, Tool};
use blockscope_core::what_if::{self, Alternative, Outcome};
use blockscope_core::{Component, Motion};

use super::{CtuDerivation, Lists, Merged};
use crate::inter::{Merging, Reading};
use crate::model::{BlockMotion, InterBlock};
use crate::motion::{MergeBlock, MergeRules};
use crate::parse::Recorder;

impl CtuDerivation<'_> {
    /// `lists` are there if the unit is traced at block level.
    #[inline(never)]
    pub(super) fn record_prediction(
        &mut self,
        merge_block: MergeBlock,
        block: &InterBlock,
        merge: Merged,
        lists: Option<Lists>,
    ) {
        let format = &self.picture.format;
        let mut lost_neighbours = 0;
        if let Some((index, _)) = merge {
            lost_neighbours = self.predictor().lost_neighbours(&self.merge_rules(), merge_block);
            let what_if = &self.picture.input.trace.what_if;
            if what_if.merge.is_some() || what_if.refinement.is_some_and(|rules| rules.starts_from_template()) {
                self.try_other_merge(what_if.merge, merge_block, index, block.motion);
            }
        }
        if self.picture.input.trace.only_merge_lists() {
            self.record_merge_list(merge.map(|_| merge_block));
        }
        let Some(Recorder { trace, annex, .. }) = &mut self.recorder else { return };
        let tools = &mut trace.units[self.unit].tools;
        let motion = Motion::from(block.motion);
        let weights = format.chroma.components().iter().filter_map(|&c| Some((c, block.weights(self.slice, c)?)));
        tools.note(if merge.is_some() { Tool::Merge } else { Tool::Amvp }, true);
        tools.note(Tool::LostNeighbour, lost_neighbours != 0);
        tools.note(Tool::BiPrediction, motion.is_bi());
        tools.note(Tool::Weighted, weights.clone().next().is_some());
        let resampled = |list, index: u8| self.slice.reference(list, index.into()).resampled;
        tools.note(Tool::Rpr, motion.lists().any(|(list, motion)| resampled(list, motion.ref_idx).is_some()));
        let prediction = trace.predictions.len();
        if let Some(Lists { lists, roles }) = lists
            && let Some(detail) = trace.detail_mut(self.unit)
        {
            annex.roles.extend((!roles.is_empty()).then_some((prediction, roles)));
            let facts = weights.map(|(component, weights): (Component, _)| {
                let each = |i: usize| {
                    format!("{}/{} {:+}", weights.factors[i], 1 << weights.log2_denominator, weights.offsets[i])
                };
                let name =
                    ["Luma weight and offset", "Cb weight and offset", "Cr weight and offset"][component.index()];
                (name, (0..motion.lists().count()).map(each).collect::<Vec<_>>().join(", "))
            });
            let mut footprints = block.footprints(format, Reading::default());
            let mut facts: Vec<_> = facts.collect();
            for footprint in &mut footprints {
                let Some(resampled) = resampled(footprint.list, footprint.ref_idx) else { continue };
                let correspondence = &resampled.correspondence;
                footprint.block = correspondence.source_of(footprint.block)[0];
                footprint.pieces.iter_mut().for_each(|piece| *piece = correspondence.source_of(*piece)[1]);
                let steps = [
                    resampled.is_colour_mapped.then(|| "taken through the colour mapping table".to_owned()),
                    correspondence.enlargement().map(|ratio| format!("resampled {ratio}")),
                ];
                let steps: Vec<_> = steps.into_iter().flatten().collect();
                let name = ["L0's picture of another layer", "L1's picture of another layer"][footprint.list.index()];
                facts.push((
                    name,
                    if steps.is_empty() { "brought to this layer's format".into() } else { steps.join(", then ") },
                ));
            }
            detail.predictions.push(PredictionDetail { lists, footprints, facts, ..PredictionDetail::default() });
        }
        trace.predictions.push(PredictionUnit {
            area: block.area,
            kind: if merge.is_some() { InterKind::Merge } else { InterKind::Amvp },
            motion,
            merge,
            lost_neighbours,
            samples_read: block.samples_read(format.chroma, Reading::default()),
            ..PredictionUnit::default()
        });
    }

    fn record_merge_list(&mut self, merged: Option<MergeBlock>) {
        let list = merged.map(|block| self.predictor().merge_candidates(&self.merge_rules(), block));
        let Some(Recorder { annex, .. }) = &mut self.recorder else { return };
        let first = annex.merge_candidates.len();
        if let Some((entries, count)) = &list {
            annex.merge_candidates.extend(entries[..*count].iter().map(|&(motion, source)| (motion.into(), source)));
        }
        annex.merge_lists.push(Span::new(first..annex.merge_candidates.len()));
    }

    #[cold]
    fn try_other_merge(
        &mut self,
        design: Option<what_if::MergeRules>,
        block: MergeBlock,
        index: u8,
        chosen: BlockMotion,
    ) {
        let rules =
            [self.merge_rules(), MergeRules::new(self.picture.sps, self.picture.pps, design.unwrap_or_default())];
        let [real, other] = rules.map(|rules| self.predictor().merge_list(&rules, block, index.into()));
        let motion = |candidate: &Candidate| candidate.motion;
        let entries: [Vec<_>; 2] = [&real, &other].map(|list| {
            list.candidates
                .iter()
                .map(|candidate| BlockMotion::from(candidate.motion).limited_for(block.area))
                .collect()
        });
        let index =
            [index].into_iter().chain(0..other.candidates.len() as u8).find(|&i| entries[1][usize::from(i)] == chosen);
        let list_differs = !real.candidates.iter().map(motion).eq(other.candidates.iter().map(motion));
        let list = self.picture.input.trace.depth_at(block.unit).map(|_| Box::new(other));
        let unit = self.unit;
        let changed = index.is_none();
        let outcome = Outcome::Merge { index, list_differs, list };
        let Some(Recorder { trace, .. }) = &mut self.recorder else { return };
        self.merges.push(Merging { prediction: trace.predictions.len(), entries });
        if design.is_some() {
            trace.alternatives.push(Alternative { unit, area: block.area, changed, outcome, predictions: Vec::new() });
        }
    }
}
