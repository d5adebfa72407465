//! The blocks of a plan, for each stage that makes samples.

use blockscope_core::Rect;
use blockscope_core::internal::design::Refinement;
use blockscope_core::kernels::sao::{Sao, Surroundings};
use blockscope_core::trace::{ResidualStep, Span, TransformKind};

use super::{BlockMotion, Mode, Place};

/// A prediction block, or several that move alike: up to 64 luma samples a side.
#[derive(Clone, Copy, Debug)]
pub(crate) struct InterBlock {
    pub(crate) area: Rect,
    pub(crate) motion: BlockMotion,
    /// Indexes the picture's `slices`.
    pub(crate) slice: u32,
}

impl InterBlock {
    /// Neighbours of one size that move alike are predicted as one, which spares their set-up and their margins.
    #[inline]
    pub(crate) fn add_to(mut self, blocks: &mut Vec<Self>) {
        while let Some(area) = blocks.last().and_then(|last| last.joined_with(&self)) {
            blocks.pop();
            self.area = area;
        }
        blocks.push(self);
    }

    #[inline]
    fn joined_with(&self, next: &Self) -> Option<Rect> {
        let (Rect { x, y, w, h }, other) = (self.area, next.area);
        let is_alike = (self.motion == next.motion) & (self.slice == next.slice) & (w == other.w) & (h == other.h);
        let is_beside = (other.x == x + w) & (other.y == y) & (w <= 32);
        let is_below = (other.x == x) & (other.y == y + h) & (h <= 32);
        (is_alike & (is_beside | is_below)).then(|| Rect::new(x, y, other.right() - x, other.bottom() - y))
    }
}

/// A prediction block in a stream whose design bears on inter prediction.
pub(crate) struct DesignedBlock {
    pub(crate) block: InterBlock,
    /// Of a merged block: its list if a template is to pick from that, and the index that it sends.
    pub(crate) merged: Option<(Vec<BlockMotion>, u8)>,
}

/// What a design's refinement has found for a block.
pub(crate) type Searched = Refinement<BlockMotion>;

/// One transform block's prediction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct IntraBlock {
    pub(crate) place: Place,
    pub(crate) mode: Mode,
    pub(crate) available: Availability,
    /// The horizontal and vertical modes leave out their edge filter.
    pub(crate) plain_edges: bool,
    /// Indexes the trace's `details`, if the block's samples are wanted there.
    pub(crate) detail: Option<u32>,
    /// The mode of a what-if, to be predicted for the trace as well.
    pub(crate) other_mode: Option<Mode>,
}

/// Which neighbouring samples may be used. Each bit stands for four luma samples, from the corner on.
#[derive(Clone, Copy, Debug)]
pub struct Availability {
    pub(crate) above: u16,
    pub(crate) left: u16,
    pub(crate) corner: bool,
}

/// A level that is not zero, at its column and row.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    pub x: u8,
    pub y: u8,
    pub value: i32,
}

/// A transform block that has a residual.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ResidualBlock {
    pub(crate) place: Place,
    /// In the plan's levels.
    pub(crate) levels: Span,
    pub(crate) kind: TransformKind,
    /// qP.
    pub(crate) qp: u8,
    /// The scaling list's id, unless scaling is flat.
    pub(crate) list: Option<u8>,
    /// The levels are turned by half a circle.
    pub(crate) rotated: bool,
    pub(crate) rdpcm: Option<Rdpcm>,
    /// ResScaleVal: the eighths of the luma residual that are added.
    pub(crate) luma_share: i8,
    /// Indexes the trace's `details`, if the block's numbers are wanted there.
    pub(crate) detail: Option<u32>,
}

impl ResidualBlock {
    pub(crate) fn steps(&self) -> Vec<ResidualStep> {
        let steps = [
            self.rotated.then_some(ResidualStep::Rotation),
            self.rdpcm.map(|rdpcm| ResidualStep::Rdpcm { vertical: rdpcm == Rdpcm::Vertical }),
            (self.luma_share != 0).then_some(ResidualStep::CrossComponent { eighths: self.luma_share }),
        ];
        steps.into_iter().flatten().collect()
    }
}

/// The direction in which residuals are differences.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rdpcm {
    Horizontal,
    Vertical,
}

/// A CTU's sample adaptive offset.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CtuSao {
    pub(crate) components: [Option<Sao>; 3],
    pub(crate) open: Surroundings,
}
