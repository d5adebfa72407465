//! What inter prediction tells the trace about a block's samples.

use blockscope_core::decode::BlockDepth;
use blockscope_core::kernels::{BlockMut, Kernel, Sample};
use blockscope_core::trace::ListPrediction;
use blockscope_core::{Rect, RefList};

use super::luma::LumaFilter;
use super::source::{Padded, Source};
use super::{chroma, ref_picture};
use crate::model::{InterBlock, Pass, SampleRecorder, Slice};

/// Keeps each list's prediction of a block that reaches into a macroblock which is traced in full depth. The fast
/// paths never hold those alone, so they are made once more.
#[cold]
pub(crate) fn note_lists<S: Sample>(pass: &Pass, slice: &Slice, block: &InterBlock, recorder: &SampleRecorder) {
    let macroblocks = Rect { w: block.w.max(16).into(), ..block.mb_pos.area() };
    if pass.input.trace.depth_at(macroblocks) != Some(BlockDepth::Everything) || !pass.is_traced() {
        return;
    }
    let mut padded = Padded::default();
    for list in RefList::BOTH {
        let Some(ref_pic) = ref_picture(slice, block, list.index()) else { continue };
        for plane in 0..pass.planes() {
            let (sx, sy) = pass.shifts(plane);
            let own = Rect::new(
                (block.x >> sx).into(),
                (block.y >> sy).into(),
                (block.w >> sx).into(),
                (block.h >> sy).into(),
            );
            let source = Source::of(pass, block, list.index(), &ref_pic, plane);
            let mut values = vec![S::default(); own.area() as usize];
            let out = BlockMut::packed(&mut values, own.w as usize, own.h as usize);
            let (samples, fraction, max) = (source.samples(&mut padded), source.fraction, pass.max_sample(plane));
            if sx == 0 || fraction == (0, 0) {
                LumaFilter { samples, out, fraction, max, averages: false }.plain();
            } else {
                chroma::interpolate(samples, fraction, false, out);
            }
            let (component, area) = (pass.component(plane), pass.traced_area(block.mb_pos, plane, own));
            let prediction = ListPrediction::new(list, component, area, values.into_iter().map(S::signed));
            recorder.recorded().annex.list_predictions.push(prediction);
        }
    }
}
