//! The binarisations that the codecs share, read through one codec's context models and told to a log.

use std::ops::DerefMut;

use crate::arithmetic::ArithmeticDecoder;
use crate::trace::{BinContext, SyntaxLog};
use crate::{Error, Result};

/// A codec's context variables.
pub trait ContextModels {
    /// The first context of a syntax element.
    type First: Copy;
    /// `ctxInc`.
    type Increment: Copy + From<u8>;

    /// Decodes a bin and adapts its context. Returns the bin, and the context as it was before.
    fn decode(
        &mut self,
        engine: &mut ArithmeticDecoder,
        first: Self::First,
        increment: Self::Increment,
    ) -> (bool, BinContext);
}

/// Where decoded bins are recorded. With `()` the recording compiles to nothing.
pub trait Log {
    fn active(&mut self) -> Option<&mut SyntaxLog>;
}

impl Log for () {
    #[inline(always)]
    fn active(&mut self) -> Option<&mut SyntaxLog> {
        None
    }
}

impl<T: DerefMut<Target = SyntaxLog>> Log for Option<T> {
    #[inline(always)]
    fn active(&mut self) -> Option<&mut SyntaxLog> {
        self.as_deref_mut()
    }
}

pub struct Cabac<'data, 'models, M, L> {
    pub engine: ArithmeticDecoder<'data>,
    pub models: &'models mut M,
    pub log: L,
}

impl<'data, M: ContextModels, L: Log> Cabac<'data, '_, M, L> {
    #[inline(always)]
    pub fn is_logging(&mut self) -> bool {
        self.log.active().is_some()
    }

    /// Runs `read` without the log, on a copy of the engine that can stay in registers.
    #[inline(always)]
    pub fn unlogged<T>(&mut self, read: impl FnOnce(&mut Cabac<'data, '_, M, ()>) -> T) -> T {
        let mut copy = Cabac { engine: self.engine, models: &mut *self.models, log: () };
        let result = read(&mut copy);
        self.engine = copy.engine;
        result
    }

    /// A context-coded bin.
    #[inline(always)]
    pub fn bin(&mut self, first: M::First, increment: M::Increment) -> bool {
        let (bin, context) = self.models.decode(&mut self.engine, first, increment);
        self.log_bin(bin, context);
        bin
    }

    #[inline(always)]
    pub(crate) fn log_bin(&mut self, bin: bool, context: BinContext) {
        if let Some(log) = self.log.active() {
            log_bin(log, bin, context);
        }
    }

    #[inline(always)]
    pub fn bypass(&mut self) -> bool {
        let bin = self.engine.bypass();
        self.log_bypass(bin.into(), 1);
        bin
    }

    #[inline(always)]
    pub fn bypass_bits(&mut self, count: u32) -> u32 {
        let bins = self.engine.bypass_bits(count);
        self.log_bypass(bins, count);
        bins
    }

    /// Records bypass bins that were taken from the engine itself.
    #[inline(always)]
    pub fn log_bypass(&mut self, bins: u32, count: u32) {
        if let Some(log) = self.log.active() {
            log_bypass(log, bins, count);
        }
    }

    #[inline(always)]
    pub fn align_bypass(&mut self) {
        self.engine.align_bypass();
        if let Some(log) = self.log.active() {
            log.realign(&self.engine);
        }
    }

    /// Names the syntax element that the bins since the previous one spell.
    #[inline(always)]
    pub fn element<T: Copy + Into<i64>>(&mut self, name: &'static str, value: T) -> T {
        if let Some(log) = self.log.active() {
            log_element(log, name, value.into() as i32, &self.engine);
        }
        value
    }

    #[inline(always)]
    pub fn inline_flag(&mut self, name: &'static str, first: M::First, increment: M::Increment) -> bool {
        let bin = self.bin(first, increment);
        self.element(name, bin)
    }

    /// For all but the innermost loops, where code size matters more than the call.
    #[inline(never)]
    pub fn flag(&mut self, name: &'static str, first: M::First, increment: M::Increment) -> bool {
        if self.is_logging() {
            return self.logged_flag(name, first, increment);
        }
        self.models.decode(&mut self.engine, first, increment).0
    }

    #[cold]
    #[inline(never)]
    fn logged_flag(&mut self, name: &'static str, first: M::First, increment: M::Increment) -> bool {
        self.inline_flag(name, first, increment)
    }

    #[inline(always)]
    pub fn bypass_flag(&mut self, name: &'static str) -> bool {
        let bin = self.bypass();
        self.element(name, bin)
    }

    #[inline(always)]
    pub fn fixed_length(&mut self, name: &'static str, bits: u32) -> u32 {
        let value = self.bypass_bits(bits);
        self.element(name, value)
    }

    /// Truncated unary bins; `increment` gives each one's `ctxInc`, or `None` for bypass.
    #[inline(always)]
    pub fn unary_bins(
        &mut self,
        max: u8,
        first: M::First,
        increment: impl Fn(M::Increment) -> Option<M::Increment>,
    ) -> u8 {
        for value in 0..max {
            let goes_on = match increment(value.into()) {
                Some(increment) => self.bin(first, increment),
                None => self.bypass(),
            };
            if !goes_on {
                return value;
            }
        }
        max
    }

    /// Truncated unary bypass bins.
    #[inline(always)]
    pub fn bypass_unary_bins(&mut self, max: u8) -> u8 {
        let mut value = 0;
        while value < max && self.bypass() {
            value += 1;
        }
        value
    }

    /// A truncated unary element. With `max` 0 it is absent.
    #[inline]
    pub fn unary(
        &mut self,
        name: &'static str,
        max: u8,
        first: M::First,
        increment: impl Fn(M::Increment) -> Option<M::Increment>,
    ) -> u8 {
        if max == 0 {
            return 0;
        }
        let value = self.unary_bins(max, first, increment);
        self.element(name, value)
    }

    /// A truncated unary element of which only the first bin has a context. With `max` 0 it is absent.
    pub fn index(&mut self, name: &'static str, max: u8, first: M::First, increment: M::Increment) -> u8 {
        if max == 0 {
            return 0;
        }
        let value = if self.bin(first, increment) { 1 + self.bypass_unary_bins(max - 1) } else { 0 };
        self.element(name, value)
    }

    /// A truncated unary element in bypass bins. With `max` 0 it is absent.
    pub fn bypass_unary(&mut self, name: &'static str, max: u8) -> u8 {
        if max == 0 {
            return 0;
        }
        let value = self.bypass_unary_bins(max);
        self.element(name, value)
    }

    /// A truncated binary element. With `max` 0 it is absent.
    pub fn truncated_binary(&mut self, name: &'static str, max: u8) -> u8 {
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

    /// Exp-Golomb bins whose prefix stops at `max_prefix` ones, after which `escape_bits` follow.
    #[inline(always)]
    pub fn exp_golomb_bins(&mut self, order: u32, max_prefix: u8, escape_bits: u32) -> u32 {
        let prefix = self.bypass_unary_bins(max_prefix);
        let bits = if prefix == max_prefix { escape_bits } else { u32::from(prefix) + order };
        (((1 << prefix) - 1) << order) + self.bypass_bits(bits)
    }

    /// Exp-Golomb bins for a value of an element that may not exceed `max`, which is below 2^20.
    #[inline]
    pub fn bounded_exp_golomb_bins(&mut self, name: &'static str, order: u32, max: u32) -> Result<u32> {
        match self.exp_golomb_bins(order, 21, 0) {
            value if value > max => Err(Error::invalid(format!("{name} is {value}, outside 0..{max}"))),
            value => Ok(value),
        }
    }

    /// An element that is all [`Self::bounded_exp_golomb_bins`].
    pub fn exp_golomb(&mut self, name: &'static str, order: u32, max: u32) -> Result<u32> {
        let value = self.bounded_exp_golomb_bins(name, order, max)?;
        Ok(self.element(name, value))
    }
}

#[cold]
fn log_bin(log: &mut SyntaxLog, bin: bool, context: BinContext) {
    log.bin(bin, Some(context));
}

#[cold]
fn log_bypass(log: &mut SyntaxLog, bins: u32, count: u32) {
    log.bypass_bins(bins, count);
}

#[cold]
fn log_element(log: &mut SyntaxLog, name: &'static str, value: i32, engine: &ArithmeticDecoder) {
    log.element(name, value, engine);
}
