//! What is done to the difference between a list and its prediction before it is sent.

use super::matrix::{Position, positions};
use crate::trace::ScalingList;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::what_if) struct Stages {
    /// By quadrant, in raster order.
    pub(in crate::what_if) steps: [u8; 4],
    pub(in crate::what_if) halving: Option<Halving>,
    /// A flag says that only the levels on and above the diagonal follow.
    pub(in crate::what_if) folds: bool,
    /// A flag says that the chain never falls, and has unsigned codes.
    pub(in crate::what_if) may_be_unsigned: bool,
}

/// How one level is found for each 2x2 group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::what_if) enum Halving {
    /// The first.
    Drop,
    /// The mean.
    Filter,
}

impl Default for Stages {
    fn default() -> Self {
        Self { steps: [1; 4], halving: None, folds: false, may_be_unsigned: false }
    }
}

impl Stages {
    /// The DC, and a 2x2 list, take the first step.
    pub(super) fn step(&self, list: &ScalingList, position: Position) -> i16 {
        let half = usize::from(list.side / 2).max(2);
        self.steps[position.map_or(0, |(x, y)| 2 * (y / half) + x / half)].into()
    }

    /// The position whose level serves this one.
    pub(super) fn sent_for(&self, position: Position, is_folded: bool) -> Position {
        let pitch = if self.halving.is_some() { 2 } else { 1 };
        let (x, y) = position.map(|(x, y)| (x - x % pitch, y - y % pitch))?;
        Some(if is_folded { (x.max(y), x.min(y)) } else { (x, y) })
    }

    /// The positions whose levels are sent, in order.
    pub(super) fn sent(&self, list: &ScalingList, is_folded: bool) -> impl Iterator<Item = Position> {
        positions(list).filter(move |&position| self.sent_for(position, is_folded) == position)
    }
}
