//! An old unit's choices among new neighbours, where its syntax may mean other motion.

use blockscope_core::index::SliceType;
use blockscope_core::{Component, Motion, Rect};
use blockscope_hevc::internal::Partition;

use super::inter::vector_code;
use super::trials::{Trial, Trials};
use crate::hevc::decisions::{MotionCode, Prediction, Step, Unit, empty_tree, log2_size};
use crate::search::{Found, Searched, by_list, descend};

/// About what coded vectors cost beside their differences, over a merge candidate's flag.
const SIGNALLED_BITS: f32 = 2.0;

impl Trials<'_, '_> {
    /// The best of the promising ways to code the area as one unit, and of those that the old unit suggests.
    pub(super) fn best_from_old(&mut self) -> Trial {
        let like = self.like;
        let is_same = like.area == self.area;
        let mut rows = self.whole_rows(false);
        match (&like.prediction, like.motions) {
            (&Prediction::Inter(partition, _), Some(motions)) => {
                let partition = if is_same { partition } else { Partition::Whole };
                rows.extend(self.partition_rows(partition, motions));
            }
            (Prediction::Intra(..), _) if is_same => {
                rows.push(self.with_residual(String::new(), like.prediction.clone()))
            }
            (Prediction::Pcm(_), _) if is_same && !like.is_bypassed => {
                rows.push(self.as_it_is(String::new(), like.clone()))
            }
            _ => {}
        }
        let best = self.cheapest(rows).expect("every block can be intra");
        let mut rows = self.halves_rows(&best.units[0]);
        rows.push(best);
        let best = self.cheapest(rows).expect("the best so far is among them");

        let mut rows = self.other_tree_rows(&best.units[0]);
        rows.push(best);
        self.cheapest(rows).expect("the best so far is among them")
    }

    /// Without and with a residual. Each block takes a merge candidate, or vectors near those that it is given.
    fn partition_rows(&mut self, partition: Partition, motions: [Motion; 4]) -> [Trial; 2] {
        let unit = self.area;
        let mut codes = Vec::new();
        for (i, motion) in motions.into_iter().enumerate().take(partition.count()) {
            self.area = partition.block(unit, i);
            let code = self.nearest_code(unit, motion);
            let motion = self.coder.motion(unit, self.area, &code);
            self.coder.processes.add_inter_block(self.area, motion);
            codes.push(code);
        }
        self.area = unit;
        self.coder.go_back_to(&self.start, unit);
        let prediction = Prediction::Inter(partition, codes);
        [self.as_it_is(String::new(), self.unit(prediction.clone())), self.with_residual(String::new(), prediction)]
    }

    /// For the area as a prediction block of `unit`, by absolute error.
    fn nearest_code(&mut self, unit: Rect, mut motion: Motion) -> MotionCode {
        // 8x4 and 4x8 blocks predict from one list only.
        motion.l1 = motion.l1.filter(|_| motion.l0.is_none() || self.area.w + self.area.h > 12);
        let is_used = |list, i| motion.list(list).is_some_and(|it| usize::from(it.ref_idx) == i);
        let mut found = self.references(self.question.searched_area(self.area), is_used);
        found.iter_mut().for_each(|it| it.vector = motion.list(it.list).map_or(it.vector, |own| own.mv));
        let mut cost = f32::INFINITY;
        for i in (0..found.len()).rev() {
            let Found { vector, predictors, .. } = found[i];
            // Under mvd_l1_zero_flag, the second vector is one of its predictors.
            let has_difference = i == 0 || !self.coder.slice.mvd_l1_zero;
            let starts = predictors.into_iter().chain(has_difference.then_some(vector));
            (found[i].vector, cost) = descend(starts, if has_difference { &[1] } else { &[] }, |vector| {
                found[i].vector = vector;
                self.predicted_cost(&found)
            });
            if cost.is_infinite() {
                break;
            }
        }
        let mut best = match self.sendable(found) {
            Some(found) => {
                (cost + self.search_lambda() * SIGNALLED_BITS, MotionCode::Signalled(by_list(&found, vector_code)))
            }
            None => (f32::INFINITY, MotionCode::Merged(0)),
        };
        let candidates = self.coder.processes.merge_candidates(unit, self.area);
        for (index, &candidate) in candidates.iter().enumerate().filter(|&(i, it)| !candidates[..i].contains(it)) {
            self.coder.processes.predict_plainly(self.area, candidate);
            let (source, prediction) =
                (self.question.source.plane(Component::Y), self.coder.processes.plane(Component::Y));
            let cost =
                self.question.ranking_error(source, prediction, self.area) as f32 + self.search_lambda() * index as f32;
            best = if cost < best.0 { (cost, MotionCode::Merged(index)) } else { best };
        }
        best.1
    }

    /// Both ways to halve an inter unit that is not skipped.
    fn halves_rows(&mut self, best: &Unit) -> Vec<Trial> {
        let Some([motion, ..]) =
            best.motions.filter(|_| !best.is_skipped() && self.coder.slice.slice_type != SliceType::I)
        else {
            return Vec::new();
        };
        let halves = [Partition::Rows(2), Partition::Columns(2)].into_iter().filter(|&it| it != best.partition());
        halves.flat_map(|partition| self.partition_rows(partition, [motion; 4])).collect()
    }

    /// The best prediction with the old unit's transform tree, with the deepest that it may have, and with other chroma modes.
    fn other_tree_rows(&mut self, best: &Unit) -> Vec<Trial> {
        let (sizes, chroma) = (&self.coder.sps.sizes, self.coder.sps.format.chroma);
        let mut units = Vec::new();
        if matches!(best.prediction, Prediction::Pcm(_)) {
            return Vec::new();
        }
        let is_allowed = |step: &Step| match step {
            Step::Node(node) => best.implied_split(node.area, sizes).is_none_or(|splits| splits == node.splits),
            Step::Block(..) => true,
        };
        if self.like.area == self.area && self.like.has_levels() && self.like.tree.iter().all(is_allowed) {
            units.push(Unit { tree: self.like.tree.clone(), ..best.clone() });
        }
        if best.has_levels() {
            let splits =
                |node: Rect| best.implied_split(node, sizes).unwrap_or(log2_size(node) + 2 > log2_size(self.area));
            let tree = empty_tree(self.area, chroma, &splits);
            units.extend((tree.len() > self.tree(best, true).len()).then(|| Unit { tree, ..best.clone() }));
        }
        if let (Prediction::Intra(partition, luma, own), true) = (&best.prediction, chroma.has_chroma()) {
            let others = (0..=4).filter(|&code| [code; 4] != *own);
            units.extend(
                others.map(|code| Unit { prediction: Prediction::Intra(*partition, *luma, [code; 4]), ..best.clone() }),
            );
        }
        units.into_iter().map(|unit| self.quantised(String::new(), unit, self.lambda)).collect()
    }
}
