//! One unit's motion from its syntax (8.5.2.1, 8.5.4, 8.5.5.1, 8.6.2.1).

use blockscope_core::trace::{CandidateList, CandidateSource, ListKind, PredictionMode};
use blockscope_core::what_if::MergeRules;
use blockscope_core::{MotionVector, RefList};

use super::amvp::Goal;
use super::history::History;
use super::merge::MergeList;
use super::neighbourhood::Neighbourhood;
use super::recorder::{ListRecord, ListRecorder};
use super::subblock_merge::SubblockCandidate;
use super::{gpm, vectors};
use crate::model::{AffineModel, BlockMotion, InterSyntax, MvdSyntax};

/// A unit's motion, before it is spread over cells.
#[derive(Clone, Copy)]
pub(super) enum Derived {
    Uniform(BlockMotion),
    Geometric { partition: u8, parts: [BlockMotion; 2] },
    Subblocks(SubblockCandidate),
}

/// The index and source of the chosen merge candidate.
pub(super) type Choice = Option<(u8, CandidateSource)>;

/// The candidate lists of a unit, when they are wanted.
pub(super) struct Lists<'a>(pub(super) Option<&'a mut Vec<ListRecord>>);

impl Lists<'_> {
    #[inline(always)]
    fn begin(
        &mut self,
        neighbourhood: &Neighbourhood,
        kind: ListKind,
        chosen: &[u8],
        differences: &[MotionVector],
        shift: u8,
    ) -> ListRecorder<'_> {
        ListRecorder(self.0.as_mut().and_then(|lists| {
            lists.push(ListRecord::new(CandidateList {
                chosen: chosen.to_vec(),
                collocated_poc: neighbourhood
                    .collocated
                    .filter(|_| kind != ListKind::Ibc)
                    .map(|collocated| collocated.poc),
                differences: differences.iter().map(|difference| difference.map(|value| value << shift)).collect(),
                ..CandidateList::new(kind)
            }));
            lists.last_mut()
        }))
    }
}

impl Neighbourhood<'_> {
    /// `history` is the table of the unit's own mode.
    #[inline]
    pub(super) fn derive(&self, history: &History, mut lists: Lists) -> (Derived, Choice) {
        let is_ibc = self.unit.mode == PredictionMode::Ibc;
        match self.unit.inter {
            InterSyntax::None => (Derived::Uniform(BlockMotion::NONE), None),
            InterSyntax::Merge { index } if is_ibc => {
                let (motion, source) = self
                    .block_vector_list(history, index, &mut lists.begin(self, ListKind::Ibc, &[index], &[], 0))
                    .entry(index);
                (Derived::Uniform(motion), Some((index, source)))
            }
            InterSyntax::Merge { .. }
            | InterSyntax::Ciip { .. }
            | InterSyntax::Mmvd { .. }
            | InterSyntax::Gpm { .. } => {
                let (list, chosen) = match self.merge_rules {
                    None => self.regular_list(history, &MergeRules::default(), lists),
                    Some(rules) => self.list_under(history, rules, lists),
                };
                (self.merged(&list), Some((chosen[0], list.entry(chosen[0]).1)))
            }
            InterSyntax::SubblockMerge { index } => {
                let (candidate, source) =
                    self.subblock_candidate(index, &mut lists.begin(self, ListKind::SubblockMerge, &[index], &[], 0));
                (Derived::Subblocks(candidate), Some((index, source)))
            }
            InterSyntax::Amvp { control_points, mvd, .. } => {
                let syntax = &self.parsed.mvds[mvd as usize];
                (
                    if is_ibc {
                        self.signalled_block_vector(history, syntax, lists)
                    } else {
                        self.signalled(history, syntax, control_points.into(), lists)
                    },
                    None,
                )
            }
        }
    }

    /// The regular merge list of a unit that uses it, and the entries that it takes: GPM's two, or one twice.
    #[inline(always)]
    pub(super) fn regular_list(&self, history: &History, rules: &MergeRules, mut lists: Lists) -> (MergeList, [u8; 2]) {
        let chosen = self.unit.inter.merge_indices().unwrap_or_default();
        let count = 1 + usize::from(chosen[0] != chosen[1]);
        let mut recorder = lists.begin(self, ListKind::Merge, &chosen[..count], self.mmvd_offset().as_slice(), 0);
        (self.merge_list(history, chosen[0].max(chosen[1]), rules, &mut recorder), chosen)
    }

    /// [`Self::regular_list`], out of the way of the standard's.
    #[cold]
    pub(super) fn list_under(&self, history: &History, rules: &MergeRules, lists: Lists) -> (MergeList, [u8; 2]) {
        self.regular_list(history, rules, lists)
    }

    /// The motion that the unit takes from a regular merge list.
    #[inline]
    pub(super) fn merged(&self, list: &MergeList) -> Derived {
        if let InterSyntax::Gpm { partition, indices } = self.unit.inter {
            return Derived::Geometric {
                partition,
                parts: indices.map(|index| gpm::part_motion(&list.entry(index).0, index)),
            };
        }
        let (mut motion, _) = list.entry(self.unit.inter.merge_indices().unwrap_or_default()[0]);
        if let Some(offset) = self.mmvd_offset() {
            motion = self.with_mmvd_offset(motion, offset);
        }
        Derived::Uniform(self.limited(motion))
    }

    /// 8x4 and 4x8 units predict from one list only.
    #[inline]
    pub(super) fn limited(&self, mut motion: BlockMotion) -> BlockMotion {
        if motion.is_bi() && self.unit.area.w + self.unit.area.h == 12 {
            motion.set(RefList::L1, None);
            motion.bcw = 0;
        }
        motion
    }

    fn signalled_block_vector(&self, history: &History, syntax: &MvdSyntax, mut lists: Lists) -> Derived {
        let index = syntax.predictor[0];
        let difference = syntax.differences[0][0];
        let mut recorder = lists.begin(self, ListKind::Ibc, &[index], &[difference], syntax.shift);
        let (mut motion, _) = self.block_vector_list(history, index, &mut recorder).entry(index);
        for candidate in recorder.candidates().iter_mut().flat_map(|candidate| &mut candidate.motion.l0) {
            candidate.mv = vectors::rounded(candidate.mv, syntax.shift);
        }
        motion.mv[0] = vectors::with_difference(vectors::rounded(motion.mv[0], syntax.shift), difference, syntax.shift);
        Derived::Uniform(motion)
    }

    fn signalled(&self, history: &History, syntax: &MvdSyntax, control_points: usize, mut lists: Lists) -> Derived {
        let MvdSyntax { ref_idx, shift, bcw, .. } = *syntax;
        let mut points = [[MotionVector::ZERO; 3]; 2];
        for list in RefList::BOTH.into_iter().filter(|list| ref_idx[list.index()] >= 0) {
            let i = list.index();
            // The other control points are sent relative to the first one's difference.
            let [first, second, third] = syntax.differences[i];
            let differences = &[first, first + second, first + third][..control_points];
            let kind = if control_points == 1 { ListKind::Amvp(list) } else { ListKind::AffineAmvp(list) };
            let goal = Goal { list, ref_idx: ref_idx[i], shift, control_points, chosen: syntax.predictor[i] };
            let predictors =
                self.predictor(goal, history, &mut lists.begin(self, kind, &[goal.chosen], differences, shift));
            for (point, &difference) in differences.iter().enumerate() {
                points[i][point] = vectors::with_difference(predictors[point], difference, shift);
            }
        }
        if control_points == 1 {
            return Derived::Uniform(BlockMotion {
                mv: points.map(|points| points[0]),
                ref_idx,
                bcw,
                smooth_half_sample: shift == 3,
            });
        }
        Derived::Subblocks(SubblockCandidate::Affine(AffineModel {
            points,
            six_parameters: control_points == 3,
            ref_idx,
            bcw,
        }))
    }
}
