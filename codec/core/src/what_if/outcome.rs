//! What a what-if reports.

use serde::Serialize;

use super::{Mechanism, OtherSearch};
use crate::decode::DecodedPicture;
use crate::trace::{
    AffineDetail, AffineMotion, CandidateList, Footprint, IntraMode, ModeNumber, PictureTrace, SampleBlock,
};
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
    /// What the other design would have done.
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
    /// For blocks that use the regular merge list. Changed: no index that the block can send gives its motion.
    /// The other prediction is that of the entry with the signalled index.
    Merge {
        /// Where the chosen motion would be (GPM: that of the first part).
        index: Option<u8>,
        /// The other list is not the real one.
        list_differs: bool,
        /// The other list, at block level.
        list: Option<Box<CandidateList>>,
    },
    /// For bi-predicted blocks with one motion. Changed: some final vector differs from the real one.
    Refinement {
        /// Over all sub-blocks.
        positions_tried: u32,
        /// The search of each sub-block, where it was kept.
        searches: Vec<OtherSearch>,
    },
    /// For intra chroma blocks in 4:2:2, or in a tree of their own when modes are adapted to shape.
    /// Changed: the final mode differs.
    ChromaIntra {
        /// The stream's mode.
        real: IntraMode,
        /// The mode under the design.
        other: IntraMode,
    },
    /// For luma blocks that are coded against the most probable modes. Changed: the mode's place in the list differs.
    #[non_exhaustive]
    MostProbable {
        /// The mode's place in the real list.
        real_index: Option<u8>,
        /// Its place in the other list.
        index: Option<u8>,
        /// The left and upper modes, as adapted.
        neighbours: [ModeNumber; 2],
        /// The other list.
        modes: Vec<ModeNumber>,
    },
    /// For affine units. Changed: some luma or chroma vector differs.
    Affine {
        /// The unit would take one vector throughout.
        falls_back: bool,
        /// The other vectors, where they were kept.
        motion: Option<Box<AffineMotion>>,
        /// How they came about, at block level.
        details: Vec<AffineDetail>,
    },
    /// For inter blocks, under all what-ifs in force. Changed: other samples would be read.
    References {
        /// In the real stream.
        real_samples_read: u32,
        /// Under the design.
        samples_read: u32,
        /// What would be read, at block level.
        footprints: Vec<Footprint>,
    },
}

impl Outcome {
    /// For a block with `mode`, whose list is `real`, and would be `modes` after neighbours that count as `neighbours`.
    pub fn most_probable(
        mode: ModeNumber,
        real: &[ModeNumber],
        neighbours: [ModeNumber; 2],
        modes: Vec<ModeNumber>,
    ) -> Self {
        let place = |list: &[ModeNumber]| list.iter().position(|&listed| listed == mode).map(|place| place as u8);
        Self::MostProbable { real_index: place(real), index: place(&modes), neighbours, modes }
    }

    /// The mechanism that it is about.
    pub fn mechanism(&self) -> Mechanism {
        match self {
            Self::Merge { .. } => Mechanism::Merge,
            Self::Refinement { .. } => Mechanism::Refinement,
            Self::ChromaIntra { .. } | Self::MostProbable { .. } => Mechanism::ChromaIntra,
            Self::Affine { .. } => Mechanism::Affine,
            Self::References { .. } => Mechanism::References,
        }
    }
}

/// A block's real and other prediction. Inter predictions are those before LMCS and CIIP.
#[derive(Clone, Debug, Serialize)]
pub struct PredictionPair {
    /// The plane.
    pub component: Component,
    /// In the component's samples.
    pub block: Rect,
    /// The stream's prediction.
    pub real: SampleBlock,
    /// The design's prediction.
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
    /// The blocks that the design changes.
    pub changed: u64,
    /// Merge: the blocks whose list would differ at all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lists_differing: Option<u64>,
    /// Merge: the blocks that use the sub-block merge list, and those whose motion would no longer be in it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subblock_blocks: Option<u64>,
    /// The sub-block merge blocks that would lose their motion.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subblock_changed: Option<u64>,
    /// Intra modes: the blocks that find their mode among the most probable ones, really and otherwise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub real_modes_in_list: Option<u64>,
    /// The modes that the other most probable lists hold.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub modes_in_list: Option<u64>,
    /// Refinement: the blocks whose start a template picks, and those for which it picks the signalled motion.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub template_starts: Option<u64>,
    /// The template starts that have the signalled motion.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub same_starts: Option<u64>,
    /// Refinement.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub positions_tried: Option<u64>,
    /// Affine: the units that would fall back to one vector.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fallbacks: Option<u64>,
    /// References.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub real_samples_read: Option<u64>,
    /// Under the design.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub samples_read: Option<u64>,
}

fn add(total: &mut Option<u64>, amount: u32) {
    *total.get_or_insert(0) += u64::from(amount);
}

impl DecodedPicture {
    /// Adds up the picture's alternatives for one mechanism.
    pub fn what_if_totals(&self, mechanism: Mechanism) -> Totals {
        let mut totals = self.trace.as_ref().map(|trace| trace.what_if_totals(mechanism)).unwrap_or_default();
        for place in self.annex().other_subblock_places.values().filter(|_| mechanism == Mechanism::Merge) {
            add(&mut totals.subblock_blocks, 1);
            add(&mut totals.subblock_changed, place.is_none().into());
        }
        for start in self.annex().template_starts.values().filter(|_| mechanism == Mechanism::Refinement) {
            add(&mut totals.template_starts, 1);
            add(&mut totals.same_starts, start.same.into());
        }
        totals
    }
}

impl PictureTrace {
    /// The alternatives of one unit's blocks, of all mechanisms tried.
    pub fn alternatives_of(&self, unit: usize) -> &[Alternative] {
        let start = self.alternatives.partition_point(|other| other.unit < unit);
        &self.alternatives[start..self.alternatives.partition_point(|other| other.unit <= unit)]
    }

    /// Without the counts that only [`DecodedPicture::what_if_totals`] has.
    pub fn what_if_totals(&self, mechanism: Mechanism) -> Totals {
        let mut totals = Totals::default();
        for alternative in self.alternatives.iter().filter(|other| other.outcome.mechanism() == mechanism) {
            totals.blocks += 1;
            totals.changed += u64::from(alternative.changed);
            match alternative.outcome {
                Outcome::Merge { list_differs, .. } => add(&mut totals.lists_differing, list_differs.into()),
                Outcome::Refinement { positions_tried, .. } => add(&mut totals.positions_tried, positions_tried),
                Outcome::ChromaIntra { .. } => {}
                Outcome::MostProbable { real_index, index, .. } => {
                    add(&mut totals.real_modes_in_list, real_index.is_some().into());
                    add(&mut totals.modes_in_list, index.is_some().into());
                }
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
