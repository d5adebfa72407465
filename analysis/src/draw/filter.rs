//! The filter behind "find".

use std::ops::RangeInclusive;

use blockscope_core::model::{Block, Blocks};
use blockscope_core::trace::{PredictionMode, Tool};

/// A coding unit matches when it meets every condition that is set.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BlockFilter {
    /// The tools that a unit must use.
    pub tools: Vec<Tool>,
    /// The prediction mode that it must have.
    pub mode: Option<PredictionMode>,
    /// In luma samples.
    pub width: Option<RangeInclusive<i32>>,
    /// In luma samples.
    pub height: Option<RangeInclusive<i32>>,
    /// QpY, which units of a chroma tree do not have.
    pub qp: Option<RangeInclusive<i32>>,
}

impl BlockFilter {
    /// Whether no condition is set, so that every unit matches.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Whether a block meets every condition.
    pub fn admits(&self, block: Block) -> bool {
        let within = |range: &Option<RangeInclusive<i32>>, value| range.as_ref().is_none_or(|r| r.contains(&value));
        self.tools.iter().all(|&tool| block.uses(tool))
            && self.mode.is_none_or(|mode| mode == block.mode())
            && within(&self.width, block.area().w)
            && within(&self.height, block.area().h)
            && within(&self.qp, block.quantiser())
            && (self.qp.is_none() || block.tree().has_luma())
    }

    /// The blocks of a picture that do, in decoding order.
    pub fn find<'a>(&self, blocks: Blocks<'a>) -> impl DoubleEndedIterator<Item = Block<'a>> {
        blocks.iter().filter(|&block| self.admits(block))
    }
}

impl std::fmt::Display for BlockFilter {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let tools = self.tools.iter().map(|tool| tool.label().to_owned());
        let mode = self.mode.map(|mode| super::names::prediction_mode(mode).to_owned());
        let ranges = [("width", &self.width), ("height", &self.height), ("QP", &self.qp)];
        let ranges = ranges.into_iter().filter_map(|(name, range)| {
            range.as_ref().map(|range| format!("{name} {} to {}", range.start(), range.end()))
        });
        f.write_str(&tools.chain(mode).chain(ranges).collect::<Vec<_>>().join(", "))
    }
}
