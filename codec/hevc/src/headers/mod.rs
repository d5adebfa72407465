//! The syntax above the slice data (7.3.1 to 7.3.7, and Annex E).

mod colour_table;
mod hrd;
mod inter_layer;
mod layers;
mod nal;
mod parameters;
mod pps;
mod profile;
mod reference_set;
mod scaling;
mod slice;
mod slice_layers;
mod sps;
mod tiles;
mod vps;
mod vui;
mod weights;

pub(crate) use colour_table::ColourTable;
pub(crate) use hrd::{Hrd, HrdCommon};
pub(crate) use inter_layer::Alignment;
pub(crate) use layers::{Layer, Layers};
pub(crate) use nal::{NalType, read_delimiter, read_nal_header};
pub(crate) use parameters::Parameters;
pub(crate) use pps::DeblockingOffsets;
pub use pps::Pps;
pub(crate) use reference_set::ReferenceSet;
pub use scaling::default_lists;
pub(crate) use scaling::{Matrix, ScalingLists};
pub(crate) use slice::SegmentStart;
pub use slice::{Segment, SliceHeader};
pub(crate) use slice_layers::{PocControl, PocReset};
pub use sps::{BlockSizes, Pcm, RangeTools, Sps};
pub(crate) use vps::Vps;
pub(crate) use weights::WeightTable;

/// All that the index keeps for decoding a picture.
#[derive(Clone)]
pub(crate) struct PictureHeaders {
    pub(crate) parameters: std::sync::Arc<Parameters>,
    /// In decoding order, like the picture's `slices`.
    pub(crate) segments: Vec<Segment>,
    /// The pictures of other layers in its lists, each with its layer.
    pub(crate) other_layers: Vec<(blockscope_core::index::PictureId, u8)>,
}
