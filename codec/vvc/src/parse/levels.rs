//! `residual_coding()` (7.3.11.11): the levels of a transformed block.

use super::cabac::{Cabac, Log, remainder};
use super::coefficients::{CELLS, ROW, Templates, cell};
use crate::headers::{SliceHeader, Sps};
use crate::model::{CodedGroups, Extent, Groups, Level, LevelContexts, NEXT_STATE, SECOND_GTX};
use crate::tables::contexts::*;

const ONLY_STATE: [[u8; 2]; 4] = [[0; 2]; 4];

/// The five positions to the right and below that select a coefficient's contexts and Rice parameter.
const NEIGHBOURS: [usize; 5] = [1, 2, ROW, ROW + 1, 2 * ROW];

/// No coefficient lies further on. Saying so spares the neighbours their bounds checks.
const LAST_CELL: usize = CELLS - 2 * ROW - 1;

pub(super) struct RegularBlock<'a> {
    pub(super) sps: &'a Sps,
    pub(super) slice: &'a SliceHeader,
    pub(super) contexts: LevelContexts,
    pub(super) skipped: bool,
    pub(super) rice_statistic: &'a mut u32,
    pub(super) extent: &'a mut Extent,
}

/// What carries over from one group to the next.
struct Progress {
    /// `remBinsPass1`.
    context_bins: i32,
    /// QState.
    state: u8,
    next_state: &'static [[u8; 2]; 4],
    /// HistValue: what a neighbour outside the block counts as.
    outside: u32,
    updates_statistic: bool,
}

impl Progress {
    #[inline(always)]
    fn advance(&mut self, magnitude: u32) {
        self.state = self.next_state[usize::from(self.state) % 4][magnitude as usize % 2];
    }
}

/// A coefficient that is not zero.
#[derive(Clone, Copy, Default)]
struct Found {
    x: u8,
    y: u8,
    scan_position: u8,
    /// It uses the second quantiser of dependent quantisation.
    odd: bool,
    magnitude: u32,
}

/// The coefficients of one group that are not zero, in coding order.
#[derive(Default)]
struct Group {
    found: [Found; 16],
    count: usize,
}

impl Group {
    #[inline(always)]
    fn push(&mut self, found: Found) {
        self.found[self.count % 16] = found;
        self.count += 1;
    }
}

impl RegularBlock<'_> {
    #[inline(always)]
    pub(super) fn read<L: Log>(&mut self, cabac: &mut Cabac<L>, templates: &mut Templates, levels: &mut Vec<Level>) {
        let LevelContexts { is_luma, log2_size, base_level, .. } = self.contexts;
        let (log2_w, log2_h) = self.contexts.log2_coded_size();
        let groups = Groups::new(log2_w, log2_h);
        let (last_x, last_y) = self.last_position(cabac, log2_w, log2_h);
        let (last_group, last) = groups.place_of(last_x, last_y);
        self.extent.note_last(log2_size, is_luma, self.skipped, last_group, last);

        let adapts = self.sps.residual.persistent_rice_adaptation_enabled;
        let mut progress = Progress {
            context_bins: (7 << (log2_w + log2_h)) >> 2,
            state: 0,
            next_state: if self.slice.dep_quant_used { &NEXT_STATE } else { &ONLY_STATE },
            outside: if adapts { 1 << *self.rice_statistic } else { 0 },
            updates_statistic: adapts,
        };
        let mut coded = CodedGroups::default();
        let mut group = Group::default();
        for i in (0..=last_group).rev() {
            let place = groups.outer.cells[i % 64];
            let signalled = i != last_group && i != 0;
            let increment = self.contexts.group(&coded, place);
            if signalled && !cabac.inline_flag("sb_coded_flag", SB_CODED_FLAG, increment) {
                continue;
            }
            coded.insert(place);
            self.extent.beyond_mts |= is_luma && place.0.max(place.1) > 3;
            group.count = 0;
            let mut left = if i == last_group { last + 1 } else { groups.length() };
            // The context-coded pass, while the budget lasts.
            let mut is_last = i == last_group;
            while left > 0 && progress.context_bins >= 4 {
                left -= 1;
                let (x, y) = groups.position(place, left);
                let implied = is_last || signalled && left == 0 && group.count == 0;
                let magnitude = self.flags(cabac, &mut templates.small, &mut progress, (x, y), implied, is_last);
                if magnitude > 0 {
                    group.push(Found { x, y, scan_position: left as u8, odd: progress.state > 1, magnitude });
                }
                progress.advance(magnitude);
                is_last = false;
            }
            for found in &mut group.found[..group.count] {
                if found.magnitude >= 4 {
                    let rice = self.rice_parameter(&templates.magnitudes, &progress, (found.x, found.y), base_level);
                    let remainder = remainder(cabac, "abs_remainder", rice, self.sps.residual.log2_transform_range);
                    self.adapt(&mut progress, remainder, 2);
                    found.magnitude += 2 * remainder;
                }
                templates.magnitudes[cell(found.x, found.y) % CELLS] = found.magnitude;
            }
            for n in (0..left).rev() {
                let (x, y) = groups.position(place, n);
                let magnitude = self.bypass_magnitude(cabac, &templates.magnitudes, &mut progress, (x, y));
                if magnitude > 0 {
                    templates.magnitudes[cell(x, y) % CELLS] = magnitude;
                    group.push(Found { x, y, scan_position: n as u8, odd: progress.state > 1, magnitude });
                }
                progress.advance(magnitude);
            }
            self.signs(cabac, &group.found[..group.count], levels);
        }
    }

    #[inline(always)]
    fn last_position<L: Log>(&self, cabac: &mut Cabac<L>, log2_w: u32, log2_h: u32) -> (usize, usize) {
        let x_prefix =
            self.last_prefix(cabac, "last_sig_coeff_x_prefix", LAST_SIG_COEFF_X_PREFIX, self.contexts.log2_size.0);
        let y_prefix =
            self.last_prefix(cabac, "last_sig_coeff_y_prefix", LAST_SIG_COEFF_Y_PREFIX, self.contexts.log2_size.1);
        let x = last_coordinate(cabac, "last_sig_coeff_x_suffix", x_prefix);
        let y = last_coordinate(cabac, "last_sig_coeff_y_suffix", y_prefix);
        if self.slice.reverse_last_sig_coeff { ((1 << log2_w) - 1 - x, (1 << log2_h) - 1 - y) } else { (x, y) }
    }

    #[inline(always)]
    fn last_prefix<L: Log>(&self, cabac: &mut Cabac<L>, name: &'static str, first: usize, log2_side: u32) -> u32 {
        if log2_side == 0 {
            return 0;
        }
        let (max, increment) = self.contexts.last_prefix(log2_side);
        let prefix = cabac.unary_bins(max, first, |bin| Some(increment(bin)));
        cabac.element(name, prefix).into()
    }

    /// Reads one coefficient's context-coded flags and returns its AbsLevelPass1, which `first_pass` gets too.
    #[inline(always)]
    fn flags<L: Log>(
        &self,
        cabac: &mut Cabac<L>,
        first_pass: &mut [u8; CELLS],
        progress: &mut Progress,
        (x, y): (u8, u8),
        implied: bool,
        is_last: bool,
    ) -> u32 {
        let at = cell(x, y);
        let diagonal = x + y;
        let around = NEIGHBOURS.map(|distance| first_pass[at.min(LAST_CELL) + distance]);
        // locSumAbsPass1.
        let sum: usize = around.iter().map(|&level| usize::from(level)).sum();
        if !implied {
            progress.context_bins -= 1;
            if !cabac.inline_flag(
                "sig_coeff_flag",
                SIG_COEFF_FLAG,
                self.contexts.significance(progress.state, diagonal, sum),
            ) {
                return 0;
            }
        }
        // locNumSig.
        let significant = around.iter().filter(|&&level| level != 0).count();
        let increment = self.contexts.level(is_last, diagonal, sum - significant);
        let mut magnitude = 1;
        progress.context_bins -= 1;
        if cabac.inline_flag("abs_level_gtx_flag[0]", ABS_LEVEL_GTX_FLAG, increment) {
            magnitude = 2 + u8::from(cabac.inline_flag("par_level_flag", PAR_LEVEL_FLAG, increment));
            magnitude +=
                2 * u8::from(cabac.inline_flag("abs_level_gtx_flag[1]", ABS_LEVEL_GTX_FLAG, SECOND_GTX + increment));
            progress.context_bins -= 2;
        }
        first_pass[at % CELLS] = magnitude;
        magnitude.into()
    }

    #[inline(always)]
    fn bypass_magnitude<L: Log>(
        &mut self,
        cabac: &mut Cabac<L>,
        magnitudes: &[u32; CELLS],
        progress: &mut Progress,
        at: (u8, u8),
    ) -> u32 {
        let rice = self.rice_parameter(magnitudes, progress, at, 0);
        let code = remainder(cabac, "dec_abs_level", rice, self.sps.residual.log2_transform_range);
        self.adapt(progress, code, 0);
        let zero = if progress.state < 2 { 1 } else { 2 } << rice;
        if code == zero { 0 } else { code + u32::from(code < zero) }
    }

    #[inline(always)]
    fn rice_parameter(&self, magnitudes: &[u32; CELLS], progress: &Progress, (x, y): (u8, u8), base_level: u32) -> u32 {
        let at = cell(x, y);
        let sum = NEIGHBOURS.iter().map(|distance| magnitudes[(at + distance) % CELLS]).sum();
        self.contexts.rice_parameter(sum, progress.outside, (x, y), base_level)
    }

    /// The block's first bypass-coded value that is not zero updates StatCoeff.
    #[inline(always)]
    fn adapt(&mut self, progress: &mut Progress, value: u32, bias: u32) {
        if progress.updates_statistic && value > 0 {
            *self.rice_statistic = (*self.rice_statistic + value.ilog2() + bias) >> 1;
            progress.updates_statistic = false;
        }
    }

    #[inline(always)]
    fn signs<L: Log>(&self, cabac: &mut Cabac<L>, found: &[Found], levels: &mut Vec<Level>) {
        let (Some(first), Some(last)) = (found.first(), found.last()) else { return };
        let hidden = self.slice.sign_data_hiding_used && first.scan_position - last.scan_position > 3;
        let count = found.len() as u32 - u32::from(hidden);
        let mut signs = if cabac.log.active().is_some() {
            (0..count).fold(0, |signs, _| signs << 1 | u32::from(cabac.bypass_flag("coeff_sign_flag")))
        } else {
            cabac.bypass_bits(count)
        };
        if hidden {
            signs = signs << 1 | found.iter().fold(0, |parity, found| parity ^ found.magnitude) & 1;
        }
        signs <<= 32 - found.len();
        let doubling = u32::from(self.slice.dep_quant_used);
        levels.extend(found.iter().map(|found| {
            let magnitude = (found.magnitude << doubling) as i32 - i32::from(found.odd);
            let negative = signs as i32 >> 31;
            signs <<= 1;
            Level { x: found.x, y: found.y, value: (magnitude ^ negative) - negative }
        }));
    }
}

#[inline(always)]
fn last_coordinate<L: Log>(cabac: &mut Cabac<L>, name: &'static str, prefix: u32) -> usize {
    if prefix < 4 {
        return prefix as usize;
    }
    let bits = prefix / 2 - 1;
    let suffix = cabac.bypass_bits(bits);
    (((2 + prefix % 2) << bits) + cabac.element(name, suffix)) as usize
}
