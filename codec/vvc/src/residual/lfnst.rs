//! The inverse low-frequency non-separable transform (8.7.4.1 to 8.7.4.3).

use blockscope_core::{Component, Rect};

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
#[inline(always)]
pub(super) fn inverse(coefficients: &mut Coefficients, block: Rect, mode: i8, index: u8, max: i32) {
    let set = match mode {
        0..=1 => 0,
        13..=23 | 45..=55 => 2,
        24..=44 => 3,
        _ => 1,
    };
    let large = block.w.min(block.h) >= 8;
    let inputs = if block.w == block.h && block.w <= 8 { 8 } else { 16 };
    let mut sums = [64i32; 48];
    for (i, &(x, y)) in SCANS[2][2].cells[..inputs].iter().enumerate() {
        let input = coefficients.rows[usize::from(y)][usize::from(x)];
        let basis =
            if large { &LARGE[set][usize::from(index - 1)][i][..] } else { &SMALL[set][usize::from(index - 1)][i] };
        sums.iter_mut().zip(basis).for_each(|(sum, &weight)| *sum = sum.wrapping_add(input * i32::from(weight)));
    }
    let (side, outputs) = if large { (8, 48) } else { (4, 16) };
    for (i, sum) in sums[..outputs].iter().enumerate() {
        let (along, across) = if i < 4 * side { (i % side, i / side) } else { (i % 4, i / 4 - 4) };
        let (x, y) = if mode > DIAGONAL as i8 { (across, along) } else { (along, across) };
        coefficients.put(x, y, (sum >> 7).clamp(!max, max));
    }
}
