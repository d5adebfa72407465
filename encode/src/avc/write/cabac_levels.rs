//! `residual_block_cabac()` (7.3.5.3.3, 9.3.3.1.3).

use blockscope_avc::internal::{Category, LAST_INCREMENTS_8X8, LevelBlock, SIGNIFICANCE_INCREMENTS_8X8, offsets};

use crate::cabac::Cabac;

/// Where the bins of a block go.
trait Bins {
    fn bin(&mut self, context: usize, bin: bool);
    /// What follows a level's prefix: any Exp-Golomb suffix, and its sign.
    fn rest(&mut self, suffix: Option<u32>, is_negative: bool);
}

impl Bins for Cabac {
    fn bin(&mut self, context: usize, bin: bool) {
        Self::bin(self, context, bin);
    }

    fn rest(&mut self, suffix: Option<u32>, is_negative: bool) {
        suffix.into_iter().for_each(|suffix| self.exp_golomb(suffix, 0));
        self.bypass(is_negative);
    }
}

struct Estimate<'a> {
    cabac: &'a Cabac,
    bits: f32,
}

impl Bins for Estimate<'_> {
    #[inline]
    fn bin(&mut self, context: usize, bin: bool) {
        self.bits += self.cabac.estimate(context, bin);
    }

    #[inline]
    fn rest(&mut self, suffix: Option<u32>, _: bool) {
        self.bits += (1 + suffix.map_or(0, |suffix| 2 * (suffix + 1).ilog2() + 1)) as f32;
    }
}

/// `values` are in the order of the scan. A block without `coded_block_flag` has a level.
pub(super) fn write(cabac: &mut Cabac, block: &LevelBlock, values: &[i32]) {
    code(cabac, block, values);
}

pub(super) fn estimate(cabac: &Cabac, block: &LevelBlock, values: &[i32]) -> f32 {
    let mut estimate = Estimate { cabac, bits: 0.0 };
    code(&mut estimate, block, values);
    estimate.bits
}

fn code(bins: &mut impl Bins, block: &LevelBlock, values: &[i32]) {
    let (category, field) = (block.category.in_plane(block.plane), usize::from(block.is_field));
    let last = values.iter().rposition(|&value| value != 0);
    if let Some(increment) = block.context {
        bins.bin(usize::from(offsets::CODED[category]) + usize::from(increment), last.is_some());
    }
    let Some(last) = last else { return };

    // The final place has no flags.
    for (place, &value) in values[..values.len() - 1].iter().enumerate().take(last + 1) {
        let increments = match block.category {
            Category::Luma8x8 => {
                [SIGNIFICANCE_INCREMENTS_8X8[field][place], LAST_INCREMENTS_8X8[place]].map(usize::from)
            }
            Category::ChromaDc => [(place / (values.len() / 4)).min(2); 2],
            _ => [place; 2],
        };
        bins.bin(usize::from(offsets::SIGNIFICANT[field][category]) + increments[0], value != 0);
        if value != 0 {
            bins.bin(usize::from(offsets::LAST[field][category]) + increments[1], place == last);
        }
    }

    let first = usize::from(offsets::MAGNITUDE[category]);
    let most_counted = if block.category == Category::ChromaDc { 3 } else { 4 };
    // numDecodAbsLevelEq1 and numDecodAbsLevelGt1.
    let (mut ones, mut larger) = (0, 0);
    for &value in values[..=last].iter().rev().filter(|&&value| value != 0) {
        let minus1 = value.unsigned_abs() - 1;
        bins.bin(first + if larger > 0 { 0 } else { (1 + ones).min(4) }, minus1 > 0);
        for bin in 1..=minus1.min(13) {
            bins.bin(first + 5 + larger.min(most_counted), bin < minus1);
        }
        bins.rest(minus1.checked_sub(14), value < 0);
        ones += usize::from(minus1 == 0);
        larger += usize::from(minus1 > 0);
    }
}
