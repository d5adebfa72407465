//! The merge candidates of a block, and the vectors that a search finds for it.

use blockscope_core::index::SliceType;
use blockscope_core::{Component, ListMotion, Motion, MotionVector, Rect, RefList};
use blockscope_hevc::internal::Partition;

use super::trials::{Trial, Trials};
use crate::distortion::absolute_error;
use crate::hevc::decisions::{MotionCode, Prediction, VectorCode};
use crate::search::{Found, Searched, by_list, place_rival, vectors_name, with_own_predictors};

/// So that a vector and its difference from any predictor in this range have 16 bits.
const MAX_LENGTH: i32 = (1 << 14) - 1;

pub(super) fn vector_code(found: &Found) -> VectorCode {
    let (predictor, _) = found.cheaper_predictor();
    // Differences wrap around in 16 bits.
    let difference = (found.vector - found.predictors[predictor]).map(|length| i32::from(length as i16));
    VectorCode { reference: found.reference, predictor, difference }
}

impl Searched for Trials<'_, '_> {
    fn search_lambda(&self) -> f32 {
        self.lambda.sqrt() as f32
    }

    fn allows(&self, found: &Found) -> bool {
        found.vector.x.abs().max(found.vector.y.abs()) <= if self.is_motionless(found) { 0 } else { MAX_LENGTH }
    }

    fn whole_error(&mut self, found: &Found) -> u32 {
        let plane = self.coder.processes.reference(found.list, found.reference).0.plane(Component::Y);
        absolute_error(
            self.question.source.plane(Component::Y),
            self.area,
            plane,
            [found.vector.x / 4, found.vector.y / 4],
        )
    }

    fn predicted_error(&mut self, found: &[Found]) -> u32 {
        let [l0, l1] = by_list(found, |it| ListMotion { ref_idx: it.reference as u8, mv: it.vector });
        self.coder.processes.predict_plainly(self.area, Motion { l0, l1 });
        let source = self.question.source.plane(Component::Y);
        self.question.ranking_error(source, self.coder.processes.plane(Component::Y), self.area)
    }
}

impl Trials<'_, '_> {
    fn is_motionless(&self, found: &Found) -> bool {
        self.coder.is_of_base_view && self.coder.processes.is_inter_layer(found.list, found.reference)
    }

    fn merged(index: usize) -> Prediction {
        Prediction::Inter(Partition::Whole, vec![MotionCode::Merged(index)])
    }

    /// Each candidate as a skip, and with a residual: all, or only those whose skips are cheapest.
    pub(super) fn merge_rows(&mut self, is_thorough: bool) -> Vec<Trial> {
        let candidates = self.coder.processes.merge_candidates(self.area, self.area);
        let is_new = |&index: &usize| is_thorough || !candidates[..index].contains(&candidates[index]);
        let mut indices: Vec<_> = (0..candidates.len()).filter(is_new).collect();
        let skip = |&index| self.as_it_is(format!("Skip, candidate {index}"), self.unit(Self::merged(index)));
        let mut rows: Vec<_> = indices.iter().map(skip).collect();
        if !is_thorough {
            let mut ranked: Vec<_> = rows.iter().map(|row| row.outcome.cost(self.lambda)).zip(indices).collect();
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            indices = ranked.into_iter().map(|(_, index)| index).take(self.question.breadth()).collect();
        }
        for index in indices {
            let mut row = self.with_residual(format!("Merge, candidate {index}"), Self::merged(index));
            if row.units[0].is_skipped() {
                row.name += ", where no level pays";
            }
            rows.push(row);
        }
        rows
    }

    /// Each entry of both lists, with the predictors of an area and no vector yet.
    pub(super) fn references(&self, area: Rect, is_wanted: impl Fn(RefList, usize) -> bool) -> Vec<Found> {
        let processes = &self.coder.processes;
        let entries =
            RefList::BOTH.into_iter().flat_map(|list| (0..processes.reference_count(list)).map(move |i| (list, i)));
        let blank =
            |(list, i)| Found::new(list, i, processes.reference(list, i).1, processes.vector_predictors(area, list, i));
        entries.filter(|&(list, i)| is_wanted(list, i)).map(blank).collect()
    }

    pub(super) fn vector_rows(&mut self, is_thorough: bool) -> Vec<Trial> {
        let found = self.found_vectors(is_thorough);
        found.into_iter().filter_map(|found| self.vector_row(&self.sendable(found)?)).collect()
    }

    /// What a search found, as the block can send it.
    pub(super) fn sendable(&self, found: Vec<Found>) -> Option<Vec<Found>> {
        let own = self.references(self.area, |list, i| found.iter().any(|it| (it.list, it.reference) == (list, i)));
        let found = with_own_predictors(found, &own, !self.coder.slice.mvd_l1_zero);
        found.iter().all(|it| self.allows(it)).then_some(found)
    }

    /// The best vector in each reference and the best pair, or only the most promising of those.
    pub(super) fn found_vectors(&mut self, is_thorough: bool) -> Vec<Vec<Found>> {
        let real = self.real_motion();
        let known: Vec<_> =
            self.coder.processes.merge_candidates(self.area, self.area).into_iter().chain(real).collect();
        let is_wanted = |list, i| is_thorough || i < self.question.breadth() || self.is_real_reference(list, i);
        let mut singles = self.references(self.question.searched_area(self.area), is_wanted);
        for single in &mut singles {
            let starts = known.iter().filter_map(|motion| Some(motion.list(single.list)?.mv));
            *single = self.search(*single, starts.collect());
            if is_thorough && !self.is_motionless(single) {
                let real = real.and_then(|motion| motion.list(single.list));
                let map =
                    self.map(single, real.filter(|it| usize::from(it.ref_idx) == single.reference).map(|it| it.mv));
                self.searches.push(map);
            }
        }
        let slice = self.coder.slice;
        let pair = (slice.slice_type == SliceType::B).then(|| self.best_pair(&singles, !slice.mvd_l1_zero)).flatten();
        crate::search::rows(singles, pair, (!is_thorough).then_some(self.question.breadth()))
    }

    /// As a merge if a candidate has that motion and is cheaper, or else with coded vectors.
    pub(super) fn rival_motion_row(&mut self, vectors: &[(MotionVector, i32)]) -> Result<Trial, &'static str> {
        let found = place_rival(vectors, &self.references(self.area, |_, _| true))?;
        let [l0, l1] = by_list(&found, |it| ListMotion { ref_idx: it.reference as u8, mv: it.vector });
        let mut rows = Vec::new();
        let candidates = self.coder.processes.merge_candidates(self.area, self.area);
        if let Some(index) = candidates.iter().position(|&it| it == Motion { l0, l1 }) {
            rows.push(self.as_it_is(format!("Skip, candidate {index}"), self.unit(Self::merged(index))));
            rows.push(self.with_residual(format!("Merge, candidate {index}"), Self::merged(index)));
        }
        let lacks_difference = matches!(found[..], [_, second] if self.coder.slice.mvd_l1_zero && !second.predictors.contains(&second.vector));
        if !lacks_difference && found.iter().all(|it| self.allows(it)) {
            rows.extend(self.vector_row(&found));
        }
        self.cheapest(rows).ok_or("this slice cannot send its vectors")
    }

    fn vector_row(&mut self, found: &[Found]) -> Option<Trial> {
        let name = vectors_name(found);
        let prediction = Prediction::Inter(Partition::Whole, vec![MotionCode::Signalled(by_list(found, vector_code))]);
        let without = self.as_it_is(name.clone(), self.unit(prediction.clone()));
        let with = self.with_residual(name, prediction);
        self.cheapest([without, with])
    }

    fn is_real_reference(&self, list: RefList, reference: usize) -> bool {
        if let Some(motion) = self.like.motions.and_then(|motions| motions[0].list(list)) {
            return usize::from(motion.ref_idx) == reference;
        }
        let Prediction::Inter(_, codes) = &self.like.prediction else { return false };
        codes.iter().any(|code| {
            matches!(code, MotionCode::Signalled(vectors) if vectors[list.index()].is_some_and(|it| it.reference == reference))
        })
    }

    /// That of the real unit's first block, if it is known or the area is that unit.
    fn real_motion(&self) -> Option<Motion> {
        if let Some([first, ..]) = self.like.motions {
            return Some(first);
        }
        let Prediction::Inter(partition, codes) = &self.like.prediction else { return None };
        (self.like.area == self.area).then(|| self.coder.motion(self.area, partition.block(self.area, 0), &codes[0]))
    }
}
