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

/// Sets each sample by its column and row, both below 64. Runs of a fixed length let the compiler use whole vectors.
#[inline(always)]
pub(super) fn fill(out: BlockMut, sample_at: impl Fn(usize, usize) -> u16) {
    #[inline(always)]
    fn by_runs<const N: usize>(mut out: BlockMut, sample_at: impl Fn(usize, usize) -> u16) {
        for y in 0..out.h.min(64) {
            for (number, run) in out.row(y).as_chunks_mut::<N>().0.iter_mut().enumerate() {
                let mut samples = [0; N];
                for (i, sample) in samples.iter_mut().enumerate() {
                    *sample = sample_at(number * N % 64 + i, y);
                }
                *run = samples;
            }
        }
    }
    match out.w {
        4 => by_runs::<4>(out, sample_at),
        8 => by_runs::<8>(out, sample_at),
        _ => by_runs::<16>(out, sample_at),
    }
}

#[inline(always)]
pub(super) fn paeth(edges: &Edges, out: BlockMut) {
    let corner = edges.with_corner(ABOVE)[0] as i16;
    fill(
        out,
        #[inline(always)]
        |x, y| {
            let (above, left) = (edges.side(ABOVE)[x], edges.side(LEFT)[y]);
            // How far each of the three is from `left + above - corner`.
            let (of_left, of_above) = (above as i16 - corner, left as i16 - corner);
            let (of_left, of_above, of_corner) = (of_left.abs(), of_above.abs(), (of_left + of_above).abs());
            let other = if of_above <= of_corner { above } else { corner as u16 };
            if of_left <= of_above.min(of_corner) { left } else { other }
        },
    );
}

#[inline(always)]
pub(super) fn smooth(edges: &Edges, mode: Mode, out: BlockMut) {
    let (above, left) = (edges.side(ABOVE), edges.side(LEFT));
    let (right, bottom) = (i32::from(above[out.w - 1]), i32::from(left[out.h - 1]));
    // A mode of one direction counts it twice.
    let (down, across) = match mode {
        Mode::SmoothVertical => (2, 0),
        Mode::SmoothHorizontal => (0, 2),
        _ => (1, 1),
    };
    let (weights_across, weights_down) = (&SMOOTH_WEIGHTS[out.w..][..64], &SMOOTH_WEIGHTS[out.h..][..64]);
    let base = 256 * (down * bottom + across * right);
    fill(
        out,
        #[inline(always)]
        |x, y| {
            let from_above = down * i32::from(weights_down[y]) * (i32::from(above[x]) - bottom);
            let from_left = i32::from(weights_across[x]) * (across * (i32::from(left[y]) - right));
            rounded(base + from_above + from_left, 9) as u16
        },
    );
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
