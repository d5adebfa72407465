//! Inter prediction.

mod filter;
mod scaled;
mod source;
#[cfg(test)]
mod tests;

use blockscope_core::decode::BlockDepth;
use blockscope_core::kernels::inter::fetch_as;
use blockscope_core::kernels::{Block as Window, BlockMut, Sample, run};
use blockscope_core::trace::ListPrediction;
use blockscope_core::{Component, Rect, RefList};

use crate::model::{Band, Block, Picture, Samples};
use filter::Interpolation;
use source::{Piece, Reading};
pub(crate) use source::{footprints, samples_read};

/// Scratch for one block at a time.
#[derive(Default)]
pub(crate) struct Predictor<S> {
    /// For samples from beyond the reference's edges, and for those between the passes of a scaled reference.
    padded: Vec<S>,
    between: Vec<S>,
}

impl<S: Sample> Predictor<S> {
    pub(crate) fn predict(&mut self, picture: &Picture, block: &Block, band: &mut Band<S>) {
        for (plane, samples) in band.planes.iter_mut().enumerate() {
            for list in 0..block.references() {
                source::for_each_piece(picture, block, plane, list, |piece| self.add(picture, block, piece, samples));
            }
        }
        if picture.recorder.is_some() {
            self.record(picture, block);
        }
    }

    #[inline(always)]
    fn add(&mut self, picture: &Picture, block: &Block, piece: Piece, samples: &mut Samples<S>) {
        self.write(picture, block, piece, piece.list == 1, samples.block_mut(piece.area));
    }

    /// With `averages`, the result is the mean with what `out` has.
    #[inline(always)]
    fn write(&mut self, picture: &Picture, block: &Block, piece: Piece, averages: bool, mut out: BlockMut<S>) {
        let (reading, bit_depth) = (Reading::of(picture, block, piece), picture.bit_depth());
        let reference = block.ref_frame[piece.list].index();
        let Some(frame) = picture.frames[reference] else {
            return (0..out.h).filter(|_| !averages).for_each(|y| out.row(y).fill(S::of(picture.grey())));
        };
        // In 4:4:0, a frame has each row of chroma twice.
        let (plane, copies) = (&frame.planes[piece.plane], picture.copies_of_row(piece.plane));
        let (window, bounds) = (reading.window(), Rect::new(0, 0, plane.width() as i32, plane.height() as i32));
        let window = Rect { y: window.y * copies as i32, h: window.h * copies as i32, ..window };
        let window = fetch_as(plane, window, bounds, &mut self.padded);
        let window = Window::new(window.values, window.stride * copies);
        match reading {
            Reading::Shifted { taps, .. } => run(out.w, Interpolation { window, taps, averages, bit_depth, out }),
            Reading::Scaled(scaled) => scaled.predict(window, &mut self.between, averages, bit_depth, out),
        }
    }

    /// Predicts from each reference alone, for a block in full depth.
    #[cold]
    fn record(&mut self, picture: &Picture, block: &Block) {
        let is_wanted = picture.input.trace.depth_at(block.area()) == Some(BlockDepth::Everything);
        let Some(recorder) = picture.recorder.as_ref().filter(|_| is_wanted) else { return };
        for (plane, list) in (0..3).flat_map(|plane| (0..block.references()).map(move |list| (plane, list))) {
            source::for_each_piece(picture, block, plane, list, |piece| {
                let (w, h, copies) = (piece.area.w as usize, piece.area.h as usize, picture.copies_of_row(plane));
                let mut samples = vec![S::default(); w * h];
                self.write(picture, block, piece, false, BlockMut::packed(&mut samples, w, h));
                let rows = samples.chunks(w).flat_map(|row| std::iter::repeat_n(row, copies));
                let (area, values) =
                    (piece.area.upsampled((0, copies as u8 - 1)), rows.flatten().map(|it| it.signed()));
                recorder.list_prediction(ListPrediction::new(RefList::BOTH[list], Component::ALL[plane], area, values));
            });
        }
    }
}
