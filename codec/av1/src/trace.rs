//! What AV1 reports beyond the records that all codecs have.
//!
//! A superblock is a CTU, a block is a coding unit, and a tile group is a slice. An inter block has one prediction
//! block, whose first vector stands in list 0 and its second in list 1; both lists are LAST_FRAME to ALTREF_FRAME.
//! Positions are in luma samples before super-resolution unless a field says otherwise.

use std::collections::BTreeMap;

use blockscope_core::internal::OwnTables;
use blockscope_core::model::StageId;
use blockscope_core::trace::{SampleBlock, TransformKind};
use blockscope_core::{Component, Point, Rect};

use crate::compat;
use crate::headers::{CdefStrength, FrameHeader};
use crate::model::{Block, CompoundType, Mode, Mv, Palette, Partition, RefFrame, RestorationFilter, TxType, Warp};
use crate::tables::filters::SELF_GUIDED;
use crate::tables::masks::{OVERLAP, WEDGE_CODEBOOK};

pub const CDEF: StageId = StageId::own(0, "cdef", "CDEF");
/// The frames of the stages before it have the coded width.
pub const SUPER_RESOLUTION: StageId = StageId::own(1, "super-resolution", "Super-resolution");
pub const RESTORATION: StageId = StageId::own(2, "restoration", "Loop restoration");
/// It follows the finished frame, which is what later frames are predicted from.
pub const FILM_GRAIN: StageId = StageId::own(3, "film-grain", "Film grain");

/// See [`blockscope_core::trace::Annex::own`].
#[derive(Clone, Debug, Default)]
pub struct Tables {
    /// It is there whenever blocks are.
    pub header: Option<Box<FrameHeader>>,
    /// One for each unit.
    pub blocks: Vec<TracedBlock>,
    /// One for each transform block; DCT_DCT where it has no levels.
    pub tx_types: Vec<TxType>,
    /// By unit, at block level, or under a request for merge lists.
    pub details: BTreeMap<usize, Detail>,
    /// By CTU: the CDF of each element of the annex's `ctu_syntax`.
    pub ctu_cdfs: BTreeMap<usize, Vec<Vec<u16>>>,
    pub motion_field: Option<ProjectedField>,
    pub restoration: Vec<RestoredUnit>,
    /// These two are recorded where edges are asked for.
    pub edges: Vec<Edge>,
    pub cdef: Vec<CdefBlock>,
}

#[derive(Clone, Copy, Debug)]
pub struct TracedBlock {
    pub modes: Block,
    /// The one that it is a block of.
    pub partition: Partition,
    /// For luma's vertical and horizontal edges, for Cb and for Cr.
    pub filter_levels: [u8; 4],
    /// `cdef_idx`, unless it is skipped.
    pub cdef_index: Option<u8>,
}

/// The story of one block.
#[derive(Clone, Debug, Default)]
pub struct Detail {
    /// From the superblock down, each with the square that it divides.
    pub partitions: Vec<(Rect, Partition)>,
    /// In full depth, for each element of its syntax: the probabilities of the values up to each, out of 32,768, as they
    /// were before the symbol. A literal has none.
    pub cdfs: Vec<Vec<u16>>,
    pub stack: Option<StackStory>,
    /// By reference: the model that its prediction is warped by.
    pub warps: [Option<Warp>; 2],
    /// Under LOCALWARP: the neighbours with its reference, and the model that is fitted to them, usable or not.
    pub warp_samples: Vec<WarpSample>,
    pub fitted_warp: Option<[i32; 6]>,
    pub overlaps: Vec<Overlap>,
    /// Of a compound block without a mask: what its first prediction counts for, in sixteenths.
    pub first_weight: Option<u8>,
    pub palette: Option<Palette>,
    /// For luma and for chroma.
    pub colour_maps: [Option<SampleBlock>; 2],
    /// The rest is recorded in full depth. This is the luma mask, out of 64: the weight of the first prediction, or of
    /// the intra one.
    pub mask: Option<SampleBlock>,
    pub intra: Vec<IntraStory>,
}

/// How the stack of reference vectors came about.
#[derive(Clone, Debug, Default)]
pub struct StackStory {
    /// In the order of the search.
    pub probes: Vec<Probe>,
    /// The NumMvFound entries, after sorting and clamping, each with its weight.
    pub entries: Vec<([Mv; 2], u16)>,
    pub global: [Mv; 2],
    /// PredMv, by reference.
    pub predicted: [Mv; 2],
    /// Those of `new_mv`, `zero_mv` and `ref_mv`.
    pub contexts: [usize; 3],
}

#[derive(Clone, Copy, Debug)]
pub struct Probe {
    pub scan: Scan,
    /// The first sample of the 4x4 that were looked at.
    pub at: Point,
    pub fate: Fate,
    /// The vectors that it put forward, before clamping, and the weight that they added.
    pub offer: Option<([Mv; 2], u16)>,
}

/// A step of the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scan {
    /// The row so many cells above: 1, 3 or 5.
    Row(u8),
    Column(u8),
    AboveRight,
    AboveLeft,
    /// The motion field.
    Temporal,
    /// The neighbours once more, with any reference, while there are fewer than two entries.
    Extra,
}

/// What became of a position. The numbers are places in the sorted stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Added(u8),
    /// It has the vectors of an entry that was there.
    Repeated(u8),
    /// It was kept for making up the entries of a compound block.
    Spare,
    StackFull,
    /// Or outside the frame.
    OutsideTile,
    NotYetDecoded,
    NotInter,
    OtherReference,
    /// No vector of the motion field lands there.
    NoProjection,
    /// A temporal position beside the block must lie in the same 64x64 samples.
    Outside64x64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct WarpSample {
    /// The neighbouring block, whose centre is the sample.
    pub area: Rect,
    pub mv: Mv,
    /// It moves enough like the block itself, or is the first where none does.
    pub is_used: bool,
}

/// A neighbour's motion, as it reaches into a block.
#[derive(Clone, Copy, Debug)]
pub struct Overlap {
    pub area: Rect,
    pub is_from_above: bool,
    pub ref_frame: RefFrame,
    pub mv: Mv,
}

/// The prediction of one transform block.
#[derive(Clone, Debug)]
pub struct IntraStory {
    pub component: Component,
    /// In the component's own samples.
    pub area: Rect,
    /// AboveRow and LeftCol, each from the corner on, as they are read from the frame.
    pub edges: [Vec<u16>; 2],
    /// Whether there are samples on the left, above, above on the right, and below on the left.
    pub available: [bool; 4],
    /// For a directional mode, above and on the left: the strength of the edge filter, and whether it is upsampled.
    pub edge_filters: [(u8, bool); 2],
    /// For chroma from luma: the DC prediction, and the subsampled luma less its mean, in 1/8.
    pub from_luma: Option<(u16, SampleBlock)>,
}

#[derive(Clone, Debug)]
pub struct ProjectedField {
    /// The references whose vectors were projected, in that order.
    pub sources: Vec<RefFrame>,
    pub columns: usize,
    /// By block of 8x8 samples: the vector that has landed there, and the frames that it spans backward in time.
    pub cells: Vec<Option<(Mv, u8)>>,
}

#[derive(Clone, Copy, Debug)]
pub struct RestoredUnit {
    pub component: Component,
    /// In the component's own samples, after super-resolution.
    pub area: Rect,
    pub filter: RestorationFilter,
}

/// Four samples of an edge whose filter level is above 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub component: Component,
    pub is_vertical: bool,
    /// Its first sample after the edge, in the component's own samples.
    pub start: Point,
    pub level: u8,
    /// `limit`, `blimit` and `thresh`, for samples of 8 bits.
    pub limits: [u8; 3],
    /// The samples that the widest filter which the transforms allow would read: 4, 6, 8 or 14.
    pub longest: u8,
    /// The same of the filter that each line got, or 0.
    pub applied: [u8; 4],
}

/// Eight by eight luma samples that CDEF looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CdefBlock {
    pub at: Point,
    pub index: u8,
    /// `yDir`: 0 rises to the right, 2 is level, 4 falls and 6 is upright.
    pub direction: u8,
    pub variance: u32,
    /// For luma and for chroma, at the samples' bit depth. Luma's primary one is scaled by the variance.
    pub strengths: [CdefStrength; 2],
}

/// The name of the type that the transforms of a [`blockscope_core::trace::TransformBlock`] stand in for.
pub fn tx_type_name(stand_ins: [TransformKind; 2]) -> &'static str {
    let found = TxType::ALL.iter().find(|kind| kind.lines().map(compat::transform_kind) == stand_ins);
    found.map_or("WHT", |kind| kind.name())
}

impl Block {
    /// Where the line of its wedge meets its border, from its first sample.
    pub fn wedge_line(&self) -> Option<[[f32; 2]; 2]> {
        const DIRECTIONS: [[f32; 2]; 6] = [[1.0, 0.0], [0.0, 1.0], [2.0, -1.0], [1.0, -2.0], [1.0, 2.0], [2.0, 1.0]];
        (self.compound_type == CompoundType::Wedge).then_some(())?;
        let size = [self.size.w() as f32, self.size.h() as f32];
        let shape = if size[0] == size[1] { 2 } else { usize::from(size[0] > size[1]) };
        let [direction, across, down] = WEDGE_CODEBOOK[shape][usize::from(self.wedge_index)];
        let centre = [size[0] * f32::from(across) / 8.0, size[1] * f32::from(down) / 8.0];
        Some([-1.0, 1.0].map(|sign| {
            let step = DIRECTIONS[usize::from(direction)].map(|length| sign * length);
            let room = |i: usize| if step[i] > 0.0 { size[i] - centre[i] } else { centre[i] } / step[i].abs();
            [0, 1].map(|i| centre[i] + step[i] * room(0).min(room(1)))
        }))
    }
}

impl Warp {
    /// The place in the reference that a luma position is predicted from.
    pub fn moved(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let [across, down, a, b, c, d] = self.parameters.map(|parameter| f64::from(parameter) / 65_536.0);
        [a * x + b * y + across, c * x + d * y + down]
    }
}

impl Overlap {
    /// What the block's own prediction counts for, out of 64, in each luma row or column from the neighbour on.
    pub fn own_weights(&self) -> &'static [u8] {
        let length = if self.is_from_above { self.area.h } else { self.area.w } as usize;
        &OVERLAP[length..2 * length]
    }
}

impl RestorationFilter {
    /// The seven taps of the vertical Wiener filter and of the horizontal one, in 1/128.
    pub fn wiener_taps(self) -> Option<[[i32; 7]; 2]> {
        let Self::Wiener(outer) = self else { return None };
        Some(outer.map(|taps| taps.map(i32::from)).map(|[a, b, c]| [a, b, c, 128 - 2 * (a + b + c), c, b, a]))
    }

    /// The self-guided filter's boxes that are in use, each as its radius, its `eps` and its weight in 1/128.
    pub fn boxes(self) -> Vec<[i32; 3]> {
        let Self::SelfGuided { set, weights } = self else { return Vec::new() };
        let [first, own] = weights.map(i32::from);
        let both = SELF_GUIDED[usize::from(set)].into_iter().zip([first, 128 - first - own]);
        both.map(|([radius, eps], weight)| [radius.into(), eps.into(), weight]).filter(|it| it[0] > 0).collect()
    }
}

impl OwnTables for Tables {
    fn type_name(&self, unit: usize) -> Option<&'static str> {
        let block = &self.blocks.get(unit)?.modes;
        (!block.uses_intrabc()).then(|| block.y_mode.name())
    }

    fn motion_kind(&self, unit: usize, _prediction: usize) -> Option<&'static str> {
        let block = &self.blocks.get(unit)?.modes;
        Some(match block.y_mode {
            Mode::Nearest | Mode::NearestNearest => "nearest",
            Mode::Near | Mode::NearNear => "near",
            Mode::Global | Mode::GlobalGlobal => "global",
            _ if block.uses_intrabc() => "intrabc",
            _ => "new",
        })
    }

    fn transform_key(&self, stand_in: TransformKind) -> &'static str {
        compat::transform_key(stand_in)
    }

    fn heap_bytes(&self) -> usize {
        size_of_val(&self.blocks[..])
            + size_of_val(&self.tx_types[..])
            + self.details.len() * size_of::<Detail>()
            + self.motion_field.as_ref().map_or(0, |field| size_of_val(&field.cells[..]))
            + size_of_val(&self.edges[..])
            + size_of_val(&self.cdef[..])
    }
}
