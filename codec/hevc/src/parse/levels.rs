//! The coefficient levels of a transform block (7.3.8.11), where most bins of a stream are.

use blockscope_core::Result;
use blockscope_core::cabac::Log;
use blockscope_core::probability::Cursor;
use blockscope_core::simd::vectorised;

use super::cabac::{Cabac, out_of_range};
use crate::headers::RangeTools;
use crate::model::Level;
use crate::tables::{Context, Scan};

/// How one block's levels are coded.
pub(super) struct LevelCoding<'a> {
    pub(super) log2_size: u8,
    pub(super) is_luma: bool,
    pub(super) scan: Scan,
    /// Transform skip or bypass.
    pub(super) untransformed: bool,
    pub(super) hides_signs: bool,
    pub(super) tools: &'a RangeTools,
    /// Log2 of CoeffMax + 1.
    pub(super) bits: u32,
}

/// What the context-coded flags say about a sub-block's levels. Bit i stands for the i-th level.
#[derive(Clone, Copy)]
struct Flags {
    greater1: u32,
    greater2: u32,
    /// The levels that have a `coeff_abs_level_remaining`.
    escaped: u32,
}

impl Flags {
    /// `baseLevel`.
    #[inline(always)]
    fn base(self, i: u32) -> u32 {
        1 + (self.greater1 >> i & 1) + (self.greater2 >> i & 1)
    }
}

impl LevelCoding<'_> {
    /// Without `levels` to add them to, they are only checked.
    #[inline]
    pub(super) fn read(&self, cabac: &mut Cabac, levels: Option<&mut Vec<Level>>, may_log: bool) -> Result<()> {
        if cabac.is_logging() && may_log {
            return self.read_logging(cabac, levels);
        }
        vectorised(
            #[inline(always)]
            || {
                cabac.unlogged(
                    #[inline(always)]
                    |cabac| self.read_block(cabac, levels),
                )
            },
        )
    }

    #[cold]
    fn read_logging(&self, cabac: &mut Cabac, levels: Option<&mut Vec<Level>>) -> Result<()> {
        self.read_block(cabac, levels)
    }

    #[inline(always)]
    fn read_block<L: Log>(&self, cabac: &mut Cabac<L>, mut levels: Option<&mut Vec<Level>>) -> Result<()> {
        let (last_x, last_y) = self.last_position(cabac);
        let log2_blocks = self.log2_size - 2;
        let last_block = self.scan.place_of(log2_blocks, last_x / 4, last_y / 4);
        // A bit for each coded sub-block, by rows.
        let mut coded = [0u8; 9];
        let mut had_greater1 = false;
        for (i, &(x, y)) in self.scan.positions(log2_blocks)[..=last_block].iter().enumerate().rev() {
            let row = usize::from(y % 8);
            let neighbours = (coded[row] >> x >> 1 & 1) | (coded[row + 1] >> x & 1) << 1;
            let has_flag = 0 < i && i < last_block;
            let increment = u8::from(neighbours != 0) + if self.is_luma { 0 } else { 2 };
            if has_flag && !cabac.inline_flag("coded_sub_block_flag", Context::CODED_SUB_BLOCK, increment) {
                continue;
            }
            coded[row] |= 1 << x;
            let last = (i == last_block).then(|| self.scan.place_of(2, last_x % 4, last_y % 4));
            let significant = self.significant(cabac, i == 0, neighbours, last, has_flag);
            if significant != 0 {
                let set = if i > 0 && self.is_luma { 2 } else { 0 } + u8::from(had_greater1);
                let flags = self.greater_flags(cabac, significant.count_ones() as usize, set);
                had_greater1 = flags.greater1 != 0;
                self.values(cabac, significant, flags, (4 * x, 4 * y), levels.as_deref_mut())?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn last_position<L: Log>(&self, cabac: &mut Cabac<L>) -> (u8, u8) {
        let log2 = self.log2_size;
        let (offset, shift) =
            if self.is_luma { (3 * (log2 - 2) + (log2 - 1) / 4, (log2 + 1) / 4) } else { (15, log2 - 2) };
        let x = cabac.unary_bins(2 * log2 - 1, Context::LAST_X, |bin| Some(offset + (bin >> shift)));
        cabac.element("last_sig_coeff_x_prefix", x);
        let y = cabac.unary_bins(2 * log2 - 1, Context::LAST_Y, |bin| Some(offset + (bin >> shift)));
        cabac.element("last_sig_coeff_y_prefix", y);
        let x = with_suffix(cabac, "last_sig_coeff_x_suffix", x);
        let y = with_suffix(cabac, "last_sig_coeff_y_suffix", y);
        if self.scan == Scan::Vertical { (y, x) } else { (x, y) }
    }

    /// `last` is the place of the block's last level, if it is in this sub-block. With `has_any`, there is a level.
    /// Returns a bit for each place in the scan that has one.
    #[inline(always)]
    fn significant<L: Log>(
        &self,
        cabac: &mut Cabac<L>,
        is_first: bool,
        neighbours: u8,
        last: Option<usize>,
        has_any: bool,
    ) -> u32 {
        let base = if self.is_luma { 0 } else { 27 };
        let pattern = self.scan.significance_contexts((self.log2_size > 2).then_some(neighbours));
        let is_uniform = self.untransformed && self.tools.skip_contexts;
        let (contexts, offset) = match (self.log2_size, self.is_luma) {
            _ if is_uniform => (&[0; 16], if self.is_luma { 42 } else { 43 }),
            (2, _) => (pattern, base),
            (3, true) => (pattern, if self.scan == Scan::Diagonal { 9 } else { 15 } + 3 * u8::from(!is_first)),
            (_, true) => (pattern, 21 + 3 * u8::from(!is_first)),
            (3, false) => (pattern, base + 9),
            (_, false) => (pattern, base + 12),
        };
        let mut significant = u32::from(last.is_some());
        let end = last.unwrap_or(16).min(16);
        let context = |place: usize| offset + contexts[place % 16];
        let mut cursor = Cursor::new(cabac.models, Context::SIGNIFICANT, context(end.wrapping_sub(1)));
        for place in (1..end).rev() {
            let next = context(place - 1);
            let flag = cursor.bin(cabac, 0, next, next);
            significant = 2 * significant + u32::from(cabac.element("sig_coeff_flag", flag));
        }
        if end > 0 {
            let increment = if is_first && !is_uniform { base } else { offset + contexts[0] };
            let is_implied = has_any && significant == 0;
            let flag = is_implied || cabac.inline_flag("sig_coeff_flag", Context::SIGNIFICANT, increment);
            significant = 2 * significant + u32::from(flag);
        }
        significant
    }

    /// `set` is `ctxSet`.
    #[inline(always)]
    fn greater_flags<L: Log>(&self, cabac: &mut Cabac<L>, count: usize, set: u8) -> Flags {
        let set = set + if self.is_luma { 0 } else { 4 };
        let mut greater1 = 0u32;
        let after_one = 4 * set;
        let mut cursor = Cursor::new(cabac.models, Context::GREATER1, after_one + 1);
        for i in 0..count.min(8) {
            let after_zero = after_one + std::hint::select_unpredictable(greater1 == 0, (i as u8 + 2).min(3), 0);
            let flag = cursor.bin(cabac, 0, after_zero, after_one);
            greater1 |= u32::from(cabac.element("coeff_abs_level_greater1_flag", flag)) << i;
        }
        let first = greater1 & greater1.wrapping_neg();
        let greater2 =
            first * u32::from(first != 0 && cabac.inline_flag("coeff_abs_level_greater2_flag", Context::GREATER2, set));
        Flags { greater1, greater2, escaped: (greater1 ^ first) | greater2 | ((1 << count) - 1) & !0xff }
    }

    /// Reads the bypass bins of the sub-block at `origin`, and adds its levels.
    #[inline(always)]
    fn values<L: Log>(
        &self,
        cabac: &mut Cabac<L>,
        significant: u32,
        flags: Flags,
        origin: (u8, u8),
        levels: Option<&mut Vec<Level>>,
    ) -> Result<()> {
        if self.tools.bypass_alignment && flags.escaped != 0 {
            cabac.align_bypass();
        }
        let count = significant.count_ones() as usize;
        let hides_sign = self.hides_signs & (significant >> significant.trailing_zeros() >= 16);
        let mut signs = signs(cabac, count as u32 - u32::from(hides_sign)) << u32::from(hides_sign);
        let mut extras = [0; 16];
        let extra_sum = if flags.escaped == 0 { 0 } else { self.remainders(cabac, flags, &mut extras)? };
        let Some(levels) = levels else { return Ok(()) };
        signs |=
            u32::from(hides_sign) & (count as u32 + (flags.greater1 | flags.greater2 << 8).count_ones() + extra_sum);
        // From the last level back, so that places and signs come off the low end.
        let positions = self.scan.positions(2);
        let mut places = significant;
        for i in (0..count).rev() {
            let (x, y) = positions[places.trailing_zeros() as usize % 16];
            let magnitude = (flags.base(i as u32) + extras[i % 16]) as i32;
            let sign = -(signs as i32 & 1);
            levels.push(Level { x: origin.0 + x, y: origin.1 + y, value: (magnitude ^ sign) - sign });
            (places, signs) = (places & (places - 1), signs >> 1);
        }
        Ok(())
    }

    /// Reads each `coeff_abs_level_remaining` of a sub-block, and returns their sum.
    #[inline(always)]
    fn remainders<L: Log>(&self, cabac: &mut Cabac<L>, flags: Flags, extras: &mut [u32; 16]) -> Result<u32> {
        let persistent = self.tools.persistent_rice;
        let kind = 2 * usize::from(self.is_luma) + usize::from(self.untransformed);
        let (mut rice, max_rice) =
            if persistent { (u32::from(cabac.models.rice_statistics[kind] / 4), u32::MAX) } else { (0, 4) };
        let mut escaped = flags.escaped;
        let mut sum = 0;
        while escaped != 0 {
            let i = escaped.trailing_zeros();
            let extra = self.remainder(cabac, rice)?;
            if persistent && escaped == flags.escaped {
                let statistic = &mut cabac.models.rice_statistics[kind];
                *statistic =
                    (*statistic + u8::from(extra >= 3 << rice)).saturating_sub(u8::from(2 * extra < 1 << rice));
            }
            rice = (rice + u32::from(flags.base(i) + extra > 3 << rice)).min(max_rice);
            (extras[i as usize % 16], sum) = (extra, sum + extra);
            escaped &= escaped - 1;
        }
        Ok(sum)
    }

    /// 9.3.3.11.
    #[inline(always)]
    fn remainder<L: Log>(&self, cabac: &mut Cabac<L>, rice: u32) -> Result<u32> {
        const NAME: &str = "coeff_abs_level_remaining";
        let suffix_bits = |prefix: u32| rice + prefix.saturating_sub(3);
        let base = |prefix: u32| (prefix.min(3) + (1 << prefix.saturating_sub(3)) - 1) << rice;
        // Nearly every code fits in the bins that can be seen at once.
        let ahead = cabac.engine.peek_bypass();
        let prefix = (ahead << 16).leading_ones();
        let length = prefix + 1 + suffix_bits(prefix);
        if length <= 16 {
            let code = cabac.engine.take_bypass(ahead, length);
            cabac.log_bypass(code, length);
            return Ok(cabac.element(NAME, base(prefix) + (code & ((1 << suffix_bits(prefix)) - 1))));
        }
        let limit = if self.tools.extended_precision { 32 - self.bits } else { 32 };
        let mut prefix = 0;
        while prefix < limit && cabac.bypass() {
            prefix += 1;
        }
        if suffix_bits(prefix) > self.bits {
            return Err(out_of_range(NAME));
        }
        let value = base(prefix) + cabac.bypass_bits(if prefix == limit { self.bits } else { suffix_bits(prefix) });
        if value > 1 << self.bits { Err(out_of_range(NAME)) } else { Ok(cabac.element(NAME, value)) }
    }
}

/// A last position from its prefix.
#[inline(always)]
fn with_suffix<L: Log>(cabac: &mut Cabac<L>, name: &'static str, prefix: u8) -> u8 {
    if prefix <= 3 {
        return prefix;
    }
    let bits = prefix / 2 - 1;
    ((2 + prefix % 2) << bits) + cabac.fixed_length(name, bits.into()) as u8
}

/// The first sign in the highest place.
#[inline(always)]
fn signs<L: Log>(cabac: &mut Cabac<L>, count: u32) -> u32 {
    if cabac.is_logging() {
        (0..count).fold(0, |signs, _| signs << 1 | u32::from(cabac.bypass_flag("coeff_sign_flag")))
    } else {
        cabac.engine.bypass_bits(count)
    }
}
