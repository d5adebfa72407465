//! From a decoded picture to its row.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use blockscope_core::decode::DecodedPicture;
use blockscope_core::index::PictureInfo;
use blockscope_core::trace::{IntraKind, PictureTrace, Tool};
use blockscope_core::what_if::{Alternative, Mechanism, Outcome, Trial, TrialKind, TrialPlane, WhatIf};
use blockscope_core::{Frame, Rect};
use rayon::prelude::*;

use super::sums::{Count, Error, Peak, Predicted, Tally};
use super::{Row, Spot};

/// DMVR looks at 5x5 positions, unless the centre is good enough.
const DMVR_POSITIONS: u64 = 25;

/// The corner of a block, and its component.
type Place = (i32, i32, usize);

fn place(trial: &Trial, plane: &TrialPlane) -> Place {
    (trial.area.x, trial.area.y, plane.component.index())
}

/// Those whose prediction is not the real one, in any of several decodes of a picture.
pub(super) fn differing_intra_blocks(decodes: &[Arc<DecodedPicture>]) -> HashSet<Place> {
    let trials = decodes.iter().flat_map(|picture| &picture.annex().trials);
    let trials = trials.filter(|trial| trial.kind == TrialKind::ChromaIntra);
    let planes = trials.flat_map(|trial| trial.planes.iter().map(move |plane| (trial, plane)));
    planes.filter(|(_, plane)| plane.real != plane.other).map(|(trial, plane)| place(trial, plane)).collect()
}

pub(super) fn add_picture(
    row: &mut Row,
    info: &PictureInfo,
    picture: &DecodedPicture,
    against: &Frame,
    what_if: &WhatIf,
    differing: &HashSet<Place>,
) {
    let Some(trace) = &picture.trace else { return };
    let annex = picture.annex();
    let tally = &mut row.tally;
    trace.alternatives.iter().for_each(|alternative| add_alternative(tally, trace, alternative));
    let [merges, refinements] = [Mechanism::Merge, Mechanism::Refinement].map(|it| picture.what_if_totals(it));
    let [subblocks, starts] = [merges.subblock_blocks, refinements.template_starts].map(Option::unwrap_or_default);
    tally.count(Count::SubblockMergeBlocks, subblocks, subblocks);
    tally.other.count(Count::LostSubblockMerges, merges.subblock_changed.unwrap_or_default());
    tally.count(Count::TemplateStarts, starts, starts);
    let picked = annex.designed_refinements.values().filter(|it| it.start.as_ref().is_some_and(|start| !start.same));
    tally.count(
        Count::SameStarts,
        starts.saturating_sub(picked.count() as u64),
        refinements.same_starts.unwrap_or_default(),
    );
    if let Some(rules) = what_if.merge {
        let other = rules.log2_region(info.log2_merge_region, info.sequence.ctu_size.ilog2() as u8);
        let [real, other] = [info.log2_merge_region, other].map(|log2| serial_steps(trace, picture, log2));
        tally.count(Count::SerialSteps, real, other);
    }
    let refined = trace.predictions.iter().filter(|block| !block.refinements.is_empty());
    tally.real.count(Count::RefinedBlocks, refined.count() as u64);
    let of_dmvr = trace.refinements.iter().map(|subblock| if subblock.early_exit { 1 } else { DMVR_POSITIONS });
    let of_design =
        annex.designed_refinements.values().flat_map(|it| &it.searches).map(|it| u64::from(it.search.positions_tried));
    tally.real.count(
        Count::PositionsTried,
        if annex.designed_refinements.is_empty() { of_dmvr.sum::<u64>() } else { of_design.sum() },
    );
    annex.affine_boxes.values().for_each(|&[real, other]| tally.count(Count::AffineBoxSamples, real, other));
    add_reads(tally, trace, &annex.trials, against);
    add_errors(row, &annex.trials, against, differing);
    for alternative in trace.alternatives.iter().filter(|alternative| alternative.changed) {
        row.first_change.get_or_insert(Spot::of(row.picture, alternative));
        if let Outcome::MostProbable { real_index, index, .. } = alternative.outcome {
            row.rank(Spot {
                gain: i64::from(index.is_some()) - i64::from(real_index.is_some()),
                ..Spot::of(row.picture, alternative)
            });
        }
    }
}

fn add_alternative(tally: &mut Tally, trace: &PictureTrace, alternative: &Alternative) {
    let changed = alternative.changed;
    match alternative.outcome {
        Outcome::Merge { .. } => {
            tally.count(Count::MergeBlocks, true, true);
            tally.other.count(Count::LostBlocks, changed);
            tally.other.count(Count::LostArea, u64::from(changed) * alternative.area.area() as u64);
        }
        Outcome::Refinement { positions_tried, .. } => {
            tally.other.count(Count::RefinedBlocks, true);
            tally.other.count(Count::MovedBlocks, changed);
            tally.other.count(Count::PositionsTried, positions_tried);
        }
        Outcome::ChromaIntra { real, .. } => {
            let is_angular = real.kind == IntraKind::Angular;
            tally.count(Count::AngularBlocks, is_angular, is_angular);
            tally.other.count(Count::ChangedModes, changed);
        }
        Outcome::MostProbable { real_index, index, .. } => {
            tally.count(Count::ListedBlocks, true, true);
            tally.count(Count::ModesInList, real_index.is_some(), index.is_some());
        }
        Outcome::Affine { falls_back, .. } => {
            tally.count(Count::AffineUnits, true, true);
            tally.count(Count::Fallbacks, trace.units[alternative.unit].tools.has(Tool::AffineFallback), falls_back);
            tally.other.count(Count::ChangedAffineUnits, changed);
        }
        Outcome::References { .. } => tally.other.count(Count::ChangedReads, changed),
        _ => {}
    }
}

fn serial_steps(trace: &PictureTrace, picture: &DecodedPicture, log2_region: u8) -> u64 {
    let regular = trace
        .alternatives
        .iter()
        .filter(|other| matches!(other.outcome, Outcome::Merge { .. }))
        .map(|other| other.area);
    let subblocks = picture.annex().other_subblock_places.keys().map(|&block| trace.predictions[block].area);
    regions_begun(regular.chain(subblocks), log2_region)
}

/// The regions in which some block starts. Those of one region can be searched at once.
fn regions_begun(blocks: impl Iterator<Item = Rect>, log2_region: u8) -> u64 {
    blocks.map(|block| (block.x >> log2_region, block.y >> log2_region)).collect::<HashSet<_>>().len() as u64
}

/// Of all inter blocks. One without a trial reads what it really does.
fn add_reads(tally: &mut Tally, trace: &PictureTrace, trials: &[Trial], frame: &Frame) {
    let tried: HashMap<_, _> = trials
        .iter()
        .filter(|trial| trial.kind == TrialKind::Inter)
        .map(|trial| ((trial.area.x, trial.area.y), trial.samples_read))
        .collect();
    let chroma = frame.format.chroma;
    for block in &trace.predictions {
        let predicted: i32 = chroma.components().iter().map(|&c| block.area.subsampled(chroma.shifts(c)).area()).sum();
        let other = tried.get(&(block.area.x, block.area.y)).copied().unwrap_or(block.samples_read);
        for (sums, read) in [(&mut tally.real, block.samples_read), (&mut tally.other, other)] {
            sums.count(Count::SamplesRead, read);
            sums.reach(Peak::BlockReads, f64::from(read) / f64::from(predicted));
        }
    }
    for sums in [&mut tally.real, &mut tally.other] {
        sums.reach(Peak::PictureReads, sums.counts[Count::SamplesRead as usize] as f64);
    }
}

fn add_errors(row: &mut Row, trials: &[Trial], against: &Frame, differing: &HashSet<Place>) {
    let errors = |trial: &Trial| -> Vec<(Predicted, [Error; 3])> {
        let planes = trial.planes.iter().map(|plane| {
            let component = plane.component;
            let format = &against.format;
            let samples = trial.area.subsampled(format.chroma.shifts(component)).area() as u64;
            let [real, other] =
                [&plane.real, &plane.other].map(|all| trial.least_error(component, all, against).unwrap_or(0));
            let unrefined = trial.least_error(component, &plane.unrefined, against).unwrap_or(real);
            let predicted = match trial.kind {
                TrialKind::MergeEntries => Predicted::BestMergeEntry,
                TrialKind::Inter if component.is_luma() => Predicted::InterLuma,
                TrialKind::Inter => Predicted::InterChroma,
                _ => Predicted::IntraChroma,
            };
            (predicted, [real, other, unrefined].map(|sum| Error::new(sum, samples, format.bit_depth(component))))
        });
        planes.collect()
    };
    let mut all: Vec<_> = trials.par_iter().map(|trial| (trial, errors(trial))).collect();
    // Threads deliver trials in any order, which would show in the last digits and in ties.
    all.sort_by_key(|(trial, _)| {
        (trial.area.y, trial.area.x, trial.planes.first().map(|plane| plane.component.index()))
    });
    for (trial, planes) in all {
        let mut gain = 0;
        for ((predicted, [real, other, unrefined]), plane) in planes.into_iter().zip(&trial.planes) {
            let differs = predicted == Predicted::IntraChroma && differing.contains(&place(trial, plane));
            for sum in [predicted].into_iter().chain(differs.then_some(Predicted::DifferingIntra)) {
                row.tally.real.errors[sum as usize].add(real);
                row.tally.other.errors[sum as usize].add(other);
            }
            if trial.kind == TrialKind::Inter {
                row.tally.unrefined[usize::from(predicted == Predicted::InterChroma)].add(unrefined);
            }
            gain += real.sum as i64 - other.sum as i64;
        }
        row.rank(Spot { picture: row.picture, area: trial.area, chroma: trial.kind == TrialKind::ChromaIntra, gain });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sixteen_blocks_take_a_step_for_each_region() {
        let blocks = || (0..16).map(|i| Rect::new(i % 4 * 16, i / 4 * 16, 16, 16));
        assert_eq!([4, 5, 6].map(|log2| regions_begun(blocks(), log2)), [16, 4, 1]);
    }
}
