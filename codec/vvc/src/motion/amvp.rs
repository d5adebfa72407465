//! The predictors of signalled vectors (8.5.2.8 to 8.5.2.10) and control points (8.5.5.7, 8.5.5.8).

use blockscope_core::trace::{Candidate, CandidateSource, Fate, Neighbour, Role};
use blockscope_core::{ListMotion, MotionVector, RefList};

use super::history::History;
use super::neighbourhood::{ABOVE_GROUP, CORNER_GROUPS, LEFT_GROUP, Neighbourhood, listed};
use super::recorder::ListRecorder;
use super::{references, vectors};
use crate::model::BlockMotion;

const LENGTH: usize = 2;

/// What a predictor is wanted for.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub(super) list: RefList,
    pub(super) ref_idx: i8,
    /// AmvrShift.
    pub(super) shift: u8,
    /// 1 for translation.
    pub(super) control_points: usize,
    pub(super) chosen: u8,
}

impl Goal {
    fn only_reference(&self) -> [i8; 2] {
        RefList::BOTH.map(|list| if list == self.list { self.ref_idx } else { -1 })
    }
}

struct Predictors {
    goal: Goal,
    entries: [[MotionVector; 3]; LENGTH],
    count: usize,
    wanted: usize,
}

impl Predictors {
    /// Whether nothing more needs to be looked at.
    #[inline(always)]
    fn is_settled(&self, recorder: &ListRecorder) -> bool {
        self.count >= self.wanted && !recorder.is_on()
    }

    #[inline(always)]
    fn next_fate(&self) -> Fate {
        listed(self.count, LENGTH)
    }

    #[inline(always)]
    fn push(&mut self, points: [MotionVector; 3], source: CandidateSource, recorder: &mut ListRecorder) {
        if self.count == LENGTH {
            return;
        }
        let Goal { list, ref_idx, shift, control_points, .. } = self.goal;
        let points = points.map(|mv| vectors::rounded(mv, shift));
        self.entries[self.count] = points;
        self.count += 1;
        recorder.candidate(|| {
            let mut motion = BlockMotion::NONE;
            motion.set(list, Some(ListMotion { ref_idx: ref_idx as u8, mv: points[0] }));
            let mut candidate = Candidate::new(source, motion.traced());
            if control_points > 1 {
                candidate.control_points[list.index()] = points[..control_points].to_vec();
            }
            candidate
        });
    }
}

impl Neighbourhood<'_> {
    /// The chosen predictor of each control point.
    pub(super) fn predictor(&self, goal: Goal, history: &History, recorder: &mut ListRecorder) -> [MotionVector; 3] {
        let wanted = recorder.wanted(goal.chosen, LENGTH as u8);
        let mut list = Predictors { goal, entries: [[MotionVector::ZERO; 3]; LENGTH], count: 0, wanted };
        let poc = references::entry(self.slice, goal.list, goal.ref_idx).poc;
        if goal.control_points == 1 {
            self.spatial_predictors(&mut list, poc, recorder);
        } else {
            self.affine_predictors(&mut list, poc, recorder);
        }
        if !list.is_settled(recorder) {
            self.temporal_predictor(&mut list, recorder);
        }
        if goal.control_points == 1 && !list.is_settled(recorder) {
            // Unlike the merge list, this one begins with the oldest entry.
            let entries = history.entries();
            for (i, entry) in entries.iter().take(4).enumerate() {
                for from in self.lists_towards(entry.ref_idx, poc, goal.list) {
                    list.push(
                        [entry.mv[from.index()]; 3],
                        CandidateSource::History((entries.len() - 1 - i) as u8),
                        recorder,
                    );
                }
            }
        }
        while list.count < wanted {
            list.push([MotionVector::ZERO; 3], CandidateSource::Zero, recorder);
        }
        list.entries[usize::from(goal.chosen)]
    }

    #[inline]
    fn spatial_predictors(&self, list: &mut Predictors, poc: i32, recorder: &mut ListRecorder) {
        let Goal { list: side, shift, .. } = list.goal;
        let take =
            |neighbour| Ok(vectors::rounded(self.vector_towards(self.neighbour(neighbour)?.motion, poc, side)?, shift));
        let left = self.first_of(&LEFT_GROUP, recorder, take, |_| Fate::Listed(0));
        if let Some((neighbour, mv)) = left {
            list.push([mv; 3], CandidateSource::Spatial(neighbour), recorder);
        }
        if list.is_settled(recorder) {
            return;
        }
        let twin = |mv: &MotionVector| left.filter(|(_, left)| left == mv).map(|(neighbour, _)| neighbour);
        let above =
            self.first_of(&ABOVE_GROUP, recorder, take, |mv| twin(mv).map_or(list.next_fate(), Fate::DuplicateOf));
        if let Some((neighbour, mv)) = above.filter(|(_, mv)| twin(mv).is_none()) {
            list.push([mv; 3], CandidateSource::Spatial(neighbour), recorder);
        }
    }

    fn affine_predictors(&self, list: &mut Predictors, poc: i32, recorder: &mut ListRecorder) {
        let side = list.goal.list;
        recorder.set_role(Some(Role::Inheritance));
        for group in [&LEFT_GROUP[..], &ABOVE_GROUP] {
            let take = |neighbour| {
                let found = self.neighbour(neighbour)?;
                let model = self.affine_model_of(found)?;
                let from = self.lists_towards(model.ref_idx, poc, side).next().ok_or(Fate::OtherReference)?;
                Ok(self.inherited_points(found, model, from))
            };
            if let Some((neighbour, points)) = self.first_of(group, recorder, take, |_| list.next_fate()) {
                list.push(points, CandidateSource::Inherited(neighbour), recorder);
            }
            if list.is_settled(recorder) {
                return;
            }
        }
        let take = |neighbour| self.vector_towards(self.neighbour(neighbour)?.motion, poc, side);
        recorder.set_role(Some(Role::Corner));
        let corners = [0, 1, 2].map(|corner| {
            let unused = if corner < list.goal.control_points { Fate::CornersMissing } else { Fate::NotNeeded };
            self.first_of(CORNER_GROUPS[corner], recorder, take, |_| unused)
        });
        let needed = &corners[..list.goal.control_points];
        if needed.iter().all(Option::is_some) {
            needed.iter().flatten().for_each(|&(neighbour, _)| recorder.probe(self, neighbour, list.next_fate()));
            let points = corners.map(|corner| corner.map_or(MotionVector::ZERO, |(_, mv)| mv));
            list.push(points, CandidateSource::Constructed((1 << needed.len()) - 1), recorder);
        }
        recorder.set_role(Some(Role::Translation));
        for &(neighbour, mv) in corners.iter().rev().flatten() {
            recorder.probe(self, neighbour, list.next_fate());
            list.push([mv; 3], CandidateSource::Spatial(neighbour), recorder);
        }
        recorder.set_role(None);
    }

    #[inline]
    fn temporal_predictor(&self, list: &mut Predictors, recorder: &mut ListRecorder) {
        let ref_idx = list.goal.only_reference();
        let has_room = list.count < LENGTH;
        let Some((position, borrowed)) =
            self.temporal(ref_idx, self.borrow_from(Neighbour::C0, ref_idx), list.next_fate(), recorder)
        else {
            return;
        };
        let source = CandidateSource::Temporal(position);
        list.push([borrowed.motion.mv[list.goal.list.index()]; 3], source, recorder);
        if let Some(candidate) = recorder.candidates().last_mut().filter(|_| has_room) {
            candidate.scaling = borrowed.traced(source).scaling;
        }
    }
}
