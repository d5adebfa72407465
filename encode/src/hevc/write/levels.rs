//! The levels of a transform block (7.3.8.11).

use blockscope_hevc::internal::Level;

use crate::hevc::level_coding::{CodedSubBlocks, LevelCoding, MagnitudeCode};
use crate::hevc::state::State;

/// There is a level, and each hidden sign goes with its sub-block's parity.
pub(super) fn write(state: &mut State, coding: &LevelCoding, levels: &[Level]) {
    let place_of = |level: &Level| coding.place_of(level.x, level.y);
    let last = levels.iter().map(place_of).max().unwrap_or(0);
    let mut blocks = vec![[0; 16]; last / 16 + 1];
    levels.iter().for_each(|level| blocks.as_flattened_mut()[place_of(level)] = level.value);

    let codes = coding.last_codes(last);
    for (i, code) in codes.iter().enumerate() {
        state.cabac.unary(code.prefix, coding.max_last_prefix(), |bin| Some(coding.last_context(i, bin)));
    }
    codes.iter().for_each(|code| state.cabac.bypass_bits(code.suffix, code.suffix_bits));

    let mut coded = CodedSubBlocks::default();
    let mut had_greater1 = false;
    for (i, block) in blocks.iter().enumerate().rev() {
        let neighbours = coding.coded_neighbours(&coded, i);
        let has_levels = *block != [0; 16];
        let has_flag = 0 < i && i < last / 16;
        if has_flag {
            state.cabac.bin(coding.sub_block_context(neighbours), has_levels);
            if !has_levels {
                continue;
            }
        }
        coding.set_coded(&mut coded, i);
        let is_first_implied = has_flag && block[1..] == [0; 15];
        for place in (16 * i + usize::from(is_first_implied)..last.min(16 * (i + 1))).rev() {
            state.cabac.bin(coding.significance_context(place, neighbours), block[place % 16] != 0);
        }
        if has_levels {
            had_greater1 = write_values(state, coding, i, block, had_greater1);
        }
    }
}

/// Says whether a `coeff_abs_level_greater1_flag` was set.
fn write_values(state: &mut State, coding: &LevelCoding, index: usize, block: &[i32; 16], had_greater1: bool) -> bool {
    let State { cabac, rice_statistics, .. } = state;
    let statistic = &mut rice_statistics[2 * usize::from(coding.is_luma) + usize::from(coding.is_untransformed)];
    let is_persistent = coding.tools.persistent_rice;
    let mut magnitudes =
        coding.magnitudes(index, had_greater1, if is_persistent { (*statistic / 4).into() } else { 0 });
    let places = || (0..16).rev().filter(|&place| block[place] != 0);
    let mut codes = [MagnitudeCode::default(); 16];
    codes.iter_mut().zip(places()).for_each(|(code, place)| *code = magnitudes.next(block[place].unsigned_abs()));

    let flags = codes.iter().filter_map(|code| code.greater1).chain(codes.iter().filter_map(|code| code.greater2));
    flags.for_each(|(context, flag)| cabac.bin(context, flag));
    let remainders = || codes.iter().filter_map(|code| code.remainder);
    if coding.tools.bypass_alignment && remainders().next().is_some() {
        cabac.align_bypass();
    }
    let span = places().max().zip(places().min()).map_or(0, |(last, first)| last - first);
    let signs = places().count() - usize::from(coding.hides_signs && span > 3);
    places().take(signs).for_each(|place| cabac.bypass(block[place] < 0));
    for (value, rice) in remainders() {
        let (ones, has_zero, suffix, suffix_bits) = coding.remainder_code(value, rice);
        cabac.unary(ones, ones + u32::from(has_zero), |_| None);
        cabac.bypass_bits(suffix, suffix_bits);
    }
    match remainders().next().filter(|_| is_persistent) {
        Some((value, rice)) if value >= 3 << rice => *statistic += 1,
        Some((value, rice)) if 2 * value < 1 << rice => *statistic = statistic.saturating_sub(1),
        _ => {}
    }
    magnitudes.has_greater1
}
