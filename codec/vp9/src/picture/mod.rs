//! Decoding one frame: how its stages are run.

mod pipeline;

use std::any::Any;
use std::sync::Arc;

use blockscope_core::decode::{DecodeInput, DecodedPicture, PictureDecoder, PictureRank, Stage};
use blockscope_core::internal::concealment;
use blockscope_core::trace::ScalingListSet;
use blockscope_core::{Frame, Rect};

use crate::headers::FrameHeader;
use crate::model::Picture;
use crate::parse;

/// A frame's headers, and one of the ways to decode it.
pub(crate) struct Decoder {
    header: Arc<FrameHeader>,
    makes_samples: bool,
}

impl Decoder {
    pub(crate) fn new(header: &Arc<FrameHeader>) -> Self {
        Self { header: header.clone(), makes_samples: true }
    }
}

impl PictureDecoder for Decoder {
    fn decode(&self, input: &DecodeInput) -> DecodedPicture {
        let header = &*self.header;
        let mut picture = Picture::new(input, header, self.makes_samples);
        let produce = |emit: &mut dyn FnMut(_)| parse::read(&picture, emit);
        let (mut frame, parsed) = match header.colour.bit_depth {
            _ if !self.makes_samples => (Frame::without_samples(header.format()), produce(&mut drop)),
            8 => pipeline::run::<u8, _>(&picture, produce),
            _ => pipeline::run::<u16, _>(&picture, produce),
        };
        let concealed = parsed.concealed;
        if self.makes_samples && !concealed.is_empty() && !input.is_cancelled() {
            concealment::conceal(&mut frame, &concealed, &concealment::sources(input));
            if header.colour.is_440() {
                repeat_chroma_rows(&mut frame);
            }
            frame.compact();
        }
        let parse::Recorded { mut trace, mut annex, mut tables } = parsed.recorded.unwrap_or_default();
        let recorder = picture.recorder.take().filter(|_| !input.is_cancelled());
        let mut stages =
            recorder.map(|recorder| recorder.complete(header, &mut trace, &mut annex, &mut tables)).unwrap_or_default();
        if !stages.is_empty() {
            show_concealed(&mut stages, &frame, &concealed);
            stages.push((Stage::Deblocking, frame.clone()));
        }
        annex.own = Some(Arc::new(tables));
        let mut decoded = DecodedPicture {
            id: input.info.id,
            rank: PictureRank::of(input.info),
            frame,
            motion: Some(Box::new(parsed.saved)),
            trace: input.trace.picture.then_some(trace),
            stages,
            faults: parsed.faults,
            concealed,
            rests_on: None,
        };
        decoded.set_annex(annex);
        decoded
    }

    fn without_samples(self: Arc<Self>) -> Option<Arc<dyn PictureDecoder>> {
        Some(Arc::new(Self { header: self.header.clone(), makes_samples: false }))
    }

    fn scaling_lists(&self) -> Option<ScalingListSet> {
        None
    }

    fn headers(&self) -> Option<&dyn Any> {
        Some(&*self.header)
    }
}

/// Concealment does not know that the rows come in pairs.
fn repeat_chroma_rows(frame: &mut Frame) {
    for plane in &mut frame.planes[1..] {
        let (stride, width) = (plane.stride(), plane.width());
        for y in (1..plane.height()).step_by(2) {
            plane.samples_mut().copy_within((y - 1) * stride..(y - 1) * stride + width, y * stride);
        }
    }
}

/// So that no filter seems to have made the concealed samples.
fn show_concealed(stages: &mut [(Stage, Frame)], frame: &Frame, concealed: &[Rect]) {
    for (_, stage) in stages.iter_mut().filter(|(stage, _)| *stage != Stage::Residual) {
        for &component in frame.format.chroma.components() {
            let areas = concealed.iter().map(|area| area.subsampled_up(frame.format.chroma.shifts(component)));
            areas.for_each(|area| stage.plane_mut(component).copy_area(frame.plane(component), area));
        }
    }
}
