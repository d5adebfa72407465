//! The superframe index, and a frame's uncompressed and compressed header.

mod colour;
mod compressed;
mod frame;
mod loop_filter;
mod segmentation;
mod superframe;
mod tiles;

pub use colour::ColourConfig;
pub(crate) use compressed::{Change, read_compressed};
pub use compressed::{Coding, ReferenceMode};
pub use frame::{FrameHeader, FrameReference, FrameType, Quantiser, Sources, begins_frame, is_sound_intra_frame};
pub(crate) use frame::{Start, read_start};
pub use loop_filter::{LevelCauses, LoopFilter};
pub use segmentation::{SegmentFeatures, Segmentation};
pub(crate) use superframe::read_index;
pub use superframe::{frames_in_index, index_for, split_sample};
pub use tiles::Tiles;
