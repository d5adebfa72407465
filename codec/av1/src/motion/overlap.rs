//! The neighbours whose motion overlaps a block (7.10.3, 7.11.3.9).

use blockscope_core::Rect;

use super::{Neighbourhood, Side};
use crate::model::Block;

impl Neighbourhood<'_> {
    /// For a block of at least 8x8 samples.
    #[inline]
    pub(crate) fn has_overlappable_neighbour(&self) -> bool {
        let has_any = |side| (1..self.reach(side)).step_by(2).any(|offset| self.block_beside(side, offset).is_inter);
        has_any(Side::Above) || has_any(Side::Left)
    }

    /// Visits each with the luma samples that it reaches into, and whether it lies above.
    #[inline]
    pub(crate) fn for_each_overlap(&self, mut visit: impl FnMut(&Block, Rect, bool)) {
        let area = self.block.area();
        for side in Side::BOTH {
            let (length, breadth) = side.ordered(area.w, area.h);
            let (mut offset, mut left) = (0, (length.ilog2() - 2).min(4));
            while left > 0 && offset < self.reach(side) {
                let neighbour = self.block_beside(side, offset | 1);
                let step = side.length(neighbour).clamp(2, 16);
                if neighbour.is_inter {
                    let ((dx, dy), (w, h)) =
                        (side.ordered(4 * offset, 0), side.ordered(length.min(4 * step), (breadth / 2).min(32)));
                    visit(neighbour, Rect::new(area.x + dx, area.y + dy, w, h), side == Side::Above);
                    left -= 1;
                }
                offset += step;
            }
        }
    }
}
