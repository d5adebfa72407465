//! The hooks of the stages that make samples, which run on several threads.

use std::sync::{Mutex, MutexGuard, PoisonError};

use blockscope_core::decode::{Stage, TraceRequest};
use blockscope_core::kernels::{Block, Sample, convert};
use blockscope_core::model::StageId;
use blockscope_core::trace::{
    Annex, IntraChoice, IntraDetail, IntraPart, ListPrediction, PictureTrace, ResidualDetail,
};
use blockscope_core::{Component, Frame, Rect};

use super::Transform;
use crate::compat;
use crate::headers::FrameHeader;
use crate::trace::{Edge, IntraStory, Tables};

pub(crate) struct SampleRecorder {
    has_stages: bool,
    is_440: bool,
    records: Mutex<Records>,
}

#[derive(Default)]
struct Records {
    stages: Vec<(Stage, Frame)>,
    /// For the residuals that their stage cannot hold, and for each reference's prediction.
    annex: Annex,
    residuals: Vec<(Transform, ResidualDetail)>,
    intra: Vec<(u32, IntraStory, IntraPart)>,
    edges: Vec<Edge>,
}

impl SampleRecorder {
    pub(crate) fn new(request: &TraceRequest, header: &FrameHeader) -> Option<Self> {
        let stages = [Stage::Prediction, Stage::Residual, Stage::Reconstruction].into_iter().filter(|_| request.stages);
        let stages = stages.map(|stage| (stage, Frame::filled(header.format(), Stage::RESIDUAL_ZERO))).collect();
        let records = Mutex::new(Records { stages, ..Records::default() });
        request.reads_samples().then_some(Self { has_stages: request.stages, is_440: header.colour.is_440(), records })
    }

    fn lock(&self) -> MutexGuard<'_, Records> {
        self.records.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn has_stages(&self) -> bool {
        self.has_stages
    }

    /// Each row that a frame has of a plane's area, with the number of the area's row that it gets.
    fn rows_in(&self, frame: &Frame, plane: usize, area: Rect) -> impl Iterator<Item = (Rect, usize)> + use<> {
        let shift = u8::from(self.is_440 && plane > 0);
        let bounds = Rect::new(0, 0, frame.planes[plane].width() as i32, frame.planes[plane].height() as i32);
        let inside = area.upsampled((0, shift)).intersection(bounds).unwrap_or_default();
        (0..inside.h).map(move |y| (Rect { y: inside.y + y, h: 1, ..inside }, y as usize >> shift))
    }

    /// Copies an area of a plane into a stage's frame. `samples` begins at the area's first.
    pub(crate) fn copy<S: Sample>(&self, stage: StageId, plane: usize, area: Rect, samples: Block<S>) {
        if let Some((_, frame)) = self.lock().stages.iter_mut().find(|(kept, _)| StageId::from(*kept) == stage) {
            for (row, y) in self.rows_in(frame, plane, area) {
                convert(samples.row(y, row.w as usize), frame.planes[plane].block_mut(row).row(0));
            }
        }
    }

    pub(crate) fn residual(&self, transform: &Transform, values: &[i32]) {
        let (Records { stages, annex, .. }, plane) = (&mut *self.lock(), usize::from(transform.plane));
        if let Some((_, frame)) = stages.iter_mut().find(|(kept, _)| *kept == Stage::Residual) {
            for (row, y) in self.rows_in(frame, plane, transform.area()) {
                annex.keep_residual(frame, Component::ALL[plane], row, &values[y * (4 << transform.tx_size)..]);
            }
        }
    }

    pub(crate) fn residual_detail(&self, transform: &Transform, detail: ResidualDetail) {
        self.lock().residuals.push((*transform, detail));
    }

    pub(crate) fn intra(&self, unit: u32, story: IntraStory, part: IntraPart) {
        self.lock().intra.push((unit, story, part));
    }

    pub(crate) fn list_prediction(&self, prediction: ListPrediction) {
        self.lock().annex.list_predictions.push(prediction);
    }

    pub(crate) fn edges(&self, edges: Vec<Edge>) {
        self.lock().edges.extend(edges);
    }

    /// Adds all to the trace, and returns the stages' frames.
    pub(crate) fn complete(
        self,
        header: &FrameHeader,
        trace: &mut PictureTrace,
        annex: &mut Annex,
        tables: &mut Tables,
    ) -> Vec<(Stage, Frame)> {
        let records = self.records.into_inner().unwrap_or_else(PoisonError::into_inner);
        tables.edges = records.edges;
        annex.saturated_residuals = records.annex.saturated_residuals;
        annex.list_predictions = records.annex.list_predictions;
        for (unit, story, part) in records.intra {
            add_intra_part(trace, unit as usize, &tables.blocks[unit as usize].modes, &story, part);
            tables.details.entry(unit as usize).or_default().intra.push(story);
        }
        for (block, residual) in records.residuals {
            let (component, unit) = (Component::ALL[usize::from(block.plane)], block.traced.unwrap_or(0) as usize);
            let key = (component, block.area().upsampled(if block.plane == 0 { (0, 0) } else { header.colour.shifts }));
            let mut transforms = trace.units[unit].transforms.range();
            let found = transforms.find(|&i| (trace.transforms[i].component, trace.transforms[i].area) == key);
            if let Some((transform, detail)) = found.zip(trace.detail_mut(unit)) {
                detail.residuals.push(ResidualDetail { transform, ..residual });
            }
        }
        records.stages
    }
}

/// Puts a transform block's prediction with the others of its part of the block, or of the block's chroma.
fn add_intra_part(trace: &mut PictureTrace, unit: usize, block: &super::Block, story: &IntraStory, part: IntraPart) {
    let Some(detail) = trace.detail_mut(unit) else { return };
    let mut parts = block.parts().iter().map(|&quarter| block.part_area(quarter));
    let (component, area) = match story.component {
        Component::Y => (Component::Y, parts.find(|area| area.contains(part.area.origin())).unwrap_or(part.area)),
        _ => (Component::Cb, block.area()),
    };
    match detail.intra.iter_mut().find(|intra| (intra.component, intra.area) == (component, area)) {
        Some(intra) => intra.parts.push(part),
        None => detail.intra.push(IntraDetail {
            component,
            area,
            mode: compat::intra_mode(story.mode),
            choice: IntraChoice::Direct,
            fan: Vec::new(),
            parts: vec![part],
        }),
    }
}
