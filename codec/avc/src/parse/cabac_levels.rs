//! `residual_block_cabac()` (7.3.5.3.3, 9.3.3.1.3).

use std::hint::select_unpredictable;

use blockscope_core::Result;
use blockscope_core::cabac::Log;
use blockscope_core::probability::Cursor;

use super::bits::with_bit_counts;
use super::cabac::Cabac;
use super::entropy::{BlockSyntax, LEVEL_LIMIT, out_of_range};
use crate::model::{Category, Level};
use crate::tables::offsets::{CODED, LAST, MAGNITUDE, SIGNIFICANT};
use crate::tables::{LAST_INCREMENTS_8X8, SIGNIFICANCE_INCREMENTS_8X8};

/// A significance map goes in steps. Each place in the scan has two: its `significant_coeff_flag`, and after a 1 its
/// `last_significant_coeff_flag`. By step and flag, this gives the next step and its context, counted from the map's first.
type Steps = [[(u8, u8); 2]; 128];

/// The step after a last flag of 1.
const ENDED: u8 = 127;

/// The row of [`STEPS`] after those of the values of `ctxBlockCat`.
const CHROMA_DC_422: usize = 14;

/// For frames and fields, by `ctxBlockCat`.
static STEPS: [[Steps; 15]; 2] = {
    let mut steps = [[[[(ENDED, 0); 2]; 128]; 15]; 2];
    let mut i = 0;
    while i < 2 * 15 * 63 {
        let (field, row, place) = (i / (15 * 63), i / 63 % 15, i % 63);
        let category = if row == CHROMA_DC_422 { Category::ChromaDc as usize } else { row };
        // The `ctxIdxInc` of this place's last flag, and of the next place's significance flag.
        let [last, next] = match row {
            5 | 9 | 13 => [LAST_INCREMENTS_8X8[place], SIGNIFICANCE_INCREMENTS_8X8[field][(place + 1) % 63]],
            CHROMA_DC_422 => [chroma_dc_422_increment(place), chroma_dc_422_increment(place + 1)],
            _ => [place as u8, place as u8 + 1],
        };
        let last = last + (LAST[field][category] - SIGNIFICANT[field][category]) as u8;
        let onward = (2 * place as u8 + 2, next);
        steps[field][row][2 * place] = [onward, (2 * place as u8 + 1, last)];
        steps[field][row][2 * place + 1][0] = onward;
        i += 1;
    }
    steps
};

/// Min(levelListIdx / NumC8x8, 2).
const fn chroma_dc_422_increment(place: usize) -> u8 {
    if place < 4 { place as u8 / 2 } else { 2 }
}

#[inline(always)]
pub(super) fn read(cabac: &mut Cabac, block: BlockSyntax, levels: &mut Vec<Level>) -> Result<u8> {
    let category = block.category.in_plane(block.plane);
    if block.context.is_some_and(|increment| !cabac.inline_flag("coded_block_flag", CODED[category], increment)) {
        return Ok(0);
    }
    read_coded(cabac, &block, category, levels)
}

#[inline(never)]
fn read_coded(cabac: &mut Cabac, block: &BlockSyntax, category: usize, levels: &mut Vec<Level>) -> Result<u8> {
    if cabac.is_logging() {
        return read_with(cabac, block, category, levels);
    }
    with_bit_counts!(cabac.unlogged(
        #[inline(always)]
        |cabac| read_with(cabac, block, category, levels)
    ))
}

/// Lists the places in the scan whose coefficients are significant, and returns how many there are.
#[inline(always)]
fn read_significance_map<L: Log>(
    cabac: &mut Cabac<L>,
    block: &BlockSyntax,
    category: usize,
    significant: &mut [u8; 64],
) -> usize {
    let field = usize::from(block.is_field);
    let final_place = block.scan.len() - 1;
    let steps = &STEPS[field][if block.scan.len() == 8 { CHROMA_DC_422 } else { category }];
    let first = SIGNIFICANT[field][category];
    let elements = [("significant_coeff_flag", 0), ("last_significant_coeff_flag", LAST[field][category] - first)];
    let mut cursor = Cursor::new(cabac.models, first, 0);
    let mut step = 0;
    let mut count = 0;
    // Which flag comes next is a toss of a coin, so both kinds go through one loop with one exit.
    while usize::from(step) < (2 * final_place).min(ENDED.into()) {
        let is_last_flag = step % 2 == 1;
        // Only a significant coefficient has a last flag. Any other place is overwritten by the next.
        significant[count % 64] = step / 2;
        count += usize::from(is_last_flag);
        let [after_zero, after_one] = steps[usize::from(step)];
        let (name, base) = elements[usize::from(is_last_flag)];
        let flag = cursor.bin(cabac, base as u8, after_zero.1, after_one.1);
        cabac.element(name, flag);
        step = select_unpredictable(flag, after_one.0, after_zero.0);
    }
    // If no coefficient was marked as the last, the final one is inferred to be significant.
    significant[count % 64] = final_place as u8;
    count + usize::from(step != ENDED)
}

#[inline(always)]
fn read_with<L: Log>(
    cabac: &mut Cabac<L>,
    block: &BlockSyntax,
    category: usize,
    levels: &mut Vec<Level>,
) -> Result<u8> {
    let mut significant = [0; 64];
    let count = read_significance_map(cabac, block, category, &mut significant);
    let start = levels.len();
    // Room is made ahead, because a call inside the loop would cost it its registers.
    levels.extend_from_slice(&[Level::new(0, 0); 16]);
    levels.resize(start + count, Level::new(0, 0));
    let first = MAGNITUDE[category];
    let max_for_rest = if block.category == Category::ChromaDc { 8 } else { 9 };
    // The `ctxIdxInc` of a level's first bin is 1 + numDecodAbsLevelEq1, up to 4, and 0 once a level was above 1.
    let mut for_first = 1;
    // That of its other bins is 5 + numDecodAbsLevelGt1, up to `max_for_rest`.
    let mut for_rest = 5;
    // The levels come in reverse scanning order.
    let mut remaining = count;
    for level in &mut levels[start..] {
        remaining -= 1;
        let mut minus1 = 0;
        if cabac.bin(first, for_first) {
            minus1 = 1;
            while minus1 < 14 && cabac.bin(first, for_rest) {
                minus1 += 1;
            }
            if minus1 == 14 {
                minus1 += cabac.exp_golomb_bins(0, 23, 0);
                if minus1 >= LEVEL_LIMIT {
                    return Err(out_of_range("coeff_abs_level_minus1"));
                }
            }
            for_first = 0;
            for_rest = max_for_rest.min(for_rest + 1);
        } else {
            for_first += u8::from((1..4).contains(&for_first));
        }
        let magnitude = cabac.element("coeff_abs_level_minus1", minus1) as i32 + 1;
        let value = select_unpredictable(cabac.bypass_flag("coeff_sign_flag"), -magnitude, magnitude);
        *level = Level::new(block.scan[usize::from(significant[remaining % 64])], value);
    }
    Ok(count as u8)
}
