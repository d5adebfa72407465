//! `residual_block_cabac()` (7.3.5.3.3, 9.3.3.1.3).

use std::hint::select_unpredictable;

use blockscope_core::Result;
use blockscope_core::cabac::Log;
use blockscope_core::probability::Cursor;

use super::bits::with_bit_counts;
use super::cabac::Cabac;
use super::entropy::{BlockSyntax, Category, LEVEL_LIMIT, out_of_range};
use crate::model::Level;
use crate::tables::{LAST_INCREMENTS_8X8, SIGNIFICANCE_INCREMENTS_8X8};

/// `ctxIdxOffset` + `ctxIdxBlockCatOffset` by `ctxBlockCat` (Tables 9-34 and 9-40); where there are two rows, for
/// frames and for fields.
const CODED: [u16; 14] = [85, 89, 93, 97, 101, 1012, 460, 464, 468, 1016, 472, 476, 480, 1020];
const SIGNIFICANT: [[u16; 14]; 2] = [
    [105, 120, 134, 149, 152, 402, 484, 499, 513, 660, 528, 543, 557, 718],
    [277, 292, 306, 321, 324, 436, 776, 791, 805, 675, 820, 835, 849, 733],
];
const LAST: [[u16; 14]; 2] = [
    [166, 181, 195, 210, 213, 417, 572, 587, 601, 690, 616, 631, 645, 748],
    [338, 353, 367, 382, 385, 451, 864, 879, 893, 699, 908, 923, 937, 757],
];
const MAGNITUDE: [u16; 14] = [227, 237, 247, 257, 266, 426, 952, 962, 972, 708, 982, 992, 1002, 766];

/// A significance map goes in steps. Each place in the scan has two: its `significant_coeff_flag`, and after a 1 its
/// `last_significant_coeff_flag`. By step and flag, this gives the next step and its context, counted from the map's first.
type Steps = [[(u8, u8); 2]; 128];

/// The step after a last flag of 1.
const ENDED: u8 = 127;

/// For frames and fields, by `ctxBlockCat`; the last is for the chroma DC of 4:2:2.
static STEPS: [[Steps; 15]; 2] = {
    let mut steps = [[[[(ENDED, 0); 2]; 128]; 15]; 2];
    let mut i = 0;
    while i < 2 * 15 * 63 {
        let (field, row, place) = (i / (15 * 63), i / 63 % 15, i % 63);
        let category = if row == 14 { Category::ChromaDc as usize } else { row };
        let [last, next] = match row {
            5 | 9 | 13 => [LAST_INCREMENTS_8X8[place], SIGNIFICANCE_INCREMENTS_8X8[field][(place + 1) % 63]],
            14 => [if place < 4 { place as u8 / 2 } else { 2 }, if place < 3 { (place as u8).div_ceil(2) } else { 2 }],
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

#[inline(always)]
pub(super) fn read(cabac: &mut Cabac, block: BlockSyntax, levels: &mut Vec<Level>) -> Result<u8> {
    let category = match (block.category, block.plane) {
        (Category::ChromaDc | Category::ChromaAc, _) | (_, 0) => block.category as usize,
        (Category::Luma8x8, plane) => 5 + 4 * plane,
        (category, plane) => 2 + 4 * plane + category as usize,
    };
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

/// Returns a bit for each place in the scan that has a level.
#[inline(always)]
fn read_significance_map<L: Log>(cabac: &mut Cabac<L>, block: &BlockSyntax, category: usize) -> u64 {
    let (field, end) = (usize::from(block.is_field), block.scan.len() - 1);
    let steps = &STEPS[field][if end == 7 { 14 } else { category }];
    let first = SIGNIFICANT[field][category];
    let elements = [("significant_coeff_flag", 0), ("last_significant_coeff_flag", LAST[field][category] - first)];
    let mut cursor = Cursor::new(cabac.models, first, 0);
    let (mut step, mut places) = (0, 0);
    // Which flag comes next is a toss of a coin, so both kinds go through one loop with one exit.
    while usize::from(step) < (2 * end).min(ENDED.into()) {
        let ([after_zero, after_one], (name, base)) = (steps[usize::from(step)], elements[usize::from(step % 2)]);
        let flag = cursor.bin(cabac, base as u8, after_zero.1, after_one.1);
        places |= u64::from(cabac.element(name, flag)) << (step / 2);
        step = select_unpredictable(flag, after_one.0, after_zero.0);
    }
    places | u64::from(step != ENDED) << end
}

#[inline(always)]
fn read_with<L: Log>(
    cabac: &mut Cabac<L>,
    block: &BlockSyntax,
    category: usize,
    levels: &mut Vec<Level>,
) -> Result<u8> {
    let mut places = read_significance_map(cabac, block, category);
    let (start, count) = (levels.len(), places.count_ones() as usize);
    // Room is made ahead, because a call inside the loop would cost it its registers.
    levels.extend_from_slice(&[Level::new(0, 0); 16]);
    levels.resize(start + count, Level::new(0, 0));
    let first = MAGNITUDE[category];
    let last_larger = if block.category == Category::ChromaDc { 8 } else { 9 };
    let (mut for_first, mut for_rest) = (1, 5);
    for level in &mut levels[start..] {
        let place = (places | 1).ilog2();
        places ^= 1 << place;
        let mut less_one = 0;
        if cabac.bin(first, for_first) {
            less_one = 1;
            while less_one < 14 && cabac.bin(first, for_rest) {
                less_one += 1;
            }
            if less_one == 14 {
                less_one += cabac.exp_golomb_bins(0, 23, 0);
                if less_one >= LEVEL_LIMIT {
                    return Err(out_of_range("coeff_abs_level_minus1"));
                }
            }
            (for_first, for_rest) = (0, last_larger.min(for_rest + 1));
        } else {
            for_first += u8::from((1..4).contains(&for_first));
        }
        let magnitude = cabac.element("coeff_abs_level_minus1", less_one) as i32 + 1;
        let sign = -i32::from(cabac.bypass_flag("coeff_sign_flag"));
        *level = Level::new(block.scan[place as usize], (magnitude ^ sign) - sign);
    }
    Ok(count as u8)
}
