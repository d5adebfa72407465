//! The Wiener filter (7.17.4).

use blockscope_core::kernels::{Block, BlockMut};
use blockscope_core::simd::vectorised;

use super::restoration::MAX_WIDTH;
use crate::model::rounded;

/// `source` begins three columns and rows before the block. `taps` are the outer three of each filter, vertical first.
pub(super) fn filter(source: Block, taps: [[i8; 3]; 2], bit_depth: u8, mut out: BlockMut) {
    let [down, across] = taps.map(|taps| {
        let [a, b, c] = taps.map(i32::from);
        [a, b, c, 128 - 2 * (a + b + c), c, b, a]
    });
    let first_shift = if bit_depth == 12 { 5 } else { 3 };
    let (offset, max) = (1 << (u32::from(bit_depth) + 6 - first_shift), (1 << bit_depth) - 1);
    let (w, mut ring) = (out.w, [[0i16; MAX_WIDTH]; 8]);
    vectorised(
        #[inline(always)]
        || {
            for y in 0..out.h + 6 {
                for (between, samples) in ring[y % 8].iter_mut().zip(source.row(y, w + 6).windows(7)) {
                    let sum = (0..7).map(|k| across[k] * i32::from(samples[k])).sum();
                    *between = rounded(sum, first_shift).clamp(-offset, 3 * offset - 1) as i16;
                }
                let Some(top) = y.checked_sub(6) else { continue };
                for (x, out) in out.row(top).iter_mut().enumerate().take(MAX_WIDTH) {
                    let sum = (0..7).map(|k| down[k] * i32::from(ring[(top + k) % 8][x])).sum();
                    *out = rounded(sum, 14 - first_shift).clamp(0, max) as u16;
                }
            }
        },
    );
}
