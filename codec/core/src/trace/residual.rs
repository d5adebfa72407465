use serde::Serialize;

use super::SampleBlock;
use crate::{Component, Point, Rect};

/// A one-dimensional transform.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum TransformKind {
    /// The ordinary DCT, and H.264's integer transforms.
    #[default]
    Dct2,
    /// Also HEVC's 4x4 DST.
    Dst7,
    /// VVC's DCT-VIII.
    Dct8,
    /// Quantisation without a transform.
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

/// Why no scaling list applies to a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum FlatReason {
    /// The slice uses none.
    ListsOff,
    /// Lists do not apply to this transform-skip block.
    TransformSkip,
    /// The sequence exempts LFNST blocks.
    Lfnst,
    /// The sequence exempts this colour space.
    ColourTransform,
    /// The block is not quantised.
    Bypass,
}

/// One component of a transform unit, coded or not. Skipped units have none.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct TransformBlock {
    /// In luma samples, also for chroma.
    pub area: Rect,
    /// Its plane.
    pub component: Component,
    /// Its coded block flag. Where both chroma flags are set under joint CbCr, the levels of both are in Cb.
    pub coded: bool,
    /// Horizontal and vertical.
    pub transform: [TransformKind; 2],
    /// The qP of the scaling process, bit depth offset included.
    pub qp: i8,
    /// The matrix that scales its levels.
    pub scaling: ScalingUse,
}

/// The block-level story of a [`TransformBlock`] with a residual, all in the component's own samples.
#[derive(Clone, Debug, Serialize)]
pub struct ResidualDetail {
    /// Indexes [`super::PictureTrace::transforms`].
    #[serde(skip)]
    pub transform: usize,
    /// TransCoeffLevel.
    pub levels: SampleBlock,
    /// The scaling factors, m.
    pub matrix: SampleBlock,
    /// The coefficients after scaling.
    pub scaled: SampleBlock,
    /// What is added to the prediction.
    pub residual: SampleBlock,
}

/// A step on the way to a residual, other than scaling and the primary transform.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "step", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ResidualStep {
    /// The levels are differences, and are summed down or across before scaling.
    Bdpcm {
        /// Summed downward.
        vertical: bool,
    },
    /// The secondary transform, with this `lfnst_idx`.
    Lfnst {
        /// 1 or 2.
        index: u8,
    },
    /// The block is turned by half a circle.
    Rotation,
    /// The samples are differences, and are summed down or across.
    Rdpcm {
        /// Summed downward.
        vertical: bool,
    },
    /// It has no levels of its own, but follows from the other chroma component's.
    JointCbcr {
        /// With the opposite sign.
        negated: bool,
        /// At half the size.
        halved: bool,
    },
    /// The three residuals are mixed from Y, Cg and Co.
    ColourTransform,
    /// So many eighths of the luma residual are added.
    CrossComponent {
        /// ResScaleVal.
        eighths: i8,
    },
    /// LMCS multiplies by this, in 1/2048.
    ChromaScaling {
        /// `varScale`.
        scale: i32,
    },
}

/// A residual sample beyond 16 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SaturatedResidual {
    /// Its plane.
    pub component: Component,
    /// In the component's own samples.
    pub at: Point,
    /// The true value.
    pub value: i32,
}
