//! Collects the parts of a trace that only the stages which make samples know.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use blockscope_core::decode::{BlockDepth, DecodedPicture, Stage, TraceRequest};
use blockscope_core::kernels::{Block, BlockMut};
use blockscope_core::trace::{
    Annex, DeblockedEdge, EdgeThresholds, IntraPart, ListPrediction, PictureTrace, ResidualDetail, SampleBlock,
};
use blockscope_core::what_if::{PredictionPair, Trial};
use blockscope_core::{ChromaFormat, Component, Frame, Rect};

use super::{BandSamples, Place, Searched};
use crate::headers::Sps;

pub(crate) struct SampleRecorder {
    chroma: ChromaFormat,
    /// Some stage is kept, for the request or for a what-if's templates.
    has_stages: bool,
    keeps_trials: bool,
    seen: Mutex<Seen>,
}

/// Each `u32` indexes the trace's `details`.
#[derive(Default)]
struct Seen {
    stages: Vec<(Stage, Frame)>,
    /// Each with any prediction by a what-if's mode.
    intra_parts: Vec<(u32, IntraPart, Option<SampleBlock>)>,
    residuals: Vec<(u32, Place, ResidualDetail)>,
    edges: Vec<(DeblockedEdge, EdgeThresholds)>,
    /// Those of the stream's design, by the area of their blocks.
    searches: HashMap<Rect, Searched>,
    /// Only its saturated residuals, its lists' predictions and its trials.
    annex: Annex,
}

impl SampleRecorder {
    pub(crate) fn new(request: &TraceRequest, sps: &Sps) -> Option<Self> {
        let format = sps.format;
        let mut seen = Seen::default();
        if request.stages {
            seen.stages = vec![
                (Stage::Prediction, Frame::uncleared(format)),
                (Stage::Residual, Frame::filled(format, Stage::RESIDUAL_ZERO)),
                (Stage::Reconstruction, Frame::uncleared(format)),
                (Stage::Deblocking, Frame::uncleared(format)),
            ];
        } else if needs_template(request) {
            seen.stages = vec![(Stage::Reconstruction, Frame::uncleared(format))];
        }
        let has_stages = !seen.stages.is_empty();
        let keeps_trials = request.what_if.keeps_trials && request.what_if.chroma_table.is_some();
        let has_samples = request.blocks.is_some_and(|blocks| blocks.depth == BlockDepth::Everything);
        let sample_recorder = Self { chroma: format.chroma, has_stages, keeps_trials, seen: Mutex::new(seen) };
        let has_searches = request.picture && sps.design.refinement.is_some();
        (has_stages || keeps_trials || request.edges || has_samples || has_searches).then_some(sample_recorder)
    }

    fn seen(&self) -> MutexGuard<'_, Seen> {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    pub(crate) fn has_stages(&self) -> bool {
        self.has_stages
    }

    fn with_stage(&self, stage: Stage, write: impl FnOnce(&mut Frame, &mut Annex)) {
        if self.has_stages
            && let Seen { stages, annex, .. } = &mut *self.seen()
            && let Some((_, frame)) = stages.iter_mut().find(|(known, _)| *known == stage)
        {
            write(frame, annex);
        }
    }

    /// Notes an area of one component as it is after a stage.
    pub(crate) fn copy(&self, stage: Stage, band_samples: &BandSamples, component: Component, area: Rect) {
        self.with_stage(stage, |frame, _| {
            frame.plane_mut(component).block_mut(area).copy_from(band_samples.block(component, area.x, area.y));
        });
    }

    /// [`Self::copy`] for all components.
    pub(crate) fn copy_luma_area(&self, stage: Stage, band_samples: &BandSamples, area: Rect) {
        for &component in self.chroma.components() {
            self.copy(stage, band_samples, component, area.subsampled(self.chroma.shifts(component)));
        }
    }

    pub(crate) fn residual(&self, place: Place, values: &[i32]) {
        self.with_stage(Stage::Residual, |frame, annex| {
            annex.keep_residual(frame, place.component, place.area(), values)
        });
    }

    pub(crate) fn residual_detail(&self, detail: u32, place: Place, residual: ResidualDetail) {
        self.seen().residuals.push((detail, place, residual));
    }

    pub(crate) fn intra_part(&self, detail: u32, part: IntraPart, other: Option<SampleBlock>) {
        self.seen().intra_parts.push((detail, part, other));
    }

    pub(crate) fn list_prediction(&self, prediction: ListPrediction) {
        self.seen().annex.list_predictions.push(prediction);
    }

    pub(crate) fn keeps_trials(&self) -> bool {
        self.keeps_trials
    }

    pub(crate) fn trial(&self, trial: Trial) {
        self.seen().annex.trials.push(trial);
    }

    pub(crate) fn searched(&self, block: Rect, searched: Searched) {
        self.seen().searches.insert(block, searched);
    }

    pub(crate) fn take_searches(&self) -> HashMap<Rect, Searched> {
        std::mem::take(&mut self.seen().searches)
    }

    pub(crate) fn edges(&self, edges: Vec<(DeblockedEdge, EdgeThresholds)>) {
        self.seen().edges.extend(edges);
    }

    /// Adds what was seen to the picture. Returns it as it was before the loop filters, if a what-if needs that.
    pub(crate) fn complete(
        self,
        request: &TraceRequest,
        picture: &mut DecodedPicture,
        annex: &mut Annex,
    ) -> Option<Frame> {
        let mut seen = self.seen.into_inner().unwrap_or_else(PoisonError::into_inner);
        let unfiltered =
            seen.stages.iter().find(|(stage, _)| *stage == Stage::Reconstruction && needs_template(request));
        let unfiltered = unfiltered.map(|(_, frame)| frame.clone());
        annex.trials = std::mem::take(&mut seen.annex.trials);
        annex.list_predictions = std::mem::take(&mut seen.annex.list_predictions);
        if request.stages {
            picture.stages = std::mem::take(&mut seen.stages);
            picture.stages.push((Stage::Sao, picture.frame.clone()));
            annex.saturated_residuals = std::mem::take(&mut seen.annex.saturated_residuals);
        }
        if let Some(trace) = &mut picture.trace {
            seen.add_to(trace, annex, self.chroma);
        }
        unfiltered
    }
}

fn needs_template(request: &TraceRequest) -> bool {
    request.what_if.refinement.is_some_and(|rules| rules.needs_template())
}

impl Seen {
    fn add_to(self, trace: &mut PictureTrace, annex: &mut Annex, chroma: ChromaFormat) {
        (trace.filters.edges, annex.edge_thresholds) = self.edges.into_iter().unzip();
        for (detail, part, other) in self.intra_parts {
            if let Some(other) = other {
                add_other_prediction(trace, trace.details[detail as usize].unit, chroma, &part, &other);
            }
            let mut blocks = trace.details[detail as usize].intra.iter_mut();
            let is_luma = part.component.is_luma();
            if let Some(block) =
                blocks.find(|b| b.component.is_luma() == is_luma && b.area.contains(part.area.origin()))
            {
                block.parts.push(part);
            }
        }
        for (detail, place, residual) in self.residuals {
            let detail = &mut trace.details[detail as usize];
            let key = (place.component, place.area().upsampled(chroma.shifts(place.component)));
            let mut transforms = trace.units[detail.unit].transforms.range();
            let found = transforms.find(|&i| (trace.transforms[i].component, trace.transforms[i].area) == key);
            detail.residuals.extend(found.map(|transform| ResidualDetail { transform, ..residual }));
        }
    }
}

/// Puts one transform block's real and other prediction into those of its unit's what-if.
fn add_other_prediction(
    trace: &mut PictureTrace,
    unit: usize,
    chroma: ChromaFormat,
    part: &IntraPart,
    other: &SampleBlock,
) {
    let Ok(found) = trace.alternatives.binary_search_by_key(&unit, |alternative| alternative.unit) else { return };
    let alternative = &mut trace.alternatives[found];
    let shifts = chroma.shifts(part.component);
    let (block, area) = (alternative.area.subsampled(shifts), part.area.subsampled(shifts));
    if alternative.predictions.is_empty() {
        let blank = SampleBlock::from_fn(block.w as usize, block.h as usize, |_, _| 0);
        let pair = |component| PredictionPair { component, block, real: blank.clone(), other: blank.clone() };
        alternative.predictions.extend(Component::CHROMA.map(pair));
    }
    let pair = &mut alternative.predictions[part.component.index() - 1];
    let start = ((area.y - block.y) * block.w + area.x - block.x) as usize;
    for (whole, piece) in [(&mut pair.real, &part.prediction), (&mut pair.other, other)] {
        BlockMut::new(&mut whole.values[start..], whole.w, piece.w, piece.h)
            .copy_from(Block::new(&piece.values, piece.w));
    }
}
