//! Arguments that the ITU's codecs have always taken, although they mean nothing there.

use std::ops::RangeInclusive;

use blockscope_core::model::{CodecId, StageId};

use crate::internal::words;

fn is_of_itu(codec: CodecId) -> bool {
    [&blockscope_vvc::STANDARD, &blockscope_hevc::STANDARD, &blockscope_avc::STANDARD].contains(&codec.standard())
}

/// Whether `decode` may be asked for a stage: one of the codec's own, or for those codecs one of VVC's.
pub fn takes_stage(codec: CodecId, stage: StageId) -> bool {
    codec.stages().contains(&stage) || (is_of_itu(codec) && blockscope_vvc::STANDARD.stages.contains(&stage))
}

/// What the ends of a scale of quantisers may be: the codec's own values, or for those codecs any of eight bits.
pub fn qp_scale(codec: CodecId) -> RangeInclusive<i32> {
    if is_of_itu(codec) { i8::MIN.into()..=i8::MAX.into() } else { words::quantisers(codec.standard()) }
}
