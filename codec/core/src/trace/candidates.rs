use serde::Serialize;

use crate::{Motion, MotionVector, Point, RefList};

/// A position that a candidate list looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Neighbour {
    /// Below the lower left corner.
    A0,
    /// Left of the lowest row.
    A1,
    /// Left of the top row.
    A2,
    /// Above and right of the upper right corner.
    B0,
    /// Above the last column.
    B1,
    /// Above and left of the upper left corner.
    B2,
    /// Above the first column.
    B3,
    /// Collocated, at the bottom right.
    C0,
    /// Collocated, at the centre.
    C1,
}

impl Neighbour {
    /// The five positions of the ordinary lists.
    pub const SPATIAL: [Self; 5] = [Self::A0, Self::A1, Self::B0, Self::B1, Self::B2];

    /// Such as `A1`.
    pub const fn name(self) -> &'static str {
        ["A0", "A1", "A2", "B0", "B1", "B2", "B3", "C0", "C1"][self as usize]
    }

    /// Whether it lies in the collocated picture.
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
    /// It lies in the block's own merge estimation region.
    SameRegion,
    /// It comes later in decoding order.
    NotYetDecoded,
    /// The block there has no vector to offer.
    NotInter,
    /// It lies outside the picture.
    OutsidePicture,
    /// It lies outside the block's subpicture.
    OutsideSubpicture,
    /// It lies in another slice.
    OutsideSlice,
    /// It lies in another tile.
    OutsideTile,
    /// It has the same motion as this neighbour.
    DuplicateOf(Neighbour),
    /// It is the other half of the block's own unit.
    SameCodingUnit,
    /// There is no room: the list is full or, for B2, has four spatial candidates.
    ListFull,
    /// The temporal position lies below the block's CTU row.
    CrossesCtuRow,
    /// Only in a what-if: the position is past the CTU's right edge.
    CrossesCtuColumn,
    /// An earlier position of its group served, or the model has no use for its corner.
    NotNeeded,
    /// Its motion has no reference that this list can use.
    OtherReference,
    /// It is not coded with the tool that this list inherits: affine or IBC.
    OtherMode,
    /// Temporal candidates are off for this slice or block size.
    Disabled,
    /// It is decoded, but lies in the CTU above and to the right, which VVC's wavefronts may not use.
    BarredByWavefronts,
    /// A 4x4 IBC block takes no spatial candidates.
    BlockTooSmall,
    /// It has motion for its corner, but the other corners that an affine model needs have none.
    CornersMissing,
    /// Its corner serves only six-parameter models, which are off.
    SixParametersOff,
    /// Its vector shifted SbTMVP's position, where there was then no motion to take.
    GaveShift,
}

/// What a list looks at a position for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Role {
    /// The vector that shifts SbTMVP's positions.
    MotionShift,
    /// An affine model to inherit.
    Inheritance,
    /// A corner of a constructed affine model.
    Corner,
    /// One corner's vector for all control points.
    Translation,
    /// A vector into the block's own reference picture (HEVC's AMVP).
    SameReference,
    /// A vector into any picture, to be scaled (HEVC's AMVP).
    AnyReference,
}

/// The fate of a position in one of its roles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProbeRole {
    /// The list being built.
    pub list: ListKind,
    /// The position.
    pub neighbour: Neighbour,
    /// What it was looked at for.
    pub role: Role,
    /// What came of that.
    pub fate: Fate,
    /// Bit n is set if it helped to make candidate n.
    entries: u8,
}

impl ProbeRole {
    /// A use that has made no candidate yet.
    pub fn new(list: ListKind, neighbour: Neighbour, role: Role, fate: Fate) -> Self {
        let mut new = Self { list, neighbour, role, fate, entries: 0 };
        new.update(fate);
        new
    }

    /// Takes in the fate of a further attempt, of which the one that came furthest counts.
    pub fn update(&mut self, fate: Fate) {
        if let Fate::Listed(index) = fate {
            self.entries |= 1 << index;
        }
        match (self.fate, fate) {
            (Fate::Listed(_), _) | (Fate::ListFull, Fate::OtherReference) => {}
            _ => self.fate = fate,
        }
    }

    /// The candidates that it helped to make.
    pub fn entries(&self) -> impl Iterator<Item = u8> + use<> {
        let entries = self.entries;
        (0..8).filter(move |index| entries >> index & 1 == 1)
    }

    /// The one of a position's fates that stands in its [`Probe`]: the first that gave a candidate or a
    /// duplicate, or else the first refusal of the position as a candidate.
    pub fn leading_fate<'a>(roles: impl Iterator<Item = &'a Self>) -> Option<Fate> {
        let rank = |role: &&Self| match role.fate {
            Fate::Listed(_) => 0,
            Fate::DuplicateOf(_) => 1,
            Fate::NotNeeded => 4,
            _ if role.role == Role::MotionShift => 3,
            _ => 2,
        };
        roles.min_by_key(rank).map(|role| role.fate)
    }
}

/// A position that a list's derivation looks at.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Probe {
    /// Its name.
    pub neighbour: Neighbour,
    /// For a collocated position, before it snaps to the motion storage grid.
    pub at: Point,
    /// The cell of that grid which holds it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub snapped: Option<Point>,
    /// Of a position with several roles, the [`ProbeRole::leading_fate`].
    pub fate: Fate,
    /// The motion there, if it is decoded and inter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub motion: Option<Motion>,
}

/// Where a candidate's motion comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CandidateSource {
    /// A neighbour in the same picture.
    Spatial(Neighbour),
    /// A block of the collocated picture.
    Temporal(Neighbour),
    /// The history table's entry of this age; 0 is the newest.
    History(u8),
    /// The average of candidates 0 and 1.
    Pairwise,
    /// L0 of the first candidate with L1 of the second.
    Combined(u8, u8),
    /// A zero vector, which fills the list.
    Zero,
    /// SbTMVP: the collocated picture's motion, sub-block by sub-block.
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
    /// The candidate's list whose vector was scaled.
    pub list: RefList,
    /// The vector before scaling.
    pub original: MotionVector,
    /// The POC distance that the original spans, and the one it is scaled to.
    pub from_distance: i32,
    /// The POC distance that the result spans.
    pub to_distance: i32,
}

/// An entry of a merge or AMVP list.
#[derive(Clone, Debug, Serialize)]
pub struct Candidate {
    /// Where it comes from.
    pub source: CandidateSource,
    /// For an affine candidate, that of the top-left control point.
    pub motion: Motion,
    /// The vectors that were scaled by POC distance.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub scaling: Vec<VectorScaling>,
    /// By reference list; empty unless the candidate is affine.
    pub control_points: [Vec<MotionVector>; 2],
}

impl Candidate {
    /// A candidate that is neither scaled nor affine.
    pub fn new(source: CandidateSource, motion: Motion) -> Self {
        Self { source, motion, scaling: Vec::new(), control_points: Default::default() }
    }
}

/// What a candidate list is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum ListKind {
    /// The regular list, which MMVD, CIIP and GPM use too.
    Merge,
    /// SbTMVP and affine merge.
    SubblockMerge,
    /// Block vectors for intra block copy.
    Ibc,
    /// Vector predictors for one reference list.
    Amvp(RefList),
    /// Control point predictors for one reference list.
    AffineAmvp(RefList),
}

/// A whole candidate list, and why each position is in it or not.
#[derive(Clone, Debug, Serialize)]
pub struct CandidateList {
    /// What it is for.
    pub kind: ListKind,
    /// The positions that were looked at.
    pub probes: Vec<Probe>,
    /// The entries in order.
    pub candidates: Vec<Candidate>,
    /// The chosen entry; two for GPM.
    pub chosen: Vec<u8>,
    /// The POC of the picture that holds the collocated positions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub collocated_poc: Option<i32>,
    /// The list was made for the whole 8x8 unit, not for this block (HEVC).
    pub shared: bool,
    /// The signalled differences that are added to the chosen entry: one, or one per control point.
    /// For MMVD it is the signalled offset, from which each list's [`super::MmvdOffset`] follows.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub differences: Vec<MotionVector>,
}

impl CandidateList {
    /// An empty list.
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
