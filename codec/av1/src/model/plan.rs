//! What parsing leaves for the stages that make samples: all that a row of superblocks needs, with no look at neighbours.

use std::ops::Range;

use blockscope_core::trace::Span;
use blockscope_core::{Point, Rect};

use super::{Edges, InterIntraMode, Mode, Mv, Size, TxType};

#[derive(Default)]
pub(crate) struct Plan {
    /// In luma samples, up to MiCols and MiRows.
    pub(crate) area: Rect,
    /// The predictions that read other frames only, and the residuals that follow them.
    pub(crate) inter: Vec<InterBlock>,
    pub(crate) inter_residuals: Vec<Residual>,
    /// All that reads the frame itself, in decoding order.
    pub(crate) in_order: Vec<Step>,
    pub(crate) levels: Vec<Level>,
    pub(crate) warps: Vec<Warp>,
    pub(crate) colour_maps: Vec<u8>,
    pub(crate) edges: [Edges; 3],
    /// By block of 8x8 samples: `cdef_idx`, if the block is not skipped.
    pub(crate) cdef: Vec<Option<u8>>,
    pub(crate) restoration: Vec<RestorationUnit>,
    pub(crate) concealed: Vec<Rect>,
}

/// The lengths of a plan's lists of work.
#[derive(Clone, Copy)]
pub(crate) struct PlanMark([usize; 4]);

impl Plan {
    pub(crate) fn clear(&mut self) {
        self.go_back_to(PlanMark([0; 4]));
        self.levels.clear();
        self.warps.clear();
        self.colour_maps.clear();
        self.cdef.clear();
        self.concealed.clear();
    }

    /// Returns its index. Blocks that follow each other with global motion share one entry.
    pub(crate) fn add_warp(&mut self, warp: Warp) -> u32 {
        if self.warps.last() != Some(&warp) {
            self.warps.push(warp);
        }
        self.warps.len() as u32 - 1
    }

    pub(crate) fn mark(&self) -> PlanMark {
        PlanMark([self.inter.len(), self.inter_residuals.len(), self.in_order.len(), self.restoration.len()])
    }

    pub(crate) fn go_back_to(&mut self, PlanMark([inter, residuals, in_order, restoration]): PlanMark) {
        self.inter.truncate(inter);
        self.inter_residuals.truncate(residuals);
        self.in_order.truncate(in_order);
        self.restoration.truncate(restoration);
    }
}

pub(crate) enum Step {
    Intra(IntraBlock),
    Palette(PaletteBlock),
    /// Blended with the intra prediction before it.
    InterIntra(InterBlock),
    Copy(CopiedBlock),
    Residual(Residual),
}

/// The number of a block in the trace, if the samples that make it are wanted there.
pub(crate) type Traced = Option<u32>;

/// A transform block's place, in the samples of its plane.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub(crate) x: u16,
    pub(crate) y: u16,
    pub(crate) size: Size,
    pub(crate) plane: u8,
}

impl Place {
    #[inline(always)]
    pub(crate) fn area(self) -> Rect {
        Rect::new(self.x.into(), self.y.into(), self.size.w(), self.size.h())
    }

    #[inline(always)]
    pub(crate) fn cells(self) -> Rect {
        self.area().subsampled((2, 2))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct IntraBlock {
    pub(crate) place: Place,
    pub(crate) method: IntraMethod,
    pub(crate) available: Availability,
    pub(crate) traced: Traced,
}

#[derive(Clone, Copy)]
pub(crate) enum IntraMethod {
    /// DC, smooth or Paeth.
    Plain(Mode),
    /// With whether the block above or that on the left is smooth.
    Directional { angle: i16, beside_smooth: bool },
    /// With `filter_intra_mode`.
    Recursive(u8),
    /// With MaxLumaW and MaxLumaH.
    FromLuma { alpha: i8, luma_end: (u16, u16) },
}

#[derive(Clone, Copy)]
pub(crate) struct Availability {
    pub(crate) left: bool,
    pub(crate) above: bool,
    pub(crate) above_right: bool,
    pub(crate) below_left: bool,
}

/// One plane of a whole block.
#[derive(Clone, Copy)]
pub(crate) struct PaletteBlock {
    pub(crate) place: Place,
    pub(crate) colours: [u16; 8],
    /// Where its indices begin in the plan's `colour_maps`.
    pub(crate) map: u32,
}

/// Intra block copy.
#[derive(Clone, Copy)]
pub(crate) struct CopiedBlock {
    pub(crate) place: Place,
    pub(crate) vector: Mv,
}

#[derive(Clone)]
pub(crate) struct InterBlock {
    /// In luma samples, also for chroma.
    pub(crate) area: Rect,
    pub(crate) planes: Range<u8>,
    /// The second is for a blend of two.
    pub(crate) sources: [Source; 2],
    /// Vertical, then horizontal.
    pub(crate) filters: [u8; 2],
    pub(crate) blend: Blend,
    pub(crate) traced: Traced,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Source {
    pub(crate) mv: Mv,
    /// Indexes the frame's references.
    pub(crate) reference: u8,
    /// Indexes the plan's `warps`. Chroma blocks below 8x8 use the vector all the same.
    pub(crate) warp: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Blend {
    /// One prediction as it is.
    None,
    /// Two, of which the first counts for so many sixteenths.
    Weighted(u8),
    /// Two, by a mask.
    Wedge {
        index: u8,
        inverted: bool,
    },
    Difference {
        inverted: bool,
    },
    /// One, with the intra prediction that is there.
    InterIntra {
        mode: InterIntraMode,
        wedge: Option<u8>,
    },
    /// One with a neighbour's motion, fading from the top or from the left into the prediction that is there.
    OverlapAbove,
    OverlapLeft,
}

/// An affine model that two shears can make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Warp {
    /// In 1/65,536: the offsets across and down, then the matrix by rows.
    pub parameters: [i32; 6],
    /// Alpha, beta, gamma and delta.
    pub shear: [i32; 4],
}

/// A coefficient that is not zero.
#[derive(Clone, Copy)]
pub(crate) struct Level {
    pub(crate) x: u8,
    pub(crate) y: u8,
    pub(crate) value: i32,
}

#[derive(Clone, Copy)]
pub(crate) struct Residual {
    pub(crate) place: Place,
    pub(crate) tx_type: TxType,
    pub(crate) is_lossless: bool,
    pub(crate) q_index: u8,
    /// Its run of the plan's `levels`.
    pub(crate) levels: Span,
    pub(crate) traced: Traced,
}

pub(crate) struct RestorationUnit {
    pub(crate) plane: usize,
    /// In units.
    pub(crate) at: Point,
    pub(crate) filter: RestorationFilter,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum RestorationFilter {
    #[default]
    None,
    /// The outer three taps of the vertical filter, and of the horizontal one.
    Wiener([[i8; 3]; 2]),
    SelfGuided {
        /// `lr_sgr_set`.
        set: u8,
        /// LrSgrXqd, in 1/128: the weights of the first box filter and of the sample itself.
        weights: [i8; 2],
    },
}
