//! What the stages share. It imports none of them.

mod band;
mod blocks;
mod correspondence;
mod edges;
mod grid;
mod intra_mode;
mod motion;
mod partition;
mod plan;
mod recorder;
mod slice;
mod stored_motion;

pub(crate) use band::{BandSamples, Carry};
pub use blocks::{Availability, Level, Rdpcm};
pub(crate) use blocks::{CtuSao, DesignedBlock, InterBlock, IntraBlock, ResidualBlock, Searched};
use blockscope_core::PictureFormat;
use blockscope_core::decode::{DecodeInput, DecodedPicture};
use blockscope_core::index::PictureId;
pub(crate) use correspondence::{Axis, Correspondence};
pub(crate) use edges::{EdgeSegment, Edges};
pub(crate) use grid::{Block, Cell, Grid, Neighbourhood, Scope};
pub use intra_mode::Mode;
pub(crate) use motion::{BlockMotion, Mv};
pub use partition::Partition;
pub use plan::Place;
pub(crate) use plan::{BAND_HEIGHT, IntraStep, Plan, Plans};
pub(crate) use recorder::SampleRecorder;
pub(crate) use slice::{ReferencePicture, ResampledPicture, Slice, has_same_samples};
pub(crate) use stored_motion::{MotionField, StoredCell};

use crate::headers::{Pps, ScalingLists, Sps};

/// How a picture is decoded. Its trace, its faults and its motion are the same in every manner.
#[derive(Clone, Copy)]
pub(crate) struct Manner {
    /// If not, plans stay empty.
    pub(crate) makes_samples: bool,
    pub(crate) reads_in_parallel: bool,
    /// If not, a trace of the syntax leaves out the levels, which are most of it. Only the encoder asks for that.
    pub(crate) logs_levels: bool,
}

impl Manner {
    pub(crate) const USUAL: Self = Self { makes_samples: true, reads_in_parallel: false, logs_levels: true };

    pub(crate) fn reference<'a>(self, input: &DecodeInput<'a>, id: PictureId) -> Option<&'a DecodedPicture> {
        if self.makes_samples { input.reference(id) } else { input.reference_without_samples(id) }
    }
}

/// What every stage may read while a picture is decoded.
pub(crate) struct Picture<'a> {
    pub(crate) input: &'a DecodeInput<'a>,
    pub(crate) sps: &'a Sps,
    pub(crate) pps: &'a Pps,
    pub(crate) format: PictureFormat,
    pub(crate) makes_samples: bool,
    pub(crate) scaling: Option<&'a ScalingLists>,
    pub(crate) slices: Vec<Slice<'a>>,
    /// Present when the trace needs anything from the stages that make samples.
    pub(crate) sample_recorder: Option<SampleRecorder>,
}
