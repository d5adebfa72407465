//! Other designs for decoder-side refinement, for any bi-predicted block of either codec.

#[allow(missing_docs, reason = "only `internal` shows any of it")]
pub(crate) mod blocks;
mod costs;
mod rules;
mod samples;
mod search;
#[cfg(test)]
mod tests;

pub use rules::{Comparison, RefinementRules, SearchedList, SecondVector};
pub(super) use rules::{Leader, Measure, Second, Shape, Similarity};
pub use search::{Refined, TemplateStart};
use serde::Serialize;

use crate::decode::PictureRank;
use crate::{Motion, MotionVector, Rect, RefList};

/// Appends, by rows and at 10 bits, the luma prediction of an area of at most 16x16 from one list with a vector.
pub type Sampler<'a> = dyn FnMut(RefList, MotionVector, Rect, &mut Vec<i32>) + 'a;

/// A bi-predicted block. Pairs are by reference list.
#[derive(Clone, Copy, Debug)]
pub struct BiBlock {
    /// In luma samples.
    pub area: Rect,
    /// The vectors before refinement.
    pub mv: [MotionVector; 2],
    /// Vector units per luma sample.
    pub mv_units: i32,
    /// The picture's POC less the reference's.
    pub distances: [i32; 2],
    /// Of the reference pictures.
    pub ranks: [PictureRank; 2],
}

/// One search of a what-if.
#[derive(Clone, Debug, Serialize)]
pub struct OtherSearch {
    /// The sub-block, in luma samples.
    pub area: Rect,
    /// The list whose vector leads the search.
    pub searched: RefList,
    /// What each list's vector moves by, in the codec's unit.
    pub deltas: [MotionVector; 2],
    /// The number of costs computed.
    pub positions_tried: u32,
    /// The winning cost is high enough for BDOF.
    #[serde(skip)]
    pub allows_bdof: bool,
    /// The positions are half a sample apart, not a whole one.
    pub half_samples: bool,
    /// The winning position, in steps from the centre.
    pub winner: MotionVector,
    /// By row and column, `None` where the search did not look. Squared errors are sums too;
    /// SSIM and correlation are given as millionths below 1. Of several passes it is the first.
    pub costs: Vec<Vec<Option<u32>>>,
}

/// How a block is refined in a stream that is not standard. Its lists need not move against each other, as DMVR's do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DesignedRefinement {
    /// Those of the design.
    pub rules: RefinementRules,
    /// What the searches start from: the block's own motion, unless a template picks another.
    pub motion: Motion,
    /// What the template has picked, under a design that goes by it.
    pub start: Option<TemplateStart>,
    /// In raster order. They have their costs only at block level.
    pub searches: Vec<Refined>,
}

/// A [`BiBlock`], with what else some designs go by.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Refinable {
    /// Its place and motion.
    pub block: BiBlock,
    /// The first index in L0 of each list's reference picture.
    pub places_in_l0: [Option<usize>; 2],
    /// The length of the filter that the [`Sampler`] uses.
    pub taps: i32,
}

impl Refinable {
    /// From its fields.
    pub fn new(block: BiBlock, places_in_l0: [Option<usize>; 2], taps: i32) -> Self {
        Self { block, places_in_l0, taps }
    }
}
