//! The blocks that the selection can be sent to.

use blockscope_analysis::draw::BlockFilter;
use blockscope_core::trace::PictureTrace;
use blockscope_core::{Component, Point};

use crate::window::terms::Direction;

/// The block to select once the picture is decoded. The direction is that of travel.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Block(Direction),
    Ctu(Direction),
    Match(Direction),
    Costliest,
    /// The block that made this sample of a plane.
    Sample(Component, Point),
}

impl Target {
    /// The unit that it means, coming from a unit or from outside the picture.
    pub(super) fn unit(self, filter: &BlockFilter, trace: &PictureTrace, from: Option<usize>) -> Option<usize> {
        let step = |direction: Direction, from: Option<usize>, count: usize| match from {
            Some(from) => direction.step(from, count),
            None => (count > 0).then(|| if direction == Direction::Next { 0 } else { count - 1 }),
        };
        match self {
            Self::Block(direction) => step(direction, from, trace.units.len()),
            Self::Ctu(direction) => {
                let from = from.map(|unit| trace.ctus.partition_point(|ctu| ctu.units.end as usize <= unit));
                trace.ctus[step(direction, from, trace.ctus.len())?].units.range().next()
            }
            Self::Match(Direction::Next) => filter.next(trace, from),
            Self::Match(Direction::Previous) => filter.previous(trace, from),
            Self::Costliest => {
                let bits = |&unit: &usize| trace.units[unit].bits.total();
                (0..trace.units.len()).max_by(|a, b| bits(a).total_cmp(&bits(b)))
            }
            Self::Sample(..) => None,
        }
    }
}
