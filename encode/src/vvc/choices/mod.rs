//! Goes through a picture as it was coded, and at each block that is asked for tries the other ways to code it.

mod deciding;
mod intra;
mod kept;
mod merge;
mod rows;
mod trials;
mod vectors;

use blockscope_core::Frame;
use blockscope_core::decode::{DecodeInput, PictureDecoder};
use blockscope_core::trace::Tree;
use blockscope_vvc::internal::{self, Node, OpenPicture};
pub(super) use deciding::Decider;
use trials::{Trial, Trials};

use super::coder::Coder;
use super::decisions::{Branch, Coding, Ctu, Division};
use super::reading;
use super::target::Target;
use crate::choices::{DAMAGED, JOINED, Kind, Question, Table, share_out};

/// A table, with the node and the decisions behind each of its other rows.
pub(super) struct Explored {
    pub(super) table: Table,
    pub(super) decisions: Vec<(Node, Branch)>,
}

/// VVC's [`crate::choices::Explorer`].
pub fn explore(
    decoder: &dyn PictureDecoder,
    input: &DecodeInput,
    question: &Question,
) -> Result<Vec<Table>, &'static str> {
    let tables = internal::open(decoder, input, |picture| {
        let (ctus, target) = (reading::read(picture)?, Target::new(picture, question.source));
        let tables = |explored: Vec<Explored>| explored.into_iter().map(|it| it.table).collect();
        Some(share_out(input, question, |is_own| walk(picture, &ctus, &target, question, is_own, tables)))
    });
    tables.flatten().ok_or(DAMAGED)
}

/// Gives what `keep` makes of each CTU that is explored, with that CTU's place in decoding order.
pub(super) fn walk<T>(
    picture: &OpenPicture,
    ctus: &[Ctu],
    target: &Target,
    question: &Question,
    is_own: impl Fn(usize) -> bool,
    keep: impl Fn(Vec<Explored>) -> T,
) -> Vec<(usize, T)> {
    let mut coder = Coder::new(picture, false);
    let mut results = Vec::new();
    for (i, ctu) in ctus.iter().enumerate() {
        let root = coder.begin_ctu(ctu);
        if question.at.is_none_or(|at| root.area.contains(at)) && is_own(i) {
            coder.prediction = question.at.map(|_| Frame::uncleared(question.source.format));
            let charged = coder.state.cabac.bits();
            let mut walk = Walk { coder: &mut coder, target, question, charged, found: Vec::new() };
            if let Some(whole) = walk.node(&root, &ctu.tree) {
                walk.found[whole].table.untried.push((JOINED, "the block is a whole CTU"));
            }
            results.push((i, keep(walk.found)));
            if question.at.is_some() {
                break;
            }
            (question.progress)(1.0 / ctus.len() as f32);
        } else {
            coder.code(&root, &ctu.tree);
        }
        coder.end_ctu(ctu, ctus.get(i + 1));
    }
    results
}

/// The vectors that a search finds for a unit from where the coder stands.
#[cfg(test)]
pub(super) fn found_vectors(
    coder: &mut Coder,
    (target, question): (&Target, &Question),
    node: Node,
    coding: &Coding,
) -> Vec<Vec<crate::search::Found>> {
    Trials::new(coder, target, question, node, coding, 0.0).found_vectors(false)
}

struct Walk<'a, 'p> {
    coder: &'a mut Coder<'p>,
    target: &'a Target<'a>,
    question: &'a Question<'a>,
    /// The code's length after the last unit. The split flags since then count towards the next.
    charged: f64,
    found: Vec<Explored>,
}

impl<'p> Walk<'_, 'p> {
    fn wants(&self, node: &Node) -> bool {
        let other_tree = if self.question.wants_chroma { Tree::Luma } else { Tree::Chroma };
        self.question.at.is_none_or(|at| node.area.contains(at) && node.tree != other_tree)
    }

    fn trials<'t>(&'t mut self, node: &Node, like: &'t Coding) -> Trials<'t, 'p> {
        Trials::new(self.coder, self.target, self.question, *node, like, self.charged)
    }

    /// If it is a unit that has got a table, gives the place of that.
    fn node(&mut self, node: &Node, branch: &Branch) -> Option<usize> {
        match branch {
            Branch::Leaf(coding) => {
                let is_thorough = self.question.at.is_some();
                let explored = self.wants(node).then(|| self.trials(node, coding).table(is_thorough));
                self.coder.code_unit(node, coding);
                self.charged = self.coder.state.cabac.bits();
                self.found.push(explored?);
                Some(self.found.len() - 1)
            }
            Branch::Divided(division, parts) => {
                self.divided(node, *division, parts, branch);
                None
            }
        }
    }

    fn divided(&mut self, node: &Node, division: Division, parts: &[Branch], branch: &Branch) {
        let children = division.children(self.coder.rules, node);
        let obstacle = match () {
            _ if division == Division::Implied => Some("the block is the root of a dual tree"),
            _ if self.question.source.format.bounds().intersection(node.area) != Some(node.area) => {
                Some("that block would reach past the picture's edge")
            }
            _ => None,
        };
        let wanted =
            children.iter().zip(parts).find(|(child, part)| matches!(part, Branch::Leaf(_)) && self.wants(child));
        // A unit's QP means little until its group has sent one.
        let like = wanted.and_then(|_| branch.find(&Coding::has_levels).or_else(|| branch.find(&|_| true)));
        let shown = wanted.map(|(&child, _)| child).filter(|_| self.question.at.is_some());
        let joined = like.filter(|_| obstacle.is_none()).map(|like| {
            let mut trials = Trials { shown, ..self.trials(node, like) };
            (trials.best(), trials.lambda)
        });
        let charged = self.charged;
        self.coder.begin_node(node, Some(division));
        let tables: Vec<_> = children.iter().zip(parts).filter_map(|(child, part)| self.node(child, part)).collect();

        let Some((joined, lambda)) = joined else {
            return tables.iter().for_each(|&i| self.found[i].table.untried.extend(obstacle.map(|it| (JOINED, it))));
        };
        let real = trials::outcome(self.coder, self.target, node, charged).cost(lambda);
        for i in tables {
            let Explored { table, decisions } = &mut self.found[i];
            // Each sibling takes the part that it has of their real cost, so that all gain or lose alike.
            let outcome = joined.outcome.times(table.real.outcome.cost(lambda) / real.max(f64::MIN_POSITIVE));
            let (row, branch) = Trial { name: JOINED.into(), kind: Kind::Joined, outcome, ..joined.clone() }.into_row();
            table.others.push(row);
            decisions.push((*node, branch));
        }
    }
}
