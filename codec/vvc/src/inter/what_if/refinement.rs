//! Another refinement of a bi-predicted unit.

use blockscope_core::decode::PictureRank;
use blockscope_core::what_if::{Alternative, BiBlock, Outcome, Refinable, Refined, RefinementRules, TemplateStart};
use blockscope_core::{MotionVector, Rect, RefList};

use super::{Experiment, Rerun};
use crate::inter::Predictor;
use crate::inter::precision::Precision;
use crate::inter::refined::Refinement;
use crate::inter::unit::filter_of;
use crate::model::{BlockMotion, InterSyntax, Unit};
use crate::motion::references;

/// The bilinear filter of DMVR's search.
const SEARCH_TAPS: i32 = 2;

pub(super) struct OtherRefinement {
    /// What the searches start from.
    motion: BlockMotion,
    pub(super) start: Option<TemplateStart>,
    searches: Vec<Refined>,
}

impl OtherRefinement {
    pub(super) fn none(motion: BlockMotion) -> Self {
        Self { motion, start: None, searches: Vec::new() }
    }

    pub(super) fn predict<T: Precision>(&self, predictor: &mut Predictor<T>, unit: &Unit) {
        let (_, bdof) = predictor.reader.refinements(unit, &self.motion);
        predictor.refined(unit.area, &self.motion, filter_of(&self.motion), |predictor, part| {
            let Some(refined) = self.searches.iter().find(|refined| refined.search.area.contains(part.origin())) else {
                return Refinement { deltas: Default::default(), bdof };
            };
            if let Some(record) = &mut predictor.reader.record {
                record.searched = RefList::BOTH.map(|list| refined.window(list, part));
            }
            Refinement { deltas: refined.search.deltas, bdof: bdof && refined.search.allows_bdof }
        });
    }
}

impl<T: Precision> Predictor<'_, '_, T> {
    fn can_search(&self, motion: &BlockMotion) -> bool {
        motion.is_bi() && RefList::BOTH.iter().all(|&list| !self.reader.source(motion, list).active.is_scaled())
    }

    /// See [`blockscope_core::what_if::Sampler`].
    fn sample(&mut self, motion: &BlockMotion, list: RefList, mv: MotionVector, area: Rect, samples: &mut Vec<i32>) {
        self.make_patch(area, &BlockMotion { mv: [mv; 2], ..*motion }, list);
        samples.extend(self.patches[list.index()].block(area, MotionVector::ZERO).values);
    }
}

impl<T: Precision> Experiment<'_, T> {
    /// `None` for a unit that the rules pass over.
    pub(super) fn search(&mut self, rules: &RefinementRules, signalled: &BlockMotion) -> Option<OtherRefinement> {
        let picture = self.picture;
        let unit = self.unit;
        let unfiltered = self.unfiltered;
        let merging = self.merging;
        let slice = &picture.headers.slices[usize::from(unit.slice)];
        let mut found = None;
        signalled.is_bi().then_some(())?;
        self.rerun(&picture.input.trace.what_if.references.unwrap_or_default(), |predictor| {
            let is_enabled = rules.dmvr() == Some(true) || !picture.headers.header.dmvr_disabled;
            let is_of_dmvr = is_enabled && predictor.reader.suits_dmvr(unit, signalled);
            if !predictor.can_search(signalled) || rules.keeps_to_dmvr() && !is_of_dmvr {
                return;
            }
            if rules.dmvr() == Some(false) {
                found = Some(OtherRefinement::none(*signalled));
                return;
            }
            let mut motion = *signalled;
            let mut start = None;
            if let (InterSyntax::Merge { index }, Some((merging, unfiltered))) = (unit.inter, merging.zip(unfiltered))
                && rules.starts_from_template()
            {
                let chosen = start.insert(TemplateStart::choose(&merging.entries, index, |entry| {
                    predictor.can_search(entry).then(|| {
                        TemplateStart::cost(unit.area, entry.mv, unfiltered, &mut |list, mv, area, samples| {
                            predictor.sample(entry, list, mv, area, samples)
                        })
                    })
                }));
                motion = if chosen.same { motion } else { merging.entries[usize::from(chosen.chosen)] };
            }
            let entries = RefList::BOTH.map(|list| references::entry(slice, list, motion.ref_idx[list.index()]));
            let block = BiBlock {
                area: unit.area,
                mv: motion.mv,
                mv_units: 16,
                distances: entries.map(|entry| picture.headers.poc.wrapping_sub(entry.poc)),
                ranks: entries.map(|entry| {
                    let reference = entry.picture.and_then(|id| picture.input.reference(id));
                    reference.map_or_else(PictureRank::default, |reference| reference.rank)
                }),
            };
            let places =
                entries.map(|entry| slice.references[0].iter().position(|other| other.reference.poc == entry.poc));
            let searches = rules.refine(
                &Refinable::new(block, places, SEARCH_TAPS),
                unfiltered,
                &mut |list, mv, area, samples| predictor.sample(&motion, list, mv, area, samples),
            );
            found = Some(OtherRefinement { motion, start, searches });
        });
        found
    }

    pub(super) fn refinement(&self, refinement: &OtherRefinement, [real, other]: [&Rerun; 2]) -> Alternative {
        let searches = || refinement.searches.iter().map(|refined| &refined.search);
        let moves_otherwise = searches().any(|search| {
            let mut inside =
                real.band.refinements.iter().filter(|refined| search.area.contains(refined.area.origin())).peekable();
            if inside.peek().is_none() {
                search.deltas != [MotionVector::ZERO; 2]
            } else {
                inside.any(|refined| search.deltas != [refined.delta, -refined.delta])
            }
        });
        let outcome = Outcome::Refinement {
            positions_tried: searches().map(|search| search.positions_tried).sum(),
            searches: searches().filter(|_| self.depth.is_some()).cloned().collect(),
        };
        self.alternative(
            moves_otherwise || refinement.start.as_ref().is_some_and(|start| !start.same),
            outcome,
            [real, other],
        )
    }
}
