//! Intra prediction (8.4).

mod angular;
mod references;

pub(crate) use references::References;

use blockscope_core::ChromaFormat;
use blockscope_core::decode::Stage;
use blockscope_core::kernels::{BlockMut, run};
use blockscope_core::simd::vectorised;
use blockscope_core::trace::{IntraPart, SampleBlock};
use blockscope_core::what_if::{Trial, TrialKind, TrialPlane};

use crate::model::{BandSamples, IntraBlock, Mode, Picture, SampleRecorder};
use angular::Angular;

#[inline]
pub(crate) fn predict(
    picture: &Picture,
    block: &IntraBlock,
    references: &mut References,
    band_samples: &mut BandSamples,
) {
    match &picture.sample_recorder {
        None => predict_block(picture, block, references, band_samples),
        Some(sample_recorder) => predict_observed(sample_recorder, picture, block, references, band_samples),
    }
}

fn predict_block(picture: &Picture, block: &IntraBlock, references: &mut References, band_samples: &mut BandSamples) {
    vectorised(
        #[inline(always)]
        || match block.place.log2_size {
            2 => predict_sized::<4>(picture, block, references, band_samples),
            3 => predict_sized::<8>(picture, block, references, band_samples),
            4 => predict_sized::<16>(picture, block, references, band_samples),
            _ => predict_sized::<32>(picture, block, references, band_samples),
        },
    );
}

impl IntraBlock {
    #[inline]
    fn is_smoothed(&self, picture: &Picture) -> bool {
        let may_be = self.place.component.is_luma() || picture.format.chroma == ChromaFormat::Yuv444;
        may_be && !picture.sps.range.no_intra_smoothing && self.mode.smooths_references(self.place.log2_size)
    }
}

#[inline(always)]
fn predict_sized<const N: usize>(
    picture: &Picture,
    block: &IntraBlock,
    references: &mut References,
    band_samples: &mut BandSamples,
) {
    let place = block.place;
    let mode = block.mode;
    let bit_depth = picture.format.bit_depth(place.component);
    let is_luma = place.component.is_luma();
    references.gather::<N>(band_samples, place, block.available, picture.format.chroma, bit_depth);
    if N > 4 && block.is_smoothed(picture) {
        let may_be_strong = N == 32 && is_luma && picture.sps.strong_intra_smoothing;
        references.smooth::<N>(may_be_strong.then_some(1 << (bit_depth - 5)));
    }
    let mut out = band_samples.block_mut(place.component, place.area());
    let filters_edges = is_luma && N < 32;
    match mode {
        Mode::PLANAR => planar::<N>(references, out),
        Mode::DC => dc::<N>(references, filters_edges, out),
        _ => {
            let line = references.line_for::<N>(mode);
            let angle = mode.angle();
            let transposed = !mode.is_vertical();
            run(if bit_depth < 16 { N } else { 0 }, Angular { line, angle, transposed, out: out.part(0, 0, N, N) });
            if angle == 0 && filters_edges && !block.plain_edges {
                filter_straight_edge::<N>(references, mode, bit_depth, out);
            }
        }
    }
}

#[inline(always)]
fn planar<const N: usize>(references: &References, out: BlockMut) {
    let (above, left) = (&references.above()[1..], &references.left()[1..]);
    let (right, bottom) = (i32::from(above[N]), i32::from(left[N]));
    let size = N as i32;
    let mut sums = [0; N];
    let mut steps = [0; N];
    for x in 0..N {
        sums[x] = size * i32::from(above[x]) + (x as i32 + 1) * right + size;
        steps[x] = bottom - i32::from(above[x]);
    }
    for (y, &left) in left[..N].iter().enumerate() {
        let mut row = [0; N];
        for x in 0..N {
            sums[x] += steps[x];
            row[x] = ((sums[x] + (size - 1 - x as i32) * i32::from(left)) >> (N.ilog2() + 1)) as u16;
        }
        out.values[y * out.stride..][..N].copy_from_slice(&row);
    }
}

#[inline(always)]
fn dc<const N: usize>(references: &References, filters_edges: bool, out: BlockMut) {
    let (above, left) = (&references.above()[1..=N], &references.left()[1..=N]);
    let sum: u32 = above.iter().zip(left).map(|(&a, &b)| u32::from(a) + u32::from(b)).sum();
    let mean = (sum + N as u32) / (2 * N as u32);
    (0..N).for_each(|y| out.values[y * out.stride..][..N].fill(mean as u16));
    if filters_edges {
        let blend = |sample: u16| ((u32::from(sample) + 3 * mean + 2) >> 2) as u16;
        out.values[..N].iter_mut().zip(above).for_each(|(out, &sample)| *out = blend(sample));
        (1..N).for_each(|y| out.values[y * out.stride] = blend(left[y]));
        out.values[0] = ((u32::from(above[0]) + u32::from(left[0]) + 2 * mean + 2) >> 2) as u16;
    }
}

/// Lets the first column of the vertical mode, or the first row of the horizontal one, follow the side next to it.
#[inline(always)]
fn filter_straight_edge<const N: usize>(references: &References, mode: Mode, bit_depth: u8, out: BlockMut) {
    let (above, left) = (references.above(), references.left());
    let (base, side, step) = if mode.is_vertical() { (above[1], left, out.stride) } else { (left[1], above, 1) };
    for i in 0..N {
        let value = i32::from(base) + ((i32::from(side[i + 1]) - i32::from(side[0])) >> 1);
        out.values[i * step] = value.max(0).min((1 << bit_depth) - 1) as u16;
    }
}

#[cold]
fn predict_observed(
    sample_recorder: &SampleRecorder,
    picture: &Picture,
    block: &IntraBlock,
    references: &mut References,
    band_samples: &mut BandSamples,
) {
    let component = block.place.component;
    let (area, size) = (block.place.area(), block.place.size());
    let is_trial =
        sample_recorder.keeps_trials() && block.other_mode.is_some() && block.mode.number() > Mode::DC.number();
    let mut predict_with = |mode: Mode| {
        predict_block(picture, &IntraBlock { mode, ..*block }, references, band_samples);
        let samples = band_samples.block(component, area.x, area.y);
        (is_trial || block.detail.is_some())
            .then(|| SampleBlock::from_fn(size, size, |x, y| samples.row(y, size)[x].into()))
    };
    // The real prediction comes last, and so is what stays in the band.
    let other = block.other_mode.and_then(&mut predict_with);
    let prediction = predict_with(block.mode);
    sample_recorder.copy(Stage::Prediction, band_samples, component, area);
    let luma_area = area.upsampled(picture.format.chroma.shifts(component));
    if let Some((real, other)) = prediction.as_ref().zip(other.as_ref()).filter(|_| is_trial) {
        let [real, other] =
            [real, other].map(|block| block.values.iter().map(|&value| value as u16).collect::<Vec<_>>());
        sample_recorder.trial(Trial::new(
            TrialKind::ChromaIntra,
            luma_area,
            vec![TrialPlane::new(component, &real, &other)],
        ));
    }
    let (Some(detail), Some(prediction)) = (block.detail, prediction) else { return };
    let part = IntraPart {
        component,
        area: luma_area,
        above: references.above()[..=2 * size].to_vec(),
        left: references.left()[..=2 * size].to_vec(),
        smoothed: block.is_smoothed(picture),
        pdpc: false,
        prediction,
    };
    sample_recorder.intra_part(detail, part, other);
}
