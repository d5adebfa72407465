//! What the app and Python ask of a codec's family.

use blockscope_core::decode::DecodedPicture;
use blockscope_core::index::{PictureId, PictureInfo};
use blockscope_core::internal::CHROMA_440;
use blockscope_core::model::{Block, Part};
use blockscope_core::standard::{Feature, Standard};
use blockscope_core::trace::{TransformBlock, TransformKind};
use blockscope_core::{Component, MotionVector, RefList};

use super::{NamedMode, SegmentOf, Slot};
use crate::registry::family;
use crate::{Index, Picture};

/// Whether its blocks come from splitting the squares of a grid, which are CTUs or superblocks.
pub fn has_block_trees(standard: &Standard) -> bool {
    standard.has(Feature::CodingTrees) || standard.has(Feature::Superblocks)
}

/// Log2 of a component's subsampling as it is coded. A frame of 4:4:0 is held with each row of chroma twice.
pub fn coded_shifts(info: &PictureInfo, component: Component) -> (u8, u8) {
    let is_doubled = !component.is_luma() && info.sequence.tools.contains(&CHROMA_440);
    if is_doubled { (0, 1) } else { info.format.chroma.shifts(component) }
}

/// Only the first, where both vectors of a block choose from the same references.
pub fn distinct_lists(standard: &Standard) -> &'static [RefList] {
    if family(standard).has_one_list() { &[RefList::L0] } else { &RefList::BOTH }
}

/// Whether a picture may be sent in several pieces, each with a header.
pub fn has_slices(standard: &Standard) -> bool {
    family(standard).has_slices()
}

/// Whether a picture says which temporal layer it is of.
pub fn has_temporal_ids(standard: &Standard) -> bool {
    family(standard).has_temporal_ids()
}

/// Whether a picture says where in time it belongs. Otherwise references go by their numbers.
pub fn has_order_counts(standard: &Standard) -> bool {
    family(standard).has_order_counts()
}

/// Whether the quantiser's step can vary by frequency.
pub fn has_matrices(standard: &Standard) -> bool {
    family(standard).has_matrices()
}

/// Whether its filters have parameters for a whole picture.
pub fn has_picture_filters(standard: &Standard) -> bool {
    family(standard).has_picture_filters(standard)
}

/// Whether a frame is not shown when it is decoded. A later header may show it.
pub fn is_held_back(picture: &Picture) -> bool {
    family(picture.standard()).is_held_back(picture)
}

/// Whether it is hidden and nothing shows it later, as most of VP9's alternate references.
pub fn is_never_shown(picture: &Picture) -> bool {
    picture.output_position.is_none() && is_held_back(picture)
}

/// The frames that are never shown and come before a picture in its temporal unit, the nearest first.
pub fn unshown_before<'a>(index: &'a Index, picture: &Picture) -> impl Iterator<Item = &'a Picture> {
    let (unit, has_units) = (picture.temporal_unit, picture.is_in_temporal_unit());
    let earlier = (0..picture.info.id).rev().filter_map(|id| index.picture(id));
    earlier.take_while(move |other| has_units && other.temporal_unit == unit).filter(|other| is_never_shown(other))
}

/// What a chart in output order leaves out of some pictures, if anything.
pub fn note_on_unshown(index: &Index, ids: &[PictureId]) -> Option<String> {
    let pictures = || ids.iter().filter_map(|&id| index.picture(id));
    let unshown = || pictures().filter(|picture| is_never_shown(picture));
    let frames = match unshown().count() {
        0 => return None,
        1 => "1 frame that is".to_owned(),
        count => format!("{count} frames that are"),
    };
    let bytes = |picture: &Picture| picture.info.bytes as f64;
    let share = 100.0 * unshown().map(bytes).sum::<f64>() / pictures().map(bytes).sum::<f64>();
    Some(format!("output order leaves out {frames} never shown, with {share:.0}% of the bits"))
}

/// `None` in a codec that has no slots.
pub fn slots(picture: &Picture) -> Option<[Slot; 8]> {
    family(picture.standard()).slots(picture)
}

/// Whether the standard has a player add grain to a frame.
pub fn has_film_grain(picture: &Picture) -> bool {
    family(picture.standard()).has_film_grain(picture)
}

/// The size at which a frame asks to be shown, if that is not its own.
pub fn render_size(picture: &Picture) -> Option<[u32; 2]> {
    let own = [picture.info.format.width, picture.info.format.height];
    family(picture.standard()).render_size(picture).filter(|&size| size != own)
}

/// The choices of a block that go by the standard's names.
pub fn named_modes(standard: &Standard) -> &'static [NamedMode] {
    family(standard).named_modes()
}

/// `None` in a codec that has no segments.
pub fn segment_of(standard: &Standard) -> Option<SegmentOf> {
    family(standard).segment_of()
}

/// `None` unless each block has one level of the loop filter.
pub fn filter_level_of(standard: &Standard) -> Option<SegmentOf> {
    family(standard).filter_level_of()
}

/// `None` for every pair in a codec that names its two transforms apart.
pub fn transform_name(standard: &Standard, kinds: [TransformKind; 2]) -> Option<&'static str> {
    family(standard).transform_name(kinds)
}

/// On the scale of [`Block::quantiser`].
pub fn transform_quantiser(standard: &Standard, block: Block, transform: &TransformBlock) -> i32 {
    family(standard).transform_quantiser(block, transform)
}

/// What is added to a predicted vector, where the shared part of a block-level trace does not say.
pub fn vector_difference(
    standard: &Standard,
    picture: &DecodedPicture,
    part: Part,
    list: RefList,
) -> Option<MotionVector> {
    family(standard).vector_difference(picture, part, list)
}

/// The same of the number of splits on the way to a block.
pub fn partition_depth(standard: &Standard, picture: &DecodedPicture, block: Block) -> Option<usize> {
    family(standard).partition_depth(picture, block)
}
