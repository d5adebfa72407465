//! What parsing hands to the stages that make the samples of a row of superblocks.

use blockscope_core::Rect;
use blockscope_core::trace::Span;

use super::{Block, Edges, Mode, TxType};

/// A coefficient that is not zero.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Level {
    pub(crate) x: u8,
    pub(crate) y: u8,
    pub(crate) value: i32,
}

/// A transform block, with the intra prediction that comes before its residual.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Transform {
    /// In the plane's samples.
    pub(crate) x: u16,
    pub(crate) y: u16,
    pub(crate) plane: u8,
    /// From 0 for 4x4.
    pub(crate) tx_size: u8,
    pub(crate) tx_type: TxType,
    pub(crate) segment_id: u8,
    pub(crate) mode: Mode,
    /// Whether there are samples on its left, and whether its block goes on to its right.
    pub(crate) has_left: bool,
    pub(crate) has_right: bool,
    /// Of the plan's levels.
    pub(crate) levels: Span,
    /// Its unit, if that is traced in full depth.
    pub(crate) traced: Option<u32>,
}

impl Transform {
    #[inline(always)]
    pub(crate) fn area(&self) -> Rect {
        Rect::new(self.x.into(), self.y.into(), 4 << self.tx_size, 4 << self.tx_size)
    }
}

#[derive(Default)]
pub(crate) struct Plan {
    /// In luma samples, up to a multiple of eight.
    pub(crate) area: Rect,
    pub(crate) inter: Vec<Block>,
    pub(crate) inter_residuals: Vec<Transform>,
    /// In decoding order, within each tile.
    pub(crate) intra: Vec<Transform>,
    pub(crate) levels: Vec<Level>,
    /// By superblock, for luma and for chroma. It is empty if the frame is not filtered.
    pub(crate) edges: Vec<[Edges; 2]>,
    /// In luma samples.
    pub(crate) concealed: Vec<Rect>,
}

impl Plan {
    pub(crate) fn clear(&mut self) {
        self.go_back_to([0; 4]);
        self.edges.clear();
        self.concealed.clear();
    }

    pub(crate) fn mark(&self) -> [usize; 4] {
        [self.inter.len(), self.inter_residuals.len(), self.intra.len(), self.levels.len()]
    }

    pub(crate) fn go_back_to(&mut self, [inter, inter_residuals, intra, levels]: [usize; 4]) {
        self.inter.truncate(inter);
        self.inter_residuals.truncate(inter_residuals);
        self.intra.truncate(intra);
        self.levels.truncate(levels);
    }
}
