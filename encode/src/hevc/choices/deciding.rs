//! Decides a CTU again, from the quadtree that it had: each unit may change, split, or join its siblings.

use blockscope_core::Rect;

use super::trials::{Trials, outcome};
use crate::choices::Question;
use crate::hevc::coder::{Coder, children};
use crate::hevc::decisions::{Ctu, Unit};

pub(in crate::hevc) struct Decider<'a, 'p> {
    pub(in crate::hevc) coder: &'a mut Coder<'p>,
    pub(in crate::hevc) question: &'a Question<'a>,
}

impl<'p> Decider<'_, 'p> {
    /// Gives the squared error of what it has coded.
    pub(in crate::hevc) fn code_ctu(&mut self, root: Rect, old: &Ctu) -> f64 {
        // The trials only count their bits, so that going back is cheap.
        let start = self.coder.checkpoint();
        self.coder.state.cabac.stop_writing();
        let units = self.decide(root, &old.units);
        self.coder.go_back_to(&start, old.area);
        self.coder.code_node(root, &units);
        outcome(self.coder, self.question, root, 0.0).sse
    }

    fn trials<'t>(&'t mut self, area: Rect, like: &'t Unit) -> Trials<'t, 'p> {
        let charged = self.coder.state.cabac.bits();
        Trials::new(self.coder, self.question, area, like, charged)
    }

    /// Codes a node, and says how.
    fn decide(&mut self, node: Rect, old: &[Unit]) -> Vec<Unit> {
        if old[0].area == node { self.leaf(&old[0]) } else { self.divided(node, old) }
    }

    fn parts(&mut self, node: Rect, old: &[Unit]) -> Vec<Unit> {
        self.coder.writer().split_cu_flag(node, true);
        children(node, old).flat_map(|(part, units)| self.decide(part, units)).collect()
    }

    fn leaf(&mut self, like: &Unit) -> Vec<Unit> {
        let mut trials = self.trials(like.area, like);
        let rows = [Some(trials.best_from_old()), trials.split(&mut Vec::new())];
        let units = trials.cheapest(rows.into_iter().flatten()).expect("there is a row without a split").units;
        if units.len() > 1 {
            // They are decided again in turn, so they may split further.
            return self.parts(like.area, &units);
        }
        self.coder.code_node(like.area, &units);
        units
    }

    fn divided(&mut self, node: Rect, old: &[Unit]) -> Vec<Unit> {
        let (start, charged) = (self.coder.checkpoint(), self.coder.state.cabac.bits());
        let units = self.parts(node, old);
        let is_inside = node.intersection(self.coder.sps.format.bounds()) == Some(node);
        let has_one_kind = old.iter().all(|unit| unit.is_bypassed == old[0].is_bypassed);
        let like = units.iter().rfind(|unit| 2 * unit.area.w == node.w).filter(|_| is_inside && has_one_kind);
        let Some(mut like) = like.cloned() else { return units };
        // A unit's QP means little until its group has sent one.
        like.qp = old.iter().find(|unit| unit.has_levels()).map_or(like.qp, |unit| unit.qp);

        let as_divided = outcome(self.coder, self.question, node, charged);
        self.coder.go_back_to(&start, node);
        let mut trials = self.trials(node, &like);
        let joined = trials.best_from_old();
        let best =
            if joined.outcome.cost(trials.lambda) < as_divided.cost(trials.lambda) { joined.units } else { units };
        self.coder.code_node(node, &best);
        best
    }
}
