//! Where a new stream may begin, and which pictures it may do without.

use std::collections::BTreeSet;

use blockscope_core::index::{PictureId, PictureInfo, RandomAccess};

use crate::Index;

/// A refresh is complete after fewer recovery points than this.
const MAX_STARTS: usize = 8;

/// Pictures to try as a stream.
pub(super) struct Selection {
    pub(super) pictures: BTreeSet<PictureId>,
    /// With every NAL unit between the first and the last.
    pub(super) is_verbatim: bool,
}

fn info(index: &Index, id: PictureId) -> &PictureInfo {
    &index.pictures[id as usize].info
}

/// The latest first: some random access points up to `first`, the IDR picture before those, and the first picture.
pub(super) fn starts(index: &Index, first: PictureId) -> Vec<PictureId> {
    let base = index.layers().first().copied().unwrap_or(0);
    let kind = |id: PictureId| info(index, id).random_access.filter(|_| info(index, id).layer == base);
    let mut points = (0..=first).rev().filter(|&id| kind(id).is_some());
    let mut starts: Vec<_> = points.by_ref().take(MAX_STARTS).collect();
    starts.extend(points.find(|&id| kind(id) == Some(RandomAccess::Idr)));
    starts.push(0);
    starts.dedup();
    starts
}

impl Selection {
    /// Those that begin at `start` and end with the `wanted` pictures, from the smallest to the largest.
    pub(super) fn all_from(index: &Index, start: PictureId, wanted: &[PictureId]) -> Vec<Self> {
        let span = start..=wanted[wanted.len() - 1];
        let with = |is_needed: fn(&PictureInfo) -> bool| {
            let others = span.clone().filter(|&id| is_needed(info(index, id)));
            wanted.iter().copied().chain([start]).chain(others).collect()
        };
        // Each of these changes how the pictures after it are decoded.
        let points: Vec<_> = with(|info| info.random_access.is_some() || info.starts_sequence);
        // Order counts go on from these, and in H.264 so do `frame_num` and the marking of references.
        let anchors: Vec<_> =
            with(|info| info.random_access.is_some() || info.temporal_id == 0 && !info.timing.discardable);
        let mut choices = vec![closure(index, start, points), closure(index, start, anchors), span.clone().collect()];
        choices.sort_by_cached_key(|pictures| pictures.iter().map(|&id| info(index, id).bytes).sum::<u64>());
        choices.dedup();
        let pruned = choices.into_iter().map(|pictures| Self { pictures, is_verbatim: false });
        pruned.chain([Self { pictures: span.collect(), is_verbatim: true }]).collect()
    }
}

/// The `pending` pictures and all that they name from `start` on, however indirectly, each with the layers below it.
///
/// The standards let a picture be missing that is only kept for later ones, but some decoders stop there.
fn closure(index: &Index, start: PictureId, mut pending: Vec<PictureId>) -> BTreeSet<PictureId> {
    let mut found = BTreeSet::new();
    while let Some(id) = pending.pop() {
        if id >= start && found.insert(id) {
            let PictureInfo { dependencies, kept, .. } = info(index, id);
            let named = kept.iter().filter_map(|reference| reference.picture).chain(dependencies.iter().copied());
            let below = index.access_unit(id).map(|mate| mate.info.id);
            pending.extend(named.chain(below).filter(|&other| other < id));
        }
    }
    found
}
