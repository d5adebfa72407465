//! Decoding one frame: how its stages are run.

mod pipeline;

use std::any::Any;
use std::sync::Arc;

use blockscope_core::decode::{DecodeInput, DecodedPicture, PictureDecoder, PictureRank, Stage};
use blockscope_core::internal::concealment;
use blockscope_core::model::StageId;
use blockscope_core::trace::ScalingListSet;
use blockscope_core::{Frame, Rect};

use crate::headers::{FrameHeader, FrameSize, Restoration, TileGroup};
use crate::model::Picture;
use crate::residual::Ranges;
use crate::{grain, parse, trace};

/// A frame's headers, and one of the ways to decode it.
#[derive(Clone)]
pub(crate) struct Decoder {
    pub(crate) header: Arc<FrameHeader>,
    /// One for each of the picture's slices.
    groups: Arc<[TileGroup]>,
    makes_samples: bool,
    checks_ranges: bool,
}

impl Decoder {
    pub(crate) fn new(header: Arc<FrameHeader>, groups: Vec<TileGroup>) -> Self {
        Self { header, groups: groups.into(), makes_samples: true, checks_ranges: false }
    }

    /// One that also reports the transforms whose values leave their ranges.
    pub(crate) fn strict(&self) -> Self {
        Self { checks_ranges: true, ..self.clone() }
    }

    /// Adds the stages that the finished frame gives, and puts the concealed samples into those before.
    fn complete_stages(&self, stages: &mut Vec<(StageId, Frame)>, frame: &Frame, concealed: &[Rect]) {
        for (_, stage) in
            stages.iter_mut().filter(|(id, stage)| *id != StageId::RESIDUAL && stage.format == frame.format)
        {
            for (&area, &component) in
                concealed.iter().flat_map(|area| frame.format.chroma.components().iter().map(move |it| (area, it)))
            {
                let (sx, sy) = frame.format.chroma.shifts(component);
                let area = Rect { w: area.w + i32::from(sx), h: area.h + i32::from(sy), ..area }.subsampled((sx, sy));
                stage.plane_mut(component).copy_area(frame.plane(component), area);
            }
        }
        if self.header.restoration.iter().any(Restoration::is_on) {
            stages.push((trace::RESTORATION, frame.clone()));
        }
        stages.extend(self.with_film_grain(frame).map(|grainy| (trace::FILM_GRAIN, grainy)));
    }
}

impl PictureDecoder for Decoder {
    fn decode(&self, input: &DecodeInput) -> DecodedPicture {
        let header = &*self.header;
        let mut picture = Picture::new(input, header, self.makes_samples);
        let mut ranges = self.checks_ranges.then(Ranges::default);
        let mut produce = |emit: &mut dyn FnMut(_)| {
            parse::read(&picture, &self.groups, &mut |plan| {
                ranges.iter_mut().for_each(|ranges| ranges.check(&picture, &plan));
                emit(plan)
            })
        };
        let (mut frame, parsed) = match self.makes_samples {
            true => pipeline::run(&picture, produce),
            false => (Frame::without_samples(header.format()), produce(&mut drop)),
        };
        let concealed: Vec<_> = parsed.concealed.iter().filter_map(|&area| upscaled(area, &header.size)).collect();
        if self.makes_samples && !concealed.is_empty() && !input.is_cancelled() {
            concealment::conceal(&mut frame, &concealed, &concealment::sources(input));
            frame.compact();
        }
        let parse::Recorded { mut trace, mut annex, mut tables } = parsed.recorded.unwrap_or_default();
        let recorder = picture.recorder.take().filter(|_| !input.is_cancelled());
        let mut stages =
            recorder.map(|recorder| recorder.complete(header, &mut trace, &mut annex, &mut tables)).unwrap_or_default();
        if !stages.is_empty() {
            self.complete_stages(&mut stages, &frame, &concealed);
        }
        let shared = [Stage::Prediction, Stage::Residual, Stage::Reconstruction, Stage::Deblocking];
        annex.own_stages = stages.split_off(shared.len().min(stages.len()));
        annex.own = Some(Arc::new(tables));
        let mut decoded = DecodedPicture {
            id: input.info.id,
            rank: PictureRank::of(input.info),
            frame,
            motion: Some(Box::new(parsed.saved)),
            trace: input.trace.picture.then_some(trace),
            stages: shared.into_iter().zip(stages).map(|(stage, (_, frame))| (stage, frame)).collect(),
            faults: parsed.faults.into_iter().chain(ranges.and_then(Ranges::finish)).collect(),
            concealed,
            rests_on: None,
        };
        decoded.set_annex(annex);
        decoded
    }

    fn without_samples(self: Arc<Self>) -> Option<Arc<dyn PictureDecoder>> {
        Some(Arc::new(Self { makes_samples: false, ..Self::clone(&self) }))
    }

    fn scaling_lists(&self) -> Option<ScalingListSet> {
        None
    }

    fn with_film_grain(&self, frame: &Frame) -> Option<Frame> {
        let parameters = self.header.grain.as_deref().filter(|_| frame.format == self.header.format())?;
        Some(grain::add(parameters, &self.header.sequence, frame))
    }

    fn headers(&self) -> Option<&dyn Any> {
        Some(self)
    }
}

/// The samples of the finished frame that a coded area touches, widened to the grid of 16 that concealment works on.
fn upscaled(area: Rect, size: &FrameSize) -> Option<Rect> {
    let stretched = |x: i32| x as u32 * size.superres_denominator / 8;
    let (left, right) = (stretched(area.x) as i32 & -16, stretched(area.right()).next_multiple_of(16) as i32);
    Rect { x: left, w: right - left, ..area }.intersection(Rect::new(0, 0, size.width as i32, size.height as i32))
}
