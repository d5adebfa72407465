//! Facts about a slice's reference picture lists.

use blockscope_core::index::Reference;
use blockscope_core::{Rect, RefList};

use crate::headers::{PictureHeaders, SliceHeader};

#[inline]
pub(crate) fn entry(slice: &SliceHeader, list: RefList, ref_idx: i8) -> &Reference {
    &slice.references[list.index()][ref_idx as usize].reference
}

/// NoBackwardPredFlag: no reference follows the picture in output order.
pub fn none_follows(slice: &SliceHeader, poc: i32) -> bool {
    slice.references.iter().flatten().all(|active| active.reference.poc <= poc)
}

/// RefIdxSymL0 and RefIdxSymL1 (8.3.5): the nearest short-term references on opposite sides.
pub fn symmetric_pair(slice: &SliceHeader, poc: i32) -> Option<[u8; 2]> {
    let nearest = |list: usize, side: i32| {
        let distances = slice.references[list]
            .iter()
            .map(|active| (active.reference, active.reference.poc.wrapping_sub(poc).wrapping_mul(side)));
        let on_side = (0..).zip(distances).filter(|&(_, (reference, distance))| !reference.long_term && distance > 0);
        on_side.min_by_key(|&(_, (_, distance))| distance).map(|(ref_idx, _)| ref_idx)
    };
    [-1, 1].into_iter().find_map(|side| Some([nearest(0, side)?, nearest(1, -side)?]))
}

/// Whether the slice sends weights for any of the references in use.
#[inline]
pub fn has_signalled_weights(slice: &SliceHeader, ref_idx: [i8; 2]) -> bool {
    slice.weights.as_ref().is_some_and(|weights| {
        let mut in_use = (0..2).filter_map(|list| weights.lists[list].get(usize::try_from(ref_idx[list]).ok()?));
        in_use.any(|entry| entry.luma_signalled || entry.chroma_signalled)
    })
}

/// The part of a reference picture that the slice may read: its subpicture, if that counts as a picture.
pub(crate) fn bounds(headers: &PictureHeaders, slice: &SliceHeader) -> Rect {
    let subpicture = &headers.layout.subpictures[slice.subpicture];
    if subpicture.treated_as_pic { subpicture.area } else { headers.format.bounds() }
}
