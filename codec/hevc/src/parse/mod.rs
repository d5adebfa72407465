//! Reads the slice data (7.3.8) into plans, deriving intra modes and quantisers on the way.
//! It needs no reference picture.

mod availability;
mod cabac;
mod input;
mod inter_unit;
mod intra_unit;
mod levels;
mod parts;
mod pcm;
mod quantiser;
mod reader;
mod recorder;
mod sao;
mod segment;
mod syntax;
mod transform_tree;
mod unit;

pub use cabac::initial_contexts;
pub(crate) use parts::read_in_parallel;
pub(crate) use reader::read;
pub(crate) use recorder::Recorder;
pub(crate) use syntax::{Backlog, CodedCtu, CodedUnit, CtuContent, MotionCode, Syntax, VectorCode};

use crate::headers::{Pps, Sps};
use crate::model::{Grid, Plan};
use cabac::Cabac;
use input::{PictureInput, SliceInput};
use quantiser::Quantiser;

/// Reads one CTU. `'d` is the life of the slice data.
struct CtuReader<'a, 'd> {
    cabac: Cabac<'a, 'd>,
    picture: &'a PictureInput<'a>,
    sps: &'a Sps,
    pps: &'a Pps,
    slice: &'a SliceInput<'a>,
    quantiser: &'a mut Quantiser,
    grid: &'a mut Grid,
    plan: &'a mut Plan,
    backlog: &'a mut Backlog,
    recorder: Option<&'a mut Recorder>,
}
