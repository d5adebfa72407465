//! The hooks of the stages that make samples, which run on several threads.

use std::sync::{Mutex, MutexGuard, PoisonError};

use blockscope_core::decode::{Stage, TraceRequest};
use blockscope_core::kernels::Block;
use blockscope_core::model::StageId;
use blockscope_core::trace::{
    Annex, BlockDetail, IntraChoice, IntraDetail, IntraPart, ListPrediction, PictureTrace, ResidualDetail, SampleBlock,
};
use blockscope_core::{Component, Frame, Rect};

use super::Place;
use crate::compat;
use crate::headers::FrameHeader;
use crate::trace::{self, CdefBlock, Edge, IntraStory, Tables};

pub(crate) struct SampleRecorder {
    has_stages: bool,
    records: Mutex<Records>,
}

#[derive(Default)]
struct Records {
    stages: Vec<(StageId, Frame)>,
    /// For the residuals that their stage cannot hold, and for the predictions of compound blocks.
    annex: Annex,
    /// These three are by unit.
    residuals: Vec<(u32, Place, ResidualDetail)>,
    masks: Vec<(u32, SampleBlock)>,
    intra: Vec<(u32, IntraStory, SampleBlock)>,
    edges: Vec<Edge>,
    cdef: Vec<CdefBlock>,
}

/// The part of an area that a frame has in a plane.
fn inside(frame: &Frame, plane: usize, area: Rect) -> Option<Rect> {
    area.intersection(Rect::new(0, 0, frame.planes[plane].width() as i32, frame.planes[plane].height() as i32))
}

impl SampleRecorder {
    pub(crate) fn new(request: &TraceRequest, header: &FrameHeader) -> Option<Self> {
        let (coded, whole) = (header.coded_format(), header.format());
        let stages = [
            (StageId::PREDICTION, coded, true),
            (StageId::RESIDUAL, coded, true),
            (StageId::RECONSTRUCTION, coded, true),
            (StageId::DEBLOCKING, coded, true),
            (trace::CDEF, coded, header.cdef.is_some()),
            (trace::SUPER_RESOLUTION, whole, header.size.uses_superres()),
        ];
        let stages = stages.into_iter().filter(|&(.., is_run)| is_run && request.stages);
        let stages = stages.map(|(stage, format, _)| (stage, Frame::filled(format, Stage::RESIDUAL_ZERO))).collect();
        let records = Mutex::new(Records { stages, ..Records::default() });
        request.reads_samples().then_some(Self { has_stages: request.stages, records })
    }

    fn lock(&self) -> MutexGuard<'_, Records> {
        self.records.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn has_stages(&self) -> bool {
        self.has_stages
    }

    /// Copies an area of a plane into a stage's frame. `samples` begins at the area's first.
    pub(crate) fn copy(&self, stage: StageId, plane: usize, area: Rect, samples: Block) {
        if let Some((_, frame)) = self.lock().stages.iter_mut().find(|(kept, _)| *kept == stage)
            && let Some(area) = inside(frame, plane, area)
        {
            frame.planes[plane].block_mut(area).copy_from(samples);
        }
    }

    pub(crate) fn residual(&self, place: Place, values: &[i32]) {
        let (Records { stages, annex, .. }, plane) = (&mut *self.lock(), usize::from(place.plane));
        if let Some((_, frame)) = stages.iter_mut().find(|(kept, _)| *kept == StageId::RESIDUAL)
            && let Some(area) = inside(frame, plane, place.area())
        {
            let visible: Vec<_> =
                values.chunks(place.size.w() as usize).flat_map(|row| &row[..area.w as usize]).copied().collect();
            annex.keep_residual(frame, Component::ALL[plane], area, &visible);
        }
    }

    pub(crate) fn residual_detail(&self, unit: u32, place: Place, detail: ResidualDetail) {
        self.lock().residuals.push((unit, place, detail));
    }

    pub(crate) fn list_prediction(&self, prediction: ListPrediction) {
        self.lock().annex.list_predictions.push(prediction);
    }

    pub(crate) fn mask(&self, unit: u32, mask: SampleBlock) {
        self.lock().masks.push((unit, mask));
    }

    /// `predicted` begins at the block's first sample.
    pub(crate) fn intra(&self, unit: u32, story: IntraStory, predicted: Block) {
        let (w, h) = (story.area.w as usize, story.area.h as usize);
        let prediction = SampleBlock::from_fn(w, h, |x, y| predicted.row(y, w)[x].into());
        self.lock().intra.push((unit, story, prediction));
    }

    pub(crate) fn edges(&self, edges: Vec<Edge>) {
        self.lock().edges.extend(edges);
    }

    pub(crate) fn cdef(&self, blocks: impl Iterator<Item = CdefBlock>) {
        self.lock().cdef.extend(blocks);
    }

    /// Adds all to the trace, and returns the stages' frames.
    pub(crate) fn complete(
        self,
        header: &FrameHeader,
        trace: &mut PictureTrace,
        annex: &mut Annex,
        tables: &mut Tables,
    ) -> Vec<(StageId, Frame)> {
        let records = self.records.into_inner().unwrap_or_else(PoisonError::into_inner);
        (tables.edges, tables.cdef, annex.saturated_residuals) =
            (records.edges, records.cdef, records.annex.saturated_residuals);
        annex.list_predictions = records.annex.list_predictions;
        for (unit, mask) in records.masks {
            tables.details.entry(unit as usize).or_default().mask = Some(mask);
        }
        for (unit, story, prediction) in records.intra {
            if let Some(detail) = trace.detail_mut(unit as usize) {
                let area = story.area.upsampled(header.sequence.chroma.shifts(story.component));
                add_intra_part(detail, &tables.blocks[unit as usize].modes, area, &story, prediction);
            }
            tables.details.entry(unit as usize).or_default().intra.push(story);
        }
        for (unit, place, residual) in records.residuals {
            let component = Component::ALL[usize::from(place.plane)];
            let key = (component, place.area().upsampled(header.sequence.chroma.shifts(component)));
            let mut transforms = trace.units[unit as usize].transforms.range();
            let found = transforms.find(|&i| (trace.transforms[i].component, trace.transforms[i].area) == key);
            if let Some((transform, detail)) = found.zip(trace.detail_mut(unit as usize)) {
                detail.residuals.push(ResidualDetail { transform, ..residual });
            }
        }
        records.stages
    }
}

/// Tells a prediction in the terms of all codecs too. `area` is in luma samples.
fn add_intra_part(
    detail: &mut BlockDetail,
    block: &super::Block,
    area: Rect,
    story: &IntraStory,
    prediction: SampleBlock,
) {
    let kind = usize::from(!story.component.is_luma());
    let component = Component::ALL[kind];
    let place = detail.intra.iter().position(|intra| intra.component == component).unwrap_or_else(|| {
        let mode = block.interintra_mode.map_or([block.y_mode, block.uv_mode][kind], |mode| mode.intra_mode());
        detail.intra.push(IntraDetail {
            component,
            // Chroma may begin in the blocks before.
            area: block.area().hull(area),
            mode: compat::intra_mode(mode, block.angle_delta[kind]),
            choice: IntraChoice::Direct,
            fan: Vec::new(),
            parts: Vec::new(),
        });
        detail.intra.len() - 1
    });
    let [above, left] = story.edges.clone();
    let part = IntraPart { component: story.component, area, above, left, smoothed: false, pdpc: false, prediction };
    detail.intra[place].parts.push(part);
}
