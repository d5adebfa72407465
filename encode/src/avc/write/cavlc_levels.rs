//! `residual_block_cavlc()` (7.3.5.3.2, 9.2).

use blockscope_avc::internal::{
    COEFF_TOKENS, Category, LevelBlock, RUNS_BEFORE, TOTAL_ZEROS, TOTAL_ZEROS_2X2, TOTAL_ZEROS_2X4,
};

use super::bits::BitWriter;

/// `values` are in the order of the scan.
pub(super) fn write(bits: &mut BitWriter, block: &LevelBlock, values: &[i32]) {
    // The places of the levels, from the last.
    let (mut places, mut total) = ([0; 16], 0);
    for place in (0..values.len()).rev().filter(|&place| values[place] != 0) {
        places[total] = place;
        total += 1;
    }
    let places = &places[..total];
    let ones = places.iter().take(3).take_while(|&&place| values[place].abs() == 1).count();
    let column = match (block.category, block.context.unwrap_or(0)) {
        (Category::ChromaDc, _) => 4 + usize::from(values.len() == 8),
        (_, 0..2) => 0,
        (_, 2..4) => 1,
        (_, 4..8) => 2,
        _ => 3,
    };
    bits.word(COEFF_TOKENS[column][total][ones]);
    let Some(&last) = places.first() else { return };

    places[..ones].iter().for_each(|&place| bits.put((values[place] < 0).into(), 1));
    let mut suffix_length = u32::from(total > 10 && ones < 3);
    for (i, &place) in places.iter().enumerate().skip(ones) {
        let magnitude = values[place].unsigned_abs();
        // What ends a run of fewer than three ones is not a one itself.
        let least = if i == ones && ones < 3 { 2 } else { 1 };
        write_level_code(bits, 2 * (magnitude - least) + u32::from(values[place] < 0), suffix_length);
        suffix_length = suffix_length.max(1);
        if suffix_length < 6 && magnitude > 3 << (suffix_length - 1) {
            suffix_length += 1;
        }
    }

    let mut zeros_left = last + 1 - total;
    if total < values.len() {
        let tables: &[&[&str]] = match values.len() {
            4 => &TOTAL_ZEROS_2X2,
            8 => &TOTAL_ZEROS_2X4,
            _ => &TOTAL_ZEROS,
        };
        bits.word(tables[total - 1][zeros_left]);
    }
    for run in places.windows(2).map(|pair| pair[0] - pair[1] - 1) {
        if zeros_left > 0 {
            bits.word(RUNS_BEFORE[zeros_left.min(7) - 1][run]);
            zeros_left -= run;
        }
    }
}

/// levelCode as `level_prefix` and `level_suffix` (9.2.2.1).
fn write_level_code(bits: &mut BitWriter, code: u32, suffix_length: u32) {
    let first_escape = 15 << suffix_length.max(1);
    let (prefix, suffix, suffix_bits) = if code >= first_escape {
        // Each prefix from 15 has twice the codes of the one before, beginning with 4096. The suffix is what lies
        // below the highest bit of this sum.
        let sum = code - first_escape + 4096;
        (sum.ilog2() + 3, sum, sum.ilog2())
    } else if suffix_length == 0 && code >= 14 {
        (14, code - 14, 4)
    } else {
        (code >> suffix_length, code, suffix_length)
    };
    bits.put(1, prefix + 1);
    bits.put(suffix, suffix_bits);
}
