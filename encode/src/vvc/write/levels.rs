//! `residual_coding()`.

use blockscope_vvc::internal::contexts::*;
use blockscope_vvc::internal::{Extent, Level, NEXT_STATE, SECOND_GTX};

use super::Writer;
use crate::vvc::level_coding::{LevelCoding, MAX_RICE_PREFIX, Magnitudes};

/// What carries over from one group to the next.
struct Block<'a> {
    coding: &'a LevelCoding<'a>,
    magnitudes: Magnitudes,
    /// The place of the last level.
    last: usize,
    /// `remBinsPass1`.
    context_bins: usize,
    /// QState.
    state: u8,
    /// HistValue.
    outside: u32,
    updates_statistic: bool,
}

impl Block<'_> {
    fn advance(&mut self, magnitude: u32) {
        if self.coding.is_dependent() {
            self.state = NEXT_STATE[usize::from(self.state)][magnitude as usize % 2];
        }
    }

    fn rice_parameter(&self, position: (u8, u8), base_level: u32) -> u32 {
        self.coding.contexts.rice_parameter(self.magnitudes.after(position).sum(), self.outside, position, base_level)
    }
}

impl Writer<'_> {
    pub(super) fn residual_coding(&mut self, coding: &LevelCoding, levels: &[Level], extent: &mut Extent) {
        let length = coding.groups.length();
        let mut magnitudes = Magnitudes::new(coding);
        let mut signs = Vec::with_capacity(levels.len());
        for &Level { x, y, value } in levels {
            // With dependent quantisation, a value is twice the magnitude, or one less.
            magnitudes.set((x, y), value.unsigned_abs().div_ceil(1 + u32::from(coding.is_dependent())));
            signs.push((coding.place_of(x, y), value < 0));
        }
        signs.sort_unstable_by(|a, b| b.cmp(a));
        let Some(&(last, _)) = signs.first() else { return };
        self.last_position(coding, last);
        let contexts = &coding.contexts;
        extent.note_last(contexts.log2_size, contexts.is_luma, coding.skips_transform, last / length, last % length);

        let adapts = self.rules.sps.residual.persistent_rice_adaptation_enabled;
        let outside = u32::from(adapts) << self.state.rice_statistics[coding.component.index()];
        let context_bins = 7 * coding.count() / 4;
        let mut block = Block { coding, magnitudes, last, context_bins, state: 0, outside, updates_statistic: adapts };
        let mut signs = &signs[..];
        for number in (0..=last / length).rev() {
            let (own, rest) = signs.split_at(signs.partition_point(|&(place, _)| place >= number * length));
            signs = rest;
            let group = coding.group(number);
            let is_flagged = 0 < number && number < last / length;
            if is_flagged
                && !self.flag(SB_CODED_FLAG + contexts.group(&block.magnitudes.groups, group), !own.is_empty())
            {
                continue;
            }
            extent.beyond_mts |= contexts.is_luma && group.0.max(group.1) > 3;
            // A flagged group has a level, so one at its first place is inferred if it is the only one.
            let inferred = if let [(place, _)] = *own
                && is_flagged
                && place % length == 0
            {
                place
            } else {
                last
            };
            self.magnitudes(&mut block, number * length, inferred);
            let hides =
                matches!(own, [(high, _), .., (low, _)] if self.rules.slice.sign_data_hiding_used && high - low > 3);
            own[..own.len() - usize::from(hides)]
                .iter()
                .for_each(|&(_, is_negative)| self.state.cabac.bypass(is_negative));
        }
    }

    fn last_position(&mut self, coding: &LevelCoding, last: usize) {
        let codes = coding.last_codes(coding.position(last));
        for code in &codes {
            self.state.cabac.unary(code.prefix, code.max_prefix, |bin| Some((code.context)(bin)));
        }
        codes.iter().for_each(|code| self.state.cabac.bypass_bits(code.suffix, code.suffix_bits));
    }

    /// Those of the group that begins at place `first`. The one at place `inferred` is known to be a level.
    fn magnitudes(&mut self, block: &mut Block, first: usize, inferred: usize) {
        let coding = block.coding;
        let end = (first + coding.groups.length()).min(block.last + 1);
        let mut flagged = end;
        while flagged > first && block.context_bins >= 4 {
            flagged -= 1;
            self.level_flags(block, flagged, flagged == inferred);
        }
        for position in (flagged..end).rev().map(|place| coding.position(place)) {
            if let Some(rest) = block.magnitudes.at(position).checked_sub(4) {
                self.adapting_remainder(block, rest / 2, block.rice_parameter(position, coding.contexts.base_level), 2);
            }
        }
        for position in (first..flagged).rev().map(|place| coding.position(place)) {
            let (magnitude, rice) = (block.magnitudes.at(position), block.rice_parameter(position, 0));
            // ZeroPos: the code of a zero, below which the others move down.
            let zero = if block.state < 2 { 1 } else { 2 } << rice;
            let code = if magnitude == 0 { zero } else { magnitude - u32::from(magnitude <= zero) };
            self.adapting_remainder(block, code, rice, 0);
            block.advance(magnitude);
        }
    }

    #[inline]
    fn level_flags(&mut self, block: &mut Block, place: usize, is_inferred: bool) {
        let contexts = &block.coding.contexts;
        let (x, y) = block.coding.position(place);
        let magnitude = block.magnitudes.at((x, y));
        let (sum, excess) = block.magnitudes.after((x, y)).first_pass_sums();
        if !is_inferred {
            self.flag(SIG_COEFF_FLAG + contexts.significance(block.state, x + y, sum), magnitude > 0);
            block.context_bins -= 1;
        }
        if magnitude > 0 {
            let increment = contexts.level(place == block.last, x + y, excess);
            block.context_bins -= 1;
            if self.flag(ABS_LEVEL_GTX_FLAG + increment, magnitude > 1) {
                self.flag(PAR_LEVEL_FLAG + increment, magnitude % 2 == 1);
                self.flag(ABS_LEVEL_GTX_FLAG + SECOND_GTX + increment, magnitude > 3);
                block.context_bins -= 2;
            }
        }
        block.advance(magnitude);
    }

    /// The block's first such value that is not zero updates StatCoeff.
    fn adapting_remainder(&mut self, block: &mut Block, value: u32, rice: u32, bias: u32) {
        self.remainder(value, rice);
        if value > 0 && std::mem::take(&mut block.updates_statistic) {
            let statistic = &mut self.state.rice_statistics[block.coding.component.index()];
            *statistic = (*statistic + value.ilog2() + bias) / 2;
        }
    }

    /// The binarisation of `abs_remainder` and `dec_abs_level` (9.3.3.11).
    pub(super) fn remainder(&mut self, value: u32, rice: u32) {
        let cabac = &mut self.state.cabac;
        cabac.unary(value >> rice, MAX_RICE_PREFIX, |_| None);
        let range = u32::from(self.rules.sps.residual.log2_transform_range);
        match value.checked_sub(MAX_RICE_PREFIX << rice) {
            Some(rest) => cabac.limited_exp_golomb(rest, rice + 1, 26 - range, range),
            None => cabac.bypass_bits(value, rice),
        }
    }
}
