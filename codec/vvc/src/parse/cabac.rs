//! Context models (9.3.2.2, 9.3.4.3) and binarisations (9.3.3).

use blockscope_core::arithmetic::ArithmeticDecoder;
use blockscope_core::index::SliceType;
use blockscope_core::trace::{BinContext, SyntaxLog};
use blockscope_core::{Error, Result};

use crate::headers::SliceHeader;
use crate::tables::contexts::INITIAL_VALUES;

/// A power of two above the number of contexts, so that a mask replaces the bounds check.
const SLOTS: usize = 512;

/// Two estimates of the probability of a 1, of 10 and of 14 bits, that adapt at different rates.
#[derive(Clone, Copy, Default)]
#[repr(align(8))]
struct Context {
    fast: u16,
    slow: u16,
    fast_shift: u8,
    slow_shift: u8,
}

#[derive(Clone)]
pub(super) struct Contexts([Context; SLOTS]);

impl Contexts {
    pub(super) fn new(slice: &SliceHeader) -> Self {
        let init_type = match (slice.slice_type, slice.cabac_init) {
            (SliceType::I, _) => 0,
            (SliceType::P, false) | (SliceType::B, true) => 1,
            _ => 2,
        };
        let qp = slice.qp.clamp(0, 63);
        let mut contexts = [Context::default(); SLOTS];
        let values = INITIAL_VALUES.iter().flat_map(|element| element[init_type].iter().zip(element[3]));
        for (context, (&value, &rate)) in contexts.iter_mut().zip(values) {
            let (slope, offset) = (i32::from(value >> 3) - 4, i32::from(value & 7) * 18 + 1);
            let probability = (((slope * (qp - 16)) >> 1) + offset).clamp(1, 127) as u16;
            let fast_shift = (rate >> 2) + 2;
            *context = Context {
                fast: probability << 3,
                slow: probability << 7,
                fast_shift,
                slow_shift: (rate & 3) + 3 + fast_shift,
            };
        }
        Self(contexts)
    }
}

/// Where decoded bins are reported. With `()` the reporting compiles to nothing.
pub(super) trait Log {
    fn active(&mut self) -> Option<&mut SyntaxLog>;
}

impl Log for () {
    #[inline(always)]
    fn active(&mut self) -> Option<&mut SyntaxLog> {
        None
    }
}

pub(super) type OptionalLog = Option<Box<SyntaxLog>>;

impl Log for OptionalLog {
    #[inline(always)]
    fn active(&mut self) -> Option<&mut SyntaxLog> {
        self.as_deref_mut()
    }
}

pub(super) struct Cabac<'data, 'contexts, L> {
    pub(super) engine: ArithmeticDecoder<'data>,
    pub(super) contexts: &'contexts mut Contexts,
    pub(super) log: L,
}

impl<L: Log> Cabac<'_, '_, L> {
    /// A context-coded bin of the element whose contexts begin at `first`.
    #[inline(always)]
    pub(super) fn bin(&mut self, first: usize, increment: usize) -> bool {
        let context = &mut self.contexts.0[(first + increment) % SLOTS];
        let (fast, slow) = (u32::from(context.fast), u32::from(context.slow));
        let state = slow + 16 * fast;
        let most_probable = state >> 14;
        let lps_probability = ((state >> 9) ^ most_probable.wrapping_neg()) & 31;
        let is_lps = self.engine.decision((((self.engine.range() >> 5) * lps_probability) >> 1) + 4);
        let bin = most_probable ^ u32::from(is_lps);
        let ones = bin.wrapping_neg();
        context.fast = (fast - (fast >> context.fast_shift) + ((ones & 1023) >> context.fast_shift)) as u16;
        context.slow = (slow - (slow >> context.slow_shift) + ((ones & 16383) >> context.slow_shift)) as u16;
        if let Some(log) = self.log.active() {
            let context =
                BinContext { increment: increment as u16, state: state as u16, most_probable: most_probable != 0 };
            log.bin(bin != 0, Some(context));
        }
        bin != 0
    }

    #[inline(always)]
    pub(super) fn bypass(&mut self) -> bool {
        let bin = self.engine.bypass();
        if let Some(log) = self.log.active() {
            log.bin(bin, None);
        }
        bin
    }

    #[inline(always)]
    pub(super) fn bypass_bits(&mut self, count: u32) -> u32 {
        let bins = self.engine.bypass_bits(count);
        if let Some(log) = self.log.active() {
            log.bypass_bins(bins, count);
        }
        bins
    }

    /// Names the syntax element that the bins since the previous one spell.
    #[inline(always)]
    pub(super) fn element<T: Copy + Into<i64>>(&mut self, name: &'static str, value: T) -> T {
        if let Some(log) = self.log.active() {
            log.element(name, value.into() as i32, &self.engine);
        }
        value
    }

    #[inline(always)]
    pub(super) fn inline_flag(&mut self, name: &'static str, first: usize, increment: usize) -> bool {
        let bin = self.bin(first, increment);
        self.element(name, bin)
    }

    /// For all but the innermost loops, where code size matters more than the call.
    #[inline(never)]
    pub(super) fn flag(&mut self, name: &'static str, first: usize, increment: usize) -> bool {
        self.inline_flag(name, first, increment)
    }

    pub(super) fn bypass_flag(&mut self, name: &'static str) -> bool {
        let bin = self.bypass();
        self.element(name, bin)
    }

    pub(super) fn fixed_length(&mut self, name: &'static str, bits: u32) -> u32 {
        let value = self.bypass_bits(bits);
        self.element(name, value)
    }

    /// Truncated unary bins; `increment` gives each one's context, or `None` for bypass.
    #[inline(always)]
    pub(super) fn unary_bins(&mut self, max: u8, first: usize, increment: impl Fn(usize) -> Option<usize>) -> u8 {
        let mut value = 0;
        while value < max {
            let bin = match increment(value.into()) {
                Some(increment) => self.bin(first, increment),
                None => self.bypass(),
            };
            if !bin {
                break;
            }
            value += 1;
        }
        value
    }

    /// A truncated unary element. With `max` 0 it is absent.
    #[inline]
    pub(super) fn unary(
        &mut self,
        name: &'static str,
        max: u8,
        first: usize,
        increment: impl Fn(usize) -> Option<usize>,
    ) -> u8 {
        if max == 0 {
            return 0;
        }
        let value = self.unary_bins(max, first, increment);
        self.element(name, value)
    }

    /// A truncated unary element of which only the first bin has a context.
    pub(super) fn index(&mut self, name: &'static str, max: u8, first: usize, increment: usize) -> u8 {
        self.unary(name, max, first, |bin| (bin == 0).then_some(increment))
    }

    pub(super) fn bypass_unary(&mut self, name: &'static str, max: u8) -> u8 {
        self.unary(name, max, 0, |_| None)
    }

    /// Truncated binary (9.3.3.4). With `max` 0 the element is absent.
    pub(super) fn truncated_binary(&mut self, name: &'static str, max: u8) -> u8 {
        if max == 0 {
            return 0;
        }
        let symbols = u32::from(max) + 1;
        let short_codes = (2 << symbols.ilog2()) - symbols;
        let mut value = self.bypass_bits(symbols.ilog2());
        if value >= short_codes {
            value = 2 * value + u32::from(self.bypass()) - short_codes;
        }
        self.element(name, value as u8)
    }

    /// Exp-Golomb bins whose prefix stops at `max_prefix` ones, after which `escape_bits` follow (9.3.3.6).
    #[inline(always)]
    pub(super) fn exp_golomb_bins(&mut self, order: u32, max_prefix: u8, escape_bits: u32) -> u32 {
        let prefix = self.unary_bins(max_prefix, 0, |_| None);
        let bits = if prefix == max_prefix { escape_bits } else { u32::from(prefix) + order };
        (((1 << prefix) - 1) << order) + self.bypass_bits(bits)
    }

    /// An Exp-Golomb element (9.3.3.5) that may not exceed `max`, which is below 2^20.
    pub(super) fn exp_golomb(&mut self, name: &'static str, order: u32, max: u32) -> Result<u32> {
        let value = self.exp_golomb_bins(order, 21, 0);
        if value > max {
            return Err(Error::invalid(format!("{name} is {value}, outside 0..{max}")));
        }
        Ok(self.element(name, value))
    }
}
