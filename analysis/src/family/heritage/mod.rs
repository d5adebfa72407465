//! What AV1 has taken over from VP9. Both families draw it with these parts.

pub(super) mod edges;
pub(super) mod overlays;
pub(super) mod partitions;
pub(super) mod words;

use blockscope_core::index::PictureId;
use blockscope_core::model::Block;
use blockscope_core::trace::TransformBlock;

use super::Slot;
use super::structures::LevelBlock;
use crate::draw::Scene;

/// `references` are the frame's, each with its slot.
pub(super) fn slots(
    held: [Option<PictureId>; 8],
    refresh_frame_flags: u8,
    references: impl Iterator<Item = (&'static str, u8)> + Clone,
) -> [Slot; 8] {
    std::array::from_fn(|slot| Slot {
        picture: held[slot],
        references: references.clone().filter(|it| usize::from(it.1) == slot).map(|(name, _)| name).collect(),
        is_refreshed: refresh_frame_flags >> slot & 1 == 1,
    })
}

/// Each transform block of a block that is not skipped sends at least whether it has any levels.
pub(super) fn level_blocks(scene: &Scene, block: Block) -> Vec<LevelBlock> {
    let placed = |&TransformBlock { component, area, .. }: &TransformBlock| LevelBlock {
        component,
        area: area.subsampled(scene.shifts(component)),
        is_dc: false,
    };
    block.transforms().iter().filter(|_| !block.is_skipped()).map(placed).collect()
}
