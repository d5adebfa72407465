//! Quantisation that weighs each level's error against its bits, which are estimated from the contexts as they stand.
//!
//! A transformed block takes the cheapest path through the states of dependent quantisation, or through the only state
//! without it. The contexts of a level depend on its neighbours, so those are guessed first, and the search runs twice.

use blockscope_vvc::internal::contexts::*;
use blockscope_vvc::internal::{Context, Level, NEXT_STATE, SECOND_GTX};

use super::level_coding::{LevelCoding, MAX_RICE_PREFIX, Magnitudes, SKIP_GREATER1, SKIP_SIGNIFICANCE, Template};
use crate::cabac::Cabac;
use crate::sign_hiding::{Coefficient, hide_sign};

/// What it takes to say that a block has levels, over saying that it has none.
const CODED_FLAG_BITS: f32 = 1.0;
/// The first guess rounds up from this far below the next magnitude.
const ROUNDING: f32 = 0.35;

pub(super) struct Quantiser<'a> {
    pub(super) coding: &'a LevelCoding<'a>,
    pub(super) cabac: &'a Cabac<Context>,
    pub(super) lambda: f32,
}

/// How the cheapest path reaches a state after a coefficient.
#[derive(Clone, Copy)]
enum Step {
    From {
        state: u8,
        magnitude: u32,
    },
    /// It is the block's last level.
    Start {
        magnitude: u32,
    },
    /// Its whole group has none.
    EmptyGroup,
}

impl Quantiser<'_> {
    /// `coefficients` are the low frequencies by rows, so many in each. Only the first `places` of the scan may get a
    /// level. `step` gives the step size at a column and row.
    pub(super) fn levels(
        &self,
        coefficients: &[f32],
        columns: usize,
        places: usize,
        step: impl Fn(u8, u8) -> f32,
    ) -> Vec<Level> {
        let coding = self.coding;
        let spacing = self.spacing();
        let mut end = 0;
        for (y, row) in (0..).zip(coefficients.chunks(columns)) {
            let large = (0..).zip(row).filter(|&(x, value)| 2.0 * value.abs() >= spacing as f32 * step(x, y));
            end = large.map(|(x, _)| coding.place_of(x, y) + 1).filter(|&end| end <= places).fold(end, usize::max);
        }
        let coefficient = |place| {
            let (x, y) = coding.position(place);
            let step = step(x, y);
            let value =
                coefficients.get(usize::from(y) * columns + usize::from(x)).filter(|_| usize::from(x) < columns);
            let value = value.map_or(0.0, |value| value / step);
            let magnitude = (value.abs() / spacing as f32 + ROUNDING) as u32;
            Coefficient {
                value,
                weight: step * step,
                magnitude: magnitude.min(self.max_magnitude()),
                ..Default::default()
            }
        };
        let mut all: Vec<_> = (0..end).map(coefficient).collect();
        let mut states = Vec::new();
        for _ in 0..2 {
            states = self.cheapest_path(&mut all);
            all.truncate(states.len());
        }
        if coding.rules.slice.sign_data_hiding_used {
            all.chunks_mut(coding.groups.length())
                .for_each(|group| hide_sign(group, self.max_magnitude(), self.lambda));
        }
        let level = |(place, (it, state)): (usize, (&Coefficient, u8))| {
            let (x, y) = coding.position(place);
            Level { x, y, value: self.steps(it.magnitude, state) as i32 * it.value.signum() as i32 }
        };
        all.iter().zip(states).enumerate().filter(|(_, (it, _))| it.magnitude > 0).map(level).collect()
    }

    /// The steps from one magnitude to the next.
    fn spacing(&self) -> u32 {
        1 + u32::from(self.coding.is_dependent())
    }

    /// What a magnitude above zero stands for.
    fn steps(&self, magnitude: u32, state: u8) -> u32 {
        self.spacing() * magnitude - u32::from(state > 1)
    }

    fn max_magnitude(&self) -> u32 {
        ((1 << self.coding.rules.sps.residual.log2_transform_range) - 1) / self.spacing()
    }

    /// Takes the magnitudes as its guess and replaces them. Gives the QState of each, up to the last level.
    fn cheapest_path(&self, all: &mut [Coefficient]) -> Vec<u8> {
        if all.is_empty() {
            return Vec::new();
        }
        let (coding, length) = (self.coding, self.coding.groups.length());
        let mut guess = Magnitudes::new(coding);
        all.iter().enumerate().for_each(|(place, it)| guess.set(coding.position(place), it.magnitude));
        // By state, over what all zeros would cost.
        let mut costs = [f32::INFINITY; 4];
        let mut steps = vec![[Step::EmptyGroup; 4]; all.len()];
        for (number, (group, steps)) in all.chunks(length).zip(steps.chunks_mut(length)).enumerate().rev() {
            let context = SB_CODED_FLAG + coding.contexts.group(&guess.groups, coding.group(number));
            let [if_empty, if_coded] = match number {
                0 => [[f32::INFINITY; 4], costs],
                _ => {
                    [false, true].map(|flag| costs.map(|cost| cost + self.lambda * self.cabac.estimate(context, flag)))
                }
            };
            costs = if_coded;
            for (n, it) in group.iter().enumerate().rev() {
                let position = coding.position(number * length + n);
                costs = self.advance(costs, it, position, guess.after(position), &mut steps[n]);
            }
            // An even number of zeros leads back to the same state.
            for state in (0..4).filter(|&state| if_empty[state].is_finite()) {
                if if_empty[state] < costs[state] {
                    (costs[state], steps[0][state]) = (if_empty[state], Step::EmptyGroup);
                }
            }
        }
        let best = (0..4).min_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        let mut state = best.filter(|&state| costs[state] + self.lambda * CODED_FLAG_BITS < 0.0);
        all.iter_mut().for_each(|it| it.magnitude = 0);
        let mut states = Vec::with_capacity(all.len());
        while let Some(after) = state {
            let place = states.len();
            (state, all[place].magnitude) = match steps[place][after] {
                Step::From { state, magnitude } => (Some(state.into()), magnitude),
                Step::Start { magnitude } => (None, magnitude),
                Step::EmptyGroup => {
                    states.resize(place + length, 0);
                    continue;
                }
            };
            states.push(state.unwrap_or(0) as u8);
        }
        states
    }

    /// The costs after one more coefficient.
    #[inline]
    fn advance(
        &self,
        costs: [f32; 4],
        it: &Coefficient,
        (x, y): (u8, u8),
        around: Template,
        steps: &mut [Step; 4],
    ) -> [f32; 4] {
        let (contexts, is_dependent) = (&self.coding.contexts, self.coding.is_dependent());
        let (sum, excess) = around.first_pass_sums();
        let mut next = [f32::INFINITY; 4];
        let mut offer = |from: u8, magnitude: u32, cost: f32, step| {
            let to = if is_dependent { NEXT_STATE[usize::from(from)][magnitude as usize % 2].into() } else { 0 };
            if cost < next[to] {
                (next[to], steps[to]) = (cost, step);
            }
        };
        let cost_of = |magnitude: u32, state, is_last| {
            let rice = || contexts.rice_parameter(around.sum(), 0, (x, y), contexts.base_level);
            let bits = self.level_bits(magnitude, contexts.level(is_last, x + y, excess), rice);
            it.error(self.steps(magnitude, state)) - it.error(0) + self.lambda * bits
        };
        for (quantiser, states) in [(0, [0, 1]), (2, [2, 3])].into_iter().take(self.spacing() as usize) {
            let below = ((it.value.abs() + f32::from(quantiser / 2)) / self.spacing() as f32) as u32;
            let below = below.min(self.max_magnitude() - 1);
            // A value of exactly zero may lie where the transform has no coefficient.
            let candidates = [below, below + 1].map(|magnitude| {
                (magnitude > 0 && it.value != 0.0).then(|| (magnitude, cost_of(magnitude, quantiser, false)))
            });
            for state in states.into_iter().filter(|&state| costs[usize::from(state)].is_finite()) {
                let context = SIG_COEFF_FLAG + contexts.significance(state, x + y, sum);
                let [if_zero, if_level] = [false, true]
                    .map(|flag| costs[usize::from(state)] + self.lambda * self.cabac.estimate(context, flag));
                offer(state, 0, if_zero, Step::From { state, magnitude: 0 });
                for &(magnitude, cost) in candidates.iter().flatten() {
                    offer(state, magnitude, if_level + cost, Step::From { state, magnitude });
                }
            }
            for &(magnitude, _) in candidates.iter().flatten().filter(|_| quantiser == 0) {
                if it.error(self.steps(magnitude, 0)) < it.error(0) {
                    let cost = cost_of(magnitude, 0, true) + self.lambda * self.last_bits((x, y));
                    offer(0, magnitude, cost, Step::Start { magnitude });
                }
            }
        }
        next
    }

    /// After `sig_coeff_flag`, with the sign.
    #[inline]
    fn level_bits(&self, magnitude: u32, increment: usize, rice: impl Fn() -> u32) -> f32 {
        let mut bits = 1.0 + self.cabac.estimate(ABS_LEVEL_GTX_FLAG + increment, magnitude > 1);
        if magnitude > 1 {
            bits += self.cabac.estimate(PAR_LEVEL_FLAG + increment, magnitude % 2 == 1);
            bits += self.cabac.estimate(ABS_LEVEL_GTX_FLAG + SECOND_GTX + increment, magnitude > 3);
        }
        bits + magnitude.checked_sub(4).map_or(0.0, |rest| remainder_bits(rest / 2, rice()))
    }

    fn last_bits(&self, position: (u8, u8)) -> f32 {
        let mut bits = 0.0;
        for code in self.coding.last_codes(position) {
            let estimate = |bin| self.cabac.estimate((code.context)(bin), bin < code.prefix);
            bits += (0..code.max_prefix.min(code.prefix + 1)).map(estimate).sum::<f32>() + code.suffix_bits as f32;
        }
        bits
    }

    /// For `residual_ts_coding()`, or for BDPCM with a direction: each sample by itself, by rows.
    pub(super) fn sample_levels(&self, samples: &[f32], step: f32, is_vertical: Option<bool>) -> Vec<Level> {
        let w = 1 << self.coding.contexts.log2_size.0;
        let max = self.max_magnitude() as f32;
        let mut values = vec![0; samples.len()];
        // With BDPCM: the running sum of each column or row.
        let mut sums = [0; 32];
        let mut saving = -self.lambda * CODED_FLAG_BITS;
        for (i, sample) in samples.iter().enumerate() {
            let (x, y) = (i % w, i / w);
            let line = is_vertical.map(|is_vertical| if is_vertical { x } else { y });
            let wanted = (sample / step - line.map_or(0, |line| sums[line]) as f32).clamp(-max, max);
            let significant = usize::from(x > 0 && values[i - 1] != 0) + usize::from(y > 0 && values[i - w] != 0);
            let cost = |magnitude: u32| {
                ((wanted.abs() - magnitude as f32) * step).powi(2)
                    + self.lambda * self.sample_bits(magnitude, significant)
            };
            let below = wanted.abs() as u32;
            let magnitude = if cost(below + 1) < cost(below) { below + 1 } else { below };
            values[i] = magnitude as i32 * wanted.signum() as i32;
            line.inspect(|&line| sums[line] += values[i]);
            saving += sample * sample - cost(magnitude);
        }
        let level = |(i, value): (usize, i32)| Level { x: (i % w) as u8, y: (i / w) as u8, value };
        values.into_iter().enumerate().map(level).filter(|level| saving > 0.0 && level.value != 0).collect()
    }

    fn sample_bits(&self, magnitude: u32, significant: usize) -> f32 {
        let mut bits = self.cabac.estimate(SKIP_SIGNIFICANCE + significant, magnitude > 0);
        if magnitude > 0 {
            let increment = if self.coding.is_bdpcm { 3 } else { significant };
            bits += 1.0 + self.cabac.estimate(SKIP_GREATER1 + increment, magnitude > 1);
        }
        // The parity and the further flags take about what a remainder would.
        bits + magnitude.checked_sub(2).map_or(0.0, |rest| remainder_bits(rest, 1))
    }
}

fn remainder_bits(value: u32, rice: u32) -> f32 {
    let bits = match value.checked_sub(MAX_RICE_PREFIX << rice) {
        Some(rest) => MAX_RICE_PREFIX + 2 * ((rest >> (rice + 1)) + 1).ilog2() + rice + 2,
        None => (value >> rice) + 1 + rice,
    };
    bits as f32
}
