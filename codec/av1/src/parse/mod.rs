//! Reads the tile data (5.11), and makes a plan of each row of superblocks.

mod block;
mod deblocking;
mod inter_modes;
mod intra_modes;
mod levels;
mod palette;
mod partition;
mod prediction;
mod reader;
mod recorder;
mod reference_frames;
mod residual;
mod restoration;
mod scans;
mod segments;
mod symbols;
mod tx_sizes;
mod tx_types;
mod vectors;

pub(crate) use reader::read;
pub(crate) use recorder::Recorded;

use blockscope_core::{Error, Pooled};

use crate::headers::{FrameHeader, Sequence};
use crate::model::{Block, Cdfs, EdgeMarker, Grid, Picture, Plan, SavedMv, Traced};
use crate::motion::MotionField;
use recorder::Recorder;
use symbols::Symbols;

/// All that reading a frame keeps. Positions are in cells of 4x4 luma samples unless they say otherwise.
struct Reader<'a> {
    picture: &'a Picture<'a>,
    header: &'a FrameHeader,
    sequence: &'a Sequence,
    symbols: Symbols<'a>,
    cdfs: Box<Cdfs>,
    grid: Pooled<Grid>,
    field: MotionField,
    /// That of the current row of superblocks.
    plan: Plan,
    /// The block that is being read, and those that touch its first cell from above and from the left.
    block: Block,
    above: Option<Block>,
    left: Option<Block>,
    traced: Traced,
    tile: TileState,
    segments: segments::SegmentMap<'a>,
    tx_sizes: tx_sizes::TxSizes,
    residuals: residual::ResidualState,
    edge_markers: [EdgeMarker; 3],
    saved_motion: Vec<SavedMv>,
    /// The first rule that the superblock breaks without stopping the reading.
    breach: Option<Error>,
    recorder: Option<Box<Recorder>>,
}

/// What starts anew in each tile.
#[derive(Default)]
struct TileState {
    /// CurrentQIndex.
    q_index: u8,
    /// DeltaLF.
    level_deltas: [i8; 4],
    /// ReadDeltas.
    awaits_deltas: bool,
    /// Of the superblock's blocks of 64x64 samples, in raster order.
    cdef_indices: [Option<u8>; 4],
    restoration: [restoration::Latest; 3],
}

impl Reader<'_> {
    /// The sum of a measure of the blocks above and on the left.
    #[inline(always)]
    fn neighbours(&self, measure: impl Fn(&Block) -> usize) -> usize {
        self.above.as_ref().map_or(0, &measure) + self.left.as_ref().map_or(0, &measure)
    }
}
