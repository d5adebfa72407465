//! Searches the vectors of a macroblock's partitions, one after the other.

use blockscope_avc::internal::{Decisions, Kind as MbKind, ReferencePicture};
use blockscope_core::{Component, ListMotion, Motion, MotionVector, Rect, RefList};

use super::trials::Trials;
use crate::distortion::absolute_error;
use crate::search::{Found, Searched, by_list};

/// About what a `sub_mb_type` with vectors takes over a direct one.
const SUB_TYPE_BITS: f32 = 3.0;

/// The search for one partition, after those before it are decided.
pub(super) struct Partition<'t, 'a, 'p> {
    pub(super) trials: &'t mut Trials<'a, 'p>,
    /// By list and index.
    pub(super) pictures: [Vec<Option<ReferencePicture<'p>>>; 2],
    max_vector: [i32; 2],
    kind: MbKind,
    /// With differences in place of vectors.
    decided: Vec<Motion>,
    /// From the macroblock's origin.
    area: Rect,
}

/// With `vector` for each.
pub(super) fn motion_of(found: &[Found], vector: impl Fn(&Found) -> MotionVector) -> Motion {
    let [l0, l1] = by_list(found, |it| ListMotion { ref_idx: it.reference as u8, mv: vector(it) });
    Motion { l0, l1 }
}

impl Searched for Partition<'_, '_, '_> {
    fn search_lambda(&self) -> f32 {
        self.trials.search_lambda()
    }

    fn allows(&self, found: &Found) -> bool {
        let [x, y] = self.max_vector;
        found.vector.x.abs() <= x && found.vector.y.abs() <= y
    }

    fn whole_error(&mut self, found: &Found) -> u32 {
        let Some(picture) = self.pictures[found.list.index()][found.reference] else { return u32::MAX };
        let (source, reference) = (self.trials.question.source.plane(Component::Y), picture.frame.plane(Component::Y));
        let (place, [dx, dy]) = (self.trials.place, [found.vector.x / 4, found.vector.y / 4]);
        let area = Rect { x: place.area.x + self.area.x, y: place.own_area().y + self.area.y, ..self.area };
        let Some((own, parity)) = place.parity.zip(picture.parity) else {
            return absolute_error(source, area, reference, [dx, dy]);
        };
        // The rows of a field lie between those of the other.
        let of_row = |y: i32| {
            let line = 2 * y + own as i32;
            let other = 2 * (y + dy).clamp(0, reference.height() as i32 / 2 - 1) + parity as i32;
            absolute_error(source, Rect { y: line, h: 1, ..area }, reference, [dx, other - line])
        };
        (area.y..area.bottom()).map(of_row).sum()
    }

    fn predicted_error(&mut self, found: &[Found]) -> u32 {
        self.error_of(self.area, motion_of(found, |it| it.vector))
    }
}

impl<'t, 'a, 'p> Partition<'t, 'a, 'p> {
    /// The first of a macroblock of this kind.
    pub(super) fn first(trials: &'t mut Trials<'a, 'p>, kind: MbKind) -> Self {
        let (w, h) = kind.partition_size();
        let pictures = RefList::BOTH.map(|list| trials.coder.processes.references(list));
        let max_vector = trials.coder.processes.max_vector();
        Self {
            trials,
            pictures,
            max_vector,
            kind,
            decided: Vec::new(),
            area: Rect::new(0, 0, 4 * w as i32, 4 * h as i32),
        }
    }

    fn count(&self) -> usize {
        (256 / self.area.area()) as usize
    }

    fn error_of(&mut self, area: Rect, motion: Motion) -> u32 {
        self.trials.coder.processes.predict_luma(area, motion);
        self.trials.original.absolute_error(&self.trials.coder.processes, 0, area)
    }

    /// The macroblock in which this partition and all after it send `differences`.
    fn sending(&self, differences: Motion) -> Decisions {
        let mut partitions = self.decided.clone();
        partitions.resize(self.count(), differences);
        let mut decisions = self.trials.blank(self.kind);
        decisions.set_motion(self.trials.coder.slice.slice_type, &partitions);
        decisions
    }

    /// The macroblock in which this partition, the last, has these vectors.
    pub(super) fn with_vectors(&self, found: &[Found]) -> Decisions {
        self.sending(motion_of(found, |it| it.vector - it.predictors[0]))
    }

    /// What the decoder derives for this partition from `differences`.
    fn derived(&mut self, differences: Motion) -> Option<Vec<(Rect, Motion)>> {
        let mut blocks = self.trials.motion(&self.sending(differences))?;
        blocks.retain(|(area, _)| self.area.contains(area.origin()));
        Some(blocks)
    }

    /// Each reference that is there and is wanted, with its predictor and no vector yet.
    pub(super) fn references(&mut self, is_wanted: impl Fn(RefList, usize) -> bool) -> Vec<Found> {
        let mut all = Vec::new();
        for list in RefList::BOTH {
            for reference in (0..self.pictures[list.index()].len()).filter(|&reference| is_wanted(list, reference)) {
                let Some(picture) = self.pictures[list.index()][reference] else { continue };
                let blank = Found::new(list, reference, picture.poc, [MotionVector::ZERO; 2]);
                // With no difference, the vector is the predictor.
                let predicted = self.derived(motion_of(&[blank], |it| it.vector)).and_then(|it| it[0].1.list(list));
                all.extend(predicted.map(|it| Found { predictors: [it.mv; 2], ..blank }));
            }
        }
        all
    }

    /// The best vector in each of those references. The searches also start from `known` motion.
    pub(super) fn singles(&mut self, is_wanted: impl Fn(RefList, usize) -> bool, known: &[Motion]) -> Vec<Found> {
        let starts = |list| known.iter().filter_map(|motion| Some(motion.list(list)?.mv)).collect();
        // The whole macroblock's search has looked far already.
        let search = if self.trials.is_thorough || self.count() == 1 { Self::search } else { Self::search_nearby };
        self.references(is_wanted).into_iter().map(|blank| search(self, blank, starts(blank.list))).collect()
    }

    /// The absolute error of a direct quarter.
    fn direct_error(&mut self) -> Option<f32> {
        let blocks = self.derived(Motion { l0: None, l1: None })?;
        Some(blocks.into_iter().map(|(area, motion)| self.error_of(area, motion)).sum::<u32>() as f32)
    }

    /// Gives each partition in turn the motion that looks best, and returns the macroblock with the sum of those costs.
    pub(super) fn decide_all(
        mut self,
        is_wanted: impl Fn(RefList, usize) -> bool,
        known: &[Motion],
    ) -> Option<(Decisions, f32)> {
        let may_be_direct = self.kind == MbKind::Inter8x8 && !self.pictures[1].is_empty();
        let mut sum = 0.0;
        loop {
            let singles = self.singles(&is_wanted, known);
            let pair = self.best_pair(&singles, true).map(Vec::from);
            let coded = singles.into_iter().map(|single| vec![single]).chain(pair);
            let mut options: Vec<_> = coded.map(|found| (found[0].cost, found)).collect();
            if may_be_direct {
                let saving = self.search_lambda() * SUB_TYPE_BITS;
                options.extend(self.direct_error().map(|error| (error - saving, Vec::new())));
            }
            let (cost, best) = options.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
            sum += cost;
            if self.decided.len() + 1 == self.count() {
                return Some((self.with_vectors(&best), sum));
            }
            self.decided.push(motion_of(&best, |it| it.vector - it.predictors[0]));
            let (x, y) = if self.area.right() < 16 { (8, self.area.y) } else { (0, 8) };
            self.area = Rect { x, y, ..self.area };
        }
    }
}
