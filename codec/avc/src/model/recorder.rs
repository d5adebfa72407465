//! What the stages note for a trace.

use std::sync::{Mutex, MutexGuard, PoisonError};

use blockscope_core::decode::{BlockDepth, Stage, TraceRequest};
use blockscope_core::trace::{
    Annex, Bits, CodedElement, DeblockedEdge, EdgeDecision, IntraPart, ModePrediction, MotionDerivation, MotionOrigin,
    ResidualDetail,
};
use blockscope_core::{Component, Frame, PictureFormat, Rect};

use super::{InterBlock, Pass, Site, Target};

/// What reading a macroblock leaves for the trace.
#[derive(Default)]
pub(crate) struct Note {
    pub(crate) bits: Bits,
    /// With those that open and close its slice.
    pub(crate) all_bits: f32,
    pub(crate) syntax: Vec<CodedElement>,
    pub(crate) meanings: Vec<(usize, String)>,
    /// The elements that follow `macroblock_layer()`.
    pub(crate) ending: Vec<CodedElement>,
    pub(crate) mode_predictions: Vec<ModePrediction>,
}

pub(crate) struct NotedPartition {
    pub(crate) block: InterBlock,
    pub(crate) origin: MotionOrigin,
    pub(crate) derivation: Option<Box<MotionDerivation>>,
}

/// Collects the parts of a trace that only the stages which make samples know.
pub(crate) struct SampleRecorder {
    has_stages: bool,
    seen: Mutex<Seen>,
}

#[derive(Default)]
pub(crate) struct Seen {
    pub(crate) stages: Vec<(Stage, Frame)>,
    pub(crate) intra_parts: Vec<(Site, IntraPart)>,
    /// Each with its area in its component's samples.
    pub(crate) residuals: Vec<(Site, Component, Rect, ResidualDetail)>,
    pub(crate) edges: Vec<(DeblockedEdge, EdgeDecision)>,
    /// Only its saturated residuals.
    pub(crate) annex: Annex,
}

impl SampleRecorder {
    pub(crate) fn new(request: &TraceRequest, format: PictureFormat) -> Option<Self> {
        let mut seen = Seen::default();
        if request.stages {
            seen.stages = vec![
                (Stage::Prediction, Frame::grey(format)),
                (Stage::Residual, Frame::filled(format, Stage::RESIDUAL_ZERO)),
                (Stage::Reconstruction, Frame::grey(format)),
            ];
        }
        let has_samples = request.blocks.is_some_and(|blocks| blocks.depth == BlockDepth::Everything);
        (request.stages || request.edges || has_samples)
            .then(|| Self { has_stages: request.stages, seen: Mutex::new(seen) })
    }

    pub(crate) fn seen(&self) -> MutexGuard<'_, Seen> {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn finish(self) -> Seen {
        self.seen.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether anything is wanted of a macroblock's samples.
    pub(crate) fn watches(&self, pass: &Pass, site: Site) -> bool {
        self.has_stages || pass.wants_everything(site)
    }

    /// Calls `write` with a stage's frame and the place of each row of a block, given from its macroblock's origin.
    fn with_rows(
        &self,
        stage: Stage,
        (pass, site, plane): (&Pass, Site, usize),
        block: Rect,
        mut write: impl FnMut(&mut Frame, &mut Annex, usize, Rect),
    ) {
        if self.has_stages
            && let Seen { stages, annex, .. } = &mut *self.seen()
            && let Some((_, frame)) = stages.iter_mut().find(|(known, _)| *known == stage)
        {
            let (w, h) = pass.size(plane);
            for y in block.y as usize..block.bottom() as usize {
                let line = if site.is_field { site.pair_y() * h + 2 * y + site.y % 2 } else { site.y * h + y };
                write(frame, annex, y, Rect::new((site.x * w) as i32 + block.x, line as i32, block.w, 1));
            }
        }
    }

    /// Notes a block as it is after a stage.
    pub(crate) fn copy(&self, stage: Stage, place: (&Pass, Site, usize), block: Rect, target: &Target) {
        let component = place.0.component(place.2);
        self.with_rows(stage, place, block, |frame, _, y, row| {
            frame.plane_mut(component).block_mut(row).copy_from(target.block(block.x as usize, y));
        });
    }

    /// Notes a macroblock's plane of residuals, in rows of 16.
    pub(crate) fn residual(&self, place: (&Pass, Site, usize), values: &[i32; 256]) {
        let component = place.0.component(place.2);
        self.with_rows(Stage::Residual, place, place.0.bounds(place.2), |frame, annex, y, row| {
            annex.keep_residual(frame, component, row, &values[16 * y..]);
        });
    }
}

impl Pass<'_> {
    /// Of separate colour planes, only the first is traced.
    #[inline]
    pub(crate) fn is_traced(&self) -> bool {
        self.input.trace.picture && self.first_plane == 0
    }

    #[inline]
    pub(crate) fn depth_at(&self, site: Site) -> Option<BlockDepth> {
        self.input.trace.depth_at(site.area()).filter(|_| self.is_traced() && !self.input.trace.only_merge_lists())
    }

    #[inline]
    pub(crate) fn wants_everything(&self, site: Site) -> bool {
        self.depth_at(site) == Some(BlockDepth::Everything)
    }

    /// A macroblock's plane, from its own origin.
    pub(crate) fn bounds(&self, plane: usize) -> Rect {
        let (w, h) = self.size(plane);
        Rect::new(0, 0, w as i32, h as i32)
    }

    /// A block of a macroblock's plane as the trace gives it, in that plane's samples.
    pub(crate) fn traced_area(&self, site: Site, plane: usize, block: Rect) -> Rect {
        let (w, h) = self.size(plane);
        Rect { x: (site.x * w) as i32 + block.x, y: (site.y * h) as i32 + block.y, ..block }
    }
}
