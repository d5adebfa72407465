//! Reads the tiles, and makes a plan of each row of superblocks.

mod block;
mod partition;
mod recorder;
mod reference_frames;
mod residual;
mod scans;
mod segments;
mod symbols;
mod tiles;
mod tokens;
mod trees;
mod vectors;

pub(crate) use recorder::Recorded;
pub(crate) use tiles::read;

use blockscope_core::{Error, Pooled, Rect};

use crate::headers::FrameHeader;
use crate::model::{Block, Grid, InterpFilter, Mode, Picture, Plan, RefFrame};
use recorder::Recorder;
use symbols::Symbols;

/// All that reading a frame keeps. Positions are in cells of 8x8 luma samples unless they say otherwise.
struct Reader<'a> {
    picture: &'a Picture<'a>,
    header: &'a FrameHeader,
    symbols: Symbols<'a>,
    grid: Pooled<Grid>,
    /// That of the previous frame, if its vectors are candidates.
    previous: Option<&'a Grid>,
    /// The current column of tiles, from the top of the frame to its bottom. Only its sides hide neighbours.
    visible: Rect,
    /// That of the current row of superblocks.
    plan: Plan,
    /// The block that is being read, and what it needs of those that touch its first cell from above and from the left.
    block: Block,
    neighbours: [Option<Neighbour>; 2],
    /// Its unit, if that is traced in full depth.
    traced: Option<u32>,
    sides: partition::Sides,
    segments: segments::SegmentMap<'a>,
    tokens: residual::TokenContexts,
    /// By segment, by reference, and by whether the mode is ZEROMV.
    filter_levels: [[[u8; 2]; 4]; 8],
    /// The first rule that the superblock breaks without stopping the reading.
    breach: Option<Error>,
    recorder: Option<Box<Recorder>>,
}

/// What the contexts need of a block.
#[derive(Clone, Copy)]
struct Neighbour {
    tx_size: u8,
    seg_id_predicted: bool,
    counts_as_skipped: bool,
    ref_frame: [RefFrame; 2],
    interp_filter: InterpFilter,
    modes: [Mode; 4],
}

impl Neighbour {
    #[inline(always)]
    fn of(
        &Block { tx_size, seg_id_predicted, counts_as_skipped, ref_frame, interp_filter, modes, .. }: &Block,
    ) -> Self {
        Self { tx_size, seg_id_predicted, counts_as_skipped, ref_frame, interp_filter, modes }
    }

    #[inline(always)]
    fn is_intra(&self) -> bool {
        self.ref_frame[0] == RefFrame::Intra
    }
}

impl Reader<'_> {
    /// How many of the two neighbours are there and pass a test.
    #[inline(always)]
    fn count_neighbours(&self, test: impl Fn(&Neighbour) -> bool) -> usize {
        self.neighbours.iter().map(|neighbour| usize::from(neighbour.as_ref().is_some_and(&test))).sum()
    }
}
