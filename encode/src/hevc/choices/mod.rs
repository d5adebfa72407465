//! Goes through a picture as it was coded, and at each block that is asked for tries the other ways to code it.

mod deciding;
mod inter;
mod intra;
mod kept;
mod rows;
mod trials;

use blockscope_core::decode::{DecodeInput, PictureDecoder};
use blockscope_core::{Frame, Rect};
use blockscope_hevc::internal::{self, OpenPicture};
pub(super) use deciding::Decider;
use trials::{Trial, Trials};

use super::coder::{Coder, children};
use super::decisions::{Ctu, Unit};
use super::reading;
use crate::choices::{DAMAGED, JOINED, Kind, Question, Table, share_out};

/// A table, with the decisions behind each of its other rows.
pub(super) struct Explored {
    pub(super) table: Table,
    pub(super) decisions: Vec<Vec<Unit>>,
}

/// HEVC's [`crate::choices::Explorer`].
pub fn explore(
    decoder: &dyn PictureDecoder,
    input: &DecodeInput,
    question: &Question,
) -> Result<Vec<Table>, &'static str> {
    let tables = internal::open(decoder, input, |picture| {
        let ctus = reading::read(picture)?;
        let tables = |explored: Vec<Explored>| explored.into_iter().map(|it| it.table).collect();
        Some(share_out(input, question, |is_own| walk(picture, &ctus, question, is_own, tables)))
    });
    tables.flatten().ok_or(DAMAGED)
}

/// Gives what `keep` makes of each CTU that is explored, with that CTU's place in decoding order.
pub(super) fn walk<T>(
    picture: &OpenPicture,
    ctus: &[Ctu],
    question: &Question,
    is_own: impl Fn(usize) -> bool,
    keep: impl Fn(Vec<Explored>) -> T,
) -> Vec<(usize, T)> {
    let mut coder = Coder::new(picture, false);
    let mut results = Vec::new();
    for (i, ctu) in ctus.iter().enumerate() {
        let root = coder.begin_ctu(ctu);
        if is_own(i) && question.at.is_none_or(|at| ctu.area.contains(at)) {
            coder.prediction = question.at.map(|_| Frame::grey(question.source.format));
            let mut walk = Walk { charged: coder.state.cabac.bits(), coder: &mut coder, question, found: Vec::new() };
            walk.node(root, &ctu.units);
            results.push((i, keep(walk.found)));
            if question.at.is_some() {
                break;
            }
            (question.progress)(1.0 / ctus.len() as f32);
        } else {
            coder.code_node(root, &ctu.units);
        }
        coder.end_ctu(ctu, ctus.get(i + 1));
    }
    results
}

/// The vectors that a search finds for a unit from where the coder stands.
#[cfg(test)]
pub(super) fn found_vectors(coder: &mut Coder, question: &Question, unit: &Unit) -> Vec<Vec<crate::search::Found>> {
    Trials::new(coder, question, unit.area, unit, 0.0).found_vectors(false)
}

struct Walk<'a, 'p> {
    coder: &'a mut Coder<'p>,
    question: &'a Question<'a>,
    /// The code's length after the last unit. The split flags since then count towards the next.
    charged: f64,
    found: Vec<Explored>,
}

impl<'p> Walk<'_, 'p> {
    fn wants(&self, area: Rect) -> bool {
        self.question.at.is_none_or(|at| area.contains(at))
    }

    fn trials<'t>(&'t mut self, area: Rect, like: &'t Unit) -> Trials<'t, 'p> {
        Trials::new(self.coder, self.question, area, like, self.charged)
    }

    fn node(&mut self, node: Rect, units: &[Unit]) {
        if let [unit] = units
            && unit.area == node
        {
            let question = self.question;
            if self.wants(node) {
                let explored = self.trials(node, unit).table(question.at.is_some());
                self.found.push(explored);
            }
            self.coder.code_node(node, units);
            self.charged = self.coder.state.cabac.bits();
            return;
        }
        let is_child = |area: Rect| 2 * area.w == node.w;
        let is_inside = node.intersection(self.coder.sps.format.bounds()) == Some(node);
        let wanted = units.iter().map(|unit| unit.area).find(|&area| is_child(area) && self.wants(area));
        // A unit's QP means little until its group has sent one.
        let like = units.iter().find(|unit| !unit.tree.is_empty()).unwrap_or(&units[0]);
        let shown = wanted.filter(|_| self.question.at.is_some());
        let joined = (is_inside && wanted.is_some()).then(|| Trials { shown, ..self.trials(node, like) }.best());
        let (first, charged) = (self.found.len(), self.charged);
        self.coder.writer().split_cu_flag(node, true);
        children(node, units).for_each(|(part, units)| self.node(part, units));

        let lambda = self.question.lambda(like.qp);
        let real = is_inside.then(|| trials::outcome(self.coder, self.question, node, charged).cost(lambda));
        for Explored { table, decisions } in self.found[first..].iter_mut().filter(|it| is_child(it.table.area)) {
            let Some((joined, real)) = joined.as_ref().zip(real) else {
                table.untried.push((JOINED, "that block would reach past the picture's edge"));
                continue;
            };
            // Each sibling takes the part that it has of their real cost, so that all gain or lose alike.
            let outcome = joined.outcome.times(table.real.outcome.cost(lambda) / real.max(f64::MIN_POSITIVE));
            let (row, units) = Trial { name: JOINED.into(), kind: Kind::Joined, outcome, ..joined.clone() }.into_row();
            table.others.push(row);
            decisions.push(units);
        }
    }
}
