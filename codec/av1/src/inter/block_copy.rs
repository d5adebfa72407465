//! Intra block copy. A frame that has it has no in-loop filters.

use blockscope_core::Rect;
use blockscope_core::kernels::BlockMut;

use crate::model::{Band, CopiedBlock, Picture};

/// The rows of the frame above the current band, by plane.
#[derive(Default)]
pub(crate) struct EarlierRows {
    planes: [Vec<u16>; 3],
    window: Vec<u16>,
}

impl EarlierRows {
    /// `area` is the band's, in luma samples.
    pub(crate) fn add(&mut self, picture: &Picture, area: Rect, band: &Band) {
        for plane in picture.planes() {
            let area = area.subsampled(picture.shifts(plane));
            (area.y..area.bottom())
                .for_each(|y| self.planes[plane].extend_from_slice(band.planes[plane].row(y, 0..area.w)));
        }
    }

    /// Vectors have whole luma samples, so subsampled chroma may be the mean of two or four.
    pub(crate) fn copy(&mut self, picture: &Picture, block: &CopiedBlock, band_area: Rect, band: &mut Band) {
        let (plane, area) = (usize::from(block.place.plane), block.place.area());
        let ((sx, sy), samples) = (picture.shifts(plane), &mut band.planes[plane]);
        let made = band_area.subsampled((sx, sy));
        let (dx, dy) = (i32::from(block.vector.x >> 3), i32::from(block.vector.y >> 3));
        let (is_between_columns, is_between_rows) = (dx & i32::from(sx), dy & i32::from(sy));
        let source =
            Rect::new(area.x + (dx >> sx), area.y + (dy >> sy), area.w + is_between_columns, area.h + is_between_rows);
        self.window.clear();
        for y in (source.y..source.bottom()).map(|y| y.clamp(0, made.bottom() - 1)) {
            let row = if y < made.y { &self.planes[plane][(y * made.w) as usize..] } else { samples.row(y, 0..made.w) };
            self.window.extend((source.x..source.right()).map(|x| row[x.clamp(0, made.w - 1) as usize]));
        }
        average(&self.window, (is_between_columns as usize, is_between_rows as usize), samples.block_mut(area));
    }
}

/// Each sample with those that lie `right` and `down` from it in the window.
fn average(window: &[u16], (right, down): (usize, usize), mut out: BlockMut) {
    let stride = out.w + right;
    for y in 0..out.h {
        let (upper, lower) = (&window[y * stride..][..stride], &window[(y + down) * stride..][..stride]);
        for (x, out) in out.row(y).iter_mut().enumerate() {
            *out = (upper[x] + upper[x + right] + lower[x] + lower[x + right] + 2) / 4;
        }
    }
}
