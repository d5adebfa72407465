//! The vectors that a search finds for a block.

use blockscope_core::index::SliceType;
use blockscope_core::trace::PredictionMode;
use blockscope_core::{Component, ListMotion, Motion, MotionVector, Rect, RefList};
use blockscope_vvc::internal::{InterSyntax, MvdSyntax, Unit};

use super::trials::{Trial, Trials};
use crate::distortion::absolute_error;
use crate::search::{Found, Searched, by_list, place_rival, vectors_name, with_own_predictors};

/// In quarter samples, so that a vector has 18 bits in sixteenths.
const MAX_LENGTH: i32 = (1 << 15) - 1;
/// AmvrShift for quarter samples, for whole ones and for four.
const SHIFTS: [u8; 3] = [2, 4, 6];

fn in_quarters(vector: MotionVector) -> MotionVector {
    vector.map(|sixteenths| (sixteenths + 2) >> 2)
}

fn motion_of(found: &[Found]) -> Motion {
    let [l0, l1] =
        by_list(found, |it| ListMotion { ref_idx: it.reference as u8, mv: it.vector.map(|quarters| 4 * quarters) });
    Motion { l0, l1 }
}

impl Searched for Trials<'_, '_> {
    fn search_lambda(&self) -> f32 {
        self.lambda.sqrt() as f32
    }

    fn allows(&self, found: &Found) -> bool {
        found.vector.x.abs().max(found.vector.y.abs()) <= MAX_LENGTH
    }

    fn whole_error(&mut self, found: &Found) -> u32 {
        let rules = self.coder.rules;
        let is_displaced_plainly = !rules.slice.references[found.list.index()][found.reference].is_scaled()
            && rules.headers.pps.wraparound_offset.is_none();
        if !is_displaced_plainly {
            return self.predicted_error(&[*found]);
        }
        let plane = self.coder.processes.reference(self.coder.slice, found.list, found.reference).plane(Component::Y);
        absolute_error(
            self.target.source.plane(Component::Y),
            self.node.area,
            plane,
            [found.vector.x / 4, found.vector.y / 4],
        )
    }

    fn predicted_error(&mut self, found: &[Found]) -> u32 {
        self.plain_error(motion_of(found))
    }
}

impl Trials<'_, '_> {
    /// The absolute error of luma, predicted with no refinement.
    pub(super) fn plain_error(&mut self, motion: Motion) -> u32 {
        self.coder.processes.predict_plainly(&self.unit(PredictionMode::Inter), motion);
        self.question.ranking_error(
            self.target.source.plane(Component::Y),
            self.coder.processes.plane(Component::Y),
            self.node.area,
        )
    }

    /// In units of that AmvrShift.
    fn predictors(&self, area: Rect, list: RefList, reference: usize, shift: u8) -> [MotionVector; 2] {
        let unit = Unit { area, ..self.unit(PredictionMode::Inter) };
        let predictors = self.coder.processes.vector_predictors(&unit, list, reference, shift, 1);
        predictors.map(|[predictor, ..]| predictor.map(|sixteenths| sixteenths >> shift))
    }

    /// Each entry of both lists, with the predictors of an area and no vector yet.
    fn references(&self, area: Rect, is_wanted: impl Fn(RefList, usize) -> bool) -> Vec<Found> {
        let mut blanks = Vec::new();
        for (list, entries) in RefList::BOTH.into_iter().zip(&self.coder.rules.slice.references) {
            let wanted = entries.iter().enumerate().filter(|&(i, _)| is_wanted(list, i));
            blanks.extend(
                wanted.map(|(i, entry)| {
                    Found::new(list, i, entry.reference.poc, self.predictors(area, list, i, SHIFTS[0]))
                }),
            );
        }
        blanks
    }

    /// That of the real unit, or of its first part or control point.
    fn lent_motion(&mut self) -> Option<Motion> {
        let like = Some(self.like).filter(|like| like.unit.mode == PredictionMode::Inter)?;
        let derived = || self.real().and_then(|real| self.coder.processes.vectors(&real.unit, &real.differences)[0]);
        like.vectors[0].or_else(derived).map(|vectors| vectors.motion())
    }

    pub(super) fn allows_pairs(&self) -> bool {
        self.coder.rules.slice.slice_type == SliceType::B && self.node.area.w + self.node.area.h > 12
    }

    pub(super) fn vector_rows(&mut self, is_thorough: bool) -> Vec<Trial> {
        let found = self.found_vectors(is_thorough);
        found.into_iter().filter_map(|found| self.vector_row(&self.sendable(found)?)).collect()
    }

    /// What a search found, as the block can send it.
    fn sendable(&self, found: Vec<Found>) -> Option<Vec<Found>> {
        let own =
            self.references(self.node.area, |list, i| found.iter().any(|it| (it.list, it.reference) == (list, i)));
        let found = with_own_predictors(found, &own, !self.coder.rules.headers.header.mvd_l1_zero);
        found.iter().all(|it| self.allows(it)).then_some(found)
    }

    /// The best vector in each reference and the best pair, or only the most promising of those.
    pub(super) fn found_vectors(&mut self, is_thorough: bool) -> Vec<Vec<Found>> {
        let real = self.lent_motion();
        let real_in =
            |list, reference| Some(in_quarters(real?.list(list).filter(|it| usize::from(it.ref_idx) == reference)?.mv));
        let known: Vec<_> = self.merge_candidates().into_iter().chain(real).collect();
        let is_wanted = |list, i| is_thorough || i < self.question.breadth() || real_in(list, i).is_some();
        let mut singles = self.references(self.question.searched_area(self.node.area), is_wanted);
        for single in &mut singles {
            let starts = known.iter().filter_map(|motion| Some(in_quarters(motion.list(single.list)?.mv)));
            *single = self.search(*single, starts.collect());
            if is_thorough {
                let map = self.map(single, real_in(single.list, single.reference));
                self.searches.push(map);
            }
        }
        let has_second_difference = !self.coder.rules.headers.header.mvd_l1_zero;
        let pair = self.allows_pairs().then(|| self.best_pair(&singles, has_second_difference)).flatten();
        crate::search::rows(singles, pair, (!is_thorough).then_some(self.question.breadth()))
    }

    /// As a merge if a candidate has that motion and is cheaper, or else with coded vectors.
    pub(super) fn rival_motion_row(&mut self, vectors: &[(MotionVector, i32)]) -> Result<Trial, &'static str> {
        let found = place_rival(vectors, &self.references(self.node.area, |_, _| true))?;
        let is_alike = |candidate: &Motion| {
            let rounded =
                RefList::BOTH.map(|list| candidate.list(list).map(|it| (it.ref_idx.into(), in_quarters(it.mv))));
            rounded == by_list(&found, |it| (it.reference, it.vector))
        };
        let mut rows = Vec::new();
        if let Some(index) = self.merge_candidates().iter().position(is_alike) {
            let inter = InterSyntax::Merge { index: index as u8 };
            rows.extend([self.skip_row(inter), self.merge_row(inter)]);
        }
        if (found.len() == 1 || self.allows_pairs()) && found.iter().all(|it| self.allows(it)) {
            rows.extend(self.vector_row(&found));
        }
        self.cheapest(rows).ok_or("this block cannot send its vectors")
    }

    /// With about its bits, if the vectors can be sent at that AmvrShift.
    fn differences(&self, found: &[Found], shift: u8) -> Option<(u32, MvdSyntax)> {
        let mut syntax = MvdSyntax { ref_idx: [-1; 2], shift, ..MvdSyntax::default() };
        let mut bits = 0;
        for it in found {
            let (i, vector) = (it.list.index(), it.vector.map(|quarters| quarters >> (shift - 2)));
            if vector.map(|units| units << (shift - 2)) != it.vector {
                return None;
            }
            let coarse =
                Found { vector, predictors: self.predictors(self.node.area, it.list, it.reference, shift), ..*it };
            let (predictor, own_bits) = coarse.cheaper_predictor();
            (syntax.ref_idx[i], syntax.predictor[i]) = (it.reference as i8, predictor as u8);
            syntax.differences[i][0] = vector - coarse.predictors[predictor];
            bits += own_bits;
        }
        let [first, second] = syntax.differences.map(|points| points[0] != MotionVector::ZERO);
        let lacks_second = found.len() == 2 && self.coder.rules.headers.header.mvd_l1_zero;
        let is_coarse = shift != SHIFTS[0];
        // A coarser resolution is only sent with a difference, and takes about two bits.
        let has_resolution = !is_coarse || self.coder.rules.sps.inter.amvr_enabled && (first || second);
        (has_resolution && !(lacks_second && second)).then_some((bits + 2 * u32::from(is_coarse), syntax))
    }

    fn vector_row(&mut self, found: &[Found]) -> Option<Trial> {
        let (_, differences) =
            SHIFTS.iter().filter_map(|&shift| self.differences(found, shift)).min_by_key(|&(bits, _)| bits)?;
        let coding = self.inter(InterSyntax::Amvp { control_points: 1, symmetric: false, mvd: 0 }, differences);
        let without = self.as_it_is(vectors_name(found), coding.clone());
        let with = self.quantised(vectors_name(found), coding);
        self.cheapest([without, with])
    }
}
