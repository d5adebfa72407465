//! Intra prediction (8.3), with the residuals that it depends on.

mod recorder;
mod small;
mod whole;

use blockscope_core::Rect;
use blockscope_core::kernels::{Sample, convert};
use blockscope_core::simd::vectorised;

use crate::model::{Kind, Macroblock, MbPosition, Pass, Row, SampleRecorder, Slice, Strip, Target, block_position};
use crate::residual::Residual;

/// The corner, the row above a macroblock and the eight samples after it.
type Above = [u16; 25];

/// By plane: the last two rows of the strip above, as they were before deblocking.
#[derive(Default)]
pub(crate) struct LastRows<S = u16>([Vec<S>; 3]);

impl<S: Sample> LastRows<S> {
    /// Keeps what the pass needs of a strip that is reconstructed.
    pub(crate) fn save(&mut self, pass: &Pass, strip: &Strip<S>) {
        for (plane, saved) in self.0.iter_mut().enumerate().take(pass.planes()) {
            let samples = &*strip.planes[plane];
            let stride = strip.strides[plane];
            saved.resize(2 * stride, S::default());
            let count = stride * pass.layout.row_span();
            saved[2 * stride - count..].copy_from_slice(&samples[samples.len() - count..]);
        }
    }

    #[inline(always)]
    fn above(&self, pass: &Pass, strip: &Strip<S>, plane: usize, mb_pos: MbPosition) -> Above {
        let w = pass.size(plane).0;
        let stride = strip.strides[plane];
        let line = strip.first_line(plane, mb_pos) + 1 - usize::from(mb_pos.is_field);
        let row =
            if line >= 2 { strip.planes[plane].get((line - 2) * stride..) } else { self.0[plane].get(line * stride..) };
        let mut above = [0; 25];
        let row = row.unwrap_or_default();
        let x = mb_pos.x * w;
        match row.get(x.wrapping_sub(1)..).and_then(<[S]>::first_chunk::<25>) {
            Some(whole) => convert(whole, &mut above),
            None => above
                .iter_mut()
                .enumerate()
                .for_each(|(i, it)| *it = row.get((x + i).wrapping_sub(1)).map_or(0, |it| it.value())),
        }
        above
    }
}

/// Reconstructs the intra macroblocks of a row whose other macroblocks are done.
pub(crate) fn reconstruct<S: Sample>(
    pass: &Pass,
    slices: &[Slice],
    row: &Row,
    last_rows: &LastRows<S>,
    strip: &mut Strip<S>,
    recorder: Option<&SampleRecorder>,
) {
    for (mb_pos, mb) in row.positioned(&pass.layout).filter(|(_, mb)| mb.kind.is_intra()) {
        let mut residual = Residual::new(pass, slices, row, (mb_pos, mb), recorder);
        let skips_smoothing = skips_smoothing(pass, slices, mb);
        for plane in 0..pass.planes() {
            let above = last_rows.above(pass, strip, plane, mb_pos);
            let mut predictor =
                Predictor { pass, mb_pos, mb, plane, above, skips_smoothing, target: strip.target(plane, mb_pos) };
            vectorised(
                #[inline(always)]
                || predictor.reconstruct(&mut residual),
            );
        }
    }
}

#[inline(always)]
fn skips_smoothing(pass: &Pass, slices: &[Slice], mb: &Macroblock) -> bool {
    pass.is_lossless(mb) && slices[mb.slice as usize].header.departures.unfiltered_lossless
}

/// Predicts the one block of a plane that begins at a sample, and adds no residual.
pub(crate) fn predict_alone<S: Sample>(
    pass: &Pass,
    slices: &[Slice],
    (mb_pos, mb): (MbPosition, &Macroblock),
    (plane, x, y): (usize, usize, usize),
    last_rows: &LastRows<S>,
    strip: &mut Strip<S>,
) {
    let above = last_rows.above(pass, strip, plane, mb_pos);
    let skips_smoothing = skips_smoothing(pass, slices, mb);
    let target = strip.target(plane, mb_pos);
    let mut predictor = Predictor { pass, mb_pos, mb, plane, above, skips_smoothing, target };
    let is_luma = plane < pass.luma_planes();
    match mb.kind {
        Kind::Intra4x4 if is_luma => _ = predictor.predict_block::<4>(x, y),
        Kind::Intra8x8 if is_luma => _ = predictor.predict_block::<8>(x, y),
        _ => _ = predictor.predict_plane(),
    }
}

/// For one plane of a macroblock.
struct Predictor<'a, S> {
    pass: &'a Pass<'a>,
    mb_pos: MbPosition,
    mb: &'a Macroblock,
    plane: usize,
    above: Above,
    /// In the vertical and horizontal modes of Intra_8x8, as old builds of x264 did.
    skips_smoothing: bool,
    target: Target<'a, S>,
}

impl<S: Sample> Predictor<'_, S> {
    #[inline(always)]
    fn reconstruct(&mut self, residual: &mut Residual) {
        let is_luma = self.plane < self.pass.luma_planes();
        match self.mb.kind {
            Kind::Pcm => residual.put_samples(self.plane, &mut self.target),
            Kind::Intra4x4 if is_luma => self.reconstruct_blocks::<4>(residual),
            Kind::Intra8x8 if is_luma => self.reconstruct_blocks::<8>(residual),
            _ => {
                let left = self.predict_plane();
                if let Some(recorder) = residual.recorder {
                    let (w, h) = self.pass.size(self.plane);
                    self.record(recorder, self.pass.bounds(self.plane), &self.above[..=w], left[..=h].to_vec());
                }
                residual.add_plane(self.plane, &mut self.target);
            }
        }
    }

    /// Returns the corner and the samples down the left side.
    #[inline(always)]
    fn predict_plane(&mut self) -> [u16; 17] {
        match self.pass.size(self.plane) {
            (16, _) => self.predict_whole::<16, 16>(),
            (_, 16) => self.predict_whole::<8, 16>(),
            _ => self.predict_whole::<8, 8>(),
        }
    }

    #[inline(always)]
    fn predict_block<const N: usize>(&mut self, x: usize, y: usize) -> small::Border<N> {
        let sides = self.mb.borders.of_block(x, y, N);
        let mode = self.mb.luma_modes[y + x / 4];
        let border = self.border::<N>(x, y, sides, mode);
        let middle = 1 << (self.pass.bit_depth(self.plane) - 1);
        border.predict(mode, sides, middle, self.target.block_mut(x, y, N, N));
        border
    }

    #[inline(always)]
    fn reconstruct_blocks<const N: usize>(&mut self, residual: &mut Residual) {
        for index in (0..16).step_by(N * N / 16) {
            let (column, row) = block_position(index);
            let (x, y) = (4 * column, 4 * row);
            let border = self.predict_block::<N>(x, y);
            if let Some(recorder) = residual.recorder {
                self.record(recorder, Rect::new(x as i32, y as i32, N as i32, N as i32), border.above(), border.left());
            }
            residual.add_block(self.plane, x, y, N, &mut self.target);
        }
    }
}
