//! Reads the slice data (7.3.8) into plans, deriving modes, motion and quantisers on the way.

mod availability;
mod cabac;
mod edges;
mod grid;
mod inter_trace;
mod inter_unit;
mod intra_unit;
mod levels;
mod pcm;
mod quantiser;
mod reader;
mod recorder;
mod sao;
mod segment;
mod transform_tree;
mod unit;

pub(crate) use grid::Grid;
pub(crate) use reader::{Parsed, read};

use blockscope_core::Rect;

use crate::headers::{Pps, Sps};
use crate::motion::MotionField;
use crate::picture::{Picture, Plan, Slice};
use cabac::Cabac;
use quantiser::Quantiser;
use recorder::Recorder;

/// Reads one CTU. `'d` is the life of the slice data.
struct CtuReader<'a, 'd> {
    cabac: Cabac<'a, 'd>,
    picture: &'a Picture<'a>,
    sps: &'a Sps,
    pps: &'a Pps,
    slice: &'a Slice<'a>,
    quantiser: &'a mut Quantiser,
    grid: &'a mut Grid,
    /// `None` in a picture without inter slices.
    motion: Option<&'a mut MotionField>,
    plan: &'a mut Plan,
    /// The transform units of the current coding unit.
    transform_units: &'a mut Vec<Rect>,
    recorder: Option<&'a mut Recorder>,
}
