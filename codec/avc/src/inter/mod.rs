//! Inter prediction (8.4.2).

mod ahead;
mod chroma;
mod luma;
mod planes;
mod recorder;
mod source;
#[cfg(test)]
mod tests;
mod weighting;

use blockscope_core::internal::outgrows_cache;
use blockscope_core::kernels::{self, Sample};

use crate::model::{InterBlock, Pass, RefPicture, Slice, Strip, Weighting};
use ahead::Ahead;
use planes::{ChromaPlanes, LumaPlanes};
pub(crate) use recorder::note_lists;
use source::Padded;
pub(crate) use source::Source;

pub(crate) struct Scratch<S> {
    /// By list and chroma plane, where those are read at once.
    padded: [[Padded<S>; 2]; 2],
    /// List 1's prediction, before it is weighted.
    second: [S; 16 * InterBlock::MAX_WIDTH],
}

impl<S: Sample> Default for Scratch<S> {
    fn default() -> Self {
        Self { padded: Default::default(), second: [S::default(); _] }
    }
}

/// A block with all that predicting it takes.
struct Prediction<'a, 'strip, S> {
    pass: &'a Pass<'a>,
    block: &'a InterBlock,
    ref_pics: &'a [Option<RefPicture<'a>>; 2],
    weightings: &'a [Option<Weighting>; 3],
    strip: &'a mut Strip<'strip, S>,
    scratch: &'a mut Scratch<S>,
}

#[inline(always)]
fn ref_picture<'a>(slice: &'a Slice, block: &InterBlock, list: usize) -> Option<RefPicture<'a>> {
    let index = block.motion.references[list];
    (index >= 0).then(|| slice.ref_picture(list, index, block.mb_pos))
}

pub(crate) fn predict<S: Sample>(
    pass: &Pass,
    slices: &[Slice],
    blocks: &[InterBlock],
    strip: &mut Strip<S>,
    scratch: &mut Scratch<S>,
) {
    let Some(first) = blocks.first() else { return };
    let ahead = Ahead::new(pass, &slices[first.slice as usize], first, strip);
    let mut column = 0;
    let is_far = outgrows_cache(&pass.sps.format);
    for (i, block) in blocks.iter().enumerate() {
        if let Some(next) = blocks.get(i + 2).filter(|_| is_far) {
            prefetch::<S>(pass, &slices[next.slice as usize], next);
        }
        let end = block.mb_pos.x + usize::from(block.w).div_ceil(16);
        ahead.ask_for(column..end);
        column = column.max(end);
        predict_block(pass, &slices[block.slice as usize], block, strip, scratch, true);
    }
}

/// For a block outside the run of a row. Planes that are subsampled are left out unless `with_chroma`.
pub(crate) fn predict_alone<S: Sample>(
    pass: &Pass,
    slice: &Slice,
    block: &InterBlock,
    strip: &mut Strip<S>,
    scratch: &mut Scratch<S>,
    with_chroma: bool,
) {
    predict_block(pass, slice, block, strip, scratch, with_chroma);
}

#[inline(always)]
fn predict_block<S: Sample>(
    pass: &Pass,
    slice: &Slice,
    block: &InterBlock,
    strip: &mut Strip<S>,
    scratch: &mut Scratch<S>,
    with_chroma: bool,
) {
    let ref_pics = &[ref_picture(slice, block, 0), ref_picture(slice, block, 1)];
    let weightings = &slice.weightings(block.mb_pos, ref_pics);
    let prediction = &mut Prediction { pass, block, ref_pics, weightings, strip, scratch };
    // The largest power of two, up to 16, that divides the width.
    kernels::run(1 << (block.w | 16).trailing_zeros(), LumaPlanes(prediction));
    if pass.planes() > pass.luma_planes() && with_chroma {
        kernels::run(16, ChromaPlanes(prediction));
    }
}

#[inline(always)]
fn prefetch<S: Sample>(pass: &Pass, slice: &Slice, block: &InterBlock) {
    for list in 0..2 {
        let Some(ref_pic) = ref_picture(slice, block, list) else { continue };
        for plane in 0..pass.luma_planes() {
            Source::subsampled(pass, block, list, &ref_pic, plane, (0, 0)).prefetch::<S>();
        }
        for plane in pass.luma_planes()..pass.planes() {
            Source::subsampled(pass, block, list, &ref_pic, plane, (1, pass.shifts(1).1)).prefetch::<S>();
        }
    }
}
