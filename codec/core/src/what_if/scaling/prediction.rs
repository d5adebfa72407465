//! Codings that send a list as its difference from another, of any size or layer.

use super::matrix::{Matrix, Position, positions};
use super::stages::{Halving, Stages};
use super::{BaseLayer, OtherListCost, chain, chain_bits, signed_bits, unsigned_bits};
use crate::trace::{ListOrigin, ScalingList, ScalingListSet};

/// A list as a predictor and what is sent to correct that.
struct Corrected {
    /// The DC's first.
    residual: Vec<i16>,
    is_folded: bool,
    result: Matrix,
    largest_error: u8,
}

impl Corrected {
    fn new(list: &ScalingList, predictor: &Matrix, stages: Stages) -> Self {
        let (wanted, predicted) = (Matrix::of(list), predictor.shaped_like(list));
        // Halves go towards zero, so that the error of an earlier list is not sent back and forth.
        let divided = |value: i16, by: i16| value.signum() * ((value.abs() + (by - 1) / 2) / by);
        let own_level = |at: Position| divided(wanted.at(at) - predicted.at(at), stages.step(list, at));
        let level = |at: Position| match (stages.halving, stages.sent_for(at, false)) {
            (Some(Halving::Filter), Some((x, y))) => {
                divided([(x, y), (x + 1, y), (x, y + 1), (x + 1, y + 1)].map(Some).map(own_level).iter().sum(), 4)
            }
            (_, sent) => own_level(sent),
        };
        let is_folded = stages.folds && positions(list).all(|at| level(at) == level(at.map(|(x, y)| (y, x))));
        let mut result = predicted.clone();
        for at in positions(list) {
            let sum = i32::from(predicted.at(at)) + i32::from(level(at)) * i32::from(stages.step(list, at));
            result.set(at, sum.clamp(1, 255) as i16);
        }
        Self {
            residual: stages.sent(list, is_folded).map(level).collect(),
            is_folded,
            largest_error: positions(list).map(|at| wanted.at(at).abs_diff(result.at(at)) as u8).max().unwrap_or(0),
            result,
        }
    }

    fn cost(&self, list: &ScalingList, source: Option<u8>, framing: u32, differences: Vec<i16>) -> OtherListCost {
        let own = OtherListCost::new(list, Some(framing + chain_bits(&differences)), differences);
        OtherListCost { predicted_from: source, largest_error: self.largest_error, ..own }
    }

    /// With a flag for whether there is a residual.
    fn flagged_cost(
        &self,
        list: &ScalingList,
        source: Option<u8>,
        framing: u32,
        chained: Option<Stages>,
    ) -> OtherListCost {
        if self.residual.iter().all(|&level| level == 0) {
            return self.cost(list, source, framing + 1, Vec::new());
        }
        let Some(stages) = chained else {
            return self.cost(list, source, framing + 1, chain(0, self.residual.iter().copied()));
        };
        // A filtered level need not lead to a value of 8 bits, so these are not taken modulo 256.
        let rises: Vec<_> =
            [0].iter().chain(&self.residual).zip(&self.residual).map(|(before, level)| level - before).collect();
        let framing = framing + 1 + u32::from(stages.folds) + u32::from(stages.may_be_unsigned);
        let unsigned = rises.iter().map(|&rise| u16::try_from(rise).ok().map(unsigned_bits)).sum::<Option<u32>>();
        let unsigned = unsigned.filter(|_| stages.may_be_unsigned).map(|bits| framing + bits);
        let signed = self.cost(list, source, framing, rises);
        OtherListCost {
            bits: unsigned.or(signed.bits),
            is_unsigned: unsigned.is_some(),
            is_folded: self.is_folded,
            ..signed
        }
    }
}

/// How a list names an earlier one: by the difference in size, and by that in its place among the lists of its size.
pub(super) fn distances(lists: &[ScalingList], list: &ScalingList, source: &ScalingList) -> [u16; 2] {
    let place = |list: &ScalingList| {
        lists.iter().filter(|other| other.block_size == list.block_size && other.id < list.id && other.bits > 0).count()
    };
    // No size has more than six lists.
    [list.block_size.ilog2().abs_diff(source.block_size.ilog2()) as u16, ((6 + place(list) - place(source)) % 6) as u16]
}

/// A flag, then either the list by itself or: its [`distances`], a flag, and any residual. Both distances at 0 name the
/// default list. By itself, a list is its own chain, or in a chained coding a residual from a flat list.
pub(super) fn from_earlier(set: &ScalingListSet, stages: Stages, is_chained: bool) -> Vec<OtherListCost> {
    let mut earlier: Vec<(&ScalingList, Matrix)> = Vec::new();
    let cost = |list| {
        let (list, own): (&ScalingList, _) = (list, Matrix::of(list));
        if list.bits == 0 {
            return OtherListCost::new(list, Some(0), Vec::new());
        }
        let predicted = |predictor: &Matrix, source, framing| {
            let corrected = Corrected::new(list, predictor, stages);
            (corrected.flagged_cost(list, source, framing, is_chained.then_some(stages)), corrected.result)
        };
        let whole = chain(8, positions(list).map(|at| own.at(at)));
        let alone = match list.origin {
            ListOrigin::Default => (OtherListCost::new(list, Some(4), Vec::new()), own),
            _ if is_chained => predicted(&Matrix::flat(list, 16), None, 1),
            _ => (OtherListCost::new(list, Some(1 + chain_bits(&whole)), whole), own),
        };
        let predictions = earlier.iter().map(|(source, predictor)| {
            predicted(
                predictor,
                Some(source.id),
                1 + distances(&set.lists, list, source).map(unsigned_bits).iter().sum::<u32>(),
            )
        });
        let rank = |(cost, _): &(OtherListCost, Matrix)| (cost.bits, cost.largest_error);
        let (cost, result) =
            predictions.fold(alone, |best, other| if rank(&other) < rank(&best) { other } else { best });
        earlier.push((list, result));
        cost
    };
    set.lists.iter().map(cost).collect()
}

/// A flag, then one offset or a chain of differences.
pub(super) fn from_base_layer(set: &ScalingListSet, base: &BaseLayer, stages: Stages) -> Vec<OtherListCost> {
    let cost = |list: &ScalingList| {
        let log2_size = list.block_size.ilog2() as i32 - base.log2_ratio;
        let alike =
            base.lists.lists.iter().filter(|other| (other.component, other.intra) == (list.component, list.intra));
        let Some(source) =
            alike.min_by_key(|other| log2_size.abs_diff(other.block_size.ilog2() as i32)).filter(|_| list.bits > 0)
        else {
            return OtherListCost::new(list, Some(list.bits), Vec::new());
        };
        let (corrected, source) = (Corrected::new(list, &Matrix::of(source), stages), Some(source.id));
        match corrected.residual[..] {
            [offset, ref rest @ ..] if rest.iter().all(|&value| value == offset) => {
                OtherListCost { bits: Some(1 + signed_bits(offset)), ..corrected.cost(list, source, 0, vec![offset]) }
            }
            _ => corrected.cost(list, source, 1, chain(0, corrected.residual.iter().copied())),
        }
    };
    set.lists.iter().map(cost).collect()
}
