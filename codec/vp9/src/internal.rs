//! What Blockscope's own crates need of this one. It is not offered, and may change in any release.

use blockscope_core::decode::PictureDecoder;

pub use crate::carriage::contradictions_of_record;
pub use crate::entropy::{Probabilities, tables as probability_tables};
pub use crate::headers::*;
pub use crate::limits::{TimedFrame, breaches_of_level};
pub use crate::model::{Block, InterpFilter, Mode, Mv, Partition, RefFrame, Size, TxType};
pub use crate::tables::filters::TAPS;
pub use crate::trace::*;

/// The header of a picture, if it is of this codec.
pub fn header_of(decoder: &dyn PictureDecoder) -> Option<&FrameHeader> {
    decoder.headers()?.downcast_ref()
}
