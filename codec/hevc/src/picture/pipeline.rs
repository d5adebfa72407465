//! The stages that make the samples of a picture, band by band.

use blockscope_core::decode::Stage;
use blockscope_core::internal::design::Template;
use blockscope_core::internal::pipeline::{self, Pipeline};
use blockscope_core::{Frame, Pool, Pooled, Rect};

use crate::filters::Filters;
use crate::model::{BAND_HEIGHT, BandSamples, Carry, IntraStep, Level, Picture, Place, Plan};
use crate::residual::Residuals;
use crate::{inter, intra};

struct Band {
    plan: Pooled<Plan>,
    band_samples: Pooled<BandSamples>,
}

impl pipeline::Band for Band {
    fn number(&self) -> usize {
        (self.plan.area.y / BAND_HEIGHT) as usize
    }
}

static RESIDUALS: Pool<Option<Box<Residuals>>> = Pool::keeping(16);

/// Makes the frame from the plans that `produce` hands to its argument.
pub(super) fn run<T>(picture: &Picture, produce: impl FnOnce(&mut dyn FnMut(Pooled<Plan>)) -> T) -> (Frame, T) {
    let mut frame = Frame::uncleared_for_decoding(picture.format);
    let mut carry = Carry::default();
    let mut filters = Filters::new(&mut frame);
    let stages = vec![
        // Inter blocks read other pictures only.
        pipeline::Stage::any_order(|band| predict_inter(picture, band)),
        // Intra blocks read the last row of the band above, as it was before the filters.
        pipeline::Stage::from_top(|band| predict_intra(picture, band, &mut carry)),
        // Deblocking and SAO finish the last rows of the band above, and write the frame.
        pipeline::Stage::from_top(|band: &mut Band| filters.run(picture, &mut band.plan, &mut band.band_samples)),
    ];
    let bands = picture.format.height.div_ceil(BAND_HEIGHT as u32) as usize;
    let begin = |plan: Pooled<Plan>| Band { band_samples: BandSamples::start(plan.area.y, &picture.format), plan };
    let produced = Pipeline { stages, bands, batch: 1, cancel: picture.input.cancel }.run(begin, produce);
    (frame, produced)
}

fn predict_inter(picture: &Picture, Band { plan, band_samples }: &mut Band) {
    inter::predict(picture, &plan.inter, band_samples);
    if !picture.sps.has_templates() {
        let blocks = plan.designed.iter().take_while(|_| !picture.input.is_cancelled());
        blocks.for_each(|block| inter::predict_designed(picture, block, None, band_samples));
    }
    let mut residuals = RESIDUALS.take();
    let residuals = residuals.get_or_insert_default();
    for block in &plan.inter_residuals {
        residuals.add(picture, block, &plan.levels, band_samples);
    }
    plan.concealed.iter().for_each(|&area| conceal(picture, area, band_samples));
}

fn predict_intra(picture: &Picture, Band { plan, band_samples }: &mut Band, carry: &mut Carry) {
    carry.restore(band_samples, plan.area, picture.format.chroma);
    let mut residuals = RESIDUALS.take();
    let residuals = residuals.get_or_insert_default();
    let mut references = intra::References::default();
    let mut designed = plan.designed.iter().take_while(|_| !picture.input.is_cancelled());
    for step in &plan.intra {
        match step {
            IntraStep::Predict(block) => intra::predict(picture, block, &mut references, band_samples),
            IntraStep::Residual(block) => residuals.add(picture, block, &plan.levels, band_samples),
            IntraStep::Pcm(place, samples) => put_pcm(picture, *place, samples.of(&plan.levels), band_samples),
            IntraStep::Designed(count) => {
                designed
                    .by_ref()
                    .take(*count)
                    .for_each(|block| inter::predict_designed(picture, block, None, band_samples));
            }
        }
    }
    let rows = if picture.sps.has_templates() { Template::ROWS } else { 1 };
    carry.save(band_samples, plan.area, picture.format.chroma, rows);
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
            Some(source) if format.fits_bytes() => {
                out.convert_from(source.plane(component).block_as::<u8>(area.x, area.y))
            }
            Some(source) => out.copy_from(source.plane(component).block(area.x, area.y)),
            None => (0..out.h).for_each(|y| out.row(y).fill(1 << (format.bit_depth(component) - 1))),
        }
    }
    if let Some(sample_recorder) = &picture.sample_recorder {
        sample_recorder.copy_luma_area(Stage::Prediction, band_samples, area);
    }
}
