//! What Blockscope's own crates need of this one. It is not offered, and may change in any release.

use std::sync::Arc;

use blockscope_core::decode::PictureDecoder;
use blockscope_core::index::Indexer;

pub use crate::carriage::contradictions_of_record;
pub use crate::headers::*;
pub use crate::limits::{Event, TimedFrame, check_levels, run_decoder_model};
pub use crate::model::{
    Block, CompoundType, InterIntraMode, Mode, MotionMode, Mv, Palette, Partition, RefFrame, RestorationFilter, Size,
    TxType, Warp,
};
use crate::picture::Decoder;
pub use crate::trace::*;

/// An indexer that drops the OBUs which are not in this operating point.
pub fn indexer_at(operating_point: u8) -> Box<dyn Indexer> {
    Box::new(crate::index::Av1Indexer::new(operating_point))
}

/// The header of a picture, if it is of this codec.
pub fn header_of(decoder: &dyn PictureDecoder) -> Option<&FrameHeader> {
    Some(&decoder.headers()?.downcast_ref::<Decoder>()?.header)
}

/// The same picture's decoder, with the checks that plain decoding does not pay for.
pub fn strict_decoder(decoder: &dyn PictureDecoder) -> Option<Arc<dyn PictureDecoder>> {
    Some(Arc::new(decoder.headers()?.downcast_ref::<Decoder>()?.strict()))
}
