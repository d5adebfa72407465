//! Takes a 4:2:0 picture through a colour mapping table (H.8.1.4.3).

use blockscope_core::{Frame, PictureFormat};
use rayon::prelude::*;

use crate::headers::ColourTable;

pub(super) fn map(table: &ColourTable, source: &Frame) -> Frame {
    let [luma_bit_depth, chroma_bit_depth] = table.output_depths;
    let mut frame = Frame::uncleared(PictureFormat { luma_bit_depth, chroma_bit_depth, ..source.format });
    for (component, plane) in frame.planes.iter_mut().enumerate() {
        let stride = plane.stride();
        let (width, height) = (plane.width(), plane.height());
        plane.samples_mut().par_chunks_mut(stride).take(height).enumerate().for_each(|(y, out)| match component {
            0 => map_luma_row(table, source, y, &mut out[..width]),
            _ => map_chroma_row(table, source, component, y, &mut out[..width]),
        });
    }
    frame
}

/// The table needs Cb and Cr at each luma sample. They lie on the even columns, and between the rows.
fn map_luma_row(table: &ColourTable, source: &Frame, y: usize, out: &mut [u16]) {
    let [luma, chroma @ ..] = &source.planes;
    let last_column = source.format.width as usize / 2 - 1;
    let last_row = source.format.height as usize / 2 - 1;
    let near = y / 2;
    let far = if y.is_multiple_of(2) { near.saturating_sub(1) } else { (near + 1).min(last_row) };
    let luma = luma.row(y);
    let [cb, cr] = chroma.each_ref().map(|plane| (plane.row(near), plane.row(far)));
    for (x, out) in out.iter_mut().enumerate() {
        // Three parts of the near row and one of the far, from the columns on both sides.
        let interpolated = |(near, far): (&[u16], &[u16])| {
            let column = |x: usize| 3 * i32::from(near[x]) + i32::from(far[x]);
            (column(x / 2) + column(x.div_ceil(2).min(last_column)) + 4) >> 3
        };
        *out = table.map(0, [luma[x].into(), interpolated(cb), interpolated(cr)]);
    }
}

/// The luma at a chroma sample is the mean of that above and below it.
fn map_chroma_row(table: &ColourTable, source: &Frame, component: usize, y: usize, out: &mut [u16]) {
    let [luma, chroma @ ..] = &source.planes;
    let (upper, lower) = (luma.row(2 * y), luma.row(2 * y + 1));
    let [cb, cr] = chroma.each_ref().map(|plane| plane.row(y));
    for (x, out) in out.iter_mut().enumerate() {
        let luma = (i32::from(upper[2 * x]) + i32::from(lower[2 * x]) + 1) >> 1;
        *out = table.map(component, [luma, cb[x].into(), cr[x].into()]);
    }
}
