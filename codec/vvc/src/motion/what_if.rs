//! The merge list that a unit would get under other rules, from its real neighbours and history.

use blockscope_core::trace::PredictionMode;
use blockscope_core::what_if::{Alternative, MergeRules, Outcome};

use super::history::History;
use super::site::Site;
use super::unit::{Derived, Lists};
use crate::model::BlockMotion;

pub(crate) struct OtherMerge {
    /// Still without predictions.
    pub(crate) alternative: Alternative,
    /// What the signalled indices would select: GPM's two parts, or one motion twice.
    pub(crate) motion: [BlockMotion; 2],
}

impl Site<'_> {
    #[cold]
    pub(super) fn other_merge(&self, history: &History, rules: &MergeRules, keeps_list: bool) -> Option<OtherMerge> {
        self.unit.inter.merge_indices().filter(|_| self.unit.mode == PredictionMode::Inter)?;
        // Reporting a list makes it whole.
        let mut reported = Vec::new();
        let (real, chosen) = self.regular_list(history, &MergeRules::default(), Lists(Some(&mut reported)));
        let (other, _) = self.regular_list(history, rules, Lists(Some(&mut reported)));
        let places = chosen.map(|index| {
            let holds = |entry: &BlockMotion| entry.moves_like(&real.entry(index).0);
            if holds(&other.entry(index).0) {
                Some(index)
            } else {
                other.motions().position(holds).map(|place| place as u8)
            }
        });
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
        Some(OtherMerge { alternative, motion })
    }
}
