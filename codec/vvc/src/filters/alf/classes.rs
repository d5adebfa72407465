//! The classification of luma blocks for vectors.
#![allow(unsafe_code)]

use blockscope_core::kernels::Vector;

use super::job::{BLOCK, MAX_BLOCKS};
use super::plain;
use crate::filters::tile::STRIDE;

/// The four [`plain::Gradients`] of a 4x4 cell, in 16 bits each.
type Cell = u64;
/// Cells begin two columns left of the blocks, so that there is one more; the rest is for a whole vector.
type Cells = [Cell; MAX_BLOCKS + 8];

/// Measures the cells of four lines, leaving out the pairs of lines that do not count.
///
/// # Safety
/// The processor has `V`. From the cells' corner, `width` and one vector can be read with a margin of one.
#[inline(always)]
pub(super) unsafe fn measure<V: Vector>(corner: *const u16, width: usize, counted: [bool; 2], cells: &mut Cells) {
    assert!(width <= MAX_BLOCKS * BLOCK);
    // SAFETY: the caller's promise; `cells` has room for one vector more than the widest block needs.
    unsafe {
        let ones = [V::splat16(counted[0].into()), V::splat16(counted[1].into())];
        for x in (0..width + BLOCK).step_by(V::LANES) {
            let mut sums = [ones[0]; 4];
            for (sum, step) in sums.iter_mut().zip([STRIDE, 1, STRIDE + 1, STRIDE - 1]) {
                let upper = second_differences::<V>(corner.add(x), step).multiply_pairs(ones[0]);
                *sum = second_differences::<V>(corner.add(x + 2 * STRIDE), step).multiply_pairs(ones[1]).add32(upper);
            }
            let [low, high] = sums[0].or(sums[1].shl32(16)).zip32(sums[2].or(sums[3].shl32(16)));
            let [left_halves, right_halves] = low.zip64(high);
            left_halves.add16(right_halves).store(cells.as_mut_ptr().add(x / BLOCK));
        }
    }
}

/// At every other sample of two lines, as on a chessboard.
///
/// # Safety
/// The processor has `V`, and the lines can be read with a margin of one.
#[inline(always)]
unsafe fn second_differences<V: Vector>(at: *const u16, step: usize) -> V {
    #[inline(always)]
    unsafe fn chessboard<V: Vector>(at: *const u16) -> V {
        // SAFETY: the caller's promise.
        unsafe { V::load(at).with_odd_lanes(V::load(at.add(STRIDE))) }
    }
    // SAFETY: the caller's promise.
    let (before, centre, after) =
        unsafe { (chessboard::<V>(at.sub(step)), chessboard::<V>(at), chessboard(at.add(step))) };
    before.add16(after).sub16(centre.add16(centre)).abs16()
}

/// The filter of each block from its four cells. The compiler vectorises this.
#[inline(always)]
pub(super) fn classify(
    [upper, lower]: [&Cells; 2],
    blocks: usize,
    is_cut: bool,
    bit_depth: u8,
    filters: &mut [u32; MAX_BLOCKS],
) {
    const EVERY_OTHER: Cell = 0x0000_ffff_0000_ffff;
    const CHUNK: usize = MAX_BLOCKS / 2;
    for (chunk, filters) in filters.as_chunks_mut::<CHUNK>().0.iter_mut().take(blocks.div_ceil(CHUNK)).enumerate() {
        let (upper, lower) = (&upper[chunk * CHUNK..][..=CHUNK], &lower[chunk * CHUNK..][..=CHUNK]);
        for (i, filter) in filters.iter_mut().enumerate() {
            let (mut even, mut odd) = (0, 0);
            for cell in [upper[i], upper[i + 1], lower[i], lower[i + 1]] {
                even += cell & EVERY_OTHER;
                odd += cell >> 16 & EVERY_OTHER;
            }
            let gradients = [even as u32, odd as u32, (even >> 32) as u32, (odd >> 32) as u32];
            *filter = plain::classify(gradients, is_cut, bit_depth);
        }
    }
}
