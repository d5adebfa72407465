//! The what-ifs that need inter prediction. They predict units again, beside the finished picture.

mod refinement;
mod rerun;

use blockscope_core::decode::BlockDepth;
use blockscope_core::internal::design::Template;
use blockscope_core::trace::{AffineMotion, Annex, PictureTrace, PredictionMode, Tool};
use blockscope_core::what_if::{
    AffineRules, Alternative, Outcome, PredictionPair, ReferenceRules, TemplateStart, Trial, TrialKind, TrialPlane,
};
use blockscope_core::{Component, Frame, MotionVector, RefList};
use rayon::prelude::*;

use self::rerun::Rerun;
use super::affine::AffineUnit;
use super::affine_limits::AffineList;
use super::designed::{Clues, Searched, merged, unsearched};
use super::precision::Precision;
use super::unit::{Motions, filter_of};
use super::{Picture, Scratch};
use crate::model::{BlockMotion, Unit};
use crate::motion::{Merging, OtherMerge};

/// One unit under the what-ifs.
struct Experiment<'a, T> {
    picture: &'a Picture<'a>,
    unit: &'a Unit,
    index: usize,
    motions: Motions<'a>,
    depth: Option<BlockDepth>,
    clues: Clues<'a>,
    merging: Option<&'a Merging>,
    scratch: &'a mut Scratch<T>,
}

#[derive(Default)]
struct Findings {
    unit: usize,
    alternatives: Vec<Alternative>,
    start: Option<TemplateStart>,
    trials: Vec<Trial>,
    affine_boxes: Option<[u32; 2]>,
}

/// The other way in which a unit's motion reaches its sub-blocks.
enum Plan {
    Real,
    Refined(Searched),
    Affine(Vec<BlockMotion>, AffineRules),
}

impl Picture<'_> {
    /// `merges` are by ascending unit.
    pub(super) fn experiments<T: Precision>(
        &self,
        unfiltered: Option<&Frame>,
        merges: &[Merging],
        trace: &mut PictureTrace,
        annex: &mut Annex,
    ) {
        let units = self.parsed.units.par_iter().enumerate();
        let units = units.filter(|(_, unit)| unit.mode == PredictionMode::Inter && !self.input.is_cancelled());
        let findings = units.map(|(index, unit)| {
            T::with_scratch(|scratch| {
                let motions = Motions::of(unit, index, self.field, &self.headers.sps);
                let depth = self.input.trace.depth_at(unit.area);
                let merging = merges.binary_search_by_key(&index, |merging| merging.unit).ok().map(|i| &merges[i]);
                let template = unfiltered.map(|frame| Template::in_frame(unit.area, frame));
                let clues = Clues { merged: merged(unit, merging), template: template.as_ref() };
                Experiment { picture: self, unit, index, motions, depth, clues, merging, scratch }.findings()
            })
        });
        for found in findings.collect::<Vec<_>>() {
            trace.alternatives.extend(found.alternatives);
            annex.trials.extend(found.trials);
            annex.affine_boxes.extend(found.affine_boxes.map(|boxes| (found.unit, boxes)));
            let prediction = trace.units[found.unit].predictions.start as usize;
            annex.template_starts.extend(found.start.map(|start| (prediction, start)));
        }
    }
}

impl<'a, T: Precision> Experiment<'a, T> {
    fn findings(&mut self) -> Findings {
        let what_if = &self.picture.input.trace.what_if;
        let mut found = Findings { unit: self.index, ..Findings::default() };
        let merge = self.merging.and_then(|merging| Some((merging, merging.other.as_ref()?)));
        if let Some((merging, other)) = merge {
            found.alternatives.push(self.merge(other));
            found.trials.extend(what_if.keeps_trials.then(|| self.merge_trial(merging, other)));
        }
        let plan = self.plan(self.motions);
        let own = self.own_references();
        if matches!(plan, Plan::Real) && what_if.references.is_none() {
            return found;
        }
        let real = self.predict(&own, self.motions, &Plan::Real);
        let alone = (!matches!(plan, Plan::Real)).then(|| self.predict(&own, self.motions, &plan));
        match (&plan, &alone) {
            (Plan::Refined(refinement), Some(other)) => {
                found.alternatives.push(self.refinement(refinement, [&real, other]));
                found.start = refinement.start.clone();
            }
            (Plan::Affine(_, rules), Some(other)) => {
                found.alternatives.push(self.affine([&real, other]));
                found.affine_boxes =
                    Some([self.picture.headers.sps.affine_rules(), rules].map(|rules| self.box_samples(rules)));
            }
            _ => {}
        }
        let Some(other) = what_if.references.map(|rules| self.predict(&rules, self.motions, &plan)).or(alone) else {
            return found;
        };
        let mut samples_read = other.record.samples_read;
        if let Some(rules) = &what_if.references {
            let moves_otherwise =
                |merge: &OtherMerge| !matches!(self.motions, Motions::One(own) if *own == merge.motion[0]);
            let merged = merge.filter(|(_, merge)| moves_otherwise(merge)).map(|(_, merge)| {
                let motions = self.merged(merge);
                let plan = self.plan(motions);
                self.predict(rules, motions, &plan)
            });
            samples_read = merged.as_ref().unwrap_or(&other).record.samples_read;
            found.alternatives.push(self.references([&real, merged.as_ref().unwrap_or(&other)]));
        }
        if what_if.keeps_trials {
            let mut trial = Trial::new(TrialKind::Inter, self.unit.area, self.planes([&real, &other]).collect());
            trial.samples_read = samples_read;
            if let (Plan::Refined(_), Motions::One(&motion)) = (&plan, self.motions) {
                let unrefined = self.predict(&own, self.motions, &Plan::Refined(unsearched(motion)));
                trial
                    .planes
                    .iter_mut()
                    .zip(unrefined.planes)
                    .for_each(|(plane, samples)| plane.unrefined = Some(samples.into()));
            }
            found.trials.push(trial);
        }
        found
    }

    /// Those of the stream.
    fn own_references(&self) -> ReferenceRules {
        self.picture.headers.sps.design.references.unwrap_or_default()
    }

    fn affine_list<'r>(&'r self, unit: &AffineUnit, rules: &'r AffineRules, list: RefList) -> Option<AffineList<'r>> {
        let headers = self.picture.headers;
        AffineList::new(headers, &headers.slices[usize::from(self.unit.slice)], rules, unit.area, unit.model, list)
    }

    /// The luma that one fetch in each list would bring for an affine unit.
    fn box_samples(&self, rules: &AffineRules) -> u32 {
        let Motions::Affine(unit) = &self.motions else { return 0 };
        let lists = RefList::BOTH.into_iter().filter_map(|list| self.affine_list(unit, rules, list));
        let samples = |own: AffineList| own.luma_reads(own.falls_back());
        lists.map(samples).map(|read| (read.w as u32).saturating_mul(read.h as u32)).fold(0, u32::saturating_add)
    }

    fn plan(&mut self, motions: Motions) -> Plan {
        let (what_if, design) = (&self.picture.input.trace.what_if, &self.picture.headers.sps.design);
        match (motions, &what_if.refinement, what_if.affine) {
            (Motions::One(&motion), Some(rules), _) => {
                // A unit that only the stream's design searches would stay as it is.
                let searched = self.search(rules, motions);
                let searched =
                    searched.or_else(|| self.search(&design.refinement?, motions).map(|_| unsearched(motion)));
                searched.map_or(Plan::Real, Plan::Refined)
            }
            (Motions::Affine(unit), _, Some(rules)) => {
                let mut cells = Vec::new();
                let falls_back =
                    |_: &_, list| self.affine_list(&unit, &rules, list).is_some_and(|own| own.falls_back());
                unit.model.push_cells(unit.area, falls_back, &mut cells);
                Plan::Affine(cells, rules)
            }
            _ => Plan::Real,
        }
    }

    fn predict(&mut self, rules: &ReferenceRules, motions: Motions, plan: &Plan) -> Rerun {
        let (picture, unit, clues) = (self.picture, self.unit, self.clues);
        self.rerun(rules, |predictor| match (plan, motions) {
            (Plan::Refined(searched), _) => predictor.unit_under(rules, unit, motions, Some(searched)),
            (Plan::Affine(cells, own), Motions::Affine(affine)) => {
                predictor.unit_under(rules, unit, Motions::Affine(AffineUnit { cells, rules: own, ..affine }), None)
            }
            _ => _ = predictor.designed_unit(picture, rules, (unit, motions), clues, None),
        })
    }

    fn planes<'r>(&self, [real, other]: [&'r Rerun; 2]) -> impl Iterator<Item = TrialPlane> + use<'r, T> {
        let components = self.picture.headers.sps.chroma_format.components().iter();
        components.map(|&c| TrialPlane::new(c, &real.planes[c.index()], &other.planes[c.index()]))
    }

    fn predictions(&self, reruns: [&Rerun; 2]) -> Vec<PredictionPair> {
        let format = self.picture.headers.sps.chroma_format;
        let planes = self.planes(reruns).take(if self.depth == Some(BlockDepth::Everything) { 3 } else { 0 });
        planes.map(|plane| plane.pair(self.unit.area.subsampled(format.shifts(plane.component)))).collect()
    }

    fn alternative(&self, changed: bool, outcome: Outcome, reruns: [&Rerun; 2]) -> Alternative {
        Alternative { unit: self.index, area: self.unit.area, changed, outcome, predictions: self.predictions(reruns) }
    }

    fn merged(&self, other: &'a OtherMerge) -> Motions<'a> {
        match self.motions {
            Motions::Geometric { partition, .. } => Motions::Geometric { partition, parts: &other.motion },
            _ => Motions::One(&other.motion[0]),
        }
    }

    fn merge(&mut self, other: &'a OtherMerge) -> Alternative {
        let mut alternative = other.alternative.clone();
        if self.depth == Some(BlockDepth::Everything) {
            let reruns = [self.motions, self.merged(other)]
                .map(|motions| self.predict(&self.own_references(), motions, &Plan::Real));
            alternative.predictions = self.predictions(reruns.each_ref());
        }
        alternative
    }

    fn merge_trial(&mut self, merging: &Merging, other: &OtherMerge) -> Trial {
        let area = self.unit.area;
        Trial::of_lists(area, [&merging.entries, &other.entries], |motion| {
            let Rerun { planes: [luma, ..], .. } = self.rerun(&self.own_references(), |predictor| {
                predictor.reader.record = None;
                let target = predictor.reader.target(Component::Y, area, filter_of(motion));
                predictor.reader.predict(&target, motion, predictor.buffers, predictor.region);
            });
            luma
        })
    }

    fn affine(&self, [real, other]: [&Rerun; 2]) -> Alternative {
        fn vectors(motion: &Option<Box<AffineMotion>>) -> impl Iterator<Item = &MotionVector> {
            motion
                .iter()
                .flat_map(|motion| motion.lists.iter().flatten())
                .flat_map(|field| field.luma.iter().chain(&field.chroma))
        }
        let outcome = Outcome::Affine {
            falls_back: other.record.tools.has(Tool::AffineFallback),
            motion: other.record.affine.clone().filter(|_| self.depth.is_some()),
            details: other.record.detail.as_ref().map(|detail| detail.affine.clone()).unwrap_or_default(),
        };
        self.alternative(!vectors(&real.record.affine).eq(vectors(&other.record.affine)), outcome, [real, other])
    }

    fn references(&self, [real, other]: [&Rerun; 2]) -> Alternative {
        let reads = |rerun: &Rerun| (rerun.record.samples_read, rerun.record.wrapped_reads);
        let outcome = Outcome::References {
            real_samples_read: real.record.samples_read,
            samples_read: other.record.samples_read,
            footprints: other.record.detail.as_ref().map(|detail| detail.footprints.clone()).unwrap_or_default(),
        };
        // With another offset, as many reads wrap, but to other samples.
        let wraps_elsewhere = other.record.wrapped_reads != [0; 2] && real.planes != other.planes;
        self.alternative(reads(real) != reads(other) || wraps_elsewhere, outcome, [real, other])
    }
}
