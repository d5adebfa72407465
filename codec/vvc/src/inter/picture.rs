//! What the inter units of a picture are predicted from.

use std::sync::OnceLock;

use blockscope_core::Frame;
use blockscope_core::Rect;
use blockscope_core::decode::DecodeInput;
use blockscope_core::trace::{Annex, PictureTrace, RefinedSubblock};

use super::block::Reader;
use super::recorder::UnitRecord;
use super::reference::Source;
use super::region::Region;
use super::{Predictor, Scratch};
use crate::headers::PictureHeaders;
use crate::model::{MotionField, ParsedPicture, Unit};
use crate::motion::Merging;

/// What the units of a picture share.
pub(crate) struct Picture<'a> {
    pub(super) headers: &'a PictureHeaders,
    pub(super) parsed: &'a ParsedPicture,
    pub(super) field: &'a MotionField,
    pub(super) input: &'a DecodeInput<'a>,
    /// If not, units are only recorded, and their motion is stored.
    pub(super) makes_samples: bool,
    /// By slice.
    pub(super) sources: Vec<Lists<'a>>,
    /// The area in which the stream's design has references wrap around otherwise, and those by slice.
    wrapping: Option<(Rect, Vec<Lists<'a>>)>,
    /// The stream's design refines by the current picture.
    pub(crate) has_templates: bool,
}

type Lists<'a> = [Vec<Source<'a>>; 2];

impl<'a> Picture<'a> {
    /// `grey` gets the stand-in for missing references, if one is needed.
    pub(crate) fn new(
        headers: &'a PictureHeaders,
        parsed: &'a ParsedPicture,
        field: &'a MotionField,
        input: &'a DecodeInput<'a>,
        makes_samples: bool,
        grey: &'a OnceLock<Frame>,
    ) -> Self {
        let missing = || {
            grey.get_or_init(|| {
                if makes_samples { Frame::grey(headers.format) } else { Frame::without_samples(headers.format) }
            })
        };
        let find = |id| if makes_samples { input.reference(id) } else { input.reference_without_samples(id) };
        let sources: Vec<_> =
            headers.slices.iter().map(|slice| Source::lists(headers, slice, &find, &missing)).collect();
        let design = &headers.sps.design;
        let wrapping = design.references.and_then(|rules| {
            let area = rules.wrapping_area(headers.format.bounds())?;
            Some((area, sources.iter().map(|lists| Source::lists_under(lists, &rules, area)).collect()))
        });
        let has_templates = design.refinement.is_some_and(|rules| rules.needs_template());
        Self { headers, parsed, field, input, makes_samples, sources, wrapping, has_templates }
    }

    /// Adds the results of the request's what-ifs for inter units. `unfiltered` is the picture before the loop
    /// filters, if a what-if needs templates.
    pub(crate) fn what_ifs(
        &self,
        unfiltered: Option<&Frame>,
        merges: &[Merging],
        trace: &mut PictureTrace,
        annex: &mut Annex,
    ) {
        match self.headers.sps.bit_depth {
            ..=12 => self.experiments::<i16>(unfiltered, merges, trace, annex),
            _ => self.experiments::<i32>(unfiltered, merges, trace, annex),
        }
    }

    #[inline(always)]
    pub(super) fn predictor<'p, 'band, T>(
        &'p self,
        unit: &Unit,
        scratch: &'p mut Scratch<T>,
        region: &'p mut Region<'band>,
        record: Option<&'p mut UnitRecord>,
        refinements: &'p mut Vec<RefinedSubblock>,
    ) -> Predictor<'p, 'band, T> {
        let Scratch { buffers, framed, patches, vectors, spare, resampled_rows } = scratch;
        let sources = match &self.wrapping {
            Some((area, wrapping)) if area.intersection(unit.area) == Some(unit.area) => wrapping,
            _ => &self.sources,
        };
        let (slice, sources) = (&self.headers.slices[usize::from(unit.slice)], &sources[usize::from(unit.slice)]);
        let reader = Reader {
            headers: self.headers,
            slice,
            sources,
            spare,
            resampled_rows,
            record,
            is_ciip: unit.is_ciip(),
            luma_taps: None,
            makes_samples: self.makes_samples,
        };
        Predictor { reader, buffers, framed, patches, vectors, region, store: None, refinements }
    }
}
