//! What the trace has of a selected macroblock.

use blockscope_core::Rect;
use blockscope_core::model::{Block, Detail};
use blockscope_core::trace::{IntraDetail, Macroblock, ModePrediction, MotionDerivation, MotionOrigin, Partition};

use crate::draw::subject::Subject;

pub(super) fn macroblock(block: Block<'_>) -> Option<&Macroblock> {
    if let Detail::Macroblock(macroblock) = block.detail() { Some(macroblock) } else { None }
}

impl<'a> Subject<'a> {
    pub(super) fn partition(&self) -> Option<&'a Partition> {
        self.part()?.partition()
    }

    pub(super) fn derivation(&self) -> Option<&'a MotionDerivation> {
        self.annex().motion_derivations.get(&self.part()?.index())
    }

    /// The block whose neighbours a partition's vectors come from.
    pub(super) fn predicted_area(&self) -> Rect {
        let is_coded = self.partition().is_some_and(|partition| partition.origin == MotionOrigin::Coded);
        self.part().filter(|_| is_coded).map_or(self.block.area(), |part| part.area())
    }

    pub(super) fn mode_prediction(&self, intra: &IntraDetail) -> Option<&'a ModePrediction> {
        let predictions = self.annex().mode_predictions.get(&self.index).filter(|_| intra.component.is_luma())?;
        predictions.iter().find(|prediction| prediction.area == intra.area)
    }
}
