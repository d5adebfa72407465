//! `residual_ts_coding()`.

use blockscope_vvc::internal::contexts::*;
use blockscope_vvc::internal::{CodedGroups, Level};

use super::Writer;
use crate::vvc::level_coding::{LevelCoding, SKIP_GREATER1, SKIP_SIGNIFICANCE};

/// Where the contexts of these blocks begin among those of a syntax element.
const SKIP_GROUP: usize = SB_CODED_FLAG + 4;
const SKIP_PARITY: usize = PAR_LEVEL_FLAG + 32;
const SKIP_GREATER3: usize = ABS_LEVEL_GTX_FLAG + 68;

#[derive(Clone, Copy)]
struct Sample {
    value: i32,
    /// To its left and above.
    neighbours: [i32; 2],
}

impl Sample {
    /// What the context-coded passes send: the larger neighbour's magnitude has the shortest code.
    fn code(self, is_bdpcm: bool) -> u32 {
        let likely =
            if is_bdpcm { 0 } else { self.neighbours[0].unsigned_abs().max(self.neighbours[1].unsigned_abs()) };
        match self.value.unsigned_abs() {
            0 => 0,
            magnitude if magnitude == likely => 1,
            magnitude => magnitude + u32::from(magnitude < likely),
        }
    }
}

impl Writer<'_> {
    pub(super) fn residual_ts_coding(&mut self, coding: &LevelCoding, levels: &[Level]) {
        // With a margin of zeros above and to the left.
        let stride = (1 << coding.contexts.log2_size.0) + 1;
        let cell = |(x, y): (u8, u8)| (usize::from(y) + 1) * stride + usize::from(x) + 1;
        let mut values = vec![0; stride * ((1 << coding.contexts.log2_size.1) + 1)];
        levels.iter().for_each(|level| values[cell((level.x, level.y))] = level.value);
        let sample =
            |cell: usize| Sample { value: values[cell], neighbours: [values[cell - 1], values[cell - stride]] };
        let samples: Vec<_> = (0..coding.count()).map(|place| sample(cell(coding.position(place)))).collect();

        let mut context_bins = 7 * coding.count() / 4;
        let (mut coded, mut has_any) = (CodedGroups::default(), false);
        let groups = samples.chunks(coding.groups.length());
        let last = groups.len() - 1;
        for (number, samples) in groups.enumerate() {
            let group = coding.group(number);
            let has_levels = samples.iter().any(|sample| sample.value != 0);
            if number == last && !has_any || self.flag(SKIP_GROUP + coded.neighbours(group, -1), has_levels) {
                coded.insert(group);
                has_any = true;
                self.skip_group(samples, coding.is_bdpcm, &mut context_bins);
            }
        }
    }

    /// Three passes. The first two stop when the budget of context-coded bins runs out.
    fn skip_group(&mut self, samples: &[Sample], is_bdpcm: bool, context_bins: &mut usize) {
        let mut flagged = 0;
        while flagged < samples.len() && *context_bins >= 4 {
            let is_inferred = flagged + 1 == samples.len() && samples[..flagged].iter().all(|sample| sample.value == 0);
            *context_bins -= self.skip_flags(samples[flagged], is_bdpcm, is_inferred);
            flagged += 1;
        }
        let mut extended = 0;
        while extended < samples.len() && *context_bins >= 4 {
            let pairs = samples[extended].code(is_bdpcm) / 2;
            if pairs > 0 {
                self.state.cabac.unary(pairs - 1, 4, |bin| Some(SKIP_GREATER3 + bin as usize));
                *context_bins -= pairs.min(4) as usize;
            }
            extended += 1;
        }
        let rice = self.rules.slice.ts_residual_coding_rice_idx.into();
        for (n, sample) in samples.iter().enumerate() {
            if n >= flagged {
                self.remainder(sample.value.unsigned_abs(), rice);
                if sample.value != 0 {
                    self.state.cabac.bypass(sample.value < 0);
                }
            } else if let Some(rest) = sample.code(is_bdpcm).checked_sub(if n < extended { 10 } else { 2 }) {
                self.remainder(rest / 2, rice);
            }
        }
    }

    /// Says how many it has written.
    fn skip_flags(&mut self, sample: Sample, is_bdpcm: bool, is_inferred: bool) -> usize {
        let code = sample.code(is_bdpcm);
        let significant = sample.neighbours.iter().filter(|&&value| value != 0).count();
        if !is_inferred && !self.flag(SKIP_SIGNIFICANCE + significant, code > 0) {
            return 1;
        }
        let tendency = match sample.neighbours[0].signum() + sample.neighbours[1].signum() {
            0 => 0,
            1.. => 1,
            _ => 2,
        };
        self.flag(COEFF_SIGN_FLAG + tendency + 3 * usize::from(is_bdpcm), sample.value < 0);
        if self.flag(SKIP_GREATER1 + if is_bdpcm { 3 } else { significant }, code > 1) {
            self.flag(SKIP_PARITY, code % 2 == 1);
        }
        usize::from(!is_inferred) + 2 + usize::from(code > 1)
    }
}
