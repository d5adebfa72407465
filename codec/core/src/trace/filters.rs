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
    /// The luma mapping, if the picture uses one.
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

/// The deblocking filter that a segment got.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum EdgeFilter {
    /// For the reason, see [`EdgeThresholds::why_unfiltered`].
    None,
    /// The normal filter.
    Weak,
    /// The strong filter.
    Strong,
    /// VVC's luma filter of up to seven samples a side.
    Long,
}

/// One segment of a block edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct DeblockedEdge {
    /// Its first sample on the Q side, in luma samples.
    pub start: Point,
    /// In luma samples.
    pub length: u8,
    /// It runs downward.
    pub vertical: bool,
    /// The plane that is filtered.
    pub component: Component,
    /// The boundary strength, bS.
    pub strength: u8,
    /// The filter that was applied.
    pub filter: EdgeFilter,
}

/// What the decision about a [`DeblockedEdge`] went by. Pairs are P, left or above, then Q.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct EdgeThresholds {
    /// At the samples' bit depth; `None` for a chroma edge that has only the weak filter.
    pub beta: Option<i32>,
    /// tC at the samples' bit depth.
    pub tc: i32,
    /// How many samples the block sizes let a filter change.
    pub max_lengths: [u8; 2],
    /// The side stays as it is, being lossless, unfiltered PCM or palette.
    pub kept: [bool; 2],
}

/// Why a segment with a boundary strength was not filtered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Unfiltered {
    /// Neither side may be changed.
    BothSidesKept,
    /// VVC filters chroma at strength 1 only between blocks of 8 samples or more.
    SmallBlock,
    /// tC is 0, so no sample can move.
    TcIsZero,
    /// The second differences at the edge add up to β or more.
    Uneven,
}

impl EdgeThresholds {
    /// From its fields.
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

/// How SAO classifies samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum SaoKind {
    /// Four bands from this one.
    Band(u8),
    /// Class 0 to 3: horizontal, vertical, 135 and 45 degrees.
    Edge(u8),
}

/// The SAO parameters of one component of a CTU.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct SaoBlock {
    /// In luma samples.
    pub area: Rect,
    /// The plane that is offset.
    pub component: Component,
    /// How its samples are classified.
    pub kind: SaoKind,
    /// For the four bands or edge categories.
    pub offsets: [i16; 4],
}

/// Where a CTU's luma ALF filters come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum AlfLumaSet {
    /// One of the standard's sixteen sets.
    Fixed(u8),
    /// The APS with this id.
    Aps(u8),
}

/// The ALF choices of one CTU.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct AlfCtu {
    /// In luma samples.
    pub area: Rect,
    /// `None` when luma is not filtered.
    pub luma: Option<AlfLumaSet>,
    /// For Cb and Cr: the APS id and the filter in it.
    pub chroma: [Option<(u8, u8)>; 2],
    /// CC-ALF for Cb and Cr: the APS id and the filter in it.
    pub cross_component: [Option<(u8, u8)>; 2],
}

/// A filter that an ALF APS sends.
#[derive(Clone, Debug, Serialize)]
pub struct AlfFilter {
    /// The APS that sends it.
    pub aps_id: u8,
    /// `Y`; `Cb` for a chroma filter, which serves both; for CC-ALF, the component it corrects.
    pub component: Component,
    /// It is a CC-ALF filter.
    pub cross_component: bool,
    /// The luma class, or the filter's index in its APS.
    pub index: u8,
    /// Each tap's offset from the filtered sample, and its coefficient in 1/128.
    pub taps: Vec<(Point, i16)>,
    /// By tap; empty for CC-ALF.
    pub clipping: Vec<i32>,
}

/// The luma mapping of LMCS, and its chroma scaling.
#[derive(Clone, Debug, Serialize)]
pub struct LmcsCurve {
    /// The 17 corners of the forward mapping, as input and mapped luma.
    pub pivots: Vec<(u32, u32)>,
    /// The chroma residual scale of each of the 16 pieces, in 1/2048.
    pub chroma_scales: Vec<u32>,
}
