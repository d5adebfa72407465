//! All that reading may look at, which includes no other picture.

use blockscope_core::PictureFormat;
use blockscope_core::decode::DecodeInput;
use blockscope_core::index::NalId;

use crate::headers::PictureHeaders;
use crate::headers::{Parameters, Pps, Segment, SliceHeader, Sps};
use crate::model::Manner;

pub(super) struct PictureInput<'a> {
    pub(super) input: &'a DecodeInput<'a>,
    pub(super) parameters: &'a Parameters,
    pub(super) sps: &'a Sps,
    pub(super) pps: &'a Pps,
    pub(super) format: PictureFormat,
    pub(super) makes_samples: bool,
    pub(super) logs_levels: bool,
    pub(super) slices: Vec<SliceInput<'a>>,
    pub(super) filters_across_all_slices: bool,
}

pub(super) struct SliceInput<'a> {
    /// Indexes the picture's `slices`.
    pub(super) index: u32,
    pub(super) nal: NalId,
    pub(super) segment: &'a Segment,
    pub(super) header: &'a SliceHeader,
    /// The length of each reference list.
    pub(super) references: [u8; 2],
}

impl<'a> PictureInput<'a> {
    pub(super) fn new(
        PictureHeaders { parameters, segments, .. }: &'a PictureHeaders,
        input: &'a DecodeInput<'a>,
        manner: Manner,
    ) -> Self {
        let slices = (0..).zip(segments).zip(&input.info.slices).map(|((index, segment), info)| SliceInput {
            index,
            nal: info.nal,
            segment,
            header: &segment.slice,
            references: info.references.each_ref().map(|list| list.len() as u8),
        });
        let is_open = |segment: &Segment| segment.slice_start == 0 || segment.slice.filter_across_slices;
        Self {
            input,
            parameters,
            sps: &parameters.sps,
            pps: &parameters.pps,
            format: parameters.sps.format,
            makes_samples: manner.makes_samples,
            logs_levels: manner.logs_levels,
            slices: slices.collect(),
            filters_across_all_slices: segments.iter().all(is_open),
        }
    }
}
