//! Runs the stages over the bands of a picture.
//!
//! Plans come from the top. Inter blocks depend on nothing in their picture, so any number of bands
//! can have them predicted at once. Intra blocks, and then the filters, take the bands in order.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use blockscope_core::decode::Stage;
use blockscope_core::{Frame, Pool, Pooled, Rect};

use crate::filters::Filters;
use crate::model::{BAND_HEIGHT, BandSamples, Carry, IntraStep, Level, Picture, Place, Plan};
use crate::residual::Residuals;
use crate::{inter, intra};

struct Band {
    plan: Pooled<Plan>,
    band_samples: Pooled<BandSamples>,
}

static RESIDUALS: Pool<Option<Box<Residuals>>> = Pool::keeping(16);

/// Makes the frame from the plans that `produce` hands to its argument.
pub(super) fn run<T>(picture: &Picture, produce: impl FnOnce(&mut dyn FnMut(Pooled<Plan>)) -> T) -> (Frame, T) {
    let mut frame = Frame::uncleared(picture.format);
    let intra = Relay::new(Carry::default());
    let filters = Relay::new(Filters::new(&mut frame));
    let filter =
        |band| filters.pass(band, |filters, band| filters.run(picture, &mut band.plan, &mut band.band_samples), drop);
    let reconstruct = |plan| {
        if !picture.input.is_cancelled() {
            intra.pass(predict_inter(picture, plan), |carry, band| predict_intra(picture, band, carry), filter);
        }
    };
    let threads = rayon::current_num_threads();
    let queue = Mutex::new(VecDeque::new());
    let queue = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let reconstruct_next = || {
        let next = queue().pop_front();
        next.into_iter().for_each(reconstruct);
    };
    let produced = if threads > 1 && picture.format.height > BAND_HEIGHT as u32 {
        rayon::in_place_scope(|scope| {
            produce(&mut |plan| {
                queue().push_back(plan);
                scope.spawn(|_| reconstruct_next());
                // When no thread is free to help, plans are best used while they are still in cache.
                if queue().len() > threads {
                    reconstruct_next();
                }
            })
        })
    } else {
        produce(&mut |plan| reconstruct(plan))
    };
    drop(filters);
    (frame, produced)
}

fn predict_inter(picture: &Picture, plan: Pooled<Plan>) -> Band {
    let mut band_samples = BandSamples::start(plan.area.y, &picture.format);
    inter::predict(picture, &plan.inter, &mut band_samples);
    let mut residuals = RESIDUALS.take();
    let residuals = residuals.get_or_insert_default();
    for block in &plan.inter_residuals {
        residuals.add(picture, block, &plan.levels, &mut band_samples);
    }
    plan.concealed.iter().for_each(|&area| conceal(picture, area, &mut band_samples));
    Band { plan, band_samples }
}

fn predict_intra(picture: &Picture, Band { plan, band_samples }: &mut Band, carry: &mut Carry) {
    carry.restore(band_samples, plan.area, picture.format.chroma);
    let mut residuals = RESIDUALS.take();
    let residuals = residuals.get_or_insert_default();
    let mut references = intra::References::default();
    for step in &plan.intra {
        match step {
            IntraStep::Predict(block) => intra::predict(picture, block, &mut references, band_samples),
            IntraStep::Residual(block) => residuals.add(picture, block, &plan.levels, band_samples),
            IntraStep::Pcm(place, samples) => put_pcm(picture, *place, samples.of(&plan.levels), band_samples),
        }
    }
    carry.save(band_samples, plan.area, picture.format.chroma, 1);
    if let Some(sample_recorder) = &picture.sample_recorder {
        sample_recorder.copy_luma_area(Stage::Reconstruction, band_samples, plan.area);
    }
}

fn put_pcm(picture: &Picture, place: Place, samples: &[Level], band_samples: &mut BandSamples) {
    let mut out = band_samples.block_mut(place.component, place.area());
    for sample in samples {
        out.row(sample.y.into())[usize::from(sample.x)] = sample.value as u16;
    }
    if let Some(sample_recorder) = &picture.sample_recorder {
        sample_recorder.copy(Stage::Prediction, band_samples, place.component, place.area());
    }
}

fn conceal(picture: &Picture, area: Rect, band_samples: &mut BandSamples) {
    let format = &picture.format;
    let source = picture.concealment_source();
    for &component in format.chroma.components() {
        let area = area.subsampled(format.chroma.shifts(component));
        let mut out = band_samples.block_mut(component, area);
        match source {
            Some(source) => out.copy_from(source.plane(component).block(area.x, area.y)),
            None => (0..out.h).for_each(|y| out.row(y).fill(1 << (format.bit_depth(component) - 1))),
        }
    }
    if let Some(sample_recorder) = &picture.sample_recorder {
        sample_recorder.copy_luma_area(Stage::Prediction, band_samples, area);
    }
}

/// A stage that takes the bands in order, with no thread ever waiting for its turn: a band that
/// comes early is left here, for whichever thread brings the one before it.
struct Relay<S>(Mutex<RelayState<S>>);

struct RelayState<S> {
    next_top: i32,
    early: Vec<Band>,
    /// `None` while a thread works with it.
    stage: Option<S>,
}

impl<S> Relay<S> {
    fn new(stage: S) -> Self {
        Self(Mutex::new(RelayState { next_top: 0, early: Vec::new(), stage: Some(stage) }))
    }

    /// Does `work` on each band whose turn has come, and hands it to `then` once the stage is free again.
    fn pass(&self, band: Band, work: impl Fn(&mut S, &mut Band), then: impl Fn(Band)) {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        lock().early.push(band);
        loop {
            let Some((mut stage, mut band)) = lock().take_turn() else { return };
            work(&mut stage, &mut band);
            lock().stage = Some(stage);
            then(band);
        }
    }
}

impl<S> RelayState<S> {
    fn take_turn(&mut self) -> Option<(S, Band)> {
        let next = self.early.iter().position(|band| band.plan.area.y == self.next_top)?;
        let stage = self.stage.take()?;
        self.next_top += BAND_HEIGHT;
        Some((stage, self.early.swap_remove(next)))
    }
}
