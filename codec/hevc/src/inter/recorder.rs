//! What inter prediction tells the trace about a block's samples, and about a stream's design.

use blockscope_core::Rect;
use blockscope_core::decode::BlockDepth;
use blockscope_core::internal::design::refined_subblocks;
use blockscope_core::kernels::BlockMut;
use blockscope_core::kernels::inter::{BIAS, FromWindow};
use blockscope_core::trace::{Annex, ListPrediction, PictureTrace, Span, Tool};

use super::designed::Parts;
use super::source::{Padded, Reading, Source};
use crate::model::{InterBlock, Picture, SampleRecorder};

const LARGEST_UNIT: i32 = 64;

/// Keeps each list's prediction of a block whose unit may be traced in full depth. The fast paths never hold those
/// alone, so they are made once more.
#[cold]
pub(super) fn note_lists(picture: &Picture, block: &InterBlock, reading: Reading, recorder: &SampleRecorder) {
    let area = block.area;
    let around = Rect::new(area.x & -LARGEST_UNIT, area.y & -LARGEST_UNIT, LARGEST_UNIT, LARGEST_UNIT).hull(area);
    if picture.input.trace.depth_at(around) != Some(BlockDepth::Everything) {
        return;
    }
    let (format, slice, mut padded) = (picture.format, &picture.slices[block.slice as usize], Padded::default());
    for (list, index, mv) in block.motion.lists() {
        for &component in format.chroma.components() {
            let source = Source::new(area, mv, component, format.chroma, reading);
            let window = source.fetch(slice.reference(list, index).frame.plane(component), &mut padded);
            let own = area.subsampled(format.chroma.shifts(component));
            let mut values = vec![0; own.area() as usize];
            let out = BlockMut::packed(&mut values, own.w as usize, own.h as usize);
            i32::interpolate_window(window, source.taps, format.bit_depth(component), out);
            recorder.list_prediction(ListPrediction::new(list, component, own, values.into_iter().map(|it| it + BIAS)));
        }
    }
}

/// Corrects what motion derivation has recorded as the standard would have it.
pub(crate) fn record_design(picture: &Picture, trace: &mut PictureTrace, annex: &mut Annex) {
    let (format, design) = (&picture.format, &picture.sps.design);
    let mut searches = picture.sample_recorder.as_ref().map(|recorder| recorder.take_searches()).unwrap_or_default();
    for index in 0..trace.units.len() {
        let (slice, predictions) = (trace.units[index].slice, trace.units[index].predictions);
        for (place, prediction) in predictions.range().enumerate() {
            let traced = &mut trace.predictions[prediction];
            let block = InterBlock { area: traced.area, motion: traced.motion.into(), slice };
            let searched = searches.remove(&block.area);
            let found = searched.as_ref().map(|it| (it.motion, &it.searches[..]));
            let parts = Parts::new(picture, &design.references.unwrap_or_default(), block, found);
            let first = trace.refinements.len();
            trace
                .refinements
                .extend(searched.iter().flat_map(|it| &it.searches).flat_map(|it| refined_subblocks(it, false)));
            traced.refinements = Span::new(first..trace.refinements.len());
            traced.samples_read = parts.samples_read(format.chroma);
            let is_bi = traced.motion.is_bi();
            trace.units[index].tools.note(Tool::Dmvr, searched.is_some());
            trace.units[index].tools.note(Tool::WrapAround, parts.wraps(format.chroma));

            let detail = trace.detail_mut(index).and_then(|detail| detail.predictions.get_mut(place));
            let has_detail = detail.is_some();
            if let Some(detail) = detail {
                let reason =
                    if is_bi { "The design leaves coded vectors alone" } else { "The block predicts from one list" };
                detail.not_refined.extend((design.refinement.is_some() && searched.is_none()).then_some(reason));
                detail.footprints = parts.footprints(format);
            }
            annex.designed_refinements.extend(searched.map(|it| (prediction, it.traced(it.motion.into(), has_detail))));
        }
    }
}
