//! The hooks of inter prediction.

use blockscope_core::kernels::BlockMut;
use blockscope_core::trace::{Footprint, ListPrediction};
use blockscope_core::{Component, Rect, RefList};

use super::Predictor;
use super::output::{BIAS, Output};
use super::source::Reading;
use crate::model::{Blend, InterBlock, Picture, Warp};

impl Predictor {
    /// Makes a compound block's two predictions again, since the second need never exist alone.
    #[cold]
    pub(super) fn record_both(&mut self, picture: &Picture, block: &InterBlock, warps: &[Warp]) {
        let has_two = matches!(block.blend, Blend::Weighted(_) | Blend::Wedge { .. } | Blend::Difference { .. });
        let Some(recorder) = picture.recorder.as_ref().filter(|_| has_two) else { return };
        for (plane, list) in block.planes.clone().flat_map(|plane| RefList::BOTH.map(|list| (usize::from(plane), list)))
        {
            let area = block.area.subsampled(picture.shifts(plane));
            let output = Output::Fine(BlockMut::packed(&mut self.fine[0], area.w as usize, area.h as usize));
            self.padded.predict(picture, block, warps, (plane, list.index()), output);
            let values = self.fine[0][..area.area() as usize].iter().map(|&value| i32::from(value) + BIAS);
            recorder.list_prediction(ListPrediction::new(list, Component::ALL[plane], area, values));
        }
    }
}

impl InterBlock {
    /// The luma samples that it reads from one of its references.
    pub(crate) fn footprint(&self, picture: &Picture, warps: &[Warp], list: RefList) -> Footprint {
        let ref_idx = self.sources[list.index()].reference;
        let (block, window, read, filter) = match Reading::of(picture, self, warps, 0, list.index()) {
            Reading::Shifted { block, taps } => {
                let window = taps.window(block);
                (block, window, window.area(), if window == block { "None: whole samples" } else { self.filter_name() })
            }
            Reading::Scaled(scaled) => {
                let window @ Rect { x, y, w, h } = scaled.window();
                (Rect::new(x + 3, y + 3, w - 7, h - 7), window, window.area(), "Scaled, 8 taps")
            }
            Reading::Warped(warped) => {
                let centres @ Rect { x, y, w, h } = warped_centres(warped.warp, self.area);
                let around = |before: i32, after: i32| {
                    Rect::new(x - before, y - before, w + before + after, h + before + after).hull(centres)
                };
                (around(4, 3), around(7, 7), warped.samples_read(), "Warped, 8 taps")
            }
        };
        // A position outside the frame reads the nearest sample inside.
        let size = picture.header.references[usize::from(ref_idx)].size;
        let inside =
            |x: i32, y: i32| Rect::new(x.clamp(0, size.width as i32 - 1), y.clamp(0, size.height as i32 - 1), 1, 1);
        let piece = inside(window.x, window.y).hull(inside(window.right() - 1, window.bottom() - 1));
        Footprint { list, ref_idx, block, pieces: vec![piece], wraps: false, filter, luma_samples_read: read as u32 }
    }

    fn filter_name(&self) -> &'static str {
        match self.filters {
            [vertical, horizontal] if vertical != horizontal => "One across and another down",
            [filter, _] => ["Regular", "Smooth", "Sharp", "Bilinear"][usize::from(filter % 4)],
        }
    }
}

/// The box around the places to which the centres of a block's 8x8 parts move.
fn warped_centres(warp: &Warp, area: Rect) -> Rect {
    let corner = |x: i32, y: i32| {
        let [x, y] = warp.moved([x.into(), y.into()]).map(|position| position.floor() as i32);
        Rect::new(x, y, 1, 1)
    };
    let column = |x: i32| corner(x, area.y + 4).hull(corner(x, area.bottom() - 4));
    column(area.x + 4).hull(column(area.right() - 4))
}
