//! Quantisation that weighs each level's error against its bits, in either entropy code.

use blockscope_avc::internal::LevelBlock;

use super::write::Writer;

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
    /// the whole block cheaper. Under CAVLC a level's bits depend on all others, so they are always counted together.
    pub(super) fn quantise(&self, block: &LevelBlock, coefficients: &[f32], steps: &[f32], levels: &mut [i32]) -> f32 {
        for ((level, coefficient), step) in levels.iter_mut().zip(coefficients).zip(steps) {
            let nearest = (coefficient / step + 0.5f32.copysign(*coefficient)) as i32;
            *level = nearest.clamp(-self.max_level, self.max_level);
        }
        let rate = |levels: &[i32]| self.lambda * self.writer.level_bits(block, levels);
        // Over that of a zero.
        let error = |i: usize, level: i32| level as f32 * steps[i] * (level as f32 * steps[i] - 2.0 * coefficients[i]);
        let mut best_rate = rate(levels);
        if levels.iter().all(|&level| level == 0) {
            return best_rate;
        }
        for i in (0..levels.len()).rev() {
            let (level, lower) = (levels[i], levels[i] - levels[i].signum());
            let loss = error(i, lower) - error(i, level);
            if level == 0 || lower != 0 && loss > self.lambda * MOST_SAVED_BITS {
                continue;
            }
            levels[i] = lower;
            match rate(levels) {
                lower_rate if lower_rate + loss < best_rate => best_rate = lower_rate,
                _ => levels[i] = level,
            }
        }
        let cost = best_rate + levels.iter().enumerate().map(|(i, &level)| error(i, level)).sum::<f32>();
        let empty = rate(&[0; 64][..levels.len()]);
        if empty <= cost {
            levels.fill(0);
        }
        cost.min(empty)
    }
}
