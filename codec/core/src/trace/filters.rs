use serde::Serialize;

use crate::{Component, Point, Rect};

/// What the in-loop filters did.
#[derive(Clone, Debug, Default)]
pub struct FilterTrace {
    /// Segments with a boundary strength above 0, when the request asks for edges.
    pub edges: Vec<DeblockedEdge>,
    /// The blocks with SAO on.
    pub sao: Vec<SaoBlock>,
    /// The CTUs with ALF or CC-ALF on.
    pub alf: Vec<AlfCtu>,
    /// The signalled filters that those CTUs use.
    pub alf_filters: Vec<AlfFilter>,
    pub lmcs: Option<LmcsCurve>,
}

impl FilterTrace {
    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&self.edges[..])
            + size_of_val(&self.sao[..])
            + size_of_val(&self.alf[..])
            + size_of_val(&self.alf_filters[..])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum EdgeFilter {
    /// For the reason, see [`EdgeThresholds::why_unfiltered`].
    None,
    Weak,
    Strong,
    Long,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct DeblockedEdge {
    pub start: Point,
    pub length: u8,
    pub vertical: bool,
    pub component: Component,
    pub strength: u8,
    pub filter: EdgeFilter,
}

/// What the decision about a [`DeblockedEdge`] went by. Pairs are P, left or above, then Q.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct EdgeThresholds {
    /// At the samples' bit depth; `None` for a chroma edge that has only the weak filter.
    pub beta: Option<i32>,
    pub tc: i32,
    /// How many samples the block sizes let a filter change.
    pub max_lengths: [u8; 2],
    /// The side stays as it is, being lossless, unfiltered PCM or palette.
    pub kept: [bool; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Unfiltered {
    BothSidesKept,
    /// VVC filters chroma at strength 1 only between blocks of 8 samples or more.
    SmallBlock,
    TcIsZero,
    /// The second differences at the edge add up to β or more.
    Uneven,
}

impl EdgeThresholds {
    pub const fn new(beta: Option<i32>, tc: i32, max_lengths: [u8; 2], kept: [bool; 2]) -> Self {
        Self { beta, tc, max_lengths, kept }
    }

    /// What a decision comes to, given the sides that may change.
    pub fn applied(&self, decided: EdgeFilter) -> EdgeFilter {
        if self.kept == [true; 2] { EdgeFilter::None } else { decided }
    }

    /// The reason for an [`EdgeFilter::None`].
    pub fn why_unfiltered(&self, edge: &DeblockedEdge) -> Option<Unfiltered> {
        (edge.filter == EdgeFilter::None).then_some(match self {
            Self { kept: [true, true], .. } => Unfiltered::BothSidesKept,
            Self { max_lengths: [0, 0], .. } => Unfiltered::SmallBlock,
            Self { tc: 0, .. } => Unfiltered::TcIsZero,
            _ => Unfiltered::Uneven,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum SaoKind {
    /// Four bands from this one.
    Band(u8),
    /// Class 0 to 3: horizontal, vertical, 135 and 45 degrees.
    Edge(u8),
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct SaoBlock {
    pub area: Rect,
    pub component: Component,
    pub kind: SaoKind,
    pub offsets: [i16; 4],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum AlfLumaSet {
    Fixed(u8),
    Aps(u8),
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct AlfCtu {
    pub area: Rect,
    pub luma: Option<AlfLumaSet>,
    /// For Cb and Cr: the APS id and the filter in it.
    pub chroma: [Option<(u8, u8)>; 2],
    pub cross_component: [Option<(u8, u8)>; 2],
}

#[derive(Clone, Debug, Serialize)]
pub struct AlfFilter {
    pub aps_id: u8,
    /// `Y`; `Cb` for a chroma filter, which serves both; for CC-ALF, the component it corrects.
    pub component: Component,
    pub cross_component: bool,
    /// The luma class, or the filter's index in its APS.
    pub index: u8,
    /// Each tap's offset from the filtered sample, and its coefficient in 1/128.
    pub taps: Vec<(Point, i16)>,
    /// By tap; empty for CC-ALF.
    pub clipping: Vec<i32>,
}

#[derive(Clone, Debug, Serialize)]
pub struct LmcsCurve {
    /// The 17 corners of the forward mapping, as input and mapped luma.
    pub pivots: Vec<(u32, u32)>,
    /// The chroma residual scale of each of the 16 pieces, in 1/2048.
    pub chroma_scales: Vec<u32>,
}
