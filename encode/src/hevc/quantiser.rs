//! Quantisation that weighs each level's error against its bits, which are estimated from the contexts as they stand.

use blockscope_hevc::internal::Level;

use super::level_coding::{CodedSubBlocks, LevelCoding, MagnitudeCode};
use crate::cabac::Cabac;
use crate::sign_hiding::{Coefficient, hide_sign};

/// What it takes to say that a block has levels, over saying that it has none.
const CODED_FLAG_BITS: f32 = 1.0;

pub(super) struct Quantiser<'a> {
    pub(super) coding: &'a LevelCoding<'a>,
    pub(super) cabac: &'a Cabac,
    pub(super) lambda: f32,
}

impl Quantiser<'_> {
    /// `coefficients` are by rows, and `step` gives the step size at a column and row.
    pub(super) fn levels(&self, coefficients: &[f32], step: impl Fn(u8, u8) -> f32) -> Vec<Level> {
        let log2 = self.coding.log2_size;
        let mut last = None;
        for (y, row) in (0..).zip(coefficients.chunks(1 << log2)) {
            let large = (0..).zip(row).filter(|&(x, value)| 2.0 * value.abs() >= step(x, y));
            last = last.max(large.map(|(x, _)| self.coding.place_of(x, y)).max());
        }
        let coefficient = |place| {
            let (x, y) = self.coding.position(place);
            let step = step(x, y);
            let value = coefficients[(usize::from(y) << log2) + usize::from(x)] / step;
            Coefficient { value, weight: step * step, magnitude: 0, cost: 0.0, flag_cost: 0.0 }
        };
        let mut all: Vec<_> = (0..last.map_or(0, |last| last + 1)).map(coefficient).collect();
        self.choose_magnitudes(&mut all);
        all.truncate(self.best_count(&all));
        if self.coding.hides_signs {
            all.chunks_mut(16).for_each(|block| hide_sign(block, self.max_magnitude(), self.lambda));
        }
        let level = |(place, it): (usize, &Coefficient)| {
            let (x, y) = self.coding.position(place);
            Level { x, y, value: it.magnitude as i32 * it.value.signum() as i32 }
        };
        all.iter().enumerate().filter(|(_, it)| it.magnitude > 0).map(level).collect()
    }

    fn max_magnitude(&self) -> u32 {
        (1 << self.coding.bits) - 1
    }

    /// In the order of the syntax, each by itself, and then each sub-block as a whole.
    fn choose_magnitudes(&self, all: &mut [Coefficient]) {
        let last_block = all.len().saturating_sub(1) / 16;
        let mut coded = CodedSubBlocks::default();
        let mut had_greater1 = false;
        for (index, block) in all.chunks_mut(16).enumerate().rev() {
            let neighbours = self.coding.coded_neighbours(&coded, index);
            let mut magnitudes = self.coding.magnitudes(index, had_greater1, 0);
            for (i, it) in block.iter_mut().enumerate().rev() {
                let context = self.coding.significance_context(16 * index + i, neighbours);
                it.flag_cost = self.lambda * self.cabac.estimate(context, false);
                it.cost = it.flag_cost;
                let nearest = ((it.value.abs() + 0.5) as u32).min(self.max_magnitude());
                for magnitude in nearest.saturating_sub(1).max(1)..=nearest {
                    let flag_cost = self.lambda * self.cabac.estimate(context, true);
                    let bits = self.bits_of({ magnitudes }.next(magnitude));
                    let cost = it.error(magnitude) - it.error(0) + flag_cost + self.lambda * bits;
                    if cost < it.cost {
                        *it = Coefficient { magnitude, cost, flag_cost, ..*it };
                    }
                }
                if it.magnitude > 0 {
                    magnitudes.next(it.magnitude);
                }
            }
            if 0 < index && index < last_block {
                let context = self.coding.sub_block_context(neighbours);
                let [without, with] = [false, true].map(|flag| self.lambda * self.cabac.estimate(context, flag));
                let is_worth_it = block.iter().map(|it| it.cost).sum::<f32>() + with < without;
                if !is_worth_it {
                    block.iter_mut().for_each(|it| *it = Coefficient { magnitude: 0, cost: 0.0, ..*it });
                }
                // The flag is sent only if a later sub-block has levels, and so only if this place is passed.
                let flag_cost = if is_worth_it { with } else { without };
                block[15].cost += flag_cost;
                block[15].flag_cost += flag_cost;
            }
            if block.iter().any(|it| it.magnitude > 0) {
                self.coding.set_coded(&mut coded, index);
                had_greater1 = magnitudes.has_greater1;
            }
        }
    }

    /// With its sign.
    fn bits_of(&self, code: MagnitudeCode) -> f32 {
        let flag = |flag: Option<(usize, bool)>| flag.map_or(0.0, |(context, bin)| self.cabac.estimate(context, bin));
        let remainder = code.remainder.map_or(0, |(value, rice)| {
            let (ones, has_zero, _, suffix_bits) = self.coding.remainder_code(value, rice);
            ones + u32::from(has_zero) + suffix_bits
        });
        flag(code.greater1) + flag(code.greater2) + (remainder + 1) as f32
    }

    /// The places up to the last level that pays for itself and for the zeros before it.
    fn best_count(&self, all: &[Coefficient]) -> usize {
        let mut best = (0, 0.0);
        let mut sum = self.lambda * CODED_FLAG_BITS;
        for (place, it) in all.iter().enumerate() {
            sum += it.cost;
            if it.magnitude > 0 && sum - it.flag_cost < best.1 {
                let cost = sum - it.flag_cost + self.lambda * self.last_bits(place);
                best = if cost < best.1 { (place + 1, cost) } else { best };
            }
        }
        best.0
    }

    fn last_bits(&self, place: usize) -> f32 {
        let mut bits = 0.0;
        for (i, code) in self.coding.last_codes(place).into_iter().enumerate() {
            let bins = 0..self.coding.max_last_prefix().min(code.prefix + 1);
            let estimate = |bin| self.cabac.estimate(self.coding.last_context(i, bin), bin < code.prefix);
            bits += bins.map(estimate).sum::<f32>() + code.suffix_bits as f32;
        }
        bits
    }
}
