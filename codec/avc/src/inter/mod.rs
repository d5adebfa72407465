//! Inter prediction (8.4.2).

mod chroma;
mod luma;
mod planes;
mod recorder;
mod source;
#[cfg(test)]
mod tests;
mod weighting;

use blockscope_core::kernels;
use blockscope_core::simd::Level;

use crate::model::{InterBlock, Pass, RefPicture, Slice, Strip, Weighting};
use planes::{NarrowChroma, Planes};
pub(crate) use recorder::note_lists;
use source::Padded;
pub(crate) use source::Source;

pub(crate) struct Scratch {
    /// By list and chroma plane, where those are read at once.
    padded: [[Padded; 2]; 2],
    /// List 1's prediction, before it is weighted.
    second: [u16; 16 * InterBlock::MAX_WIDTH],
}

impl Default for Scratch {
    fn default() -> Self {
        Self { padded: Default::default(), second: [0; _] }
    }
}

/// A block with all that predicting it takes.
struct Prediction<'a, 'strip> {
    pass: &'a Pass<'a>,
    block: &'a InterBlock,
    ref_pics: &'a [Option<RefPicture<'a>>; 2],
    weightings: &'a [Option<Weighting>; 3],
    strip: &'a mut Strip<'strip>,
    scratch: &'a mut Scratch,
}

#[inline(always)]
fn ref_picture<'a>(slice: &'a Slice, block: &InterBlock, list: usize) -> Option<RefPicture<'a>> {
    let index = block.motion.references[list];
    (index >= 0).then(|| slice.ref_picture(list, index, block.mb_pos))
}

pub(crate) fn predict(pass: &Pass, slices: &[Slice], blocks: &[InterBlock], strip: &mut Strip, scratch: &mut Scratch) {
    let mut column = 0;
    let has_wide_vectors = Level::active() >= Level::Avx2;
    for (i, block) in blocks.iter().enumerate() {
        if let Some(next) = blocks.get(i + 2) {
            prefetch(pass, &slices[next.slice as usize], next);
        }
        let end = block.mb_pos.x + usize::from(block.w).div_ceil(16);
        strip.prefetch_next(column..end, pass.layout.row_span());
        column = end;
        predict_block(pass, &slices[block.slice as usize], block, strip, scratch, has_wide_vectors, true);
    }
}

/// For a block outside the run of a row. Planes that are subsampled are left out unless `with_chroma`.
pub(crate) fn predict_alone(
    pass: &Pass,
    slice: &Slice,
    block: &InterBlock,
    strip: &mut Strip,
    scratch: &mut Scratch,
    with_chroma: bool,
) {
    predict_block(pass, slice, block, strip, scratch, Level::active() >= Level::Avx2, with_chroma);
}

#[inline(always)]
fn predict_block(
    pass: &Pass,
    slice: &Slice,
    block: &InterBlock,
    strip: &mut Strip,
    scratch: &mut Scratch,
    has_wide_vectors: bool,
    with_chroma: bool,
) {
    let ref_pics = &[ref_picture(slice, block, 0), ref_picture(slice, block, 1)];
    let weightings = &slice.weightings(block.mb_pos, ref_pics);
    let prediction = &mut Prediction { pass, block, ref_pics, weightings, strip, scratch };
    // The largest power of two, up to 16, that divides the width.
    let lanes = |w: u8| 1 << (w | 16).trailing_zeros();
    kernels::run(lanes(block.w), Planes::<false>(prediction));
    if pass.planes() == pass.luma_planes() || !with_chroma {
        return;
    }
    if block.w == 16 && has_wide_vectors && weightings[1].is_none() && weightings[2].is_none() {
        kernels::run(16, NarrowChroma(prediction));
    } else {
        kernels::run(lanes(block.w / 2), Planes::<true>(prediction));
    }
}

#[inline(always)]
fn prefetch(pass: &Pass, slice: &Slice, block: &InterBlock) {
    for list in 0..2 {
        let Some(ref_pic) = ref_picture(slice, block, list) else { continue };
        for plane in 0..pass.luma_planes() {
            Source::subsampled(pass, block, list, &ref_pic, plane, (0, 0)).prefetch();
        }
        for plane in pass.luma_planes()..pass.planes() {
            Source::subsampled(pass, block, list, &ref_pic, plane, (1, pass.shifts(1).1)).prefetch();
        }
    }
}
