//! Another refinement of a bi-predicted unit.

use blockscope_core::what_if::{Alternative, Outcome, Refined, RefinementRules};
use blockscope_core::{MotionVector, Rect};

use super::{Experiment, Rerun};
use crate::inter::designed::Searched;
use crate::inter::precision::Precision;
use crate::inter::unit::Motions;

impl<T: Precision> Experiment<'_, T> {
    /// `None` for a unit that the rules pass over.
    pub(super) fn search(&mut self, rules: &RefinementRules, motions: Motions) -> Option<Searched> {
        let (picture, unit, clues) = (self.picture, self.unit, self.clues);
        let mut found = None;
        matches!(motions, Motions::One(motion) if motion.is_bi()).then_some(())?;
        self.rerun(&picture.input.trace.what_if.references.unwrap_or(self.own_references()), |predictor| {
            found = predictor.search_under(picture, rules, (unit, motions), clues, None);
        });
        found
    }

    pub(super) fn refinement(&self, searched: &Searched, [real, other]: [&Rerun; 2]) -> Alternative {
        let searches = || searched.searches.iter().map(|refined| &refined.search);
        let of_design = real.record.designed.as_deref();
        let moved: Vec<(Rect, _)> = match of_design {
            Some(designed) => {
                designed.searches.iter().map(|Refined { search, .. }| (search.area, search.deltas)).collect()
            }
            None => {
                real.band.refinements.iter().map(|refined| (refined.area, [refined.delta, -refined.delta])).collect()
            }
        };
        let moves_otherwise = searches().any(|search| {
            let mut inside = moved.iter().filter(|(area, _)| area.intersection(search.area).is_some()).peekable();
            if inside.peek().is_none() {
                search.deltas != [MotionVector::ZERO; 2]
            } else {
                inside.any(|&(_, deltas)| search.deltas != deltas)
            }
        });
        let is_left_unmoved =
            searched.searches.is_empty() && moved.iter().any(|&(_, deltas)| deltas != [MotionVector::ZERO; 2]);
        let starts_otherwise = match of_design {
            Some(designed) => designed.motion != searched.motion.traced(),
            None => searched.start.as_ref().is_some_and(|start| !start.same),
        };
        let outcome = Outcome::Refinement {
            positions_tried: searches().map(|search| search.positions_tried).sum(),
            searches: searches().filter(|_| self.depth.is_some()).cloned().collect(),
        };
        self.alternative(moves_otherwise || is_left_unmoved || starts_otherwise, outcome, [real, other])
    }
}
