//! What VP9 reports beyond the records that all codecs have.
//!
//! A superblock is a CTU, a block is a coding unit, and the frame is the only slice. A block below 8x8 is one unit of
//! 8x8 with two or four parts. A part's first vector stands in list 0 and its second in list 1; both lists are
//! LAST_FRAME, GOLDEN_FRAME and ALTREF_FRAME. Positions are in luma samples unless a field says otherwise.
//!
//! In a unit's syntax, `range` and `offset` are BoolRange and BoolValue. A bin without a context is a plain bit. The
//! others are read with [`Decision::of`].

use std::collections::BTreeMap;

use blockscope_core::internal::OwnTables;
use blockscope_core::trace::{Bin, BinContext, TransformKind};
use blockscope_core::{Component, Point, Rect};

use crate::compat;
use crate::entropy::Probabilities;
use crate::headers::{FrameHeader, LevelCauses};
use crate::model::{Block, Mode, Mv, Partition, RefFrame, TxType};

/// See [`blockscope_core::trace::Annex::own`].
#[derive(Clone, Debug, Default)]
pub struct Tables {
    /// It is there whenever blocks are.
    pub header: Option<Box<FrameHeader>>,
    /// One for each unit.
    pub blocks: Vec<TracedBlock>,
    /// One for each prediction block.
    pub part_modes: Vec<Mode>,
    /// One for each transform block.
    pub transforms: Vec<TracedTransform>,
    /// By unit, at block level.
    pub details: BTreeMap<usize, Detail>,
    /// `None` if the frame's probabilities are lost.
    pub probabilities: Option<Box<ProbabilityStory>>,
    /// Where edges are asked for, in the order in which each plane is filtered.
    pub edges: Vec<Edge>,
}

#[derive(Clone, Copy, Debug)]
pub struct TracedBlock {
    pub modes: Block,
    /// The one that it is a block of.
    pub partition: Partition,
    pub filter_level: LevelCauses,
}

#[derive(Clone, Copy, Debug)]
pub struct TracedTransform {
    pub tx_type: TxType,
    /// How many tokens it has, up to its end of block.
    pub tokens: u16,
}

/// The probabilities on their way through a frame. All go by the numbers of [`crate::entropy::tables`].
#[derive(Clone, Debug)]
pub struct ProbabilityStory {
    /// From the frame's context.
    pub loaded: Probabilities,
    /// After the compressed header: those that the tiles are read with.
    pub used: Probabilities,
    /// The zeros and ones that adaptation counts. They include the decisions of a partition that the frame's edge
    /// implies, and a one for each vector's eighth that is not coded while `allow_high_precision_mv` is set.
    pub counts: Vec<[u32; 2]>,
    /// `None` in frame parallel mode, which saves `used`, and if a tile is damaged.
    pub adapted: Option<Probabilities>,
}

/// What a bin was decoded with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Decision {
    /// Of a zero, in 1/256.
    pub probability: u8,
    /// Its number in [`crate::entropy::tables`], unless it is fixed, derived or from the uncompressed header.
    pub number: Option<usize>,
}

impl Decision {
    const NO_NUMBER: u16 = u16::MAX;

    pub fn of(bin: &Bin) -> Option<Self> {
        let BinContext { increment, state, .. } = bin.context?;
        Some(Self { probability: state as u8, number: (increment != Self::NO_NUMBER).then_some(increment.into()) })
    }

    pub(crate) fn as_context(self) -> BinContext {
        let increment = self.number.map_or(Self::NO_NUMBER, |number| number as u16);
        BinContext { increment, state: self.probability.into(), most_probable: self.probability < 128 }
    }
}

/// The story of one block.
#[derive(Clone, Debug, Default)]
pub struct Detail {
    /// From the superblock down, each with the square that it divides.
    pub partitions: Vec<(Rect, Partition)>,
    /// Of an inter block: the context of `inter_mode`.
    pub mode_context: u8,
    /// Of an inter block: the first samples of the eight neighbours that its searches look at, in their order.
    pub neighbours: Vec<Point>,
    /// Of an inter block: for each part, one for each reference.
    pub derivations: Vec<Derivation>,
    /// In full depth, for each transform block of an intra block.
    pub intra: Vec<IntraStory>,
}

/// How one vector comes about. The search is told in full, also where the mode needs less of it or none.
#[derive(Clone, Debug)]
pub struct Derivation {
    pub area: Rect,
    /// 0 for the first reference, and 1 for the second.
    pub list: usize,
    pub reference: RefFrame,
    pub mode: Mode,
    /// The search is that of a part below 8x8, which sees the parts of its nearest neighbours. A new vector is always
    /// predicted by the search of the whole block.
    pub is_of_part: bool,
    /// In the order of the search, which ends when it has two vectors.
    pub probes: Vec<Probe>,
    /// What the search found, filled up with zeros and then clamped to 16 samples beyond the frame.
    pub candidates: [Mv; 2],
    /// NearestMv and NearMv. A whole block's are the candidates, without their eighths where those are not coded. A
    /// part's put the vectors of the block's earlier parts first.
    pub nearest_and_near: [Mv; 2],
    /// Under NEWMV: what is added to NearestMv.
    pub difference: Option<Mv>,
    pub mv: Mv,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Probe {
    pub round: Round,
    /// The first sample of the 8x8 that were looked at.
    pub at: Point,
    pub fate: Fate,
    /// What it put forward. A compound neighbour can give two probes in the later rounds.
    pub offer: Option<Offer>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Offer {
    /// After any mirroring, and before clamping.
    pub mv: Mv,
    pub reference: RefFrame,
    /// Its reference has the other sign bias, so the vector is turned around.
    pub is_mirrored: bool,
}

/// In the order of the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Round {
    /// The eight neighbours, for vectors into the same reference.
    Neighbours,
    /// The previous frame at the block's place, likewise.
    Previous,
    /// The same two for vectors into other references.
    NeighboursAgain,
    PreviousAgain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// It became this candidate.
    Added(u8),
    /// It has the first candidate's vector.
    Repeated,
    /// Left or right of the tile, or above or below the frame.
    OutsideTile,
    Intra,
    /// In the first two rounds.
    OtherReference,
    /// In the last two rounds: it has nothing that the first two have not seen.
    SameReference,
}

/// The prediction of one transform block.
#[derive(Clone, Debug)]
pub struct IntraStory {
    pub component: Component,
    /// In the component's own samples.
    pub area: Rect,
    pub mode: Mode,
    /// Whether there are samples on the left, above, and above on the right. Only a block of 4x4 reads the last.
    pub available: [bool; 3],
}

/// Eight samples of an edge whose filter level is above 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub component: Component,
    pub is_vertical: bool,
    /// Its first sample after the edge, in the component's own samples.
    pub start: Point,
    pub level: u8,
    /// `limit`, `blimit` and `thresh`, for samples of 8 bits.
    pub limits: [u8; 3],
    /// The widest filter that the transform size allows: 4, 8 or 16.
    pub longest: u8,
    /// The same of the filter that each line got, or 0.
    pub applied: [u8; 8],
}

/// The type that a transform block's released field stands for.
pub fn tx_type_of(kinds: [TransformKind; 2]) -> TxType {
    TxType::ALL.into_iter().find(|&tx_type| compat::transform_kinds(tx_type) == kinds).unwrap_or_default()
}

impl OwnTables for Tables {
    fn type_name(&self, unit: usize) -> Option<&'static str> {
        Some(self.blocks.get(unit)?.modes.y_mode().name())
    }

    fn motion_kind(&self, _unit: usize, prediction: usize) -> Option<&'static str> {
        Some(match self.part_modes.get(prediction)? {
            Mode::Nearest => "nearest",
            Mode::Near => "near",
            Mode::Zero => "zero",
            _ => "new",
        })
    }

    fn transform_key(&self, stand_in: TransformKind) -> &'static str {
        compat::transform_key(stand_in)
    }

    fn heap_bytes(&self) -> usize {
        size_of_val(&self.blocks[..])
            + size_of_val(&self.part_modes[..])
            + size_of_val(&self.transforms[..])
            + self.details.len() * size_of::<Detail>()
            + self.probabilities.as_ref().map_or(0, |story| size_of_val(&**story) + size_of_val(&story.counts[..]))
            + size_of_val(&self.edges[..])
    }
}
