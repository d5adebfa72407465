//! Planar and DC prediction (8.4.5.2.11, 8.4.5.2.12), and their position-dependent correction.

use blockscope_core::kernels::BlockMut;

/// `above` and `left` begin beside the block's first sample.
#[inline(always)]
pub(super) fn planar(above: &[u16], left: &[u16], out: &mut BlockMut) {
    let (w, h) = (out.w as u32, out.h as u32);
    let log2_w = w.ilog2();
    let log2_h = h.ilog2();
    let (right, bottom) = (u32::from(above[out.w]), u32::from(left[out.h]));
    for (y, &left) in (0..h).zip(left) {
        for ((x, out), &above) in (0..).zip(out.row(y as usize)).zip(above) {
            let vertical = (h - 1 - y) * u32::from(above) + (y + 1) * bottom;
            let horizontal = (w - 1 - x) * u32::from(left) + (x + 1) * right;
            *out = (((vertical << log2_w) + (horizontal << log2_h) + w * h) >> (log2_w + log2_h + 1)) as u16;
        }
    }
}

/// The mean of the longer side, or of both sides of a square.
#[inline(always)]
pub(super) fn mean(above: &[u16], left: &[u16], w: usize, h: usize) -> u16 {
    let (across, down) = (if w >= h { w } else { 0 }, if h >= w { h } else { 0 });
    let count = (across + down) as u32;
    ((sum(&above[..across]) + sum(&left[..down]) + count / 2) >> count.ilog2()) as u16
}

#[inline(always)]
pub(super) fn sum(samples: &[u16]) -> u32 {
    samples.iter().fold(0, |sum, &sample| sum + u32::from(sample))
}

#[inline(always)]
pub(super) fn dc(above: &[u16], left: &[u16], out: &mut BlockMut) {
    let mean = mean(above, left, out.w, out.h);
    (0..out.h).for_each(|y| out.row(y).fill(mean));
}

/// `nScale` for planar, DC, horizontal and vertical prediction.
#[inline(always)]
pub(super) fn pdpc_scale(w: usize, h: usize) -> u32 {
    ((w * h).ilog2() - 2) >> 2
}

/// The weight of a reference sample for the sample this far from it, out of 64.
#[inline(always)]
pub(super) const fn pdpc_weight(distance: usize, scale: u32) -> i32 {
    (32u32.unbounded_shr((2 * distance as u32) >> scale)) as i32
}

/// Draws the samples near the top and left towards their references (8.4.5.2.15).
#[inline(always)]
pub(super) fn pdpc(above: &[u16], left: &[u16], out: &mut BlockMut) {
    let scale = pdpc_scale(out.w, out.h);
    for (y, &left) in left[..out.h].iter().enumerate() {
        let from_above = pdpc_weight(y, scale);
        let reach = if from_above == 0 { 3 << scale } else { out.w };
        for (x, (out, &above)) in out.row(y).iter_mut().zip(&above[..reach.min(above.len())]).enumerate() {
            let own = i32::from(*out);
            let pull = pdpc_weight(x, scale) * (i32::from(left) - own) + from_above * (i32::from(above) - own);
            *out = (own + ((pull + 32) >> 6)) as u16;
        }
    }
}
