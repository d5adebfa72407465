//! The merge lists that a unit would get under other rules, from its real neighbours.

use blockscope_core::RefList;
use blockscope_core::trace::PredictionMode;
use blockscope_core::what_if::{Alternative, MergeRules, Outcome, WhatIf};

use super::gpm;
use super::history::History;
use super::merge::MergeList;
use super::neighbourhood::Neighbourhood;
use super::recorder::ListRecorder;
use super::subblock_merge::SubblockCandidate;
use super::unit::{Derived, Lists};
use crate::model::{BlockMotion, InterSyntax};

/// What the what-ifs and templates need of a unit that uses the regular merge list.
pub(crate) struct Merging {
    pub(crate) unit: usize,
    /// The real list, whole.
    pub(crate) entries: Vec<BlockMotion>,
    pub(crate) other: Option<OtherMerge>,
}

pub(crate) struct OtherMerge {
    /// Still without predictions.
    pub(crate) alternative: Alternative,
    pub(crate) entries: Vec<BlockMotion>,
    /// What the signalled indices would select: GPM's two parts, or one motion twice.
    pub(crate) motion: [BlockMotion; 2],
}

impl Neighbourhood<'_> {
    /// `histories` are the real table and the one that the what-if's regions would fill.
    #[cold]
    pub(super) fn merging(&self, histories: [&History; 2], what_if: &WhatIf, keeps_list: bool) -> Option<Merging> {
        self.unit.inter.merge_indices().filter(|_| self.unit.mode == PredictionMode::Inter)?;
        let (last, rules) =
            (self.headers.sps.inter.max_num_merge_cand - 1, self.merge_rules.copied().unwrap_or_default());
        let real = self.merge_list(histories[0], last, &rules, &mut ListRecorder(None));
        let other = what_if.merge.and_then(|rules| self.other_merge(&real, histories[1], &rules, keeps_list));
        Some(Merging { unit: self.index, entries: self.entries(&real), other })
    }

    fn entries(&self, list: &MergeList) -> Vec<BlockMotion> {
        list.motions().map(|&motion| self.limited(motion)).collect()
    }

    fn other_merge(
        &self,
        real: &MergeList,
        history: &History,
        rules: &MergeRules,
        keeps_list: bool,
    ) -> Option<OtherMerge> {
        let mut reported = Vec::new();
        let (other, chosen) = self.list_under(history, rules, Lists(Some(&mut reported)));
        let places = self.places_in(&other, real, chosen);
        let list = reported.pop().filter(|_| keeps_list).map(|noted| Box::new(noted.list));
        let outcome = Outcome::Merge { index: places[0], list_differs: !other.motions().eq(real.motions()), list };
        let motion = match self.merged(&other) {
            Derived::Geometric { parts, .. } => parts,
            Derived::Uniform(motion) => [motion; 2],
            Derived::Subblocks(_) => return None,
        };
        let alternative = Alternative {
            unit: self.index,
            area: self.unit.area,
            changed: places.contains(&None),
            outcome,
            predictions: Vec::new(),
        };
        Some(OtherMerge { alternative, entries: self.entries(&other), motion })
    }

    /// The indices that would give the unit, from another list, what `chosen` gives it from the real one.
    fn places_in(&self, other: &MergeList, real: &MergeList, chosen: [u8; 2]) -> [Option<u8>; 2] {
        let is_geometric = matches!(self.unit.inter, InterSyntax::Gpm { .. });
        let entries = other.motions().count() as u8;
        // `mmvd_cand_flag` is one bit, and GPM has a limit of its own.
        let reach = match self.unit.inter {
            InterSyntax::Mmvd { .. } => entries.min(2),
            InterSyntax::Gpm { .. } => entries.min(self.headers.sps.inter.max_num_gpm_merge_cand),
            _ => entries,
        };
        let taken = |list: &MergeList, index: u8| {
            let (entry, _) = list.entry(index);
            if is_geometric { gpm::part_motion(&entry, index) } else { entry }
        };
        let places = |index: u8| {
            [index]
                .into_iter()
                .chain(0..reach)
                .filter(move |&place| taken(other, place).moves_like(&taken(real, index)))
        };
        // GPM cannot send the same index for both parts.
        let second_to = |first: Option<u8>| places(chosen[1]).find(|&second| !is_geometric || Some(second) != first);
        let first = places(chosen[0]).find(|&first| second_to(Some(first)).is_some()).or(places(chosen[0]).next());
        [first, second_to(first)]
    }

    /// For a unit that uses the sub-block merge list: where its `real` candidate would be in it, if anywhere.
    #[cold]
    pub(super) fn other_subblock_place(&self, real: &Derived, rules: &MergeRules) -> Option<Option<u8>> {
        let (InterSyntax::SubblockMerge { index }, Derived::Subblocks(real)) = (self.unit.inter, real) else {
            return None;
        };
        let neighbourhood = Neighbourhood { merge_rules: Some(rules), ..*self };
        let mut places = [index].into_iter().chain(0..self.headers.header.max_num_subblock_merge_cand);
        Some(places.find(|&place| real.moves_like(&neighbourhood.subblock_candidate(place, &mut ListRecorder(None)).0)))
    }
}

impl SubblockCandidate {
    fn moves_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Temporal { shift: a, .. }, Self::Temporal { shift: b, .. }) => a == b,
            (Self::Affine(a), Self::Affine(b)) => {
                a.ref_idx == b.ref_idx
                    && RefList::BOTH.iter().all(|&list| a.control_points(list) == b.control_points(list))
            }
            _ => false,
        }
    }
}
