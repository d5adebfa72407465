use blockscope_core::decode::{DecodeInput, PictureRank};
use blockscope_core::index::Reference;
use blockscope_core::{Frame, RefList};

use super::MotionField;
use crate::headers::{Segment, SliceHeader};

/// A slice segment with its reference pictures at hand.
pub(crate) struct Slice<'a> {
    /// Indexes the picture's `slices`.
    pub(crate) index: u32,
    pub(crate) header: &'a SliceHeader,
    pub(crate) lists: [Vec<ReferencePicture<'a>>; 2],
    /// No reference follows the picture in output order.
    pub(crate) looks_back_only: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct ReferencePicture<'a> {
    pub(crate) frame: &'a Frame,
    /// `None` when it has no inter block.
    pub(crate) motion: Option<&'a MotionField>,
    pub(crate) rank: PictureRank,
    pub(crate) poc: i32,
    /// The current picture's POC less its own.
    pub(crate) distance: i32,
    pub(crate) long_term: bool,
    /// A number that only this picture has, in all lists of all slices.
    pub(crate) identity: u8,
}

impl<'a> Slice<'a> {
    /// `stand_in` gives the samples of a reference that the stream lacks.
    pub(crate) fn new(
        index: u32,
        segment: &'a Segment,
        input: &DecodeInput<'a>,
        stand_in: &dyn Fn() -> &'a Frame,
    ) -> Self {
        let info = input.info;
        let resolve = |reference: &Reference| {
            let decoded = reference.picture.and_then(|id| input.reference(id));
            let decoded = decoded.filter(|decoded| decoded.frame.format == info.format);
            ReferencePicture {
                frame: decoded.map_or_else(stand_in, |decoded| &decoded.frame),
                motion: decoded.and_then(|decoded| decoded.motion()),
                rank: decoded.map(|decoded| decoded.rank).unwrap_or_default(),
                poc: reference.poc,
                distance: info.poc.wrapping_sub(reference.poc),
                long_term: reference.long_term,
                identity: info.kept.iter().take_while(|kept| kept.poc != reference.poc).count() as u8,
            }
        };
        let lists =
            info.slices[index as usize].references.each_ref().map(|list| list.iter().map(resolve).collect::<Vec<_>>());
        let looks_back_only = lists.iter().flatten().all(|reference| reference.distance >= 0);
        Self { index, header: &segment.slice, lists, looks_back_only }
    }

    #[inline]
    pub(crate) fn reference(&self, list: RefList, index: usize) -> &ReferencePicture<'a> {
        &self.lists[list.index()][index]
    }
}
