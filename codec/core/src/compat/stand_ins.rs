//! Reading what a codec has put into fields that were not made for it.

use crate::index::SequenceInfo;
use crate::standard::Standard;
use crate::trace::{CodingUnit, InterKind, MotionOrigin, PredictionUnit, Tool};

pub(crate) fn origin_of(unit: &CodingUnit, block: &PredictionUnit) -> MotionOrigin {
    match block.kind {
        InterKind::Amvp => MotionOrigin::Coded,
        _ if unit.tools.has(Tool::SpatialDirect) => MotionOrigin::SpatialDirect,
        _ if unit.tools.has(Tool::TemporalDirect) => MotionOrigin::TemporalDirect,
        _ => MotionOrigin::PSkip,
    }
}

impl MotionOrigin {
    /// That of a macroblock's partition, for a reader who has no [`crate::trace::Annex`].
    /// Its successor is [`crate::model::Part::kind`].
    pub fn of(unit: &CodingUnit, block: &PredictionUnit) -> Self {
        origin_of(unit, block)
    }
}

impl Standard {
    /// Whether a sequence bears its [`Self::signature`]. Its successor is [`crate::model::Header::codec`].
    pub fn has_signed(&self, sequence: &SequenceInfo) -> bool {
        sequence.codec == self.codec && self.signature.iter().any(|tool| sequence.tools.contains(tool))
    }
}
