//! The coefficients of the block at hand.

use blockscope_core::Rect;
use blockscope_core::trace::SampleBlock;

use super::scaling::Scaler;
use crate::model::Level;

/// Coefficients beyond this many in a row or column are always zero.
pub(super) const MAX_FREQUENCIES: usize = 32;

/// A block's coefficients. All outside the top-left `used` columns and rows are zero.
#[derive(Default)]
#[repr(align(64))]
pub(super) struct Coefficients {
    pub(super) rows: [[i32; MAX_FREQUENCIES]; MAX_FREQUENCIES],
    pub(super) used: (usize, usize),
}

impl Coefficients {
    /// Notes that so many columns and rows may be in use.
    #[inline(always)]
    pub(super) fn cover(&mut self, columns: usize, rows: usize) {
        self.used = (self.used.0.max(columns), self.used.1.max(rows));
    }

    /// Enters what `value` makes of each level at its position.
    #[inline(always)]
    pub(super) fn enter(&mut self, levels: &[Level], value: impl Fn(i32, usize, usize) -> i32) {
        let (mut last_x, mut last_y) = (0, 0);
        for level in levels {
            let (x, y) = (usize::from(level.x) % MAX_FREQUENCIES, usize::from(level.y) % MAX_FREQUENCIES);
            self.rows[y][x] = value(level.value, x, y);
            (last_x, last_y) = (last_x.max(x), last_y.max(y));
        }
        self.cover(last_x + 1, last_y + 1);
    }

    /// BDPCM sends each level as the difference from the one above or to the left.
    pub(super) fn enter_differences(&mut self, levels: &[Level], block: Rect, downward: bool, scaler: &Scaler) {
        let (w, h) = (block.w as usize, block.h as usize);
        self.enter(levels, |level, _, _| level);
        self.cover(w, h);
        let mut sums = [0i32; MAX_FREQUENCIES];
        for (y, row) in self.rows[..h].iter_mut().enumerate() {
            for (x, value) in row[..w].iter_mut().enumerate() {
                let sum = &mut sums[if downward { x } else { y }];
                *sum = (*sum + *value).clamp(!scaler.max, scaler.max);
                *value = scaler.scale(*sum, x, y);
            }
        }
    }

    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.rows[..self.used.1].fill([0; MAX_FREQUENCIES]);
        self.used = (0, 0);
    }

    pub(super) fn traced(&self, block: Rect) -> SampleBlock {
        let value_at = |x: usize, y: usize| self.rows.get(y).and_then(|row| row.get(x)).copied().unwrap_or(0);
        SampleBlock::from_fn(block.w as usize, block.h as usize, value_at)
    }
}
