//! Intra mode numbers, and the steps from a signalled mode to an angle.

use blockscope_core::trace::{PredictionMode, Tree};
use blockscope_core::{ChromaFormat, Point, Rect};

use crate::model::{Channel, ParsedPicture, Surroundings, Unit};

pub const PLANAR: u8 = 0;
pub const DC: u8 = 1;
pub const HORIZONTAL: u8 = 18;
pub(crate) const DIAGONAL: u8 = 34;
pub const VERTICAL: u8 = 50;
pub const LAST_ANGLE: u8 = 66;
/// INTRA_LT_CCLM; INTRA_L_CCLM and INTRA_T_CCLM follow.
pub const CCLM: u8 = 81;
/// The `intra_chroma_pred_mode` that takes the luma mode.
pub const SAME_AS_LUMA: u8 = 4;

/// The left and upper positions of a luma block, each with its unit if that lends its mode; the others count as planar.
#[inline(always)]
pub(crate) fn lenders<'a>(
    parsed: &'a ParsedPicture,
    around: &Surroundings,
    area: Rect,
) -> [(Point, Option<&'a Unit>); 2] {
    let left = (Point::new(area.x - 1, area.bottom() - 1), around.has_left(area.x));
    let above = (Point::new(area.right() - 1, area.y - 1), area.y > around.ctu.y);
    [left, above].map(|(at, is_usable)| {
        let unit = is_usable.then(|| parsed.unit_at(Channel::Luma, at));
        (at, unit.filter(|unit| unit.mode == PredictionMode::Intra && !unit.intra.mip[0]))
    })
}

/// The most probable modes (8.4.2), planar first, from the left and upper neighbours' modes.
pub(crate) fn most_probable([left, above]: [u8; 2]) -> [u8; 6] {
    let turn = |mode: u8, by: i8| 2 + (mode + 62).wrapping_add_signed(by) % 64;
    let (low, high) = (left.min(above), left.max(above));
    if high <= DC {
        return [PLANAR, DC, VERTICAL, HORIZONTAL, VERTICAL - 4, VERTICAL + 4];
    }
    if low <= DC || low == high {
        return [PLANAR, high, turn(high, -1), turn(high, 1), turn(high, -2), turn(high, 2)];
    }
    let [third, fourth, fifth] = match high - low {
        1 => [turn(low, -1), turn(high, 1), turn(low, -2)],
        2 => [turn(low, 1), turn(low, -1), turn(high, 1)],
        62.. => [turn(low, 1), turn(high, -1), turn(low, 2)],
        _ => [turn(low, -1), turn(low, 1), turn(high, -1)],
    };
    [PLANAR, left, above, third, fourth, fifth]
}

/// The mode that a luma unit counts as for the chroma at its place.
pub(crate) fn lent_to_chroma(luma: &Unit) -> u8 {
    match luma.mode {
        PredictionMode::Intra if luma.intra.mip[0] => PLANAR,
        PredictionMode::Intra => luma.intra.luma,
        _ => DC,
    }
}

/// `lumaIntraPredMode` of a unit with chroma.
#[inline]
pub(crate) fn luma_mode_for_chroma(unit: &Unit, parsed: &ParsedPicture) -> u8 {
    lent_to_chroma(if unit.tree == Tree::Single { unit } else { parsed.unit_at(Channel::Luma, unit.area.centre()) })
}

/// Sets a unit's chroma mode from its `chroma_code` (8.4.3).
#[inline]
pub(super) fn derive_chroma(unit: &mut Unit, parsed: &ParsedPicture, format: ChromaFormat) {
    let code = unit.intra.chroma_code;
    let shares_matrix = unit.tree == Tree::Single && format == ChromaFormat::Yuv444 && unit.intra.mip[0];
    unit.intra.mip[1] = shares_matrix && code == SAME_AS_LUMA;
    let mode = match [PLANAR, VERTICAL, HORIZONTAL, DC].get(usize::from(code)) {
        _ if code > SAME_AS_LUMA => code,
        None if shares_matrix => unit.intra.luma,
        None => luma_mode_for_chroma(unit, parsed),
        Some(&mode) if !shares_matrix && mode == luma_mode_for_chroma(unit, parsed) => LAST_ANGLE,
        Some(&mode) => mode,
    };
    unit.intra.keeps_chroma_angle = false;
    unit.intra.chroma_derived = mode;
    unit.intra.chroma = if format == ChromaFormat::Yuv422 { for_422(mode) } else { mode };
}

/// The mode that keeps a direction when chroma has half the width (8.4.3).
pub(crate) fn for_422(mode: u8) -> u8 {
    #[rustfmt::skip]
    const TABLE: [u8; 67] = [
        0, 1, 61, 62, 63, 64, 65, 66, 2, 3, 5, 6, 8, 10, 12, 13, 14, 16, 18, 20, 22, 23, 24, 26, 28, 30, 31, 33, 34,
        35, 36, 37, 38, 39, 40, 41, 41, 42, 43, 43, 44, 44, 45, 45, 46, 47, 48, 48, 49, 49, 50, 51, 51, 52, 52, 53,
        54, 55, 55, 56, 56, 57, 57, 58, 59, 59, 60,
    ];
    TABLE.get(usize::from(mode)).copied().unwrap_or(mode)
}

/// How many modes a block that is not square trades for wide angles.
#[inline]
pub(super) fn replaced_modes(shape: Rect) -> i8 {
    let ratio = shape.w.ilog2().abs_diff(shape.h.ilog2()) as i8;
    if ratio > 1 { 6 + 2 * ratio } else { 6 }
}

/// Wide-angle mapping (8.4.5.2.7): gives a mode from -14 to 80.
#[inline]
pub(crate) fn widened(mode: u8, shape: Rect) -> i8 {
    let replaced = replaced_modes(shape);
    match mode as i8 {
        mode @ 2..=66 if shape.w > shape.h && mode < 2 + replaced => mode + 65,
        mode @ 2..=66 if shape.h > shape.w && mode > 66 - replaced => mode - 67,
        mode => mode,
    }
}

/// [`widened`], unless a design has done that already.
#[inline]
pub(crate) fn final_mode(unit: &Unit, channel: Channel, mode: u8, shape: Rect) -> i8 {
    if unit.intra.keeps_chroma_angle && channel == Channel::Chroma { mode as i8 } else { widened(mode, shape) }
}

/// The block whose shape decides wide-angle mapping: ISP parts follow their whole unit.
#[inline]
pub(crate) fn mapping_shape(unit: &Unit, channel: Channel, block: Rect) -> Rect {
    if channel == Channel::Luma && unit.intra.isp.is_some() { unit.area } else { block }
}

/// The shape of a unit's first prediction block in a channel, given the largest transform's side.
pub(crate) fn first_shape(unit: &Unit, channel: Channel, format: ChromaFormat, max_side: i32) -> Rect {
    let block = Rect { w: unit.area.w.min(max_side), h: unit.area.h.min(max_side), ..unit.area };
    mapping_shape(unit, channel, block.subsampled(format.shifts(channel.first_component())))
}

/// Whether an angular mode predicts from the row above; otherwise from the column to the left.
#[inline]
pub(crate) fn is_vertical(mode: i8) -> bool {
    mode >= DIAGONAL as i8
}

/// `intraPredAngle`: the displacement per row or column, in 1/32 sample.
#[inline]
pub(crate) fn slope(mode: i8) -> i32 {
    #[rustfmt::skip]
    const SLOPES: [i32; 31] = [
        0, 1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 23, 26, 29, 32, 35, 39, 45, 51, 57, 64, 73, 86, 102, 128, 171,
        256, 341, 512,
    ];
    let steps = match mode {
        ..0 => HORIZONTAL as i8 - 2 - mode,
        _ if is_vertical(mode) => mode - VERTICAL as i8,
        _ => HORIZONTAL as i8 - mode,
    };
    SLOPES[usize::from(steps.unsigned_abs())] * i32::from(steps.signum())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chroma_modes_pass_through_the_422_table_and_then_become_wide() {
        for (w, h, luma, mapped, wide) in [(4, 16, 61, 57, -10), (4, 32, 57, 55, -12), (4, 8, 2, 61, -6)] {
            assert_eq!(for_422(luma), mapped);
            assert_eq!(widened(mapped, Rect::new(0, 0, w, h)), wide);
        }
        assert_eq!([57, 58, 61, 62].map(for_422), [55, 55, 57, 57]);
        assert_eq!([2, 3, 4, 5, 6, 7].map(for_422), [61, 62, 63, 64, 65, 66]);
    }

    #[test]
    fn a_wide_block_trades_its_lowest_modes_for_wide_angles() {
        assert_eq!([1, 2, 7, 8].map(|mode| widened(mode, Rect::new(0, 0, 8, 4))), [1, 67, 72, 8]);
        assert_eq!([11, 12, 66].map(|mode| widened(mode, Rect::new(0, 0, 16, 4))), [76, 12, 66]);
    }
}
