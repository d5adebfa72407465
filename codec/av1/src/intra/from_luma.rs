//! Chroma from luma (7.11.5).

use blockscope_core::kernels::BlockMut;

use crate::model::{Place, Samples, rounded};

/// The subsampled luma of a chroma block less its mean, in 1/8 and by rows. Luma that lies past `luma_end` has not
/// been made, and repeats the last that has.
#[inline(always)]
pub(super) fn deviations(luma: &Samples, place: Place, (sx, sy): (u8, u8), luma_end: (u16, u16), out: &mut [i16]) {
    let area = place.area();
    let whole = area.upsampled((sx, sy));
    let (columns, last_row) = (whole.x..whole.right().min(luma_end.0.into()), i32::from(luma_end.1) - (1 << sy));
    for (y, row) in (area.y..).zip(out.chunks_exact_mut(area.w as usize)) {
        let y = last_row.min(y << sy);
        let (upper, lower) = (luma.row(y, columns.clone()), luma.row(y + i32::from(sy), columns.clone()));
        if sx == 0 {
            row.iter_mut().zip(upper).for_each(|(out, &sample)| *out = 8 * sample as i16);
        } else {
            let pairs = upper.as_chunks::<2>().0.iter().zip(lower.as_chunks::<2>().0);
            row.iter_mut()
                .zip(pairs)
                .for_each(|(out, (upper, lower))| *out = 2 * (upper[0] + upper[1] + lower[0] + lower[1]) as i16);
        }
        let (made, rest) = row.split_at_mut(upper.len() >> sx);
        rest.fill(made[made.len() - 1]);
    }
    let mean = rounded(out.iter().map(|&value| i32::from(value)).sum(), place.size.log2_area().into()) as i16;
    out.iter_mut().for_each(|value| *value -= mean);
}

#[inline(always)]
pub(super) fn predict(deviations: &[i16], dc: u16, alpha: i8, max: i32, mut out: BlockMut) {
    for (y, row) in deviations.chunks_exact(out.w).enumerate() {
        for (out, &deviation) in out.row(y).iter_mut().zip(row) {
            let scaled = i32::from(alpha) * i32::from(deviation);
            // One less below zero, so that halves go away from it.
            *out = (i32::from(dc) + rounded(scaled - i32::from(scaled < 0), 6)).clamp(0, max) as u16;
        }
    }
}
