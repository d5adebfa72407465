use serde::Serialize;

use super::SampleBlock;
use crate::{Component, Rect};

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
    /// The stream holds levels for it.
    pub coded: bool,
    /// Horizontal and vertical.
    pub transform: [TransformKind; 2],
    /// The qP of the scaling process, bit depth offset included.
    pub qp: i8,
    pub scaling: ScalingUse,
}

/// The block-level story of a coded [`TransformBlock`], all in the component's own samples.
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
