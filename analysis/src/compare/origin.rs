//! From a sample to the block that made it.

use blockscope_core::decode::DecodedPicture;
use blockscope_core::internal::views;
use blockscope_core::model::{Block, Part};
use blockscope_core::trace::Parity;
use blockscope_core::{Component, Point, Rect};
use serde::Serialize;

use crate::family::superblocks::tables::among_blocks;

/// The luma rows of two blocks of fields.
const PAIR: i32 = 32;

/// Where the trace has a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Origin {
    /// The unit's index; `None` in a concealed area.
    #[serde(skip)]
    pub unit: Option<usize>,
    /// The luma position that selects the unit, and in it the sample's prediction and transform blocks.
    pub at: Point,
    /// Of a field macroblock.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub field: Option<Parity>,
    /// The prediction block, in luma samples.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub partition: Option<Rect>,
}

impl Origin {
    /// `sample` is in the component's own samples of the coded picture.
    pub fn of(picture: &DecodedPicture, component: Component, sample: Point) -> Self {
        let (sx, sy) = picture.frame.format.chroma.shifts(component);
        let blocks = views::blocks_of(picture);
        let block_at = |at| blocks.at(at, component);
        let mut at = among_blocks(picture, Point::new(sample.x << sx, sample.y << sy));
        // The rows of a field pair take turns, in each plane.
        let in_field = |parity: i32| {
            let row_in_field = (sample.y % (PAIR >> sy)) / 2;
            Point::new(at.x, at.y - at.y % PAIR + PAIR / 2 * parity + (row_in_field << sy))
        };
        let [own, other] = [sample.y % 2, 1 - sample.y % 2].map(in_field);
        if [own, other].into_iter().any(|place| block_at(place).and_then(Block::field).is_some()) {
            let repeats_other = block_at(own).is_none() && !picture.concealed.iter().any(|area| area.contains(own));
            at = if repeats_other { other } else { own };
        }
        let block = block_at(at);
        let partition = block.filter(|_| blocks.describe(component)).map(|block| partition_at(block, component, at));
        Self { unit: block.map(Block::index), at, field: block.and_then(Block::field), partition }
    }
}

fn partition_at(block: Block, component: Component, at: Point) -> Rect {
    // Chroma that has no modes of its own is predicted as luma is.
    let component = if block.intra_modes(component).is_empty() { Component::Y } else { component };
    let mut areas = block.intra_blocks(component).map(|(area, _)| area).chain(block.parts().map(Part::area));
    areas.find(|area| area.contains(at)).unwrap_or(block.area())
}
