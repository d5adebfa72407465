//! The samples of a picture and of its counterpart, in one format.

use std::ops::Range;
use std::sync::Arc;

use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::{Frame, PictureFormat};

use super::origin::Origin;
use super::scaling::{larger, resized};
use super::{Comparison, Other, PictureDifference};
use crate::schedule::Showings;
use crate::yuv::{OutputFormat, rescaled, window};
use crate::{Finding, OpenError, Stream};

/// A picture and its counterpart, as they are measured.
pub(super) struct Pair {
    pub(super) picture: Arc<DecodedPicture>,
    /// The picture, if it is the smaller.
    upscaled: Option<Frame>,
    pub(super) other: Arc<Frame>,
    pub(super) findings: [Vec<Finding>; 2],
}

impl Pair {
    pub(super) fn own(&self) -> &Frame {
        self.upscaled.as_ref().unwrap_or(&self.picture.frame)
    }

    /// With the origin of the first differing sample. In an upscaled picture, no block has made a sample.
    pub(super) fn difference(&self) -> (PictureDifference, Option<Origin>) {
        let difference = match &self.upscaled {
            Some(own) => PictureDifference::of_frames(self.picture.id, own, &self.other),
            None => PictureDifference::of(&self.picture, &self.other),
        };
        let origin = difference.first.map(|first| Origin::of(&self.picture, first.component, first.sample));
        (difference, origin)
    }
}

/// Some places of a stream's output order, with film grain if the stream was opened for that.
pub(super) fn shown(
    stream: &Arc<Stream>,
    places: Range<usize>,
    trace: &TraceRequest,
) -> impl Iterator<Item = Arc<DecodedPicture>> + use<> {
    let order: Vec<_> = stream.index().output_order().iter().copied().skip(places.start).take(places.len()).collect();
    let mut showings = Showings::of(order.iter().copied());
    let index = stream.index();
    stream
        .decode_map(order, trace, move |picture| index.with_film_grain(picture))
        .flat_map(move |picture| showings.add(picture))
}

impl Comparison {
    /// The counterpart at its own size and sampling, and at the depths of `like`. If their shapes agree, it is laid out
    /// like that, and equal to it outside the conformance window.
    pub(super) fn read_other(
        &self,
        position: Option<usize>,
        like: &Frame,
        decoded: Option<&DecodedPicture>,
    ) -> Result<Frame, OpenError> {
        let own = OutputFormat::of(&like.format);
        let blank = |other: OutputFormat| match other.has_shape_of(own) {
            true => like.clone(),
            false => Frame::filled(PictureFormat { chroma: other.chroma, ..resized(like.format, other.size()) }, 0),
        };
        match (&self.other, position, decoded) {
            (Other::Samples(file), Some(position), _) => file.fill(position, blank(file.format_beside(own))),
            (Other::Stream(_), Some(_), Some(decoded)) => {
                Ok(filled_from(&decoded.frame, blank(OutputFormat::of(&decoded.frame.format))))
            }
            _ => Err(OpenError::refused("the other file has no picture at this place in output order")),
        }
    }

    /// What [`Self::read_other`] gave, in the format in which it is measured against `own`.
    pub(super) fn to_measure(&self, other: Frame, own: &Frame) -> Frame {
        let [own_shape, other_shape] = [own, &other].map(|frame| OutputFormat::of(&frame.format));
        let size = larger(own_shape, other_shape);
        let format = if size == own_shape.size() { own.format } else { resized(own.format, size) };
        if other.format == format { other } else { self.filter.apply(&other, Frame::filled(format, 0)) }
    }

    /// `own` in the format of what [`Self::to_measure`] gave, if that is another.
    pub(super) fn upscaled(&self, own: &Frame, other: &Frame) -> Option<Frame> {
        (own.format != other.format).then(|| self.filter.apply(own, Frame::filled(other.format, 0)))
    }

    /// The counterpart's places that stand beside these of the stream.
    pub(super) fn other_places(&self, places: &Range<usize>) -> Range<usize> {
        let [start, end] = [places.start, places.end].map(|place| place.saturating_add_signed(self.offset as isize));
        start..end
    }

    /// Decodes some of the [`Self::shared`] places.
    pub(super) fn pairs(
        self: &Arc<Self>,
        places: Range<usize>,
    ) -> impl Iterator<Item = Result<Pair, OpenError>> + use<> {
        let this = self.clone();
        let others = self.other_places(&places);
        let mut counterparts = self.other_stream().map(|other| shown(other, others.clone(), &TraceRequest::default()));
        shown(&self.stream, places, &TraceRequest::picture_level()).zip(others).map(move |(picture, position)| {
            let counterpart = counterparts.as_mut().and_then(Iterator::next);
            let other = this.read_other(Some(position), &picture.frame, counterpart.as_deref())?;
            let (upscaled, other) = this.stream.in_pool(|| {
                let other = this.to_measure(other, &picture.frame);
                (this.upscaled(&picture.frame, &other), Arc::new(other))
            });
            let others =
                this.other_stream().zip(counterpart).map(|(other, picture)| other.index().decoding_findings(&picture));
            let findings = [this.stream.index().decoding_findings(&picture), others.unwrap_or_default()];
            Ok(Pair { picture, upscaled, other, findings })
        })
    }
}

fn filled_from(samples: &Frame, mut frame: Frame) -> Frame {
    let format = frame.format;
    for &component in format.chroma.components() {
        let depths = [samples.format, format].map(|format| format.bit_depth(component));
        let from = samples.plane(component).rows(window(&samples.format, component));
        for (to, from) in frame.plane_mut(component).rows_mut(window(&format, component)).zip(from) {
            to.iter_mut().zip(from).for_each(|(to, &from)| *to = rescaled(from, depths[0], depths[1]));
        }
    }
    frame
}
