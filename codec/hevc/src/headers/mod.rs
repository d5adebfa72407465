//! The syntax above the slice data (7.3.1 to 7.3.7, and Annex E).

mod hrd;
mod nal;
mod parameters;
mod pps;
mod profile;
mod reference_set;
mod scaling;
mod slice;
mod sps;
mod tiles;
mod vps;
mod vui;
mod weights;

pub(crate) use hrd::{Hrd, HrdCommon};
pub(crate) use nal::{NalType, read_delimiter, read_nal_header};
pub(crate) use parameters::Parameters;
pub(crate) use pps::{DeblockingOffsets, Pps};
pub(crate) use reference_set::ReferenceSet;
pub(crate) use scaling::{Matrix, ScalingLists};
pub(crate) use slice::{Segment, SegmentStart, SliceHeader};
pub(crate) use sps::{Pcm, RangeTools, Sps};
pub(crate) use vps::Vps;

/// All that the index keeps for decoding a picture.
#[derive(Clone)]
pub(crate) struct PictureHeaders {
    pub(crate) parameters: std::sync::Arc<Parameters>,
    /// In decoding order, like the picture's `slices`.
    pub(crate) segments: Vec<Segment>,
}
