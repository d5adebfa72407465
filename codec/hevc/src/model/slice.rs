use blockscope_core::decode::{DecodeInput, PictureRank};
use blockscope_core::index::{PictureId, Reference};
use blockscope_core::{Frame, PictureFormat, RefList};

use super::{BlockMotion, Correspondence, Manner, MotionField};
use crate::headers::{Segment, SliceHeader};

/// A slice segment with its reference pictures at hand.
pub(crate) struct Slice<'a> {
    /// Indexes the picture's `slices`.
    pub(crate) index: u32,
    pub(crate) header: &'a SliceHeader,
    pub(crate) lists: [Vec<ReferencePicture<'a>>; 2],
    /// No reference follows the picture in output order.
    pub(crate) looks_back_only: bool,
    /// By list and by [`BlockMotion::places`], so that an unused list needs no branch.
    marks: [[ReferenceMark; 17]; 2],
}

/// What outlasts the slice of a block's reference picture.
#[derive(Clone, Copy)]
pub(crate) struct ReferenceMark {
    /// `u8::MAX` for an unused list.
    pub(crate) identity: u8,
    /// In POC, or 0 for a long-term reference.
    pub(crate) distance: i16,
}

#[derive(Clone, Copy)]
pub(crate) struct ReferencePicture<'a> {
    pub(crate) frame: &'a Frame,
    /// `None` when it has no inter block.
    pub(crate) motion: Option<&'a MotionField>,
    pub(crate) resampled: Option<&'a ResampledPicture>,
    pub(crate) rank: PictureRank,
    pub(crate) poc: i32,
    /// The current picture's POC less its own.
    pub(crate) distance: i32,
    pub(crate) long_term: bool,
    /// A number that only this picture has, in all lists of all slices.
    pub(crate) identity: u8,
}

/// A picture of another layer that cannot be used as it is.
pub(crate) struct ResampledPicture {
    pub(crate) id: PictureId,
    pub(crate) correspondence: Correspondence,
    pub(crate) is_colour_mapped: bool,
    pub(crate) frame: Frame,
    /// `None` when it has no inter block.
    pub(crate) motion: Option<MotionField>,
}

/// Layers may differ in their conformance windows alone.
pub(crate) fn has_same_samples(a: &PictureFormat, b: &PictureFormat) -> bool {
    *a == PictureFormat { crop: a.crop, ..*b }
}

impl<'a> Slice<'a> {
    /// `stand_in` gives the samples of a reference that the stream lacks.
    pub(crate) fn new(
        index: u32,
        segment: &'a Segment,
        input: &DecodeInput<'a>,
        manner: Manner,
        resampled: &'a [ResampledPicture],
        stand_in: &dyn Fn() -> &'a Frame,
    ) -> Self {
        let info = input.info;
        let resolve = |reference: &Reference| {
            let decoded = reference.picture.and_then(|id| manner.reference(input, id));
            let resampled = resampled.iter().find(|resampled| reference.picture == Some(resampled.id));
            let as_it_is = decoded.filter(|decoded| has_same_samples(&decoded.frame.format, &info.format));
            let (frame, motion) = match (resampled, as_it_is) {
                (Some(resampled), _) => (&resampled.frame, resampled.motion.as_ref()),
                (_, Some(decoded)) => (&decoded.frame, decoded.motion()),
                _ => (stand_in(), None),
            };
            ReferencePicture {
                frame,
                motion,
                resampled,
                rank: decoded.map(|decoded| decoded.rank).unwrap_or_default(),
                poc: reference.poc,
                distance: info.poc.wrapping_sub(reference.poc),
                long_term: reference.long_term,
                identity: info
                    .kept
                    .iter()
                    .take_while(|kept| (kept.poc, kept.picture) != (reference.poc, reference.picture))
                    .count() as u8,
            }
        };
        let lists =
            info.slices[index as usize].references.each_ref().map(|list| list.iter().map(resolve).collect::<Vec<_>>());
        let looks_back_only = lists.iter().flatten().all(|reference| reference.distance >= 0);
        let mut marks = [[ReferenceMark { identity: u8::MAX, distance: 0 }; _]; 2];
        for (mark, reference) in marks.iter_mut().zip(&lists).flat_map(|(marks, list)| marks[1..].iter_mut().zip(list))
        {
            let distance = if reference.long_term { 0 } else { reference.distance.clamp(-32_768, 32_767) as i16 };
            *mark = ReferenceMark { identity: reference.identity, distance };
        }
        Self { index, header: &segment.slice, lists, looks_back_only, marks }
    }

    /// By list.
    #[inline]
    pub(crate) fn marks(&self, motion: &BlockMotion) -> [ReferenceMark; 2] {
        let [first, second] = motion.places();
        [self.marks[0][first], self.marks[1][second]]
    }

    #[inline]
    pub(crate) fn reference(&self, list: RefList, index: usize) -> &ReferencePicture<'a> {
        &self.lists[list.index()][index]
    }
}
