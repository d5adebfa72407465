//! Inter prediction (7.11.3).

mod blend;
mod block_copy;
mod filter;
mod masks;
mod scaled;
mod source;
mod warp;

pub(crate) use block_copy::EarlierRows;

use blockscope_core::kernels::inter::fetch_as;
use blockscope_core::kernels::{Block, BlockMut, Sample};
use blockscope_core::trace::SampleBlock;
use blockscope_core::{Plane, Rect};

use crate::model::{Band, Blend, InterBlock, Picture, Warp, rounded};
use source::Reading;

const MAX_AREA: usize = 128 * 128;

/// What a prediction that is still to be blended is less than the specification's, so that it fits 16 bits.
const BIAS: i32 = 1 << 13;

/// The bits by which such a prediction is finer than samples: InterPostRound of a compound block.
#[inline(always)]
fn headroom(bit_depth: u8) -> u32 {
    if bit_depth == 12 { 2 } else { 4 }
}

/// Where one prediction goes.
enum Output<'a> {
    Samples(BlockMut<'a>),
    /// With [`headroom`] and less [`BIAS`].
    Fine(BlockMut<'a, i16>),
}

impl Output<'_> {
    #[inline(always)]
    fn size(&self) -> (usize, usize) {
        match self {
            Self::Samples(out) => (out.w, out.h),
            Self::Fine(out) => (out.w, out.h),
        }
    }

    /// Takes the sums of a vertical filter whose taps add up to `1 << tap_bits`, over rows that have the headroom.
    #[inline(always)]
    fn put(&mut self, (x, y): (usize, usize), sums: &[i32], tap_bits: u32, bit_depth: u8) {
        match self {
            Self::Samples(out) => {
                let (shift, max) = (tap_bits + headroom(bit_depth), (1 << bit_depth) - 1);
                out.row(y)[x..]
                    .iter_mut()
                    .zip(sums)
                    .for_each(|(out, &sum)| *out = rounded(sum, shift).clamp(0, max) as u16);
            }
            Self::Fine(out) => out.row(y)[x..]
                .iter_mut()
                .zip(sums)
                .for_each(|(out, &sum)| *out = (rounded(sum, tap_bits) - BIAS) as i16),
        }
    }
}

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
            Blend::OverlapAbove | Blend::OverlapLeft => {
                predict(0, Output::Samples(BlockMut::packed(samples, w, h)));
                blend::overlap(samples, block.blend == Blend::OverlapAbove, out);
            }
            Blend::InterIntra { .. } => {
                predict(0, Output::Samples(BlockMut::packed(samples, w, h)));
                let mask = masks::make(masks, block, picture.shifts(plane), plane, [first, second], bit_depth);
                blend::with_intra(samples, mask, out);
            }
            Blend::Weighted(_) | Blend::Wedge { .. } | Blend::Difference { .. } => {
                predict(0, Output::Fine(BlockMut::packed(first, w, h)));
                predict(1, Output::Fine(BlockMut::packed(second, w, h)));
                if let Blend::Weighted(weight) = block.blend {
                    return blend::weighted([first, second], weight, bit_depth, out);
                }
                let mask = masks::make(masks, block, picture.shifts(plane), plane, [first, second], bit_depth);
                blend::masked([first, second], mask, bit_depth, out);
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
        Reading::Shifted { block, taps } => {
            filter::interpolate(reference.fetch(taps.window(block)), taps, bit_depth, output)
        }
        Reading::Scaled(scaled) => scaled.interpolate(reference.fetch(scaled.window()), bit_depth, output),
        Reading::Warped(warped) => warped.interpolate(reference, bit_depth, output),
    }
}
