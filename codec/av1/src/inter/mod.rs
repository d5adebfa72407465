//! Inter prediction (7.11.3).

mod blend;
mod block_copy;
mod filter;
mod masks;
mod output;
mod recorder;
mod scaled;
mod source;
#[cfg(test)]
mod tests;
mod warp;

pub(crate) use block_copy::EarlierRows;

use blockscope_core::kernels::inter::fetch_as;
use blockscope_core::kernels::{Block, BlockMut, Sample, run};
use blockscope_core::trace::SampleBlock;
use blockscope_core::{Plane, Rect};

use crate::model::{Band, Blend, InterBlock, Picture, Warp};
use crate::tables::masks::OVERLAP;
use blend::{Compound, Mask, Overlay};
use filter::Interpolation;
use output::{Output, headroom};
use source::Reading;

const MAX_AREA: usize = 128 * 128;

/// Scratch for one block at a time.
pub(crate) struct Predictor {
    fine: [Vec<i16>; 2],
    samples: Vec<u16>,
    /// The latest luma mask, and the same for a chroma plane.
    masks: [Vec<u8>; 2],
    padded: Padded,
}

/// For samples that lie partly outside their frame.
#[derive(Default)]
struct Padded {
    bytes: Vec<u8>,
    words: Vec<u16>,
}

impl Default for Predictor {
    fn default() -> Self {
        let (fine, masks) = ([0; 2].map(|_| vec![0; MAX_AREA]), [0; 2].map(|_| vec![0; MAX_AREA]));
        Self { fine, samples: vec![0; MAX_AREA], masks, padded: Padded::default() }
    }
}

impl Predictor {
    pub(crate) fn predict(&mut self, picture: &Picture, block: &InterBlock, warps: &[Warp], band: &mut Band) {
        for plane in block.planes.clone().map(usize::from) {
            let area = block.area.subsampled(picture.shifts(plane));
            self.predict_plane(picture, block, warps, plane, band.planes[plane].block_mut(area));
        }
        if block.traced.is_some() {
            self.record_both(picture, block, warps);
        }
        let has_mask = matches!(block.blend, Blend::Wedge { .. } | Blend::Difference { .. } | Blend::InterIntra { .. });
        if let Some((recorder, unit)) = picture.recorder.as_ref().zip(block.traced).filter(|_| has_mask) {
            let (w, h) = (block.area.w as usize, block.area.h as usize);
            recorder.mask(unit, SampleBlock::from_fn(w, h, |x, y| self.masks[0][y * w + x].into()));
        }
    }

    #[inline(always)]
    fn predict_plane(&mut self, picture: &Picture, block: &InterBlock, warps: &[Warp], plane: usize, out: BlockMut) {
        let Self { fine: [first, second], samples, masks, padded } = self;
        let (w, h, bit_depth) = (out.w, out.h, picture.sequence.bit_depth);
        let mut predict = |list: usize, output: Output| padded.predict(picture, block, warps, (plane, list), output);
        match block.blend {
            Blend::None => predict(0, Output::Samples(out)),
            Blend::OverlapAbove | Blend::OverlapLeft | Blend::InterIntra { .. } => {
                predict(0, Output::Samples(BlockMut::packed(samples, w, h)));
                let mask = match block.blend {
                    Blend::OverlapAbove => Mask { values: &OVERLAP[h..], stride: 1, is_by_row: true },
                    Blend::OverlapLeft => Mask { values: &OVERLAP[w..], stride: 0, is_by_row: false },
                    _ => masks::make(masks, block, picture.shifts(plane), plane, [first, second], bit_depth),
                };
                run(w, Overlay { other: samples, mask, out });
            }
            Blend::Weighted(8) => {
                predict(0, Output::Fine(BlockMut::packed(first, w, h)));
                predict(1, Output::Averaged(out, first));
            }
            Blend::Weighted(_) | Blend::Wedge { .. } | Blend::Difference { .. } => {
                predict(0, Output::Fine(BlockMut::packed(first, w, h)));
                predict(1, Output::Fine(BlockMut::packed(second, w, h)));
                let mask = match block.blend {
                    Blend::Weighted(sixteenths) => Mask { values: &[4 * sixteenths], stride: 0, is_by_row: true },
                    _ => masks::make(masks, block, picture.shifts(plane), plane, [first, second], bit_depth),
                };
                run(w, Compound { predictions: [first, second], mask, bit_depth, out });
            }
        }
    }
}

impl Padded {
    #[inline]
    fn predict(
        &mut self,
        picture: &Picture,
        block: &InterBlock,
        warps: &[Warp],
        (plane, list): (usize, usize),
        mut output: Output,
    ) {
        let (source, bit_depth) = (block.sources[list], picture.sequence.bit_depth);
        let Some(frame) = picture.frames[usize::from(source.reference)] else {
            let (w, h) = output.size();
            let grey = vec![i32::from(picture.grey()) << headroom(bit_depth); w];
            return (0..h).for_each(|y| output.put((0, y), &grey, 0, bit_depth));
        };
        let (reading, plane) = (Reading::of(picture, block, warps, plane, list), &frame.planes[plane]);
        match plane.bytes() {
            Some(_) => read(reading, Reference { plane, spare: &mut self.bytes }, bit_depth, output),
            None => read(reading, Reference { plane, spare: &mut self.words }, bit_depth, output),
        }
    }
}

/// A plane of a reference frame.
struct Reference<'a, S> {
    plane: &'a Plane,
    spare: &'a mut Vec<S>,
}

impl<S: Sample> Reference<'_, S> {
    /// A position outside the plane gives the nearest sample inside.
    #[inline(always)]
    fn fetch(&mut self, window: Rect) -> Block<'_, S> {
        fetch_as(self.plane, window, Rect::new(0, 0, self.plane.width() as i32, self.plane.height() as i32), self.spare)
    }
}

#[inline(always)]
fn read<S: Sample>(reading: Reading, mut reference: Reference<S>, bit_depth: u8, output: Output) {
    match reading {
        Reading::Shifted { block, taps } => run(
            block.w as usize,
            Interpolation { window: reference.fetch(taps.window(block)), taps, bit_depth, output },
        ),
        Reading::Scaled(scaled) => scaled.interpolate(reference.fetch(scaled.window()), bit_depth, output),
        Reading::Warped(warped) => warped.interpolate(reference, bit_depth, output),
    }
}
