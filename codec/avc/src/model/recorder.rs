//! What the stages note for a trace.

use std::sync::{Mutex, MutexGuard, PoisonError};

use blockscope_core::decode::{BlockDepth, Stage, TraceRequest};
use blockscope_core::kernels::Sample;
use blockscope_core::trace::{
    Annex, Bits, CodedElement, DeblockedEdge, EdgeDecision, IntraPart, ModePrediction, MotionDerivation, MotionOrigin,
    ResidualDetail,
};
use blockscope_core::{Component, Frame, PictureFormat, Rect};

use super::{InterBlock, MbPosition, Pass, Target};

/// What reading a macroblock leaves for the trace.
#[derive(Default)]
pub(crate) struct Note {
    pub(crate) bits: Bits,
    /// With those that open and close its slice.
    pub(crate) all_bits: f32,
    /// For the few macroblocks that are traced in depth.
    pub(crate) detail: Option<Box<NotedDetail>>,
}

#[derive(Default)]
pub(crate) struct NotedDetail {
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
    recorded: Mutex<Recorded>,
}

#[derive(Default)]
pub(crate) struct Recorded {
    pub(crate) stages: Vec<(Stage, Frame)>,
    pub(crate) intra_parts: Vec<(MbPosition, IntraPart)>,
    /// Each with its area in its component's samples.
    pub(crate) residuals: Vec<(MbPosition, Component, Rect, ResidualDetail)>,
    pub(crate) edges: Vec<(DeblockedEdge, EdgeDecision)>,
    /// Only its saturated residuals and its lists' predictions.
    pub(crate) annex: Annex,
}

impl SampleRecorder {
    pub(crate) fn new(request: &TraceRequest, format: PictureFormat) -> Option<Self> {
        let mut recorded = Recorded::default();
        if request.stages {
            recorded.stages = vec![
                (Stage::Prediction, Frame::grey(format)),
                (Stage::Residual, Frame::filled(format, Stage::RESIDUAL_ZERO)),
                (Stage::Reconstruction, Frame::grey(format)),
            ];
        }
        let has_samples = request.blocks.is_some_and(|blocks| blocks.depth == BlockDepth::Everything);
        (request.stages || request.edges || has_samples)
            .then(|| Self { has_stages: request.stages, recorded: Mutex::new(recorded) })
    }

    pub(crate) fn recorded(&self) -> MutexGuard<'_, Recorded> {
        self.recorded.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn finish(self) -> Recorded {
        self.recorded.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether anything is wanted of a macroblock's samples.
    pub(crate) fn watches(&self, pass: &Pass, mb_pos: MbPosition) -> bool {
        self.has_stages || pass.wants_everything(mb_pos)
    }

    /// Calls `write` with a stage's frame and the place of each row of a block, given from its macroblock's origin.
    fn with_rows(
        &self,
        stage: Stage,
        (pass, mb_pos, plane): (&Pass, MbPosition, usize),
        block: Rect,
        mut write: impl FnMut(&mut Frame, &mut Annex, usize, Rect),
    ) {
        if self.has_stages
            && let Recorded { stages, annex, .. } = &mut *self.recorded()
            && let Some((_, frame)) = stages.iter_mut().find(|(known, _)| *known == stage)
        {
            let (w, h) = pass.size(plane);
            for y in block.y as usize..block.bottom() as usize {
                let line = if mb_pos.is_field { mb_pos.pair_y() * h + 2 * y + mb_pos.y % 2 } else { mb_pos.y * h + y };
                write(frame, annex, y, Rect::new((mb_pos.x * w) as i32 + block.x, line as i32, block.w, 1));
            }
        }
    }

    /// Notes a block as it is after a stage.
    pub(crate) fn copy<S: Sample>(
        &self,
        stage: Stage,
        place: (&Pass, MbPosition, usize),
        block: Rect,
        target: &Target<S>,
    ) {
        let component = place.0.component(place.2);
        self.with_rows(stage, place, block, |frame, _, y, row| {
            frame.plane_mut(component).block_mut(row).convert_from(target.block(block.x as usize, y));
        });
    }

    /// Notes a macroblock's plane of residuals, in rows of 16.
    pub(crate) fn residual(&self, place: (&Pass, MbPosition, usize), values: &[i32; 256]) {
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
    pub(crate) fn depth_at(&self, mb_pos: MbPosition) -> Option<BlockDepth> {
        self.input.trace.depth_at(mb_pos.area()).filter(|_| self.is_traced() && !self.input.trace.only_merge_lists())
    }

    #[inline]
    pub(crate) fn wants_everything(&self, mb_pos: MbPosition) -> bool {
        self.depth_at(mb_pos) == Some(BlockDepth::Everything)
    }

    /// A macroblock's plane, from its own origin.
    pub(crate) fn bounds(&self, plane: usize) -> Rect {
        let (w, h) = self.size(plane);
        Rect::new(0, 0, w as i32, h as i32)
    }

    /// A block of a macroblock's plane as the trace gives it, in that plane's samples.
    pub(crate) fn traced_area(&self, mb_pos: MbPosition, plane: usize, block: Rect) -> Rect {
        let (w, h) = self.size(plane);
        Rect { x: (mb_pos.x * w) as i32 + block.x, y: (mb_pos.y * h) as i32 + block.y, ..block }
    }
}
