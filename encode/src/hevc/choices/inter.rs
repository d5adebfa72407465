//! The merge candidates of a block, and the vectors that a search finds for it.

use blockscope_core::index::SliceType;
use blockscope_core::{Component, ListMotion, Motion, MotionVector, RefList};
use blockscope_hevc::internal::Partition;

use super::trials::{Trial, Trials};
use crate::distortion::absolute_error;
use crate::hevc::decisions::{MotionCode, Prediction, VectorCode};
use crate::search::descend;

/// In quarter samples: the rings of the search in whole samples, up to 64 of them.
const RINGS: [i32; 7] = [4, 8, 16, 32, 64, 128, 256];
/// So that a vector and its difference from any predictor in this range have 16 bits.
const MAX_LENGTH: i32 = (1 << 14) - 1;

/// A vector into one reference.
#[derive(Clone, Copy)]
struct Found {
    list: RefList,
    reference: usize,
    predictors: [MotionVector; 2],
    vector: MotionVector,
    /// Its absolute error, with its bits.
    cost: f32,
}

impl Found {
    /// From the predictor that is cheaper, with about the bits that it takes.
    fn code(&self) -> (VectorCode, f32) {
        let [first, second] = [0, 1].map(|predictor| {
            let from = self.predictors[predictor];
            let wrapped = |difference: i32| i32::from(difference as i16);
            let difference = MotionVector::new(wrapped(self.vector.x - from.x), wrapped(self.vector.y - from.y));
            let bits = |value: i32| value.unsigned_abs().checked_ilog2().map_or(1, |log2| 2 * log2 + 3);
            let bits = bits(difference.x) + bits(difference.y) + self.reference as u32;
            (VectorCode { reference: self.reference, predictor, difference }, bits as f32)
        });
        if second.1 < first.1 { second } else { first }
    }

    fn rate(&self, lambda: f32) -> f32 {
        let is_allowed = self.vector.x.abs().max(self.vector.y.abs()) <= MAX_LENGTH;
        if is_allowed { lambda * self.code().1 } else { f32::INFINITY }
    }
}

fn by_list<T>(found: &[Found], value: impl Fn(&Found) -> T) -> [Option<T>; 2] {
    RefList::BOTH.map(|list| found.iter().find(|it| it.list == list).map(&value))
}

impl Trials<'_, '_> {
    fn merged(index: usize) -> Prediction {
        Prediction::Inter(Partition::Whole, vec![MotionCode::Merged(index)])
    }

    /// Each candidate as a skip, and with a residual: all, or only the one whose skip is cheapest.
    pub(super) fn merge_rows(&mut self, is_thorough: bool) -> Vec<Trial> {
        let candidates = self.coder.processes.merge_candidates(self.area, self.area);
        let is_new = |&index: &usize| is_thorough || !candidates[..index].contains(&candidates[index]);
        let mut indices: Vec<_> = (0..candidates.len()).filter(is_new).collect();
        let skip = |&index| self.as_it_is(format!("Skip, candidate {index}"), self.unit(Self::merged(index)));
        let mut rows: Vec<_> = indices.iter().map(skip).collect();
        if !is_thorough {
            let cost = |&(_, row): &(_, &Trial)| row.outcome.cost(self.lambda);
            let best = indices.iter().zip(&rows).min_by(|a, b| cost(a).total_cmp(&cost(b)));
            indices = Vec::from_iter(best.map(|(&index, _)| index));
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

    /// The best vector in each reference and the best pair, or only the most promising of those.
    pub(super) fn vector_rows(&mut self, is_thorough: bool) -> Vec<Trial> {
        let mut singles = Vec::new();
        for list in RefList::BOTH {
            let count = self.coder.processes.reference_count(list);
            let is_searched =
                |&reference: &usize| is_thorough || reference == 0 || self.is_real_reference(list, reference);
            let references: Vec<_> = (0..count).filter(is_searched).collect();
            singles.extend(references.into_iter().map(|reference| self.search(list, reference)));
        }
        let best_of = |list| singles.iter().filter(|it| it.list == list).min_by(|a, b| a.cost.total_cmp(&b.cost));
        let has_pairs = self.coder.slice.slice_type == SliceType::B;
        let pair = best_of(RefList::L0).zip(best_of(RefList::L1)).filter(|_| has_pairs);
        let pair = pair.map(|(&first, &second)| self.refine_pair([first, second]).to_vec());
        let mut found: Vec<_> = singles.into_iter().map(|single| vec![single]).chain(pair).collect();
        if !is_thorough {
            found.sort_by(|a, b| a[0].cost.total_cmp(&b[0].cost));
            found.truncate(1);
        }
        found.iter().filter_map(|found| self.vector_row(found)).collect()
    }

    fn vector_row(&mut self, found: &[Found]) -> Option<Trial> {
        let describe = |it: &Found| {
            let (_, poc) = self.coder.processes.reference(it.list, it.reference);
            let [x, y] = [it.vector.x, it.vector.y].map(|length| f64::from(length) / 4.0);
            format!("({x}, {y}) in {:?}[{}], POC {poc}", it.list, it.reference)
        };
        let vectors = found.iter().map(describe).collect::<Vec<_>>().join(" and ");
        let name = format!("{} {vectors}", if found.len() == 1 { "Vector" } else { "Vectors" });
        let code = MotionCode::Signalled(by_list(found, |it| it.code().0));
        let prediction = Prediction::Inter(Partition::Whole, vec![code]);
        let without = self.as_it_is(name.clone(), self.unit(prediction.clone()));
        let with = self.with_residual(name, prediction);
        self.cheapest([without, with])
    }

    fn is_real_reference(&self, list: RefList, reference: usize) -> bool {
        let Prediction::Inter(_, codes) = &self.like.prediction else { return false };
        codes.iter().any(|code| {
            matches!(code, MotionCode::Signalled(vectors) if vectors[list.index()].is_some_and(|it| it.reference == reference))
        })
    }

    /// The vectors that are known near the block: those of its merge candidates, and the real one.
    fn known_vectors(&self, list: RefList) -> Vec<MotionVector> {
        let mut motions = self.coder.processes.merge_candidates(self.area, self.area);
        if let Prediction::Inter(partition, codes) = &self.like.prediction
            && self.like.area == self.area
        {
            motions.push(self.coder.motion(self.area, partition.block(self.area, 0), &codes[0]));
        }
        motions.iter().filter_map(|motion| Some(motion.list(list)?.mv)).collect()
    }

    fn search(&mut self, list: RefList, reference: usize) -> Found {
        let predictors = self.coder.processes.vector_predictors(self.area, list, reference);
        let blank = Found { list, reference, predictors, vector: MotionVector::default(), cost: 0.0 };
        let lambda = self.search_lambda();
        let mut starts = self.known_vectors(list);
        starts.extend(predictors);
        let source = self.question.source.plane(Component::Y);
        let plane = self.coder.processes.reference(list, reference).0.plane(Component::Y);
        let rounded = |vector: &MotionVector| MotionVector::new((vector.x + 2) & !3, (vector.y + 2) & !3);
        let (whole, _) = descend(starts.iter().map(rounded).chain([blank.vector]), &RINGS, |vector| {
            let error = absolute_error(source, self.area, plane, [vector.x / 4, vector.y / 4]);
            error as f32 + Found { vector, ..blank }.rate(lambda)
        });
        starts.push(whole);
        let (vector, cost) = descend(starts, &[1], |vector| self.predicted_cost(&[Found { vector, ..blank }]));
        Found { vector, cost, ..blank }
    }

    /// Moves each vector in turn, with the other held. Both then have the pair's cost.
    fn refine_pair(&mut self, [mut first, mut second]: [Found; 2]) -> [Found; 2] {
        // Under mvd_l1_zero_flag, the second vector is one of its predictors.
        let (starts, distances): (_, &[i32]) = match self.coder.slice.mvd_l1_zero {
            true => (second.predictors.to_vec(), &[]),
            false => ([&second.predictors[..], &[second.vector]].concat(), &[1]),
        };
        let start = starts[0];
        let (vector, cost) =
            descend(starts, distances, |vector| self.predicted_cost(&[first, Found { vector, ..second }]));
        second.vector = if cost.is_finite() { vector } else { start };
        let (vector, cost) =
            descend([first.vector], &[1], |vector| self.predicted_cost(&[Found { vector, ..first }, second]));
        first.vector = vector;
        [Found { cost, ..first }, Found { cost, ..second }]
    }

    fn predicted_cost(&mut self, found: &[Found]) -> f32 {
        let [l0, l1] = by_list(found, |it| ListMotion { ref_idx: it.reference as u8, mv: it.vector });
        self.coder.processes.predict_inter(self.area, Motion { l0, l1 });
        let source = self.question.source.plane(Component::Y);
        let error = absolute_error(source, self.area, self.coder.processes.plane(Component::Y), [0, 0]);
        error as f32 + found.iter().map(|it| it.rate(self.search_lambda())).sum::<f32>()
    }
}
