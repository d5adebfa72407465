//! What an encoder asks about a block's neighbours while it decides a macroblock block by block.

use super::intra::{CHROMA_NEEDS, LUMA_16X16_NEEDS, SMALL_NEEDS, check, predicted_mode};
use super::neighbours::Side;
use crate::model::{Borders, Category, LevelBlock};

/// It begins with the macroblock's neighbours, and takes in each block that is decided. Places are in luma samples.
#[derive(Clone, Copy)]
pub struct Surroundings {
    pub(super) left: Side,
    pub(super) above: Side,
    pub(crate) borders: Borders,
    pub(super) context: fn(u8, u8) -> u8,
}

impl Surroundings {
    /// Whether a block has the samples that a luma mode reads.
    pub fn allows_luma_mode(&self, (x, y): (usize, usize), side: usize, mode: u8) -> bool {
        let borders = self.borders.of_block(x, y, side);
        let (needs, reads_corner) =
            if side == 16 { (LUMA_16X16_NEEDS, mode == 3) } else { (SMALL_NEEDS, (4..=6).contains(&mode)) };
        check(mode, needs, borders).is_ok() && (borders.corner || !reads_corner)
    }

    /// The same for `intra_chroma_pred_mode`.
    pub fn allows_chroma_mode(&self, mode: u8) -> bool {
        let borders = self.borders.of_block(0, 0, 16);
        check(mode, CHROMA_NEEDS, borders).is_ok() && (borders.corner || mode != 3)
    }

    /// predIntra4x4PredMode or predIntra8x8PredMode.
    pub fn predicted_mode(&self, (x, y): (usize, usize)) -> u8 {
        predicted_mode([self.left.modes[y / 4], self.above.modes[x / 4]])
    }

    /// For the blocks after it.
    pub fn set_mode(&mut self, (x, y): (usize, usize), side: usize, mode: u8) {
        self.left.modes[y / 4..][..side / 4].fill(mode);
        self.above.modes[x / 4..][..side / 4].fill(mode);
    }

    /// Gives a block the context that the levels beside it make. It serves estimates: under CABAC, it is not exact
    /// at the border of a slice.
    pub fn beside_levels(&self, block: &LevelBlock) -> LevelBlock {
        let &LevelBlock { plane, at: (x, y), category, .. } = block;
        if category.is_dc() || category == Category::Luma8x8 {
            return *block;
        }
        LevelBlock { context: Some((self.context)(self.left.totals[plane][y], self.above.totals[plane][x])), ..*block }
    }

    /// How many levels a block has, for the blocks after it.
    pub fn set_total(&mut self, block: &LevelBlock, total: usize) {
        if !block.category.is_dc() {
            self.left.totals[block.plane][block.at.1] = total as u8;
            self.above.totals[block.plane][block.at.0] = total as u8;
        }
    }
}
