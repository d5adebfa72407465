//! What H.264 puts into released fields that were made for HEVC and VVC. The real values are in the annex.

use blockscope_core::index::Codec;
use blockscope_core::standard::Standard;
use blockscope_core::trace::{InterKind, MotionOrigin, TransformKind};

pub(crate) const CODEC: Codec = Codec::Hevc;
/// The least that HEVC allows, at which regions have no effect.
pub(crate) const LOG2_MERGE_REGION: u8 = 2;
pub(crate) const INTEGER_TRANSFORM: TransformKind = TransformKind::Dct2;

/// A description whose sequences can be told from HEVC's by their entropy coder.
pub(crate) const fn standard() -> Standard {
    let mut standard = Standard::new(CODEC, crate::indexer);
    standard.signature = &["CAVLC", "CABAC"];
    standard
}

pub(crate) fn inter_kind(origin: MotionOrigin) -> InterKind {
    if origin == MotionOrigin::Coded { InterKind::Amvp } else { InterKind::Merge }
}
