//! `residual_block_cabac()` (7.3.5.3.3, 9.3.3.1.3).

use std::ops::Range;

use blockscope_avc::internal::{Category, LAST_INCREMENTS_8X8, LevelBlock, SIGNIFICANCE_INCREMENTS_8X8, offsets};

use crate::cabac::Cabac;

/// Where the bins of a block go.
trait Bins {
    fn bin(&mut self, context: usize, bin: bool);
    /// What follows a level's prefix: any Exp-Golomb suffix, and its sign.
    fn rest(&mut self, suffix: Option<u32>, is_negative: bool);
}

impl Bins for Cabac {
    #[inline(always)]
    fn bin(&mut self, context: usize, bin: bool) {
        Self::bin(self, context, bin);
    }

    #[inline(always)]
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

/// The same for just the bins that depend on the level at `place`. It leaves out that the contexts of the levels
/// before it do too.
pub(super) fn estimate_near(cabac: &Cabac, block: &LevelBlock, values: &[i32], place: usize, later: Later) -> f32 {
    let mut estimate = Estimate { cabac, bits: 0.0 };
    if later == Later::default() {
        // Without this level, the block would end at the one before.
        let before = values[..place].iter().rposition(|&value| value != 0);
        let last = if values[place] != 0 { Some(place) } else { before };
        coded_block_flag(&mut estimate, block, last.is_some());
        let places = before.unwrap_or(0)..last.map_or(0, |last| last + 1);
        significance_map(&mut estimate, block, values, places, last);
    } else {
        significance_map(&mut estimate, block, values, place..place + 1, None);
    }
    if values[place] != 0 {
        level(&mut estimate, block, values[place], later);
    }
    estimate.bits
}

/// numDecodAbsLevelEq1 and numDecodAbsLevelGt1: the levels that lie later in the scan, and so are sent earlier.
#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::avc) struct Later {
    ones: usize,
    larger: usize,
}

impl Later {
    #[inline]
    pub(in crate::avc) fn add(&mut self, value: i32) {
        self.ones += usize::from(value.abs() == 1);
        self.larger += usize::from(value.abs() > 1);
    }
}

fn code(bins: &mut impl Bins, block: &LevelBlock, values: &[i32]) {
    let last = values.iter().rposition(|&value| value != 0);
    coded_block_flag(bins, block, last.is_some());
    let count = last.map_or(0, |last| last + 1);
    significance_map(bins, block, values, 0..count, last);
    let mut later = Later::default();
    for &value in values[..count].iter().rev().filter(|&&value| value != 0) {
        level(bins, block, value, later);
        later.add(value);
    }
}

#[inline(always)]
fn coded_block_flag(bins: &mut impl Bins, block: &LevelBlock, has_levels: bool) {
    if let Some(increment) = block.context {
        bins.bin(
            usize::from(offsets::CODED[block.category.in_plane(block.plane)]) + usize::from(increment),
            has_levels,
        );
    }
}

#[inline(always)]
fn significance_map(
    bins: &mut impl Bins,
    block: &LevelBlock,
    values: &[i32],
    places: Range<usize>,
    last: Option<usize>,
) {
    let (category, field) = (block.category.in_plane(block.plane), usize::from(block.is_field));
    // The final place has no flags.
    for place in places.start..places.end.min(values.len() - 1) {
        let (significant, is_last) = match block.category {
            Category::Luma8x8 => (SIGNIFICANCE_INCREMENTS_8X8[field][place].into(), LAST_INCREMENTS_8X8[place].into()),
            Category::ChromaDc => [(place / (values.len() / 4)).min(2); 2].into(),
            _ => (place, place),
        };
        bins.bin(usize::from(offsets::SIGNIFICANT[field][category]) + significant, values[place] != 0);
        if values[place] != 0 {
            bins.bin(usize::from(offsets::LAST[field][category]) + is_last, Some(place) == last);
        }
    }
}

/// `coeff_abs_level_minus1`, as UEG0 with a prefix of up to 14, and `coeff_sign_flag`.
#[inline(always)]
fn level(bins: &mut impl Bins, block: &LevelBlock, value: i32, Later { ones, larger }: Later) {
    let first = usize::from(offsets::MAGNITUDE[block.category.in_plane(block.plane)]);
    let most_counted = if block.category == Category::ChromaDc { 3 } else { 4 };
    let minus1 = value.unsigned_abs() - 1;
    bins.bin(first + if larger > 0 { 0 } else { (1 + ones).min(4) }, minus1 > 0);
    for bin in 1..(minus1 + 1).min(14) {
        bins.bin(first + 5 + larger.min(most_counted), bin < minus1);
    }
    bins.rest(minus1.checked_sub(14), value < 0);
}
