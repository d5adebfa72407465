//! What inter prediction tells the trace about a block's samples.

use blockscope_core::Rect;
use blockscope_core::decode::BlockDepth;
use blockscope_core::kernels::BlockMut;
use blockscope_core::kernels::inter::{BIAS, Intermediate};
use blockscope_core::trace::ListPrediction;

use super::source::{Reading, Source};
use crate::model::{InterBlock, Picture, SampleRecorder};

const LARGEST_UNIT: i32 = 64;

/// Keeps each list's prediction of a block whose unit may be traced in full depth. The fast paths never hold those
/// alone, so they are made once more.
#[cold]
pub(super) fn note_lists(picture: &Picture, block: &InterBlock, recorder: &SampleRecorder) {
    let area = block.area;
    let around = Rect::new(area.x & -LARGEST_UNIT, area.y & -LARGEST_UNIT, LARGEST_UNIT, LARGEST_UNIT).hull(area);
    if picture.input.trace.depth_at(around) != Some(BlockDepth::Everything) {
        return;
    }
    let (format, slice, mut padded) = (picture.format, &picture.slices[block.slice as usize], Vec::new());
    for (list, index, mv) in block.motion.lists() {
        for &component in format.chroma.components() {
            let source = Source::new(area, mv, component, format.chroma, Reading::default());
            let window = source.fetch(slice.reference(list, index).frame.plane(component), &mut padded);
            let own = area.subsampled(format.chroma.shifts(component));
            let mut values = vec![0; own.area() as usize];
            let out = BlockMut::packed(&mut values, own.w as usize, own.h as usize);
            i32::interpolate(window, source.taps, format.bit_depth(component), out);
            recorder.list_prediction(ListPrediction::new(list, component, own, values.into_iter().map(|it| it + BIAS)));
        }
    }
}
