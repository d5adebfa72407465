//! The what-ifs that need inter prediction. They predict blocks again, beside the finished picture.

use blockscope_core::decode::BlockDepth;
use blockscope_core::internal::design::Template;
use blockscope_core::kernels::BlockMut;
use blockscope_core::trace::{Annex, PictureTrace};
use blockscope_core::what_if::{
    Alternative, DesignedRefinement, Outcome, PredictionPair, ReferenceRules, Refined, TemplateStart, Trial, TrialKind,
    TrialPlane,
};
use blockscope_core::{Component, Frame, MotionVector};
use rayon::prelude::*;

use super::Scratch;
use super::designed::{Clues, Part, Parts, search};
use crate::model::{BlockMotion, InterBlock, Picture, Searched};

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
            let (is_merged, designed) = (traced.merge.is_some(), annex.designed_refinements.get(&prediction));
            let template = unfiltered.map(|frame| Template::in_frame(block.area, frame));
            Experiment { picture, unit: index, block, is_merged, designed, depth, template, merging, scratch }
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
    is_merged: bool,
    /// What the stream's own design has made of it.
    designed: Option<&'a DesignedRefinement>,
    depth: Option<BlockDepth>,
    template: Option<Template>,
    /// With the signalled index.
    merging: Option<(&'a Merging, u8)>,
    scratch: &'a mut Scratch<i32>,
}

impl Experiment<'_> {
    fn add_to(&mut self, found: &mut Findings, prediction: usize) {
        let what_if = &self.picture.input.trace.what_if;
        let (area, chroma) = (self.block.area, self.picture.format.chroma);
        let (own, rules) = (self.own_references(), self.references_in_force());
        let merging = self.merging.filter(|_| what_if.merge.is_some());
        let merged = merging.map(|(merging, index)| merging.entries[1][usize::from(index)]);
        if let Some(((merging, _), motion)) = merging.zip(merged) {
            let parts = if motion == self.block.motion { self.real(&own) } else { self.parts(&own, motion, None) };
            for known in found.alternatives.iter_mut().filter(|known| known.area == area) {
                known.predictions = self.predictions(&parts);
            }
            found.trials.extend(what_if.keeps_trials.then(|| {
                let lists = [&merging.entries[0][..], &merging.entries[1]];
                Trial::of_lists(area, lists, |&motion| self.predict(&self.parts(&own, motion, None), Component::Y))
            }));
        }
        let searched = self.search(self.block.motion);
        let parts_under = |rules| match what_if.refinement {
            Some(_) => self.parts(rules, self.block.motion, searched.as_ref()),
            None => self.real(rules),
        };
        let (alone, parts) = (parts_under(&own), parts_under(&rules));
        // A block that only the stream's design searches would stay as it is.
        let is_concerned = searched.is_some() || what_if.refinement.is_some() && self.designed.is_some();
        if is_concerned {
            found.alternatives.push(self.refinement(searched.as_ref(), &alone));
            found.starts.extend(searched.as_ref().and_then(|it| it.start.clone()).map(|start| (prediction, start)));
        }
        let mut samples_read = parts.samples_read(chroma);
        if what_if.references.is_some() {
            let merged = merged.filter(|&motion| motion != self.block.motion);
            let parts =
                merged.map_or_else(|| parts.clone(), |motion| self.parts(&rules, motion, self.search(motion).as_ref()));
            samples_read = parts.samples_read(chroma);
            found.alternatives.push(self.references(&parts));
        }
        if what_if.keeps_trials && (is_concerned || what_if.references.is_some()) {
            let mut trial = Trial::new(TrialKind::Inter, area, self.planes(&parts));
            trial.samples_read = samples_read;
            for plane in trial.planes.iter_mut().filter(|_| is_concerned) {
                plane.unrefined = Some(match self.designed {
                    Some(_) => self.predict(&self.parts(&own, self.block.motion, None), plane.component).into(),
                    None => plane.real[0].clone(),
                });
            }
            found.trials.push(trial);
        }
    }

    fn own_references(&self) -> ReferenceRules {
        self.picture.sps.design.references.unwrap_or_default()
    }

    fn references_in_force(&self) -> ReferenceRules {
        self.picture.input.trace.what_if.references.unwrap_or(self.own_references())
    }

    fn parts(&self, rules: &ReferenceRules, motion: BlockMotion, searched: Option<&Searched>) -> Parts {
        let found = searched.map(|it| (it.motion, &it.searches[..]));
        Parts::new(self.picture, rules, InterBlock { motion, ..self.block }, found)
    }

    /// With the vectors that the stream has come to.
    fn real(&self, rules: &ReferenceRules) -> Parts {
        Parts::new(self.picture, rules, self.block, self.designed.map(|it| (it.motion.into(), &it.searches[..])))
    }

    /// `None` without a what-if for it, or for a block that this passes over.
    fn search(&self, motion: BlockMotion) -> Option<Searched> {
        let rules = self.picture.input.trace.what_if.refinement?;
        let merged = self.merging.map(|(merging, index)| (&merging.entries[0][..], index));
        let (block, clues) = (InterBlock { motion, ..self.block }, Clues { merged, template: self.template.as_ref() });
        search(self.picture, (&rules, &self.references_in_force()), (block, self.is_merged), clues, None)
    }

    fn refinement(&mut self, searched: Option<&Searched>, parts: &Parts) -> Alternative {
        let searches = || searched.into_iter().flat_map(|it| &it.searches).map(|Refined { search, .. }| search);
        let outcome = Outcome::Refinement {
            positions_tried: searches().map(|search| search.positions_tried).sum(),
            searches: searches().filter(|_| self.depth.is_some()).cloned().collect(),
        };
        let changed = match self.designed {
            None => {
                searched.is_some_and(|it| it.motion != self.block.motion)
                    || searches().any(|search| search.deltas != [MotionVector::ZERO; 2])
            }
            Some(_) => self.real(&self.own_references()).parts.iter().any(|Part { block: real, .. }| {
                parts
                    .parts
                    .iter()
                    .any(|it| it.block.area.intersection(real.area).is_some() && it.block.motion != real.motion)
            }),
        };
        Alternative { unit: self.unit, area: self.block.area, changed, outcome, predictions: self.predictions(parts) }
    }

    fn references(&mut self, parts: &Parts) -> Alternative {
        let (format, real) = (&self.picture.format, self.real(&self.own_references()));
        let (real_samples_read, samples_read) = (real.samples_read(format.chroma), parts.samples_read(format.chroma));
        let wraps = real.wraps(format.chroma) || parts.wraps(format.chroma);
        let footprints = if self.depth.is_some() { parts.footprints(format) } else { Vec::new() };
        Alternative {
            unit: self.unit,
            area: self.block.area,
            changed: wraps && !real.reading.wraps_like(&parts.reading) || samples_read != real_samples_read,
            outcome: Outcome::References { real_samples_read, samples_read, footprints },
            predictions: self.predictions(parts),
        }
    }

    /// The real prediction beside that of `parts`.
    fn planes(&mut self, parts: &Parts) -> Vec<TrialPlane> {
        let real = self.real(&self.own_references());
        let components = self.picture.format.chroma.components();
        let plane =
            |&component| TrialPlane::new(component, &self.predict(&real, component), &self.predict(parts, component));
        components.iter().map(plane).collect()
    }

    /// Nothing unless samples are wanted.
    fn predictions(&mut self, parts: &Parts) -> Vec<PredictionPair> {
        let planes = if self.depth == Some(BlockDepth::Everything) { self.planes(parts) } else { Vec::new() };
        let block = |component| self.block.area.subsampled(self.picture.format.chroma.shifts(component));
        planes.iter().map(|plane| plane.pair(block(plane.component))).collect()
    }

    fn predict(&mut self, parts: &Parts, component: Component) -> Vec<u16> {
        let shifts = self.picture.format.chroma.shifts(component);
        let whole = self.block.area.subsampled(shifts);
        let w = whole.w as usize;
        let mut samples = vec![0; whole.area() as usize];
        for Part { block, .. } in &parts.parts {
            let area = block.area.subsampled(shifts);
            let start = (area.y - whole.y) as usize * w + (area.x - whole.x) as usize;
            let out = BlockMut::new(&mut samples[start..], w, area.w as usize, area.h as usize);
            self.scratch.predict_part(self.picture, block, component, parts.reading, out);
        }
        samples
    }
}
