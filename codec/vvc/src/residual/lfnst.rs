//! The inverse low-frequency non-separable transform (8.7.4.1 to 8.7.4.3).

use blockscope_core::{Component, Rect, simd};

use super::Coefficients;
use crate::intra::modes::{self, CCLM, DIAGONAL, PLANAR};
use crate::model::{Channel, ParsedPicture, Unit};
use crate::tables::lfnst::{LARGE, SMALL};
use crate::tables::scan::DIAGONAL as SCANS;

/// The intra mode, after wide-angle mapping, that selects a block's transform.
pub(super) fn selecting_mode(parsed: &ParsedPicture, unit: &Unit, component: Component, block: Rect) -> i8 {
    let mode = match (component, unit.intra.chroma) {
        (Component::Y, _) if unit.intra.mip[0] => PLANAR,
        (Component::Y, _) => unit.intra.luma,
        (_, CCLM..) => modes::lent_to_chroma(parsed.unit_at(Channel::Luma, unit.area.centre())),
        (_, mode) => mode,
    };
    modes::widened(mode, modes::mapping_shape(unit, Channel::holding(component), block))
}

/// Replaces the first coefficients of the diagonal scan by the top-left 4x4, or 8x8 less a quadrant.
pub(super) fn inverse(coefficients: &mut Coefficients, block: Rect, mode: i8, index: u8, max: i32) {
    let set = match mode {
        0..=1 => 0,
        13..=23 | 45..=55 => 2,
        24..=44 => 3,
        _ => 1,
    };
    let inputs = if block.w == block.h && block.w <= 8 { 8 } else { 16 };
    let index = usize::from(index - 1);
    let transposed = mode > DIAGONAL as i8;
    simd::vectorised(
        #[inline(always)]
        || {
            if block.w.min(block.h) >= 8 {
                apply::<48, 8>(coefficients, &LARGE[set][index][..inputs], transposed, max);
            } else {
                apply::<16, 4>(coefficients, &SMALL[set][index][..inputs], transposed, max);
            }
        },
    );
}

#[inline(always)]
fn apply<const OUTPUTS: usize, const SIDE: usize>(
    coefficients: &mut Coefficients,
    basis: &[[i8; OUTPUTS]],
    transposed: bool,
    max: i32,
) {
    let mut sums = [64i32; OUTPUTS];
    for (weights, &(x, y)) in basis.iter().zip(&SCANS[2][2].cells) {
        let input = coefficients.rows[usize::from(y) % 4][usize::from(x) % 4];
        for (sum, &weight) in sums.iter_mut().zip(weights) {
            *sum = sum.wrapping_add(input * i32::from(weight));
        }
    }
    let mut square = [[0; SIDE]; SIDE];
    for (i, sum) in sums.iter().enumerate() {
        let (x, y) = if i < 4 * SIDE { (i % SIDE, i / SIDE) } else { (i % 4, i / 4 - 4) };
        square[y][x] = (sum >> 7).max(!max).min(max);
    }
    for (y, row) in coefficients.rows[..SIDE].iter_mut().enumerate() {
        if transposed {
            row.iter_mut().zip(&square).for_each(|(to, column)| *to = column[y]);
        } else {
            row[..SIDE].copy_from_slice(&square[y]);
        }
    }
    coefficients.cover(SIDE, SIDE);
}
