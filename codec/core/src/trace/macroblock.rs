//! What H.264 reports beyond the records that all codecs have.
//!
//! A macroblock is a [`super::Ctu`] with one [`super::CodingUnit`]. A field macroblock, of a field picture or of an
//! MBAFF frame, has the area of its place in the pair: that of the top field lies above that of the bottom field.
//! Its vectors count the rows of its field.

use serde::Serialize;

use super::{IntraMode, ModeNumber};
use crate::{ListMotion, MotionVector, Point, Rect, RefList};

/// One of a frame's two fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Parity {
    /// The even rows.
    Top,
    /// The odd rows.
    Bottom,
}

impl Parity {
    /// `top` or `bottom`.
    pub const fn name(self) -> &'static str {
        ["top", "bottom"][self as usize]
    }
}

/// A macroblock's type.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Macroblock {
    /// The name of its `mb_type`, such as `P_L0_L0_16x8`.
    pub mb_type: &'static str,
    /// The names of each quarter's `sub_mb_type`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sub_mb_types: Option<Box<[&'static str; 4]>>,
    /// `None` for a frame macroblock.
    pub field: Option<Parity>,
    /// The POC of that field.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub field_poc: Option<i32>,
    /// CodedBlockPatternLuma + 16 * CodedBlockPatternChroma.
    pub coded_block_pattern: u8,
    /// The modes of an Intra_4x4 macroblock, in raster order. Its unit has none for luma.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intra_4x4: Option<Box<[IntraMode; 16]>>,
}

impl Macroblock {
    /// The frame row that holds a row of its area, in a component whose macroblocks have this height.
    pub fn frame_row(&self, y: i32, height: i32) -> i32 {
        self.field.map_or(y, |parity| (y & -(2 * height)) + 2 * (y % height) + parity as i32)
    }
}

/// How a partition gets its motion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum MotionOrigin {
    /// A prediction plus a coded difference.
    #[default]
    Coded,
    /// The rule of P_Skip.
    PSkip,
    /// Direct prediction from the neighbours.
    SpatialDirect,
    /// Direct prediction from the collocated block.
    TemporalDirect,
}

/// What extends the [`super::PredictionUnit`] of a partition.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Partition {
    /// How it gets its motion.
    pub origin: MotionOrigin,
    /// By list, in a field macroblock: the field that it reads. In an MBAFF frame, `ref_idx` of its motion indexes
    /// the slice's frames, and is half the index that the stream sends.
    pub reference_fields: [Option<Parity>; 2],
    /// The POCs of those fields.
    pub reference_field_pocs: [Option<i32>; 2],
}

/// What became of a neighbour A, B, C or D.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum NeighbourFate {
    /// It has a vector into the partition's own reference.
    SameReference,
    /// It has a vector into another reference.
    OtherReference,
    /// It has no vector in this list, and counts as zero.
    OtherList,
    /// It is intra, and counts as zero.
    Intra,
    /// It lies outside the picture.
    OutsidePicture,
    /// It lies in another slice.
    OutsideSlice,
    /// It comes later in decoding order.
    NotYetDecoded,
    /// D is looked at only where C is not available.
    NotNeeded,
}

/// A neighbour of a partition, as one list's vector prediction sees it.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct VectorNeighbour {
    /// `A`, `B`, `C` or `D`.
    pub name: char,
    /// A position in the block that was looked at, whether or not that is available.
    pub at: Point,
    /// What became of it.
    pub fate: NeighbourFate,
    /// `refIdxLXN` and `mvLXN`, after any change between frame and field units.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub motion: Option<ListMotion>,
}

impl VectorNeighbour {
    /// From its fields.
    pub const fn new(name: char, at: Point, fate: NeighbourFate, motion: Option<ListMotion>) -> Self {
        Self { name, at, fate, motion }
    }
}

/// The rule that gave a predicted or inferred vector.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum VectorRule {
    /// The median of A, B and C or D, component by component.
    #[default]
    Median,
    /// This neighbour alone has the same reference.
    OnlyMatch(char),
    /// No neighbour but A is available.
    OnlyLeft,
    /// A 16x8 or 8x16 partition takes the neighbour on its side, which has the same reference.
    Directional(char),
    /// P_Skip is zero because this neighbour is not available.
    SkipAtBorder(char),
    /// P_Skip is zero because this neighbour has a zero vector into reference 0.
    SkipBesideStill(char),
    /// Spatial direct is zero because no neighbour has a reference in either list.
    NoReference,
    /// Spatial direct is zero because it uses reference 0 and the collocated block hardly moves.
    CollocatedStill,
    /// Spatial direct leaves out this list, in which no neighbour has a reference.
    ListUnused,
    /// Temporal direct scales the collocated block's vector.
    Temporal,
}

/// How a partition's vector in one list came about.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct VectorDerivation {
    /// The reference list.
    pub list: RefList,
    /// A, B, C and D; none for temporal direct.
    pub neighbours: Vec<VectorNeighbour>,
    /// What gave `predicted`.
    pub rule: VectorRule,
    /// `refIdxLX` and the vector before any difference; `None` under [`VectorRule::ListUnused`].
    pub predicted: Option<ListMotion>,
    /// `mvd_lX`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub difference: Option<MotionVector>,
}

impl VectorDerivation {
    /// One with neither neighbours nor a difference.
    pub const fn new(list: RefList, rule: VectorRule, predicted: Option<ListMotion>) -> Self {
        Self { list, neighbours: Vec::new(), rule, predicted, difference: None }
    }
}

/// The block of the first picture of list 1 that direct prediction looks at.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct CollocatedBlock {
    /// Of its frame or field.
    pub poc: i32,
    /// In its own picture.
    pub area: Rect,
    /// `refIdxCol` and `mvCol`; `None` if it is intra. For temporal direct, in the current macroblock's units.
    pub motion: Option<ListMotion>,
    /// For temporal direct: tb, td and DistScaleFactor, in 1/256. `None` where the vector is taken unscaled.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scaling: Option<[i32; 3]>,
}

/// The block-level story of a partition's motion.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct MotionDerivation {
    /// By list.
    pub vectors: Vec<VectorDerivation>,
    /// For direct prediction.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub collocated: Option<CollocatedBlock>,
}

/// How the mode of an Intra_4x4 or Intra_8x8 block was sent.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ModePrediction {
    /// The block.
    pub area: Rect,
    /// The modes that A and B count as; `None` for one that is not available, which makes the prediction DC.
    pub neighbours: [Option<ModeNumber>; 2],
    /// A position in A and in B.
    pub places: [Point; 2],
    /// The lower of the two.
    pub predicted: ModeNumber,
    /// The mode's place among the other eight; `None` if it is the predicted one.
    pub remainder: Option<u8>,
}

/// The first condition of 8.7.2.1 that an edge segment meets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StrengthCause {
    /// A side is intra, and the edge is a macroblock's.
    #[default]
    IntraMacroblockEdge,
    /// A side is intra, and the edge is inside a macroblock or is a horizontal one of a field.
    Intra,
    /// A side has coefficients.
    Coefficients,
    /// One side is a frame macroblock and the other a field macroblock.
    FrameAndField,
    /// The sides have other references, or not as many vectors.
    References,
    /// Their vectors differ by a sample of the frame or more.
    Vectors,
}

/// What the decision about a [`super::DeblockedEdge`] went by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct EdgeDecision {
    /// Why it has its strength.
    pub cause: StrengthCause,
    /// qPav.
    pub qp: i8,
    /// The step across the edge must be below this.
    pub alpha: i32,
    /// The steps beside the edge must be below this.
    pub beta: i32,
    /// tC0; `None` at strength 4.
    pub tc0: Option<i32>,
    /// Its lines of samples.
    pub lines: u8,
    /// Those that met α and β.
    pub filtered_lines: u8,
}
