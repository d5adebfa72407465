//! The modes that have no angle (7.11.2.2, 7.11.2.3, 7.11.2.5, 7.11.2.6).

use blockscope_core::kernels::BlockMut;

use super::edges::{ABOVE, Edges, LEFT};
use crate::model::{IntraBlock, Mode, rounded};
use crate::tables::intra::{FILTER_TAPS, SMOOTH_WEIGHTS};

/// The mean of the sides that there are.
#[inline(always)]
pub(super) fn dc(edges: &Edges, block: &IntraBlock, grey: u16) -> u16 {
    let across = block.place.size.w() as usize * usize::from(block.available.above);
    let down = block.place.size.h() as usize * usize::from(block.available.left);
    let sum =
        |side: usize, count: usize| edges.side(side)[..count].iter().map(|&sample| u32::from(sample)).sum::<u32>();
    let count = (across + down) as u32;
    (sum(ABOVE, across) + sum(LEFT, down) + count / 2).checked_div(count).map_or(grey, |mean| mean as u16)
}

#[inline(always)]
pub(super) fn paeth(edges: &Edges, mut out: BlockMut) {
    let corner = edges.with_corner(ABOVE)[0] as i16;
    for (y, &left) in edges.side(LEFT)[..out.h].iter().enumerate() {
        for (out, &above) in out.row(y).iter_mut().zip(edges.side(ABOVE)) {
            // How far each of the three is from `left + above - corner`.
            let (of_left, of_above) = (above as i16 - corner, left as i16 - corner);
            let (of_left, of_above, of_corner) = (of_left.abs(), of_above.abs(), (of_left + of_above).abs());
            let other = if of_above <= of_corner { above } else { corner as u16 };
            *out = if of_left <= of_above.min(of_corner) { left } else { other };
        }
    }
}

#[inline(always)]
pub(super) fn smooth(edges: &Edges, mode: Mode, mut out: BlockMut) {
    let (above, left) = (&edges.side(ABOVE)[..out.w], &edges.side(LEFT)[..out.h]);
    let (right, bottom) = (i32::from(above[out.w - 1]), i32::from(left[out.h - 1]));
    // A mode of one direction counts it twice.
    let (down, across) = match mode {
        Mode::SmoothVertical => (2, 0),
        Mode::SmoothHorizontal => (0, 2),
        _ => (1, 1),
    };
    let (weights_across, base) = (&SMOOTH_WEIGHTS[out.w..], 256 * (down * bottom + across * right));
    for (y, (&left, &weight_down)) in left.iter().zip(&SMOOTH_WEIGHTS[out.h..]).enumerate() {
        let (weight_down, step_across) = (down * i32::from(weight_down), across * (i32::from(left) - right));
        for (out, (&above, &weight_across)) in out.row(y).iter_mut().zip(above.iter().zip(weights_across)) {
            *out = rounded(base + weight_down * (i32::from(above) - bottom) + i32::from(weight_across) * step_across, 9)
                as u16;
        }
    }
}

/// Each 4x2 samples are a filter of the seven above them and on their left.
#[inline(always)]
pub(super) fn recursive(edges: &Edges, mode: u8, max: i32, mut out: BlockMut) {
    let taps = &FILTER_TAPS[usize::from(mode)];
    // The row above and the two that are being made, each from the column on the left.
    let mut rows = [[0; 33]; 3];
    rows[2].copy_from_slice(&edges.with_corner(ABOVE)[..33]);
    for y in (0..out.h).step_by(2) {
        rows[0] = rows[2];
        (rows[1][0], rows[2][0]) = (edges.side(LEFT)[y], edges.side(LEFT)[y + 1]);
        for x in (0..out.w).step_by(4) {
            let above = &rows[0][x..x + 5];
            let near = [above[0], above[1], above[2], above[3], above[4], rows[1][x], rows[2][x]];
            for (i, taps) in taps.iter().enumerate() {
                let sum = taps.iter().zip(near).map(|(&tap, sample)| i32::from(tap) * i32::from(sample)).sum();
                rows[1 + i / 4][1 + x + i % 4] = rounded(sum, 4).clamp(0, max) as u16;
            }
        }
        let w = out.w;
        (0..2).for_each(|i| out.row(y + i).copy_from_slice(&rows[1 + i][1..=w]));
    }
}
