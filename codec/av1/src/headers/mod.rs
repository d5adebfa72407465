//! All syntax but the tile data (5.3 to 5.11.1).

pub(crate) mod codes;
mod filters;
mod frame;
mod global_motion;
mod grain;
mod metadata;
mod obu;
mod quantiser;
mod references;
mod sequence;
mod size;
mod tiles;

pub use filters::{Cdef, CdefStrength, LoopFilter, Restoration, RestorationType};
pub use frame::{FrameHeader, FrameType};
pub(crate) use frame::{Start, read_start};
pub use global_motion::{GlobalMotion, WarpType};
pub use grain::{FilmGrain, GrainPlane};
pub(crate) use metadata::read_metadata;
pub use obu::{ObuHeader, ObuType, leb128, split_obus};
pub use quantiser::{Quantiser, SegmentFeature, Segmentation};
pub use references::FrameReference;
pub(crate) use references::{Slot, Slots};
pub use sequence::{DecoderModel, OperatingParameters, OperatingPoint, Sequence, SequenceTools};
pub use size::FrameSize;
pub use tiles::{TileGroup, Tiles};
