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
    let channel = Channel::holding(component);
    modes::final_mode(unit, channel, mode, modes::mapping_shape(unit, channel, block))
}

/// What a block's shape and mode say about its transform.
struct Choice {
    set: usize,
    inputs: usize,
    transposed: bool,
}

impl Choice {
    #[inline]
    fn new(block: Rect, mode: i8) -> Self {
        let set = match mode {
            0..=1 => 0,
            13..=23 | 45..=55 => 2,
            24..=44 => 3,
            _ => 1,
        };
        Self { set, inputs: if block.w == block.h && block.w <= 8 { 8 } else { 16 }, transposed: mode > DIAGONAL as i8 }
    }
}

/// The column and row of an output, before any transposition.
#[inline(always)]
fn output_position(i: usize, side: usize) -> (usize, usize) {
    if i < 4 * side { (i % side, i / side) } else { (i % 4, i / 4 - 4) }
}

/// A basis function in 1/128 for each input in scan order, and the column and row of each of their entries.
pub(super) fn basis(block: Rect, mode: i8, index: u8) -> (Vec<&'static [i8]>, Vec<(usize, usize)>) {
    let Choice { set, inputs, transposed } = Choice::new(block, mode);
    let (index, side) = (usize::from(index - 1), block.w.min(block.h).min(8) as usize);
    let function = |i: usize| if side == 8 { &LARGE[set][index][i][..] } else { &SMALL[set][index][i][..] };
    let positions = (0..function(0).len()).map(|i| output_position(i, side));
    ((0..inputs).map(function).collect(), positions.map(|(x, y)| if transposed { (y, x) } else { (x, y) }).collect())
}

/// Replaces the first coefficients of the diagonal scan by the top-left 4x4, or 8x8 less a quadrant.
pub(super) fn inverse(coefficients: &mut Coefficients, block: Rect, mode: i8, index: u8, max: i32) {
    let Choice { set, inputs, transposed } = Choice::new(block, mode);
    let index = usize::from(index - 1);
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
        let (x, y) = output_position(i, SIDE);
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
