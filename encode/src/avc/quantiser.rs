//! Quantisation that weighs each level's error against its bits, in either entropy code.

use blockscope_avc::internal::LevelBlock;

use super::write::{Later, Writer};

/// One step down from a magnitude above 1 hardly ever saves more bits than this.
const MOST_SAVED_BITS: f32 = 4.0;

pub(super) struct Quantiser<'a> {
    pub(super) writer: &'a Writer,
    pub(super) lambda: f32,
    pub(super) max_level: i32,
}

impl Quantiser<'_> {
    /// Fills `levels`, and returns what the block adds to the cost over a residual that is left out for free.
    /// All three are in the order of the scan.
    ///
    /// It begins with the nearest levels. From the last to the first, each goes one step towards zero if that makes
    /// the whole block cheaper.
    pub(super) fn quantise(&self, block: &LevelBlock, coefficients: &[f32], steps: &[f32], levels: &mut [i32]) -> f32 {
        for ((level, coefficient), step) in levels.iter_mut().zip(coefficients).zip(steps) {
            let nearest = (coefficient / step + 0.5f32.copysign(*coefficient)) as i32;
            *level = nearest.clamp(-self.max_level, self.max_level);
        }
        let rate = |levels: &[i32]| self.lambda * self.writer.level_bits(block, levels);
        // Over that of a zero.
        let error = |i: usize, level: i32| level as f32 * steps[i] * (level as f32 * steps[i] - 2.0 * coefficients[i]);
        let empty = rate(&[0; 64][..levels.len()]);
        let Some(last) = levels.iter().rposition(|&level| level != 0) else { return empty };
        let (mut later, mut errors) = (Later::default(), 0.0);
        for i in (0..last + 1).rev() {
            let (level, lower) = (levels[i], levels[i] - levels[i].signum());
            if level == 0 {
                continue;
            }
            let loss = error(i, lower) - error(i, level);
            if lower == 0 || loss < self.lambda * MOST_SAVED_BITS {
                let bits = self.writer.bits_near(block, levels, i, later);
                levels[i] = lower;
                let saved_bits = bits - self.writer.bits_near(block, levels, i, later);
                levels[i] = if loss < self.lambda * saved_bits { lower } else { level };
            }
            later.add(levels[i]);
            errors += error(i, levels[i]);
        }
        let cost = errors + rate(levels);
        if empty <= cost {
            levels.fill(0);
        }
        cost.min(empty)
    }
}
