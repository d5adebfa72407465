//! Super-resolution (7.16).

use std::ops::Range;

use crate::model::{Picture, Samples, rounded};
use crate::tables::filters::UPSCALE;

/// Of positions in the coded row.
const FRACTION_BITS: u32 = 14;
/// The columns that the filter reads beside the row.
const REACH: i32 = 5;

/// Stretches some rows of a plane to the frame's width. It pads those rows of `source`.
pub(super) fn upscale(picture: &Picture, plane: usize, source: &mut Samples, rows: Range<i32>, out: &mut Samples) {
    let (coded_end, max) = (picture.coded_area(plane).w, picture.max_sample());
    let (from, to) =
        (picture.header.size.coded_width.div_ceil(1 << picture.shifts(plane).0) as i32, picture.final_area(plane).w);
    let step = ((from << FRACTION_BITS) + to / 2) / to;
    let excess = to * step - (from << FRACTION_BITS);
    let first = ((to / 2 - ((to - from) << (FRACTION_BITS - 1))) / to + 128 - excess / 2) & ((1 << FRACTION_BITS) - 1);
    for y in rows {
        let row = source.row_mut(y, -REACH..coded_end + REACH);
        let (left, right) = (REACH as usize, (REACH + coded_end) as usize);
        let ends = (row[left], row[right - 1]);
        row[..left].fill(ends.0);
        row[right..].fill(ends.1);
        for (x, out) in (0..).zip(out.row_mut(y, 0..to)) {
            let position = (first + x * step) as usize;
            // The first tap lies four columns before the position.
            let samples = &row[(position >> FRACTION_BITS) + left - 4..][..8];
            let sum = samples
                .iter()
                .zip(&UPSCALE[position >> 8 & 63])
                .map(|(&sample, &tap)| i32::from(sample) * i32::from(tap))
                .sum();
            *out = rounded(sum, 7).clamp(0, max) as u16;
        }
    }
}
