//! The separable interpolation filter (7.11.3.4), for a reference of the frame's own size.

use blockscope_core::kernels::inter::Taps;
use blockscope_core::kernels::{Block, Sample};
use blockscope_core::simd::vectorised;

use super::{Output, headroom};
use crate::model::rounded;

/// The halved taps add up to 64.
pub(super) const TAP_BITS: u32 = 6;

/// `window` has the samples of [`Taps::window`].
pub(super) fn interpolate<S: Sample>(window: Block<S>, taps: Taps, bit_depth: u8, mut output: Output) {
    const WHOLE: &[i8] = &[1 << TAP_BITS];
    let [across, down] = [taps.x, taps.y].map(|taps| if taps.is_empty() { WHOLE } else { taps });
    let (w, h) = output.size();
    let (mut ring, mut sums) = ([[0i16; 128]; 8], [0; 128]);
    let sums = &mut sums[..w];
    vectorised(
        #[inline(always)]
        || {
            for y in 0..h + down.len() - 1 {
                let row = window.row(y, w + across.len() - 1);
                sums.fill(0);
                for (k, &tap) in across.iter().enumerate() {
                    sums.iter_mut().zip(&row[k..]).for_each(|(sum, sample)| *sum += i32::from(tap) * sample.signed());
                }
                ring[y % 8]
                    .iter_mut()
                    .zip(&*sums)
                    .for_each(|(out, &sum)| *out = rounded(sum, TAP_BITS - headroom(bit_depth)) as i16);
                let Some(top) = (y + 1).checked_sub(down.len()) else { continue };
                sums.fill(0);
                for (k, &tap) in down.iter().enumerate() {
                    sums.iter_mut()
                        .zip(&ring[(top + k) % 8])
                        .for_each(|(sum, &value)| *sum += i32::from(tap) * i32::from(value));
                }
                output.put((0, top), sums, TAP_BITS, bit_depth);
            }
        },
    );
}
