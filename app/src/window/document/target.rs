//! The blocks that the selection can be sent to.

use blockscope_analysis::draw::BlockFilter;
use blockscope_core::model::Block;
use blockscope_core::{Component, Point};

use super::decoded::Decoded;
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
    /// The block that it means, coming from a block or from outside the picture.
    pub(super) fn block<'a>(
        self,
        filter: &BlockFilter,
        decoded: &'a Decoded,
        from: Option<usize>,
    ) -> Option<Block<'a>> {
        let blocks = decoded.blocks();
        let step = |direction: Direction, from: Option<usize>, count: usize| match from {
            Some(from) => direction.step(from, count),
            None => (count > 0).then(|| if direction == Direction::Next { 0 } else { count - 1 }),
        };
        match self {
            Self::Block(direction) => blocks.get(step(direction, from, blocks.len())?),
            Self::Ctu(direction) => {
                let ctus = &decoded.trace().ctus;
                let from = from.map(|unit| ctus.partition_point(|ctu| ctu.units.end as usize <= unit));
                blocks.get(ctus[step(direction, from, ctus.len())?].units.range().next()?)
            }
            Self::Match(Direction::Next) => filter.find(blocks).find(|block| Some(block.index()) > from),
            Self::Match(Direction::Previous) => {
                filter.find(blocks).rfind(|block| from.is_none_or(|from| block.index() < from))
            }
            Self::Costliest => blocks.iter().max_by(|a, b| a.bits().total().total_cmp(&b.bits().total())),
            Self::Sample(..) => None,
        }
    }
}
