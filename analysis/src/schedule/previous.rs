//! The picture that conceals the losses of an intra picture.
//!
//! Headers do not show that slice data is missing, so this is no dependency in the index: it is decoded on the spot,
//! once the loss has shown.

use std::collections::BTreeMap;
use std::sync::Arc;

use blockscope_core::decode::DecodedPicture;
use blockscope_core::index::{PictureId, PictureInfo};

use crate::Index;

/// So many damaged intra pictures in a row are concealed from one another. The limit keeps the work from growing
/// with the stream.
pub(super) const MAX_INTRA_PICTURES: u32 = 3;
/// How far back the picture is looked for, in decoding order.
const WINDOW: usize = 256;
/// The most pictures that are decoded to get it.
const MAX_DECODED: usize = 600;

/// The picture of the same layer and format that is nearest before `info` in output order.
fn find(index: &Index, info: &PictureInfo) -> Option<PictureId> {
    let earlier = (0..info.id).rev().take(WINDOW).map_while(|id| Some(&index.picture(id)?.info));
    let mut nearest: Option<&PictureInfo> = None;
    for other in earlier.filter(|other| other.layer == info.layer && !other.skipped) {
        let precedes = info.starts_sequence || other.poc < info.poc;
        if precedes && nearest.is_none_or(|nearest| other.poc > nearest.poc) {
            nearest = Some(other);
        }
        if other.starts_sequence {
            break;
        }
    }
    nearest.filter(|nearest| nearest.format == info.format).map(|nearest| nearest.id)
}

/// Finds the picture before `info`, and gets it and all that it refers to from `decode`, which may give up.
/// That is also told which is the last intra picture among them.
pub(super) fn decode_previous(
    index: &Index,
    info: &PictureInfo,
    mut decode: impl FnMut(PictureId, Vec<Arc<DecodedPicture>>, bool) -> Option<DecodedPicture>,
) -> Option<Arc<DecodedPicture>> {
    let previous = find(index, info)?;
    // Latest first, so the first user that is met is the last in decoding order.
    let mut last_users = BTreeMap::from([(previous, PictureId::MAX)]);
    let mut next = Some(previous);
    while let Some(id) = next {
        // The index of a pipe forgets.
        index.picture(id)?;
        for reference in index.dependencies(id) {
            last_users.entry(reference).or_insert(id);
        }
        if last_users.len() > MAX_DECODED {
            return None;
        }
        next = last_users.range(..id).next_back().map(|(&id, _)| id);
    }
    let last_intra = last_users.keys().copied().rfind(|&id| index.dependencies(id).next().is_none());
    let mut held: BTreeMap<PictureId, Arc<DecodedPicture>> = BTreeMap::new();
    for &id in last_users.keys() {
        let references = index.dependencies(id).map(|reference| held[&reference].clone()).collect();
        held.insert(id, decode(id, references, Some(id) == last_intra)?.into());
        held.retain(|reference, _| last_users[reference] > id);
    }
    held.remove(&previous)
}
