//! The masks of wedges, of differences and of inter-intra modes (7.11.3.11 to 7.11.3.13).

use std::cmp::Ordering;
use std::sync::LazyLock;

use super::blend::Mask;
use super::output::headroom;
use crate::model::{Blend, InterBlock, InterIntraMode, rounded};
use crate::tables::masks::{INTER_INTRA, WEDGE_CODEBOOK, WEDGE_EVEN, WEDGE_ODD, WEDGE_VERTICAL};

/// Makes the mask of a plane, by rows without a gap. Chroma needs that of luma to have been made before it.
pub(super) fn make<'a>(
    [luma, chroma]: &'a mut [Vec<u8>; 2],
    block: &InterBlock,
    shifts: (u8, u8),
    plane: usize,
    predictions: [&[i16]; 2],
    bit_depth: u8,
) -> Mask<'a> {
    let area = block.area.subsampled(shifts);
    let (w, len) = (area.w as usize, area.area() as usize);
    match (block.blend, plane) {
        (_, 2) => {}
        (Blend::InterIntra { mode, wedge: None }, _) => {
            fade(mode, w, &mut if plane == 0 { &mut *luma } else { &mut *chroma }[..len])
        }
        (_, 1) => subsample(luma, shifts, w, &mut chroma[..len]),
        (Blend::InterIntra { wedge: Some(index), .. }, _) => wedge(index, false, w, &mut luma[..len]),
        (Blend::Wedge { index, inverted }, _) => wedge(index, inverted, w, &mut luma[..len]),
        (blend, _) => {
            difference(predictions, blend == Blend::Difference { inverted: true }, bit_depth, &mut luma[..len])
        }
    }
    Mask { values: if plane == 0 { luma } else { chroma }, stride: w, is_by_row: false }
}

fn subsample(luma: &[u8], (sx, sy): (u8, u8), w: usize, out: &mut [u8]) {
    if sx == 0 {
        return out.copy_from_slice(&luma[..out.len()]);
    }
    for (row, luma) in out.chunks_exact_mut(w).zip(luma.chunks_exact((2 * w) << sy)) {
        let (upper, lower) = (luma.as_chunks::<2>().0, luma[luma.len() - 2 * w..].as_chunks::<2>().0);
        for (out, (upper, lower)) in row.iter_mut().zip(upper.iter().zip(lower)) {
            *out = ((u16::from(upper[0] + upper[1]) + u16::from(lower[0] + lower[1]) + 2) / 4) as u8;
        }
    }
}

/// The weight of the intra prediction falls away from the samples that it is made from.
fn fade(mode: InterIntraMode, w: usize, out: &mut [u8]) {
    let step = INTER_INTRA.len() / w.max(out.len() / w);
    for (y, row) in out.chunks_exact_mut(w).enumerate() {
        match mode {
            InterIntraMode::Dc => row.fill(32),
            InterIntraMode::Vertical => row.fill(INTER_INTRA[y * step]),
            InterIntraMode::Horizontal => row.iter_mut().enumerate().for_each(|(x, out)| *out = INTER_INTRA[x * step]),
            InterIntraMode::Smooth => {
                row.iter_mut().enumerate().for_each(|(x, out)| *out = INTER_INTRA[x.min(y) * step])
            }
        }
    }
}

fn difference([first, second]: [&[i16]; 2], is_inverted: bool, bit_depth: u8, out: &mut [u8]) {
    let shift = u32::from(bit_depth - 8) + headroom(bit_depth);
    for (out, (&first, &second)) in out.iter_mut().zip(first.iter().zip(second)) {
        let weight = (38 + rounded(first.abs_diff(second).into(), shift) / 16).min(64) as u8;
        *out = if is_inverted { 64 - weight } else { weight };
    }
}

/// `MasterMask`, by direction: a line through the middle of 64x64 samples.
static LINES: LazyLock<[[[u8; 64]; 64]; 6]> = LazyLock::new(|| {
    let steep = |x: usize, y: usize| [&WEDGE_EVEN, &WEDGE_ODD][y % 2][(x + y.div_ceil(2)).saturating_sub(16).min(63)];
    let weight = |direction: usize, x: usize, y: usize| match direction {
        0 => WEDGE_VERTICAL[y],
        1 => WEDGE_VERTICAL[x],
        2 => steep(y, x),
        3 => steep(x, y),
        4 => 64 - steep(63 - x, y),
        _ => 64 - steep(63 - y, x),
    };
    std::array::from_fn(|direction| std::array::from_fn(|y| std::array::from_fn(|x| weight(direction, x, y))))
});

fn wedge(index: u8, is_inverted: bool, w: usize, out: &mut [u8]) {
    let h = out.len() / w;
    let shape = match h.cmp(&w) {
        Ordering::Greater => 0,
        Ordering::Less => 1,
        Ordering::Equal => 2,
    };
    let [direction, across, down] = WEDGE_CODEBOOK[shape][usize::from(index)].map(usize::from);
    let rows = LINES[direction][32 - down * h / 8..][..h].iter().map(|row| &row[32 - across * w / 8..][..w]);
    // Without `wedge_sign`, the first prediction has the side with more of the upper and left border.
    let border = rows.clone().take(1).flatten().chain(rows.clone().skip(1).map(|row| &row[0]));
    let count = w + h - 1;
    let is_border_light = (border.map(|&weight| usize::from(weight)).sum::<usize>() + count / 2) / count < 32;
    for (out, row) in out.chunks_exact_mut(w).zip(rows) {
        out.iter_mut()
            .zip(row)
            .for_each(|(out, &weight)| *out = if is_inverted == is_border_light { weight } else { 64 - weight });
    }
}
