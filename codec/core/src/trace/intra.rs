use serde::Serialize;

use super::SampleBlock;
use crate::{Component, Point, Rect};

/// An intra mode's number in its own standard: 0 planar, 1 DC, then angles; VVC's CCLM is 81 to 83.
pub type ModeNumber = i8;

/// Where an angular mode takes its samples from, seen from the predicted sample, with y downward.
/// The longer component of a mode that is not wide is 32, the other is `intraPredAngle`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Direction {
    /// To the right.
    pub dx: i16,
    /// Downward.
    pub dy: i16,
}

/// The family of an intra mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum IntraKind {
    /// A smooth blend of both borders.
    Planar,
    /// The mean of the border.
    Dc,
    /// Along a direction.
    Angular,
    /// Matrix-based prediction.
    Mip,
    /// Chroma as a linear model of luma.
    Cclm,
    /// Horizontal or vertical, with differential levels.
    Bdpcm,
}

/// One block's mode, from the derived number to the angle that predicts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct IntraMode {
    /// Its family.
    pub kind: IntraKind,
    /// Before the 4:2:2 table and wide-angle mapping. For MIP, the matrix.
    pub signalled: ModeNumber,
    /// After the table, for chroma in 4:2:2.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after_422: Option<ModeNumber>,
    /// After wide-angle mapping, in a codec that has it; not for MIP and CCLM.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after_wide: Option<ModeNumber>,
    /// Of `signalled`, in luma samples.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub signalled_direction: Option<Direction>,
    /// Of the final mode, in the component's own samples.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direction: Option<Direction>,
}

impl IntraMode {
    /// The mode that predicts.
    pub fn last(&self) -> ModeNumber {
        self.after_wide.or(self.after_422).unwrap_or(self.signalled)
    }

    /// Whether wide-angle mapping changed it.
    pub fn is_wide(&self) -> bool {
        self.after_wide.is_some_and(|wide| wide != self.after_422.unwrap_or(self.signalled))
    }

    /// Whether the 4:2:2 table changed it.
    pub fn is_changed_by_422(&self) -> bool {
        self.after_422.is_some_and(|mapped| mapped != self.signalled)
    }
}

/// The modes of a unit's prediction blocks: one, or four quadrants in raster order (HEVC NxN).
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum BlockModes {
    /// The unit does not code this channel.
    #[default]
    None,
    /// One block.
    One([IntraMode; 1]),
    /// Four quadrants.
    Four(Box<[IntraMode; 4]>),
}

impl std::ops::Deref for BlockModes {
    type Target = [IntraMode];

    fn deref(&self) -> &[IntraMode] {
        match self {
            Self::None => &[],
            Self::One(mode) => mode,
            Self::Four(modes) => &modes[..],
        }
    }
}

/// The intra modes of a coding unit.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct IntraModes {
    /// Of its luma blocks. For Intra_4x4, see [`super::Macroblock::intra_4x4`].
    pub luma: BlockModes,
    /// Of its chroma blocks.
    pub chroma: BlockModes,
    /// The luma reference line's distance from the block, less one: 0, 1 or 2.
    pub reference_line: u8,
}

/// The block-level story of one intra prediction block, luma or chroma.
#[derive(Clone, Debug, Serialize)]
pub struct IntraDetail {
    /// `Y`, or `Cb` for both chroma components.
    pub component: Component,
    /// The prediction block.
    pub area: Rect,
    /// Its mode at each step.
    pub mode: IntraMode,
    /// How the stream chose it.
    pub choice: IntraChoice,
    /// Every final angular mode that this block's shape allows.
    pub fan: Vec<(ModeNumber, Direction)>,
    /// The blocks predicted one after another: ISP parts, or transform blocks.
    pub parts: Vec<IntraPart>,
}

/// How the stream chose the mode.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "by", rename_all = "kebab-case")]
pub enum IntraChoice {
    /// Through the list of most probable modes (in VVC with planar first).
    MostProbable {
        /// The left and upper neighbours, with the mode that each counted as.
        neighbours: [(Point, ModeNumber); 2],
        /// The most probable modes in order.
        list: Vec<ModeNumber>,
        /// The chosen entry, or `None` when the mode is one of the rest.
        index: Option<u8>,
        /// The mode's place among the rest.
        remainder: Option<u8>,
    },
    /// By `intra_chroma_pred_mode`, where 4 means the mode of the luma block at `luma_at`.
    FromLuma {
        /// The syntax element.
        intra_chroma_pred_mode: u8,
        /// The luma position that is looked at.
        luma_at: Point,
        /// The mode found there.
        luma_mode: ModeNumber,
    },
    /// By the index of a MIP matrix.
    Matrix {
        /// `intra_mip_transposed_flag`.
        transposed: bool,
    },
    /// By flags of its own: CCLM and BDPCM. Also every mode of H.264: see [`super::ModePrediction`].
    Direct,
}

/// A block that is predicted in one go.
#[derive(Clone, Debug, Serialize)]
pub struct IntraPart {
    /// Its plane.
    pub component: Component,
    /// Its place and size.
    pub area: Rect,
    /// The reference samples after substitution and smoothing. Both begin with the corner;
    /// `above` runs right and `left` runs down.
    pub above: Vec<u16>,
    /// The corner, then the reference samples down the left side.
    pub left: Vec<u16>,
    /// The reference samples were filtered.
    pub smoothed: bool,
    /// Position-dependent prediction combination ran.
    pub pdpc: bool,
    /// The predicted samples.
    pub prediction: SampleBlock,
}
