//! What a what-if reports.

use serde::Serialize;

use super::{Mechanism, OtherSearch};
use crate::trace::{AffineDetail, AffineMotion, CandidateList, Footprint, IntraMode, PictureTrace, SampleBlock};
use crate::{Component, Frame, Rect};

/// How one block would fare under the other design of one mechanism.
#[derive(Clone, Debug, Serialize)]
pub struct Alternative {
    /// Indexes [`PictureTrace::units`].
    #[serde(skip)]
    pub unit: usize,
    /// The prediction block.
    pub area: Rect,
    /// What this means is told with each [`Outcome`].
    pub changed: bool,
    #[serde(flatten)]
    pub outcome: Outcome,
    /// For units traced in full depth: the components that the mechanism bears on.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub predictions: Vec<PredictionPair>,
}

/// Lists, cost maps, vector fields and footprints are there only for units with a block-level trace.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "mechanism", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Outcome {
    /// For blocks that use the regular merge list. Changed: the chosen motion is no longer in it.
    /// The other prediction is that of the entry with the signalled index.
    Merge {
        /// Where the chosen motion would be (GPM: that of the first part).
        index: Option<u8>,
        list_differs: bool,
        list: Option<Box<CandidateList>>,
    },
    /// For bi-predicted blocks with one motion. Changed: some final vector differs from the real one.
    Refinement { positions_tried: u32, searches: Vec<OtherSearch> },
    /// For intra chroma blocks in 4:2:2. Changed: the final mode differs.
    ChromaIntra { real: IntraMode, other: IntraMode },
    /// For affine units. Changed: some luma or chroma vector differs.
    Affine { falls_back: bool, motion: Option<Box<AffineMotion>>, details: Vec<AffineDetail> },
    /// For inter blocks. Changed: other samples would be read.
    References { real_samples_read: u32, samples_read: u32, footprints: Vec<Footprint> },
}

impl Outcome {
    pub fn mechanism(&self) -> Mechanism {
        match self {
            Self::Merge { .. } => Mechanism::Merge,
            Self::Refinement { .. } => Mechanism::Refinement,
            Self::ChromaIntra { .. } => Mechanism::ChromaIntra,
            Self::Affine { .. } => Mechanism::Affine,
            Self::References { .. } => Mechanism::References,
        }
    }
}

/// A block's real and other prediction. Inter predictions are those before LMCS and CIIP.
#[derive(Clone, Debug, Serialize)]
pub struct PredictionPair {
    pub component: Component,
    /// In the component's samples.
    pub block: Rect,
    pub real: SampleBlock,
    pub other: SampleBlock,
}

impl PredictionPair {
    /// The mean squared errors of the real and the other prediction against a picture of the same format.
    pub fn errors(&self, against: &Frame) -> [f64; 2] {
        [&self.real, &self.other].map(|prediction| {
            let samples = against.plane(self.component).rows(self.block).flatten();
            let squares =
                samples.zip(&prediction.values).map(|(&sample, &value)| f64::from(i32::from(sample) - value).powi(2));
            squares.sum::<f64>() / f64::from(self.block.area())
        })
    }
}

/// One mechanism's what-if over a whole picture.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Totals {
    /// The blocks that the mechanism applies to, and those that would change.
    pub blocks: u64,
    pub changed: u64,
    /// Merge: the blocks whose list would differ at all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lists_differing: Option<u64>,
    /// Refinement.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub positions_tried: Option<u64>,
    /// Affine: the units that would fall back to one vector.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fallbacks: Option<u64>,
    /// References.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub real_samples_read: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub samples_read: Option<u64>,
}

impl PictureTrace {
    /// The alternatives of one unit's blocks, of all mechanisms tried.
    pub fn alternatives_of(&self, unit: usize) -> &[Alternative] {
        let start = self.alternatives.partition_point(|other| other.unit < unit);
        &self.alternatives[start..self.alternatives.partition_point(|other| other.unit <= unit)]
    }

    pub fn what_if_totals(&self, mechanism: Mechanism) -> Totals {
        let mut totals = Totals::default();
        let add = |total: &mut Option<u64>, amount: u32| *total.get_or_insert(0) += u64::from(amount);
        for alternative in self.alternatives.iter().filter(|other| other.outcome.mechanism() == mechanism) {
            totals.blocks += 1;
            totals.changed += u64::from(alternative.changed);
            match alternative.outcome {
                Outcome::Merge { list_differs, .. } => add(&mut totals.lists_differing, list_differs.into()),
                Outcome::Refinement { positions_tried, .. } => add(&mut totals.positions_tried, positions_tried),
                Outcome::ChromaIntra { .. } => {}
                Outcome::Affine { falls_back, .. } => add(&mut totals.fallbacks, falls_back.into()),
                Outcome::References { real_samples_read, samples_read, .. } => {
                    add(&mut totals.real_samples_read, real_samples_read);
                    add(&mut totals.samples_read, samples_read);
                }
            }
        }
        totals
    }
}
