//! The what-ifs that need inter prediction. They predict units again, beside the finished picture.

use blockscope_core::decode::{BlockDepth, PictureRank};
use blockscope_core::trace::{AffineMotion, PredictionMode, SampleBlock, Tool};
use blockscope_core::what_if::{
    AffineRules, Alternative, BiBlock, Outcome, PredictionPair, ReferenceRules, RefinementRules,
};
use blockscope_core::{Component, Frame, MotionVector, Rect, RefList};
use rayon::prelude::*;

use super::affine::AffineUnit;
use super::canvas::Canvas;
use super::hook::{BandReport, UnitDetail, UnitReport};
use super::precision::Precision;

use super::refined::Refinement;
use super::unit::{Motions, filter_of};
use super::{Picture, Predictor, Scratch};
use crate::model::{BlockMotion, Unit};
use crate::motion::{OtherMerge, references};

/// What came of predicting a unit once.
struct Trial {
    planes: [Vec<u16>; 3],
    report: UnitReport,
    band: BandReport,
}

/// One unit under the what-ifs.
struct Experiment<'a, T> {
    picture: &'a Picture<'a>,
    unit: &'a Unit,
    index: usize,
    motions: Motions<'a>,
    depth: Option<BlockDepth>,
    scratch: &'a mut Scratch<T>,
}

impl Picture<'_> {
    /// `decoded` is the finished picture. `merges` are by ascending unit.
    pub(super) fn alternatives<T: Precision>(&self, decoded: &Frame, merges: &[OtherMerge]) -> Vec<Alternative> {
        let rules = self.input.trace.what_if;
        let units = self
            .parsed
            .units
            .par_iter()
            .enumerate()
            .filter(|(_, unit)| unit.mode == PredictionMode::Inter && !self.input.is_cancelled());
        let alternatives = units.flat_map_iter(|(index, unit)| {
            T::with_scratch(|scratch| {
                let (motions, depth) = (Motions::of(unit, index, self.field), self.input.trace.depth_at(unit.area));
                let mut experiment = Experiment { picture: self, unit, index, motions, depth, scratch };
                let merge = merges.binary_search_by_key(&index, |merge| merge.alternative.unit).ok();
                let results = [
                    merge.map(|i| experiment.merge(&merges[i])),
                    rules.refinement.and_then(|rules| experiment.refinement(&rules, decoded)),
                    rules.affine.and_then(|rules| experiment.affine(rules)),
                    rules.references.map(|rules| experiment.references(rules)),
                ];
                results.into_iter().flatten()
            })
        });
        alternatives.collect()
    }
}

impl<T: Precision> Experiment<'_, T> {
    fn run(&mut self, rules: ReferenceRules, work: impl FnOnce(&mut Predictor<T>)) -> Trial {
        let (picture, unit) = (self.picture, self.unit);
        let report =
            UnitReport { detail: self.depth.map(|depth| Box::new(UnitDetail::new(depth))), ..UnitReport::default() };
        let mut trial = Trial { planes: Default::default(), report, band: BandReport::default() };
        let mut sources = picture.sources[usize::from(unit.slice)].clone();
        if let Some(wrap) = rules.wrap {
            sources.iter_mut().flatten().for_each(|source| *source = source.wrapping(wrap));
        }
        let mut canvas = Canvas::of_unit(&mut trial.planes, unit.area, picture.headers.sps.chroma_format);
        let mut predictor =
            picture.predictor(unit, self.scratch, &mut canvas, Some(&mut trial.report), &mut trial.band.refinements);
        (predictor.reader.sources, predictor.reader.luma_taps) = (&sources, rules.luma_taps);
        work(&mut predictor);
        trial
    }

    fn predict(&mut self, rules: ReferenceRules, motions: Motions) -> Trial {
        let unit = self.unit;
        self.run(rules, |predictor| predictor.unit(unit, motions))
    }

    fn real(&mut self) -> Trial {
        self.predict(ReferenceRules::default(), self.motions)
    }

    fn wants_samples(&self) -> bool {
        self.depth == Some(BlockDepth::Everything)
    }

    fn alternative(&self, changed: bool, outcome: Outcome, trials: Option<[&Trial; 2]>) -> Alternative {
        Alternative { unit: self.index, area: self.unit.area, changed, outcome, predictions: self.predictions(trials) }
    }

    fn predictions(&self, trials: Option<[&Trial; 2]>) -> Vec<PredictionPair> {
        let format = self.picture.headers.sps.chroma_format;
        let Some(trials) = trials.filter(|_| self.wants_samples()) else { return Vec::new() };
        let pair = |&component: &Component| {
            let block = self.unit.area.subsampled(format.shifts(component));
            let [real, other] = trials.map(|trial| {
                let values = trial.planes[component.index()].iter().map(|&sample| sample.into()).collect();
                SampleBlock { w: block.w as usize, h: block.h as usize, values }
            });
            PredictionPair { component, block, real, other }
        };
        format.components().iter().map(pair).collect()
    }

    fn merge(&mut self, other: &OtherMerge) -> Alternative {
        let motions = match self.motions {
            Motions::Geometric { partition, .. } => Motions::Geometric { partition, parts: &other.motion },
            _ => Motions::One(&other.motion[0]),
        };
        let trials = self.wants_samples().then(|| [self.real(), self.predict(ReferenceRules::default(), motions)]);
        Alternative {
            predictions: self.predictions(trials.as_ref().map(|trials| trials.each_ref())),
            ..other.alternative.clone()
        }
    }

    fn refinement(&mut self, rules: &RefinementRules, decoded: &Frame) -> Option<Alternative> {
        let (picture, unit) = (self.picture, self.unit);
        let Motions::One(motion) = self.motions else { return None };
        let sources = &picture.sources[usize::from(unit.slice)];
        if !motion.is_bi() || (0..2).any(|list| sources[list][motion.ref_idx[list] as usize].active.is_scaled()) {
            return None;
        }
        let real = self.real();
        if *rules == RefinementRules::default() && !real.report.tools.has(Tool::Dmvr) {
            return None;
        }
        let slice = &picture.headers.slices[usize::from(unit.slice)];
        let entries = RefList::BOTH.map(|list| references::entry(slice, list, motion.ref_idx[list.index()]));
        let block = BiBlock {
            area: unit.area,
            mv: motion.mv,
            mv_units: 16,
            distances: entries.map(|entry| picture.headers.poc.wrapping_sub(entry.poc)),
            ranks: entries.map(|entry| {
                entry
                    .picture
                    .and_then(|id| picture.input.reference(id))
                    .map_or_else(PictureRank::default, |reference| reference.rank)
            }),
        };
        let mut searches = Vec::new();
        let other = self.run(ReferenceRules::default(), |predictor| {
            searches = rules.search(&block, decoded, &mut |list, mv, area, samples| {
                predictor.make_patch(area, &BlockMotion { mv: [mv; 2], ..*motion }, list);
                samples.extend(predictor.patches[list.index()].block(area, MotionVector::ZERO).values);
            });
            let (_, bdof) = predictor.reader.refinements(unit, motion);
            predictor.refined(unit.area, motion, filter_of(motion), |_, part: Rect| {
                let search = searches.iter().find(|search| search.area.contains(part.origin()));
                search.map_or(Refinement { deltas: Default::default(), bdof }, |search| Refinement {
                    deltas: search.deltas,
                    bdof: bdof && search.allows_bdof,
                })
            });
        });
        let changed = searches.iter().any(|search| {
            let mut inside =
                real.band.refinements.iter().filter(|refined| search.area.contains(refined.area.origin())).peekable();
            if inside.peek().is_none() {
                search.deltas != [MotionVector::ZERO; 2]
            } else {
                inside.any(|refined| search.deltas != [refined.delta, -refined.delta])
            }
        });
        let positions_tried = searches.iter().map(|search| search.positions_tried).sum();
        let searches = if self.depth.is_some() { searches } else { Vec::new() };
        Some(self.alternative(changed, Outcome::Refinement { positions_tried, searches }, Some([&real, &other])))
    }

    fn affine(&mut self, rules: AffineRules) -> Option<Alternative> {
        let Motions::Affine(unit) = self.motions else { return None };
        let mut cells = Vec::new();
        unit.model.push_cells(unit.area, rules, &mut cells);
        let (real, other) = (
            self.real(),
            self.predict(ReferenceRules::default(), Motions::Affine(AffineUnit { cells: &cells, rules, ..unit })),
        );
        fn vectors(motion: &Option<Box<AffineMotion>>) -> impl Iterator<Item = &MotionVector> {
            motion
                .iter()
                .flat_map(|motion| motion.lists.iter().flatten())
                .flat_map(|field| field.luma.iter().chain(&field.chroma))
        }
        let outcome = Outcome::Affine {
            falls_back: other.report.tools.has(Tool::AffineFallback),
            motion: other.report.affine.clone().filter(|_| self.depth.is_some()),
            details: other.report.detail.as_ref().map(|detail| detail.affine.clone()).unwrap_or_default(),
        };
        Some(self.alternative(
            !vectors(&real.report.affine).eq(vectors(&other.report.affine)),
            outcome,
            Some([&real, &other]),
        ))
    }

    fn references(&mut self, rules: ReferenceRules) -> Alternative {
        let (real, other) = (self.real(), self.predict(rules, self.motions));
        let reads = |trial: &Trial| (trial.report.samples_read, trial.report.wrapped_reads);
        let outcome = Outcome::References {
            real_samples_read: real.report.samples_read,
            samples_read: other.report.samples_read,
            footprints: other.report.detail.as_ref().map(|detail| detail.footprints.clone()).unwrap_or_default(),
        };
        self.alternative(reads(&real) != reads(&other), outcome, Some([&real, &other]))
    }
}
