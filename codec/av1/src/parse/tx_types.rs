//! The type of a transform block (5.11.40, 5.11.47, 5.11.48).

use super::Reader;
use crate::model::TxType::{self, *};
use crate::model::{Mode, Place, Size};

/// The types that each set allows, in the order of their symbols.
const INTRA_1: &[TxType] = &[Identity, DctDct, VerticalDct, HorizontalDct, AdstAdst, AdstDct, DctAdst];
const INTRA_2: &[TxType] = &[Identity, DctDct, AdstAdst, AdstDct, DctAdst];
#[rustfmt::skip]
const INTER_1: &[TxType] = &[
    Identity, VerticalDct, HorizontalDct, VerticalAdst, HorizontalAdst, VerticalFlip, HorizontalFlip, DctDct, AdstDct,
    DctAdst, FlipDct, DctFlip, AdstAdst, FlipFlip, AdstFlip, FlipAdst,
];
#[rustfmt::skip]
const INTER_2: &[TxType] = &[
    Identity, VerticalDct, HorizontalDct, DctDct, AdstDct, DctAdst, FlipDct, DctFlip, AdstAdst, FlipFlip, AdstFlip, FlipAdst,
];
const INTER_3: &[TxType] = &[Identity, DctDct];

/// `Filter_Intra_Mode_To_Intra_Dir`.
const FILTER_DIRECTIONS: [Mode; 5] = [Mode::Dc, Mode::Vertical, Mode::Horizontal, Mode::D157, Mode::Dc];

impl Reader<'_> {
    /// The types that the block's transforms of this size can have besides the DCT alone, and the number of their CDF.
    #[inline]
    fn tx_set(&self, size: Size) -> Option<(&'static [TxType], usize)> {
        let (shorter, is_reduced) = (usize::from(size.log2_shorter() - 2), self.header.reduced_tx_set);
        match (self.block.is_inter, size.log2_longer()) {
            (_, 6..) | (false, 5) => None,
            (false, _) if is_reduced || shorter == 2 => Some((INTRA_2, 2 + shorter)),
            (false, _) => Some((INTRA_1, shorter)),
            (true, longer) if is_reduced || longer == 5 => Some((INTER_3, 3 + shorter)),
            (true, _) if shorter == 2 => Some((INTER_2, 2)),
            (true, _) => Some((INTER_1, shorter)),
        }
    }

    /// For a block that has levels.
    #[inline]
    pub(super) fn read_tx_type(&mut self, place: Place) -> TxType {
        let Some((types, number)) = self.tx_set(place.size) else { return DctDct };
        let block = &self.block;
        if place.plane > 0 {
            let implied = match block.is_inter {
                true => {
                    let luma = place.cells().upsampled(self.picture.chroma_shifts);
                    self.residuals.tx_type_at(luma.x.max(block.at().x), luma.y.max(block.at().y))
                }
                false => block.uv_mode.implied_tx_type(),
            };
            return if !block.is_lossless && types.contains(&implied) { implied } else { DctDct };
        }
        if self.header.segmentation.q_index(block.segment_id, self.header.quantiser.base_q_idx) == 0 {
            return DctDct;
        }
        let direction = block.filter_intra_mode.map_or(block.y_mode, |mode| FILTER_DIRECTIONS[usize::from(mode)]);
        types[usize::from(match block.is_inter {
            true => self.symbols.symbol("inter_tx_type", &mut self.cdfs.modes.inter_tx_type[number]),
            false => {
                self.symbols.symbol("intra_tx_type", &mut self.cdfs.modes.intra_tx_type[number][direction as usize])
            }
        })]
    }
}
