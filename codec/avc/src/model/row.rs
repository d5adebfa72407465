//! What is known about a row of macroblocks, or of pairs in an MBAFF frame, before it has samples.

use blockscope_core::trace::StrengthCause;
use blockscope_core::{Pool, Pooled};

use super::{BlockMotion, Layout, Macroblock, MbPosition, Mv, Note, NotedPartition};

#[derive(Default)]
pub(crate) struct Row {
    pub(crate) number: usize,
    /// By address.
    pub(crate) macroblocks: Vec<Macroblock>,
    pub(crate) differences: Vec<Mv>,
    pub(crate) blocks: Vec<ResidualBlock>,
    pub(crate) levels: Vec<Level>,
    /// These two come from the motion stage.
    pub(crate) inter: Vec<InterBlock>,
    pub(crate) edges: Vec<Edges>,
    /// These two are empty without a trace.
    pub(crate) notes: Vec<Note>,
    pub(crate) partitions: Vec<NotedPartition>,
}

impl Row {
    /// A row of concealed macroblocks.
    pub(crate) fn start(number: usize, layout: &Layout, is_traced: bool) -> Pooled<Self> {
        static ROWS: Pool<Row> = Pool::keeping(288);
        let mut row = ROWS.take();
        row.number = number;
        row.macroblocks.clear();
        row.macroblocks.resize(layout.row_length(), Macroblock::default());
        row.differences.clear();
        row.blocks.clear();
        row.levels.clear();
        row.inter.clear();
        row.edges.clear();
        row.partitions.clear();
        row.notes.clear();
        row.notes.resize_with(if is_traced { layout.row_length() } else { 0 }, Note::default);
        row
    }

    #[inline]
    pub(crate) fn positioned<'a>(&'a self, layout: &'a Layout) -> impl Iterator<Item = (MbPosition, &'a Macroblock)> {
        self.macroblocks.iter().enumerate().map(|(place, it)| (layout.mb_pos(self.number, place, it.is_field), it))
    }

    #[inline]
    pub(crate) fn levels_of(&self, block: &ResidualBlock) -> &[Level] {
        &self.levels[block.start as usize..][..block.count.into()]
    }
}

/// A value of up to 24 bits, above a byte with its raster position in its block.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level(i32);

impl Level {
    #[inline]
    pub(crate) fn new(position: u8, value: i32) -> Self {
        Self(value << 8 | i32::from(position))
    }

    #[inline]
    pub(crate) fn position(self) -> usize {
        usize::from(self.0 as u8)
    }

    #[inline]
    pub(crate) fn value(self) -> i32 {
        self.0 >> 8
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BlockKind {
    /// The DC levels of all 4x4 blocks of a plane.
    Dc,
    Block4x4,
    Block8x8,
    /// All samples of a plane, in order.
    Pcm,
}

/// A block that has levels. Those of a macroblock are in the stream's order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ResidualBlock {
    pub(crate) kind: BlockKind,
    pub(crate) plane: u8,
    /// In samples from the macroblock's origin.
    pub(crate) x: u8,
    pub(crate) y: u8,
    pub(crate) start: u32,
    pub(crate) count: u16,
}

/// Luma samples that have the same motion. It may run on through the macroblocks to the right.
#[derive(Clone, Copy, Debug)]
pub(crate) struct InterBlock {
    pub(crate) mb_pos: MbPosition,
    pub(crate) slice: u32,
    /// From the macroblock's origin.
    pub(crate) x: u8,
    pub(crate) y: u8,
    pub(crate) w: u8,
    pub(crate) h: u8,
    pub(crate) motion: BlockMotion,
}

impl InterBlock {
    pub(crate) const MAX_WIDTH: usize = 64;
}

/// A boundary strength in the low three bits, and above them what tells its causes apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Cause {
    #[default]
    None = 0,
    Vectors = 1,
    References = 8 | 1,
    FrameAndField = 16 | 1,
    Coefficients = 2,
    Intra = 3,
    IntraMacroblockEdge = 4,
}

impl Cause {
    const STRENGTH_BITS: u8 = 0b111;

    /// bS.
    #[inline]
    pub(crate) fn strength(self) -> u8 {
        self as u8 & Self::STRENGTH_BITS
    }

    /// The strengths of an edge's four segments, a byte each.
    #[inline]
    pub(crate) fn strengths(causes: [Self; 4]) -> u32 {
        let bytes = [causes[0] as u8, causes[1] as u8, causes[2] as u8, causes[3] as u8];
        u32::from_le_bytes(bytes) & u32::from_le_bytes([Self::STRENGTH_BITS; 4])
    }

    pub(crate) fn traced(self) -> Option<StrengthCause> {
        Some(match self {
            Self::None => return None,
            Self::Vectors => StrengthCause::Vectors,
            Self::References => StrengthCause::References,
            Self::FrameAndField => StrengthCause::FrameAndField,
            Self::Coefficients => StrengthCause::Coefficients,
            Self::Intra => StrengthCause::Intra,
            Self::IntraMacroblockEdge => StrengthCause::IntraMacroblockEdge,
        })
    }
}

/// The edges of a macroblock that has some to filter.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Edges {
    pub(crate) mb_pos: MbPosition,
    /// By direction, vertical first, by edge and by segment.
    pub(crate) causes: [[[Cause; 4]; 4]; 2],
    /// By plane, of the macroblock itself, and of those to the left and above. Where frame and field macroblocks
    /// meet, there may be two: the top one of the pair first.
    pub(crate) own: EdgeSide,
    pub(crate) outer: [[EdgeSide; 2]; 2],
    pub(crate) offsets: [i8; 2],
    pub(crate) transform_8x8: bool,
    /// By luma row, in place of the left edge's, if the pair to the left is not coded as this one is.
    pub(crate) mixed_left: Option<[Cause; 16]>,
    /// For a frame macroblock below a field pair, whose top edge is filtered field by field: the bottom field's.
    pub(crate) second_top: Option<[Cause; 4]>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct EdgeSide {
    pub(crate) qps: [i8; 3],
    pub(crate) is_lossless: bool,
}
