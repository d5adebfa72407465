//! What Blockscope's own crates need of this one. It is not offered, and may change in any release.

use blockscope_core::decode::PictureDecoder;
use blockscope_core::index::Indexer;

pub use crate::carriage::contradictions_of_record;
pub use crate::headers::*;
pub use crate::limits::{TimedFrame, check_levels};
pub use crate::model::{
    Block, CompoundType, InterIntraMode, Mode, MotionMode, Mv, Palette, Partition, RefFrame, RestorationFilter, Size,
    TxType, Warp,
};
pub use crate::trace::*;

/// An indexer that drops the OBUs which are not in this operating point.
pub fn indexer_at(operating_point: u8) -> Box<dyn Indexer> {
    Box::new(crate::index::Av1Indexer::new(operating_point))
}

/// The header of a picture, if it is of this codec.
pub fn header_of(decoder: &dyn PictureDecoder) -> Option<&FrameHeader> {
    decoder.headers()?.downcast_ref()
}
