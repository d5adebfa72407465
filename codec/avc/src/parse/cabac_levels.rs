//! `residual_block_cabac()` (7.3.5.3.3, 9.3.3.1.3).

use std::hint::select_unpredictable;

use blockscope_core::Result;
use blockscope_core::cabac::Log;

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

const BY_PLACE: [u8; 15] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14];
const CHROMA_DC_2X4: [u8; 7] = [0, 0, 1, 1, 2, 2, 2];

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

/// Lists the positions that have a level, and returns their number.
#[inline(always)]
fn read_significance_map<L: Log>(
    cabac: &mut Cabac<L>,
    block: &BlockSyntax,
    category: usize,
    positions: &mut [u8; 64],
) -> usize {
    let field = usize::from(block.is_field);
    let (significant, last) = (SIGNIFICANT[field][category], LAST[field][category]);
    let increments: [&[u8]; 2] = match block.scan.len() {
        64 => [&SIGNIFICANCE_INCREMENTS_8X8[field], &LAST_INCREMENTS_8X8],
        8 => [&CHROMA_DC_2X4; 2],
        _ => [&BY_PLACE; 2],
    };
    let end = increments[0].len().min(increments[1].len()).min(block.scan.len() - 1);
    let (mut place, mut count, mut asks_last) = (0, 0, false);
    let mut context = significant + u16::from(increments[0][0]);
    let mut model = cabac.models.get(context);
    // Which flag comes next is a toss of a coin, so both models are fetched and one is chosen without a branch.
    while place < end {
        let flag = if cabac.is_logging() {
            let (name, first) =
                if asks_last { ("last_significant_coeff_flag", last) } else { ("significant_coeff_flag", significant) };
            cabac.inline_flag(name, first, (context - first) as u8)
        } else {
            cabac.models.decode_fetched(&mut cabac.engine, context, model)
        };
        if flag & asks_last {
            return count;
        }
        asks_last = flag;
        let for_last = last + u16::from(increments[1][place]);
        let for_next = significant + u16::from(increments[0][(place + 1).min(end - 1)]);
        context = select_unpredictable(flag, for_last, for_next);
        model = select_unpredictable(flag, cabac.models.get(for_last), cabac.models.get(for_next));
        positions[count % 64] = block.scan[place];
        count += usize::from(flag);
        place += usize::from(!flag);
    }
    positions[count % 64] = block.scan[end];
    count + 1
}

#[inline(always)]
fn read_with<L: Log>(
    cabac: &mut Cabac<L>,
    block: &BlockSyntax,
    category: usize,
    levels: &mut Vec<Level>,
) -> Result<u8> {
    let mut positions = [0; 64];
    let count = read_significance_map(cabac, block, category, &mut positions);
    let first = MAGNITUDE[category];
    let last_larger = if block.category == Category::ChromaDc { 8 } else { 9 };
    let (mut for_first, mut for_rest) = (1, 5);
    for &position in positions[..count].iter().rev() {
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
        levels.push(Level::new(position, (magnitude ^ sign) - sign));
    }
    Ok(count as u8)
}
