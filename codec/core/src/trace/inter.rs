use serde::Serialize;

use super::{CandidateList, CandidateSource, SampleBlock, Span};
use crate::{Component, Motion, MotionVector, Rect, RefList};

/// How a prediction block gets its motion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum InterKind {
    /// A predictor plus a coded difference.
    #[default]
    Amvp,
    /// A merge candidate as it is.
    Merge,
    /// A merge candidate plus an offset.
    Mmvd,
    /// A merge candidate, blended with intra prediction.
    Ciip,
    /// Two merge candidates, blended along a line.
    Gpm,
    /// The collocated picture's motion, sub-block by sub-block.
    Sbtmvp,
    /// An affine merge candidate.
    AffineMerge,
    /// Control point predictors plus coded differences.
    AffineAmvp,
    /// Intra block copy; the block vector is in `l0`.
    IbcMerge,
    /// Intra block copy with a coded difference.
    IbcAmvp,
}

/// An inter or IBC prediction block.
#[derive(Clone, Debug, Default, Serialize)]
pub struct PredictionUnit {
    /// In luma samples.
    pub area: Rect,
    /// How it gets its motion. In H.264, `Amvp` if a difference is coded and else `Merge`: see [`super::Partition`].
    pub kind: InterKind,
    /// Before any refinement. Empty for kinds with several motions: see `subblocks`, `affine`, `gpm`.
    pub motion: Motion,
    /// The index and source of the chosen merge candidate (GPM: of the first part).
    pub merge: Option<(u8, CandidateSource)>,
    /// Of the five spatial neighbours, those that are decoded and inter but lie in the block's own
    /// merge estimation region: bit n stands for [`super::Neighbour::SPATIAL`]`[n]`.
    pub lost_neighbours: u8,
    /// The two parts of a GPM block.
    pub gpm: Option<Box<GeometricSplit>>,
    /// Samples read from reference pictures in all components, sub-block by sub-block, with the margins of
    /// the filters, of BDOF and PROF, and of DMVR's search.
    pub samples_read: u32,
    /// SbTMVP's motion, in raster order.
    #[serde(skip)]
    pub subblocks: Span,
    /// DMVR's sub-blocks, in raster order.
    #[serde(skip)]
    pub refinements: Span,
    /// Indexes [`super::PictureTrace::affine`].
    #[serde(skip)]
    pub affine: Option<u32>,
}

/// The line and the two motions of a GPM block.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct GeometricSplit {
    /// `merge_gpm_partition_idx`.
    pub partition: u8,
    /// Where the dividing line meets the block's border, from the block's origin.
    pub line: [[f32; 2]; 2],
    /// A point well inside each part, from the block's origin.
    pub anchors: [[f32; 2]; 2],
    /// Of each part.
    pub motion: [Motion; 2],
}

/// The motion of one SbTMVP sub-block.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct SubblockMotion {
    /// In luma samples.
    pub area: Rect,
    /// Its vectors and references.
    pub motion: Motion,
}

/// A sub-block that DMVR looked at.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct RefinedSubblock {
    /// In luma samples.
    pub area: Rect,
    /// L0 moves by this, L1 by its negative.
    pub delta: MotionVector,
    /// The cost at the centre was low enough to skip the search.
    pub early_exit: bool,
    /// BDOF ran on it afterwards.
    pub bdof: bool,
}

/// The vectors of an affine unit.
#[derive(Clone, Debug, Default, Serialize)]
pub struct AffineMotion {
    /// By reference list.
    pub lists: [Option<AffineField>; 2],
}

impl AffineMotion {
    pub(super) fn heap_bytes(&self) -> usize {
        let vectors = |field: &AffineField| field.control_points.len() + field.luma.len() + field.chroma.len();
        self.lists.iter().flatten().map(vectors).sum::<usize>() * size_of::<MotionVector>()
    }
}

/// An affine unit's vectors in one reference list.
#[derive(Clone, Debug, Default, Serialize)]
pub struct AffineField {
    /// Indexes the slice's reference list.
    pub ref_idx: u8,
    /// Top-left, top-right and, with six parameters, bottom-left.
    pub control_points: Vec<MotionVector>,
    /// One per 4x4 luma block, in raster order.
    pub luma: Vec<MotionVector>,
    /// One per 4x4 chroma block, in raster order.
    pub chroma: Vec<MotionVector>,
    /// All sub-blocks share one vector, because they would spread too far.
    pub fallback: bool,
    /// Prediction refinement with optical flow ran.
    pub prof: bool,
}

/// The block-level story of one [`PredictionUnit`].
#[derive(Clone, Debug, Default, Serialize)]
pub struct PredictionDetail {
    /// One list for the merge kinds; for AMVP, one per reference list in use.
    pub lists: Vec<CandidateList>,
    /// Why DMVR did not run on this merge block, in a codec that has it: every condition that failed.
    pub not_refined: Vec<&'static str>,
    /// By refined sub-block.
    pub searches: Vec<RefinementSearch>,
    /// By reference list in use.
    pub affine: Vec<AffineDetail>,
    /// What is read from each reference.
    pub footprints: Vec<Footprint>,
    /// Further facts as name and value: BCW weights, vector resolution, the MMVD offset.
    pub facts: Vec<(&'static str, String)>,
}

/// What MMVD adds to the vector of one list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct MmvdOffset {
    /// The list whose vector moves.
    pub list: RefList,
    /// In 1/16 samples.
    pub offset: MotionVector,
    /// How it follows from the signalled offset.
    pub rule: MmvdRule,
    /// The picture's POC less that of the list's reference.
    pub poc_distance: i32,
}

impl MmvdOffset {
    /// From its fields.
    pub const fn new(list: RefList, offset: MotionVector, rule: MmvdRule, poc_distance: i32) -> Self {
        Self { list, offset, rule, poc_distance }
    }
}

/// How a list's offset follows from the signalled one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum MmvdRule {
    /// It is the signalled offset.
    Signalled,
    /// The references lie on opposite sides, and are equally far or long-term.
    Mirrored,
    /// By the ratio of its POC distance to the other list's.
    Scaled,
}

/// DMVR's search for one sub-block.
#[derive(Clone, Debug, Default, Serialize)]
pub struct RefinementSearch {
    /// In luma samples.
    pub area: Rect,
    /// By row and column, offsets -2 to 2, as compared (the centre is reduced by a quarter).
    /// `None` where the search did not look.
    pub costs: [[Option<u32>; 5]; 5],
    /// A centre cost below this ends the search.
    pub early_exit_threshold: u32,
    /// In whole samples.
    pub winner: MotionVector,
    /// In 1/16 samples; `None` at the window's border or after an early exit.
    pub sub_sample_step: Option<MotionVector>,
    /// A winning cost below this turns BDOF off.
    pub bdof_threshold: u32,
    /// The L0 and L1 patches that the search compared at the centre and at the winner.
    pub before: [SampleBlock; 2],
    /// The L0 and L1 patches at the winner.
    pub after: [SampleBlock; 2],
}

/// How an affine unit's vectors in one list came about.
#[derive(Clone, Debug, Serialize)]
pub struct AffineDetail {
    /// The reference list.
    pub list: RefList,
    /// The unit falls back to one vector when any box is over its limit.
    pub boxes: Vec<BoundingBox>,
    /// By chroma sub-block.
    pub chroma: Vec<ChromaAverage>,
    /// Why PROF did not run, if so.
    pub no_prof: Option<&'static str>,
}

/// The reference samples that neighbouring sub-blocks span.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct BoundingBox {
    /// The sub-blocks measured: `8x8`, `8x4` or `4x8`.
    pub group: &'static str,
    /// In reference samples.
    pub w: i32,
    /// In reference samples.
    pub h: i32,
    /// The largest area allowed.
    pub limit: i32,
}

/// How a chroma vector follows from two luma vectors.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct ChromaAverage {
    /// Indexes into [`AffineField::luma`]; the same one twice in 4:4:4.
    pub sources: [u32; 2],
    /// Of the two.
    pub sum: MotionVector,
    /// After halving and rounding.
    pub result: MotionVector,
}

/// The luma samples that a block reads from one reference picture, in that picture's coordinates.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Footprint {
    /// The reference list.
    pub list: RefList,
    /// Indexes that list.
    pub ref_idx: u8,
    /// The displaced block, before filter margins, padding and wrap-around.
    pub block: Rect,
    /// The box around what is really read, inside the picture; two pieces when it wraps around.
    pub pieces: Vec<Rect>,
    /// Some samples come from the picture's other side.
    pub wraps: bool,
    /// The interpolation filter's name, with its length.
    pub filter: &'static str,
    /// With the margins of all filters.
    pub luma_samples_read: u32,
}

/// What one list predicts in a block, before weighting, BDOF and PROF: the standards' `predSamplesLX`.
///
/// In HEVC and VVC the values have 14 bits, or two more than samples of over 12. In H.264 they are samples.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ListPrediction {
    /// Under GPM, L0 stands for the first part and L1 for the second, whichever lists those use.
    pub list: RefList,
    /// The plane.
    pub component: Component,
    /// In the component's samples. It may be a part of a unit, or run on through several that move alike.
    pub block: Rect,
    /// By rows.
    pub values: Vec<i32>,
}

impl ListPrediction {
    /// From its fields.
    pub fn new(list: RefList, component: Component, block: Rect, values: impl IntoIterator<Item = i32>) -> Self {
        Self { list, component, block, values: values.into_iter().collect() }
    }
}
