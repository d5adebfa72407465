//! Decides a CTU again, from the tree that it had: each unit may change, split, or join its siblings.

use blockscope_core::trace::Split;
use blockscope_vvc::internal::Node;

use super::trials::{Trials, outcome};
use crate::choices::Question;
use crate::vvc::coder::Coder;
use crate::vvc::decisions::{Branch, Coding, Division, is_chroma_of_split};
use crate::vvc::target::Target;

pub(in crate::vvc) struct Decider<'a, 'p> {
    pub(in crate::vvc) coder: &'a mut Coder<'p>,
    pub(in crate::vvc) target: &'a Target<'a>,
    pub(in crate::vvc) question: &'a Question<'a>,
}

impl<'p> Decider<'_, 'p> {
    /// Gives the squared error of what it has coded.
    pub(in crate::vvc) fn code_ctu(&mut self, root: &Node, old: &Branch) -> f64 {
        // The trials only count their bits, so that going back is cheap.
        let start = self.coder.checkpoint();
        self.coder.state.cabac.stop_writing();
        let tree = self.decide(root, old);
        self.coder.go_back_to(&start, root);
        self.coder.code(root, &tree);
        outcome(self.coder, self.target, root, 0.0).sse
    }

    fn trials<'t>(&'t mut self, node: &Node, like: &'t Coding) -> Trials<'t, 'p> {
        let charged = self.coder.state.cabac.bits();
        Trials::new(self.coder, self.target, self.question, *node, like, charged)
    }

    /// Codes a node, and says how.
    fn decide(&mut self, node: &Node, old: &Branch) -> Branch {
        match old {
            Branch::Leaf(like) => self.leaf(node, like),
            Branch::Divided(division, parts) => self.divided(node, *division, parts, old),
        }
    }

    fn parts(&mut self, node: &Node, division: Division, parts: &[Branch]) -> Vec<Branch> {
        self.coder.begin_node(node, Some(division));
        let children = division.children(self.coder.rules, node);
        children.iter().zip(parts).map(|(child, part)| self.decide(child, part)).collect()
    }

    fn leaf(&mut self, node: &Node, like: &Coding) -> Branch {
        let rules = self.coder.rules;
        let allowed = Some(rules.allowed_splits(node)).filter(|_| !is_chroma_of_split(rules, node)).unwrap_or_default();
        let splits = [
            (allowed.quad, Split::Quad),
            (allowed.binary[0], Split::BinaryHorizontal),
            (allowed.binary[1], Split::BinaryVertical),
        ];
        let mut trials = self.trials(node, like);
        let mut rows = vec![trials.best_from_old()];
        // Where neither encoder has found a level worth sending, a split seldom pays.
        let is_hard = rows[0].has_levels() || like.has_levels();
        let splits = splits.into_iter().filter(|&(is_allowed, _)| is_allowed).take(if is_hard { 3 } else { 1 });
        rows.extend(splits.map(|(_, split)| trials.split(split, "")));
        match trials.cheapest(rows).expect("there is a row without a split").branch {
            // Its parts are decided again in turn, so they may split further.
            Branch::Divided(division, parts) => Branch::Divided(division, self.parts(node, division, &parts)),
            leaf => {
                self.coder.code(node, &leaf);
                leaf
            }
        }
    }

    fn divided(&mut self, node: &Node, division: Division, parts: &[Branch], old: &Branch) -> Branch {
        let (start, charged) = (self.coder.checkpoint(), self.coder.state.cabac.bits());
        let parts = self.parts(node, division, parts);
        let is_inside = self.question.source.format.bounds().intersection(node.area) == Some(node.area);
        let may_join =
            division != Division::Implied && is_inside && parts.iter().any(|part| matches!(part, Branch::Leaf(_)));
        let divided = Branch::Divided(division, parts);
        let centre = node.area.centre();
        let like = divided.find(&|it| it.unit.area.contains(centre)).filter(|_| may_join);
        let Some(mut like) = like.cloned() else { return divided };
        // A unit's QP means little until its group has sent one.
        like.unit.qp = old.find(&Coding::has_levels).map_or(like.unit.qp, |it| it.unit.qp);

        let as_divided = outcome(self.coder, self.target, node, charged);
        self.coder.go_back_to(&start, node);
        let mut trials = self.trials(node, &like);
        let joined = trials.best_from_old();
        let best =
            if joined.outcome.cost(trials.lambda) < as_divided.cost(trials.lambda) { joined.branch } else { divided };
        self.coder.code(node, &best);
        best
    }
}
