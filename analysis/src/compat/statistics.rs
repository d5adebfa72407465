//! Counting and finding in a trace, which holds the blocks of only some codecs in full.

use blockscope_core::ChromaFormat;
use blockscope_core::internal::views;
use blockscope_core::model::Blocks;
use blockscope_core::trace::{CodingUnit, PictureTrace};

use crate::PictureStats;
use crate::draw::BlockFilter;
use crate::statistics::ModeClass;

fn blocks(trace: &PictureTrace) -> Blocks<'_> {
    views::blocks(None, trace, None)
}

impl PictureStats {
    /// Adds up a picture-level trace. Its successor is [`Self::of_blocks`].
    pub fn of(trace: &PictureTrace, chroma: ChromaFormat) -> Self {
        Self::of_blocks(blocks(trace), chroma)
    }
}

impl ModeClass {
    /// The class of a unit. Its successor is [`Self::of_block`].
    pub fn of(unit: &CodingUnit) -> Self {
        Self::of_block(views::lone_block(unit))
    }
}

impl BlockFilter {
    /// Whether a unit meets every condition. Its successor is [`Self::admits`].
    pub fn matches(&self, unit: &CodingUnit) -> bool {
        self.admits(views::lone_block(unit))
    }

    /// The number of a picture's units that match. Its successor is [`Self::find`].
    pub fn count(&self, trace: &PictureTrace) -> usize {
        self.find(blocks(trace)).count()
    }

    /// The first match after a unit in decoding order, or the picture's first. Its successor is [`Self::find`].
    pub fn next(&self, trace: &PictureTrace, after: Option<usize>) -> Option<usize> {
        self.find(blocks(trace)).map(|block| block.index()).find(|&index| Some(index) > after)
    }

    /// The last match before a unit in decoding order, or the picture's last. Its successor is [`Self::find`].
    pub fn previous(&self, trace: &PictureTrace, before: Option<usize>) -> Option<usize> {
        self.find(blocks(trace)).map(|block| block.index()).rfind(|&index| before.is_none_or(|before| index < before))
    }
}
