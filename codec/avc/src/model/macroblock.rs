//! A macroblock as the stream sends it.

use blockscope_core::trace::Span;

/// How a macroblock is predicted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs, reason = "it is not offered")]
pub enum Kind {
    /// No slice gave it.
    #[default]
    Concealed,
    Intra4x4,
    Intra8x8,
    Intra16x16,
    Pcm,
    /// P_Skip or B_Skip.
    Skip,
    /// B_Direct_16x16.
    Direct,
    Inter16x16,
    Inter16x8,
    Inter8x16,
    Inter8x8,
}

impl Kind {
    /// With I_PCM.
    #[inline]
    pub fn is_intra(self) -> bool {
        matches!(self, Self::Intra4x4 | Self::Intra8x8 | Self::Intra16x16 | Self::Pcm)
    }

    #[inline]
    pub(crate) fn is_inter(self) -> bool {
        !self.is_intra() && self != Self::Concealed
    }

    /// The width and height of its partitions, in 4x4 blocks.
    #[inline]
    pub fn partition_size(self) -> (usize, usize) {
        match self {
            Self::Inter16x8 => (4, 2),
            Self::Inter8x16 => (2, 4),
            Self::Inter8x8 => (2, 2),
            _ => (4, 4),
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Macroblock {
    pub(crate) kind: Kind,
    /// Its row in Table 7-11, 7-13 or 7-14.
    pub(crate) mb_type: u8,
    pub(crate) is_field: bool,
    pub(crate) transform_8x8: bool,
    /// `coded_block_pattern`: CodedBlockPatternLuma + 16 * CodedBlockPatternChroma.
    pub(crate) pattern: u8,
    /// By plane, without the bit depth's offset.
    pub(crate) qps: [i8; 3],
    /// Indexes the picture's slices.
    pub(crate) slice: u32,
    /// A bit for each 4x4 block in raster order, set if its luma transform block has levels.
    pub(crate) coded: u16,
    /// By 4x4 block in raster order.
    pub(crate) luma_modes: [u8; 16],
    pub(crate) chroma_mode: u8,
    pub(crate) borders: Borders,
    /// By list and quarter; -1 where none is sent.
    pub(crate) references: [[i8; 4]; 2],
    pub(crate) sub_types: [u8; 4],
    /// Where each list's run of its row's `differences` starts.
    pub(crate) differences: [u32; 2],
    /// Its run of its row's `blocks`.
    pub(crate) blocks: Span,
}

/// The samples around a macroblock that intra prediction may use.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Borders {
    /// A bit for each luma row.
    pub(crate) left: u16,
    pub(crate) above: bool,
    pub(crate) above_left: bool,
    pub(crate) above_right: bool,
}

/// Which samples around one block it may use.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BlockBorders {
    pub(crate) left: bool,
    pub(crate) above: bool,
    pub(crate) corner: bool,
    pub(crate) above_right: bool,
}

/// The column and row of the 4x4 block with a `luma4x4BlkIdx`.
#[inline]
pub(crate) const fn block_position(index: usize) -> (usize, usize) {
    // The quarters of a macroblock are in raster order, and so are the blocks of a quarter (6.4.3).
    let (quarter, inner) = (index / 4 % 4, index % 4);
    (2 * (quarter % 2) + inner % 2, 2 * (quarter / 2) + inner / 2)
}

/// The raster index of the 4x4 block in a column of blocks that holds a luma row.
#[inline(always)]
pub(crate) const fn block_at(column: usize, luma_row: usize) -> usize {
    4 * (luma_row / 4 % 4) + column
}

impl Borders {
    /// For the square of this size at a luma position.
    #[inline(always)]
    pub(crate) fn of_block(self, x: usize, y: usize, size: usize) -> BlockBorders {
        // The bits of `left` that stand for its rows.
        let rows = (u16::MAX >> (16 - size)) << y;
        BlockBorders {
            left: x > 0 || self.left & rows == rows,
            above: y > 0 || self.above,
            corner: match (x, y) {
                (0, 0) => self.above_left,
                (0, _) => self.left >> (y - 1) & 1 == 1,
                (_, 0) => self.above,
                _ => true,
            },
            above_right: match (x + size < 16, y) {
                (true, 0) => self.above,
                (false, 0) => self.above_right,
                // Inside, only the last block of a square of four lacks it: x and y are both odd multiples of `size`.
                (is_inside, _) => is_inside && x & y & size == 0,
            },
        }
    }
}

impl Macroblock {
    /// CodedBlockPatternLuma: a bit for each quarter that may have levels.
    #[inline(always)]
    pub(crate) fn luma_pattern(&self) -> u8 {
        self.pattern % 16
    }

    /// CodedBlockPatternChroma: 1 if only DC levels are sent, 2 if AC levels too.
    #[inline(always)]
    pub(crate) fn chroma_pattern(&self) -> u8 {
        self.pattern / 16
    }

    /// For a sample that is predicted straight down or across: whether down, and the side of its prediction block.
    pub(crate) fn lossless_direction(&self, is_luma: bool, x: usize, y: usize) -> Option<(bool, usize)> {
        let size = match self.kind {
            Kind::Intra4x4 if is_luma => 4,
            Kind::Intra8x8 if is_luma => 8,
            Kind::Intra4x4 | Kind::Intra8x8 | Kind::Intra16x16 => 16,
            _ => return None,
        };
        // Luma and chroma number their modes differently.
        match (is_luma, self.luma_modes[y / 4 * 4 + x / 4], self.chroma_mode) {
            (true, 0, _) | (false, _, 2) => Some((true, size)),
            (true, 1, _) | (false, _, 1) => Some((false, size)),
            _ => None,
        }
    }
}
