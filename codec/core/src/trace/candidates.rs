use serde::Serialize;

use crate::{Motion, MotionVector, Point, RefList};

/// A position that a candidate list looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Neighbour {
    A0,
    A1,
    A2,
    B0,
    B1,
    B2,
    B3,
    /// Collocated, at the bottom right.
    C0,
    /// Collocated, at the centre.
    C1,
}

impl Neighbour {
    pub const SPATIAL: [Self; 5] = [Self::A0, Self::A1, Self::B0, Self::B1, Self::B2];

    pub const fn name(self) -> &'static str {
        ["A0", "A1", "A2", "B0", "B1", "B2", "B3", "C0", "C1"][self as usize]
    }

    pub const fn is_collocated(self) -> bool {
        matches!(self, Self::C0 | Self::C1)
    }
}

/// What became of a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Fate {
    /// It gave, or helped to construct, the candidate with this index.
    Listed(u8),
    SameRegion,
    NotYetDecoded,
    NotInter,
    OutsidePicture,
    OutsideSubpicture,
    OutsideSlice,
    OutsideTile,
    DuplicateOf(Neighbour),
    SameCodingUnit,
    ListFull,
    CrossesCtuRow,
    /// Only in a what-if: the position is past the CTU's right edge.
    CrossesCtuColumn,
    /// An earlier position of its group served, so it was not looked at.
    NotNeeded,
    /// Its motion has no reference that this list can use.
    OtherReference,
    /// It is not coded with the tool that this list inherits: affine or IBC.
    OtherMode,
    /// Temporal candidates are off for this slice or block size.
    Disabled,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Probe {
    pub neighbour: Neighbour,
    /// For a collocated position, before it snaps to the motion storage grid.
    pub at: Point,
    /// The cell of that grid which is read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub snapped: Option<Point>,
    pub fate: Fate,
    /// The motion there, if it is decoded and inter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub motion: Option<Motion>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CandidateSource {
    Spatial(Neighbour),
    Temporal(Neighbour),
    /// The history table's entry of this age; 0 is the newest.
    History(u8),
    /// The average of candidates 0 and 1.
    Pairwise,
    /// L0 of the first candidate with L1 of the second.
    Combined(u8, u8),
    Zero,
    SubblockTemporal,
    /// A neighbour's affine model.
    Inherited(Neighbour),
    /// An affine model from corner vectors: bits 0 to 3 are top-left, top-right, bottom-left, bottom-right.
    Constructed(u8),
}

impl CandidateSource {
    /// The source's family, as `blocks` prints it.
    pub const fn key(self) -> &'static str {
        match self {
            Self::Spatial(_) => "spatial",
            Self::Temporal(_) => "temporal",
            Self::History(_) => "history",
            Self::Pairwise => "pairwise",
            Self::Combined(..) => "combined",
            Self::Zero => "zero",
            Self::SubblockTemporal => "sbtmvp",
            Self::Inherited(_) => "inherited",
            Self::Constructed(_) => "constructed",
        }
    }
}

/// How a borrowed vector was stretched to the block's own reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct VectorScaling {
    pub list: RefList,
    pub original: MotionVector,
    /// The POC distance that the original spans, and the one it is scaled to.
    pub from_distance: i32,
    pub to_distance: i32,
}

#[derive(Clone, Debug, Serialize)]
pub struct Candidate {
    pub source: CandidateSource,
    /// For an affine candidate, that of the top-left control point.
    pub motion: Motion,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub scaling: Vec<VectorScaling>,
    /// By reference list; empty unless the candidate is affine.
    pub control_points: [Vec<MotionVector>; 2],
}

impl Candidate {
    pub fn new(source: CandidateSource, motion: Motion) -> Self {
        Self { source, motion, scaling: Vec::new(), control_points: Default::default() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum ListKind {
    /// The regular list, which MMVD, CIIP and GPM use too.
    Merge,
    SubblockMerge,
    Ibc,
    Amvp(RefList),
    AffineAmvp(RefList),
}

/// A whole candidate list, and why each position is in it or not.
#[derive(Clone, Debug, Serialize)]
pub struct CandidateList {
    pub kind: ListKind,
    pub probes: Vec<Probe>,
    pub candidates: Vec<Candidate>,
    /// The chosen entry; two for GPM.
    pub chosen: Vec<u8>,
    /// The POC of the picture that holds the collocated positions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub collocated_poc: Option<i32>,
    /// The list was made for the whole 8x8 unit, not for this block (HEVC).
    pub shared: bool,
    /// The signalled differences that are added to the chosen entry: one, or one per control point.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub differences: Vec<MotionVector>,
}

impl CandidateList {
    pub fn new(kind: ListKind) -> Self {
        Self {
            kind,
            probes: Vec::new(),
            candidates: Vec::new(),
            chosen: Vec::new(),
            collocated_poc: None,
            shared: false,
            differences: Vec::new(),
        }
    }
}
