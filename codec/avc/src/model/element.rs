//! The syntax elements of a macroblock with their contexts, for an encoder to write.
#![allow(missing_docs, reason = "it is not offered")]

use blockscope_core::MotionVector;

/// `ctxBlockCat` of the first plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Category {
    LumaDc,
    LumaAc,
    Luma4x4,
    ChromaDc,
    ChromaAc,
    Luma8x8,
}

impl Category {
    /// `ctxBlockCat`. In 4:4:4, Cb and Cr have luma's four categories again, from 6 and from 10.
    #[inline(always)]
    pub fn in_plane(self, plane: usize) -> usize {
        match (self, plane) {
            (Self::ChromaDc | Self::ChromaAc, _) | (_, 0) => self as usize,
            (Self::Luma8x8, _) => 5 + 4 * plane,
            _ => 2 + 4 * plane + self as usize,
        }
    }

    pub fn is_dc(self) -> bool {
        matches!(self, Self::LumaDc | Self::ChromaDc)
    }
}

/// One `residual_block()`.
#[derive(Clone, Copy, Debug)]
pub struct LevelBlock {
    pub category: Category,
    pub plane: usize,
    /// The raster position of each of its levels in their transform block.
    pub scan: &'static [u8],
    /// Its column and row among the 4x4 blocks. CAVLC sends a transform block of 8x8 as four of these.
    pub at: (usize, usize),
    /// The width of its transform block, in levels.
    pub width: usize,
    pub is_field: bool,
    /// nC, or the `ctxIdxInc` of `coded_block_flag`: `None` if that flag is not sent.
    pub context: Option<u8>,
}

impl LevelBlock {
    /// The first sample of its transform block.
    #[inline]
    pub fn origin(&self) -> (usize, usize) {
        (4 * self.at.0 / self.width * self.width, 4 * self.at.1 / self.width * self.width)
    }

    /// Where its levels lie in a plane of [`super::Levels`], in the order of the scan.
    #[inline]
    pub fn places(&self) -> impl Iterator<Item = usize> + use<> {
        let (x, y) = self.origin();
        let (width, shift) = (self.width, self.width.ilog2());
        let spacing = if self.category.is_dc() { 4 } else { 1 };
        // The width is a power of two, so the mask and the shift give the column and the row.
        let offset = move |position: usize| 16 * (position >> shift) + (position & (width - 1));
        self.scan.iter().map(move |&position| 16 * y + x + spacing * offset(position.into()))
    }
}

/// An `increment` is the `ctxIdxInc` of an element's first bin. Increments and sums mean nothing under CAVLC.
#[derive(Clone, Copy, Debug)]
pub enum Element<'a> {
    /// `mb_skip_flag`, or the macroblock's part in an `mb_skip_run`.
    Skip {
        is_skipped: bool,
        increment: u8,
    },
    Field {
        is_field: bool,
        increment: u8,
    },
    /// `mb_type`. `intra` is its row in Table 7-11, if it has one.
    Type {
        value: u8,
        intra: Option<u8>,
        increment: u8,
    },
    SubType(u8),
    TransformSize {
        is_8x8: bool,
        increment: u8,
    },
    /// `rem_intra4x4_pred_mode` or `rem_intra8x8_pred_mode`; `None` for the predicted mode.
    LumaMode(Option<u8>),
    ChromaMode {
        mode: u8,
        increment: u8,
    },
    Reference {
        index: u32,
        max: u32,
        increment: u8,
    },
    /// `sums` are those of the neighbours' absolute differences.
    Difference {
        value: MotionVector,
        sums: [u8; 2],
    },
    /// `coded_block_pattern`, with the increments of its four luma bins, and of its chroma bins if it has them.
    Pattern {
        value: u8,
        is_intra: bool,
        luma: [u8; 4],
        chroma: Option<[u8; 2]>,
    },
    QpDelta {
        value: i32,
        follows_change: bool,
    },
    /// In the order of the scan.
    Levels(&'a LevelBlock, &'a [i32]),
    /// Each sample with its bit depth.
    Pcm(&'a [(u16, u8)]),
}
