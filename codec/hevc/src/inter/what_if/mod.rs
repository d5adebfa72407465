//! The what-ifs that need inter prediction. They predict blocks again, beside the finished picture.

mod refinement;

use blockscope_core::decode::BlockDepth;
use blockscope_core::kernels::BlockMut;
use blockscope_core::trace::{Annex, Footprint, PictureTrace};
use blockscope_core::what_if::{
    Alternative, Outcome, PredictionPair, ReferenceRules, TemplateStart, Trial, TrialKind, TrialPlane,
};
use blockscope_core::{Component, Frame, Rect, RefList};
use rayon::prelude::*;

use super::{Reading, Scratch, Source};
use crate::model::{BlockMotion, InterBlock, Picture};

/// The merge lists of a block: the real one, and that of a what-if.
pub(crate) struct Merging {
    /// Indexes the trace's `predictions`.
    pub(crate) prediction: usize,
    pub(crate) entries: [Vec<BlockMotion>; 2],
}

#[derive(Default)]
struct Findings {
    alternatives: Vec<Alternative>,
    starts: Vec<(usize, TemplateStart)>,
    trials: Vec<Trial>,
}

/// Adds the refinement and reference alternatives to the trace, and predictions to those of merging.
/// `unfiltered` is the picture before the loop filters, if a what-if needs templates. `merges` ascend.
pub(crate) fn try_what_ifs(
    picture: &Picture,
    unfiltered: Option<&Frame>,
    merges: &[Merging],
    trace: &mut PictureTrace,
    annex: &mut Annex,
) {
    let known = std::mem::take(&mut trace.alternatives);
    let of_unit = |scratch: &mut Box<Scratch<i32>>, index: usize| {
        let unit = &trace.units[index];
        let start = known.partition_point(|alternative| alternative.unit < index);
        let alternatives = known[start..].iter().take_while(|known| known.unit == index).cloned().collect();
        let mut found = Findings { alternatives, ..Findings::default() };
        let depth = picture.input.trace.depth_at(unit.area);
        for prediction in unit.predictions.range().filter(|_| !picture.input.is_cancelled()) {
            let traced = &trace.predictions[prediction];
            let block = InterBlock { area: traced.area, motion: traced.motion.into(), slice: unit.slice };
            let merging =
                merges.binary_search_by_key(&prediction, |merging| merging.prediction).ok().map(|i| &merges[i]);
            let merging = merging.zip(traced.merge.map(|(index, _)| index));
            Experiment { picture, unit: index, block, depth, unfiltered, merging, scratch }
                .add_to(&mut found, prediction);
        }
        found
    };
    for found in (0..trace.units.len()).into_par_iter().map_init(Box::default, of_unit).collect::<Vec<_>>() {
        trace.alternatives.extend(found.alternatives);
        annex.template_starts.extend(found.starts);
        annex.trials.extend(found.trials);
    }
}

/// One prediction block under the what-ifs.
struct Experiment<'a> {
    picture: &'a Picture<'a>,
    unit: usize,
    block: InterBlock,
    depth: Option<BlockDepth>,
    unfiltered: Option<&'a Frame>,
    /// With the signalled index.
    merging: Option<(&'a Merging, u8)>,
    scratch: &'a mut Scratch<i32>,
}

/// One of the parts that cover a block, with the luma that a search has read for it in each list.
#[derive(Clone, Copy)]
struct Part {
    block: InterBlock,
    searched: [Option<Rect>; 2],
}

impl Experiment<'_> {
    fn add_to(&mut self, found: &mut Findings, prediction: usize) {
        let what_if = &self.picture.input.trace.what_if;
        let area = self.block.area;
        let standard = Reading::default();
        let merging = self.merging.filter(|_| what_if.merge.is_some());
        let merged = merging.map(|(merging, index)| merging.entries[1][usize::from(index)]);
        if let Some(((merging, _), motion)) = merging.zip(merged) {
            for known in found.alternatives.iter_mut().filter(|known| known.area == area) {
                known.predictions = self.predictions(&self.whole(motion), standard);
            }
            found.trials.extend(what_if.keeps_trials.then(|| {
                let lists = [&merging.entries[0][..], &merging.entries[1]];
                Trial::of_lists(area, lists, |&motion| self.predict(&self.whole(motion), Component::Y, standard))
            }));
        }
        let refinement = self.search(self.block.motion);
        let parts = refinement.as_ref().map_or_else(|| self.whole(self.block.motion), |refinement| refinement.parts());
        if let Some(refinement) = &refinement {
            found.alternatives.push(self.refinement(refinement));
            found.starts.extend(refinement.start.clone().map(|start| (prediction, start)));
        }
        let reading = self.reading(refinement.is_some());
        let mut samples_read = self.samples_read(&parts, reading);
        if what_if.references.is_some() {
            let (parts, reading) = match merged
                .filter(|&motion| motion != self.block.motion)
                .map(|motion| (motion, self.search(motion)))
            {
                Some((_, Some(refinement))) => (refinement.parts(), self.reading(true)),
                Some((motion, None)) => (self.whole(motion), self.reading(false)),
                None => (parts.clone(), reading),
            };
            samples_read = self.samples_read(&parts, reading);
            found.alternatives.push(self.references(&parts, reading));
        }
        if what_if.keeps_trials && (refinement.is_some() || what_if.references.is_some()) {
            let mut trial = Trial::new(TrialKind::Inter, area, self.planes(&parts, reading));
            trial.samples_read = samples_read;
            // HEVC refines nothing.
            trial
                .planes
                .iter_mut()
                .for_each(|plane| plane.unrefined = refinement.as_ref().map(|_| plane.real[0].clone()));
            found.trials.push(trial);
        }
    }

    fn whole(&self, motion: BlockMotion) -> Vec<Part> {
        vec![Part { block: InterBlock { motion, ..self.block }, searched: [None; 2] }]
    }

    fn reading(&self, is_refined: bool) -> Reading {
        let rules: ReferenceRules = self.picture.input.trace.what_if.references.unwrap_or_default();
        Reading::under(&rules, self.block.area, self.picture.format.bounds(), is_refined)
    }

    /// The luma that a part's search has read in a list and its prediction does not.
    fn also_searched(&self, part: &Part, list: RefList, reading: Reading) -> u32 {
        let Some(searched) = part.searched[list.index()] else { return 0 };
        let source =
            Source::new(part.block.area, part.block.motion.mv(list), Component::Y, self.picture.format.chroma, reading);
        (searched.area() - searched.intersection(source.needed()).map_or(0, Rect::area)) as u32
    }

    fn samples_read(&self, parts: &[Part], reading: Reading) -> u32 {
        let searched = |part| RefList::BOTH.map(|list| self.also_searched(part, list, reading)).iter().sum::<u32>();
        parts.iter().map(|part| part.block.samples_read(self.picture.format.chroma, reading) + searched(part)).sum()
    }

    /// One for each list, whatever the parts.
    fn footprints(&self, parts: &[Part], reading: Reading) -> Vec<Footprint> {
        let mut all: Vec<Footprint> = Vec::new();
        for part in parts {
            for mut own in part.block.footprints(&self.picture.format, reading) {
                own.luma_samples_read += self.also_searched(part, own.list, reading);
                let Some(known) = all.iter_mut().find(|known| known.list == own.list) else {
                    all.push(own);
                    continue;
                };
                (known.block, known.wraps) = (known.block.hull(own.block), known.wraps || own.wraps);
                known.luma_samples_read += own.luma_samples_read;
                for piece in own.pieces {
                    match known.pieces.iter_mut().find(|other| !known.wraps || other.intersection(piece).is_some()) {
                        Some(other) => *other = other.hull(piece),
                        None => known.pieces.push(piece),
                    }
                }
            }
        }
        all
    }

    fn references(&mut self, parts: &[Part], reading: Reading) -> Alternative {
        let chroma = self.picture.format.chroma;
        let (real_samples_read, samples_read) =
            (self.block.samples_read(chroma, Reading::default()), self.samples_read(parts, reading));
        let wraps = parts.iter().any(|Part { block, .. }| {
            let wraps = |mv, &component| Source::new(block.area, mv, component, chroma, reading).wraps();
            block.motion.lists().any(|(_, _, mv)| chroma.components().iter().any(|component| wraps(mv, component)))
        });
        let footprints = if self.depth.is_some() { self.footprints(parts, reading) } else { Vec::new() };
        Alternative {
            unit: self.unit,
            area: self.block.area,
            changed: wraps || samples_read != real_samples_read,
            outcome: Outcome::References { real_samples_read, samples_read, footprints },
            predictions: self.predictions(parts, reading),
        }
    }

    /// The real prediction beside that of `parts`.
    fn planes(&mut self, parts: &[Part], reading: Reading) -> Vec<TrialPlane> {
        let real = self.whole(self.block.motion);
        let components = self.picture.format.chroma.components();
        let plane = |&component| {
            TrialPlane::new(
                component,
                &self.predict(&real, component, Reading::default()),
                &self.predict(parts, component, reading),
            )
        };
        components.iter().map(plane).collect()
    }

    /// Nothing unless samples are wanted.
    fn predictions(&mut self, parts: &[Part], reading: Reading) -> Vec<PredictionPair> {
        let planes = if self.depth == Some(BlockDepth::Everything) { self.planes(parts, reading) } else { Vec::new() };
        let block = |component| self.block.area.subsampled(self.picture.format.chroma.shifts(component));
        planes.iter().map(|plane| plane.pair(block(plane.component))).collect()
    }

    fn predict(&mut self, parts: &[Part], component: Component, reading: Reading) -> Vec<u16> {
        let picture = self.picture;
        let shifts = self.picture.format.chroma.shifts(component);
        let whole = self.block.area.subsampled(shifts);
        let w = whole.w as usize;
        let mut samples = vec![0; whole.area() as usize];
        for Part { block, .. } in parts {
            let area = block.area.subsampled(shifts);
            let origins = block.origins(&picture.slices[block.slice as usize]);
            let start = (area.y - whole.y) as usize * w + (area.x - whole.x) as usize;
            let out = BlockMut::new(&mut samples[start..], w, area.w as usize, area.h as usize);
            self.scratch.predict(picture, block, origins, component, reading, out);
        }
        samples
    }
}
