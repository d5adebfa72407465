//! The sizes of a block's luma transforms (5.11.15 to 5.11.17).

use blockscope_core::Point;

use super::Reader;
use crate::model::{Block, Picture, Size};

const LOG2_LARGEST: u8 = 6;

pub(super) struct TxSizes {
    /// Log2 of the latest transform's width by column, and of its height by row of the superblock. A skipped inter
    /// block counts as one transform.
    above: Vec<u8>,
    left: [u8; 32],
    /// The current block's transforms with their first cells, in decoding order, if they are sent as a tree.
    pub(super) tree: Vec<(Point, Size)>,
}

impl TxSizes {
    pub(super) fn new(picture: &Picture) -> Self {
        Self { above: vec![0; (picture.cells.w as usize).next_multiple_of(32)], left: [0; 32], tree: Vec::new() }
    }

    pub(super) fn begin_tile(&mut self) {
        self.above.fill(LOG2_LARGEST);
    }

    pub(super) fn begin_row(&mut self) {
        self.left.fill(LOG2_LARGEST);
    }

    #[inline(always)]
    fn note(&mut self, at: Point, extent: Size, size: Size) {
        super::residual::fill(&mut self.above[at.x as usize..], extent.log2_w - 2, size.log2_w);
        super::residual::fill(&mut self.left[at.y as usize % 32..], extent.log2_h - 2, size.log2_h);
    }
}

impl Reader<'_> {
    #[inline]
    pub(super) fn read_tx_sizes(&mut self) {
        let Block { size, skip, is_inter, is_lossless, .. } = self.block;
        let (at, largest) = (self.block.at(), size.at_most(LOG2_LARGEST));
        let selects = self.header.tx_mode_select && size != Size::SMALLEST && !is_lossless;
        self.tx_sizes.tree.clear();
        if selects && is_inter && !skip {
            return self.read_tx_parts(at, size, largest, 0);
        }
        self.block.tx_size = match selects && !is_inter {
            _ if is_lossless => Size::SMALLEST,
            true => (0..self.read_tx_depth(largest)).fold(largest, |size, _| size.split()),
            false => largest,
        };
        self.tx_sizes.note(at, size, if skip && is_inter { size } else { self.block.tx_size });
    }

    #[inline]
    fn read_tx_depth(&mut self, largest: Size) -> u8 {
        let at = self.block.at();
        let above =
            self.above.as_ref().map(|it| if it.is_inter { it.size.log2_w } else { self.tx_sizes.above[at.x as usize] });
        let left = self
            .left
            .as_ref()
            .map(|it| if it.is_inter { it.size.log2_h } else { self.tx_sizes.left[at.y as usize % 32] });
        let context = usize::from(above >= Some(largest.log2_w)) + usize::from(left >= Some(largest.log2_h));
        self.symbols.symbol("tx_depth", &mut self.cdfs.modes.tx_depth[usize::from(largest.log2_longer() - 3)][context])
    }

    /// Reads the parts of a whole that begin inside the frame.
    fn read_tx_parts(&mut self, at: Point, whole: Size, part: Size, depth: u8) {
        let (frame, (w, h), (part_w, part_h)) = (self.picture.cells, whole.cells(), part.cells());
        for y in (at.y..frame.h.min(at.y + h)).step_by(part_h as usize) {
            for x in (at.x..frame.w.min(at.x + w)).step_by(part_w as usize) {
                let at = Point::new(x, y);
                if part != Size::SMALLEST && depth < 2 && self.read_txfm_split(at, part) {
                    self.read_tx_parts(at, part, part.split(), depth + 1);
                } else {
                    self.tx_sizes.note(at, part, part);
                    self.tx_sizes.tree.push((at, part));
                    self.block.tx_size = part;
                }
            }
        }
    }

    #[inline]
    fn read_txfm_split(&mut self, at: Point, size: Size) -> bool {
        let above = self.tx_sizes.above[at.x as usize] < size.log2_w;
        let left = self.tx_sizes.left[at.y as usize % 32] < size.log2_h;
        let log2_largest = self.block.size.log2_longer().min(LOG2_LARGEST);
        let by_size = 2 * usize::from(LOG2_LARGEST - log2_largest) + usize::from(size.log2_longer() != log2_largest);
        let cdf = &mut self.cdfs.modes.txfm_split[3 * by_size + usize::from(above) + usize::from(left)];
        self.symbols.flag("txfm_split", cdf)
    }
}
