//! Takes a 4:2:0 picture through a colour mapping table (H.8.1.4.3).

use blockscope_core::{Frame, PictureFormat};
use rayon::prelude::*;

use crate::headers::ColourTable;

pub(super) fn map(table: &ColourTable, source: &Frame) -> Frame {
    let [luma_bit_depth, chroma_bit_depth] = table.output_depths;
    let mut frame = Frame::uncleared(PictureFormat { luma_bit_depth, chroma_bit_depth, ..source.format });
    let [luma, chroma @ ..] = &source.planes;
    let (width, height) = (source.format.width as usize / 2, source.format.height as usize / 2);
    for (component, plane) in frame.planes.iter_mut().enumerate() {
        let stride = plane.stride();
        let rows = plane.height();
        let columns = plane.width();
        plane.samples_mut().par_chunks_mut(stride).take(rows).enumerate().for_each(|(y, out)| {
            let out = out[..columns].iter_mut().enumerate();
            if component == 0 {
                // Chroma lies on the even columns, and between the rows: three parts of the near row, one of the far.
                let near = y / 2;
                let far = if y % 2 == 0 { near.saturating_sub(1) } else { (near + 1).min(height - 1) };
                let row = luma.row(y);
                let [cb, cr] = chroma.each_ref().map(|plane| (plane.row(near), plane.row(far)));
                for (x, out) in out {
                    let at = |(near, far): (&[u16], &[u16])| {
                        let column = |x: usize| 3 * i32::from(near[x]) + i32::from(far[x]);
                        (column(x / 2) + column(x.div_ceil(2).min(width - 1)) + 4) >> 3
                    };
                    *out = table.map(0, [row[x].into(), at(cb), at(cr)]);
                }
            } else {
                let upper = luma.row(2 * y);
                let lower = luma.row(2 * y + 1);
                let [cb, cr] = chroma.each_ref().map(|plane| plane.row(y));
                for (x, out) in out {
                    let between = (i32::from(upper[2 * x]) + i32::from(lower[2 * x]) + 1) >> 1;
                    *out = table.map(component, [between, cb[x].into(), cr[x].into()]);
                }
            }
        });
    }
    frame
}
