use serde::Serialize;

use super::SampleBlock;
use crate::{Component, Point, Rect};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum TransformKind {
    #[default]
    Dct2,
    /// Also HEVC's 4x4 DST.
    Dst7,
    Dct8,
    Skip,
    /// Neither transform nor quantisation.
    Bypass,
}

/// Which matrix scales a block's levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum ScalingUse {
    /// The entry of [`super::ScalingListSet::lists`] with this id.
    List(u8),
    /// All factors are 16.
    Flat(FlatReason),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum FlatReason {
    ListsOff,
    TransformSkip,
    Lfnst,
    ColourTransform,
    Bypass,
}

/// One component of a transform unit, coded or not. Skipped units have none.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct TransformBlock {
    /// In luma samples, also for chroma.
    pub area: Rect,
    pub component: Component,
    /// Its coded block flag. Where both chroma flags are set under joint CbCr, the levels of both are in Cb.
    pub coded: bool,
    /// Horizontal and vertical.
    pub transform: [TransformKind; 2],
    /// The qP of the scaling process, bit depth offset included.
    pub qp: i8,
    pub scaling: ScalingUse,
}

/// The block-level story of a [`TransformBlock`] with a residual, all in the component's own samples.
#[derive(Clone, Debug, Serialize)]
pub struct ResidualDetail {
    /// Indexes [`super::PictureTrace::transforms`].
    #[serde(skip)]
    pub transform: usize,
    pub levels: SampleBlock,
    pub matrix: SampleBlock,
    pub scaled: SampleBlock,
    pub residual: SampleBlock,
}

/// A step on the way to a residual, other than scaling and the primary transform.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "step", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ResidualStep {
    /// The levels are differences, and are summed down or across before scaling.
    Bdpcm { vertical: bool },
    /// The secondary transform, with this `lfnst_idx`.
    Lfnst { index: u8 },
    /// The block is turned by half a circle.
    Rotation,
    /// The samples are differences, and are summed down or across.
    Rdpcm { vertical: bool },
    /// It has no levels of its own, but follows from the other chroma component's.
    JointCbcr { negated: bool, halved: bool },
    /// The three residuals are mixed from Y, Cg and Co.
    ColourTransform,
    /// So many eighths of the luma residual are added.
    CrossComponent { eighths: i8 },
    /// LMCS multiplies by this, in 1/2048.
    ChromaScaling { scale: i32 },
}

/// A residual sample beyond 16 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SaturatedResidual {
    pub component: Component,
    /// In the component's own samples.
    pub at: Point,
    pub value: i32,
}
