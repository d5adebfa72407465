//! `residual_ts_coding()` (7.3.11.12): the levels of a block that skips the transform.

use super::cabac::{Cabac, Log, remainder};
use super::coefficients::{CELLS, ROW, Templates, cell};
use crate::model::{CodedGroups, Groups, Level};
use crate::tables::contexts::*;

/// What [`Templates::small`] holds for a significant coefficient.
const POSITIVE: u8 = 1;
const NEGATIVE: u8 = 2;

pub(super) struct SkippedBlock {
    pub(super) groups: Groups,
    pub(super) bdpcm: bool,
    pub(super) rice: u32,
    pub(super) log2_range: u8,
}

impl SkippedBlock {
    pub(super) fn read<L: Log>(&self, cabac: &mut Cabac<L>, templates: &mut Templates, levels: &mut Vec<Level>) {
        let count = 1 << (self.groups.log2_count.0 + self.groups.log2_count.1);
        let mut context_bins = (7 * count * self.groups.length() / 4) as i32;
        let mut coded = CodedGroups::default();
        let mut any_coded = false;
        for (i, &place) in self.groups.outer.cells[..count].iter().enumerate() {
            let implied = i + 1 == count && !any_coded;
            if implied || cabac.flag("sb_coded_flag", SB_CODED_FLAG, 4 + coded.neighbours(place, -1)) {
                coded.insert(place);
                any_coded = true;
                self.group(cabac, place, &mut context_bins, templates, levels);
            }
        }
    }

    /// Three passes; the first two stop when the budget of context-coded bins runs out.
    fn group<L: Log>(
        &self,
        cabac: &mut Cabac<L>,
        place: (u8, u8),
        context_bins: &mut i32,
        templates: &mut Templates,
        levels: &mut Vec<Level>,
    ) {
        let length = self.groups.length();
        let mut magnitudes = [0; 16];
        let mut first_pass = 0;
        while first_pass < length && *context_bins >= 4 {
            let (x, y) = self.groups.position(place, first_pass);
            let implied = first_pass + 1 == length && magnitudes == [0; 16];
            magnitudes[first_pass] = self.flags(cabac, &mut templates.small, cell(x, y), implied, context_bins);
            first_pass += 1;
        }
        let mut second_pass = 0;
        while second_pass < length && *context_bins >= 4 {
            let magnitude = &mut magnitudes[second_pass];
            for (j, name) in (1..).zip([
                "abs_level_gtx_flag[1]",
                "abs_level_gtx_flag[2]",
                "abs_level_gtx_flag[3]",
                "abs_level_gtx_flag[4]",
            ]) {
                if *magnitude < 2 * j {
                    break;
                }
                *context_bins -= 1;
                *magnitude += 2 * u32::from(cabac.inline_flag(name, ABS_LEVEL_GTX_FLAG, 67 + j as usize));
            }
            second_pass += 1;
        }
        for (n, mut magnitude) in magnitudes.into_iter().enumerate().take(length) {
            let (x, y) = self.groups.position(place, n);
            let at = cell(x, y);
            let mut negative = templates.small[at] == NEGATIVE;
            if n >= first_pass {
                magnitude = remainder(cabac, "abs_remainder", self.rice, self.log2_range);
                negative = magnitude > 0 && cabac.bypass_flag("coeff_sign_flag");
            } else {
                if magnitude >= if n < second_pass { 10 } else { 2 } {
                    magnitude += 2 * remainder(cabac, "abs_remainder", self.rice, self.log2_range);
                }
                // The larger neighbour's magnitude has the shortest code.
                let likely =
                    if self.bdpcm { 0 } else { templates.magnitudes[at - 1].max(templates.magnitudes[at - ROW]) };
                if magnitude == 1 && likely > 0 {
                    magnitude = likely;
                } else if (1..=likely).contains(&magnitude) {
                    magnitude -= 1;
                }
            }
            if magnitude > 0 {
                templates.magnitudes[at] = magnitude;
                levels.push(Level { x, y, value: if negative { -(magnitude as i32) } else { magnitude as i32 } });
            }
        }
    }

    fn flags<L: Log>(
        &self,
        cabac: &mut Cabac<L>,
        signs: &mut [u8; CELLS],
        at: usize,
        implied: bool,
        context_bins: &mut i32,
    ) -> u32 {
        let (left, above) = (signs[at - 1], signs[at - ROW]);
        let significant = usize::from(left != 0) + usize::from(above != 0);
        if !implied {
            *context_bins -= 1;
            if !cabac.inline_flag("sig_coeff_flag", SIG_COEFF_FLAG, 60 + significant) {
                return 0;
            }
        }
        // Opposite signs cancel.
        let tendency = usize::from((left | above) % (POSITIVE | NEGATIVE));
        let negative = cabac.inline_flag("coeff_sign_flag", COEFF_SIGN_FLAG, tendency + 3 * usize::from(self.bdpcm));
        signs[at] = if negative { NEGATIVE } else { POSITIVE };
        *context_bins -= 2;
        if !cabac.inline_flag(
            "abs_level_gtx_flag[0]",
            ABS_LEVEL_GTX_FLAG,
            64 + if self.bdpcm { 3 } else { significant },
        ) {
            return 1;
        }
        *context_bins -= 1;
        2 + u32::from(cabac.inline_flag("par_level_flag", PAR_LEVEL_FLAG, 32))
    }
}
