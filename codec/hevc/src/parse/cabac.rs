//! Context models and binarisations (9.3).

use blockscope_core::arithmetic::ArithmeticDecoder;
use blockscope_core::index::SliceType;
use blockscope_core::trace::{BinContext, SyntaxLog};
use blockscope_core::{Error, Result};

use crate::headers::SliceHeader;
use crate::tables::{Context, LPS_RANGES, STATE_AFTER_LPS, initial_values};

/// A context variable: `pStateIdx` and `valMps` in the low byte, and in the high half its four
/// `rangeTabLps`, so that a bin needs no look-up that waits for the range.
#[derive(Clone, Copy)]
struct Model(u64);

/// By a model's low byte, and by whether the bin was the less probable one.
static TRANSITIONS: [[Model; 2]; 128] = {
    let (mut transitions, mut i) = ([[Model(0); 2]; 128], 0);
    while i < 128 {
        let (state, mps) = (i as u8 / 2, i % 2 == 1);
        let after_mps = if state < 62 { state + 1 } else { state };
        transitions[i] = [Model::new(after_mps, mps), Model::new(STATE_AFTER_LPS[i / 2], mps != (state == 0))];
        i += 1;
    }
    transitions
};

impl Model {
    const fn new(state: u8, most_probable: bool) -> Self {
        Self((u32::from_le_bytes(LPS_RANGES[state as usize]) as u64) << 32 | (state as u64) << 1 | most_probable as u64)
    }

    fn initial(value: u8, qp: i32) -> Self {
        let (slope, offset) = (i32::from(value >> 4) * 5 - 45, (i32::from(value & 15) << 3) - 16);
        let state = (((slope * qp.clamp(0, 51)) >> 4) + offset).clamp(1, 126) as u8;
        if state > 63 { Self::new(state - 64, true) } else { Self::new(63 - state, false) }
    }

    #[inline(always)]
    fn lps_range(self, range: u32) -> u32 {
        // The range's top bit, always set, skips the low half.
        u32::from((self.0 >> (range >> 3 & 56)) as u8)
    }

    #[inline(always)]
    fn most_probable(self) -> bool {
        self.0 & 1 == 1
    }
}

/// All that adapts while slice data is read.
#[derive(Clone)]
pub(super) struct Models {
    /// More than there are, so that a byte indexes them unchecked.
    contexts: [Model; 256],
    /// StatCoeff.
    pub(super) rice_statistics: [u8; 4],
}

impl Models {
    pub(super) fn new(slice: &SliceHeader) -> Self {
        let init_type = match (slice.slice_type, slice.cabac_init) {
            (SliceType::I, _) => 0,
            (SliceType::P, false) | (SliceType::B, true) => 1,
            _ => 2,
        };
        let mut contexts = [Model(0); 256];
        contexts
            .iter_mut()
            .zip(initial_values(init_type))
            .for_each(|(model, value)| *model = Model::initial(value, slice.qp));
        Self { contexts, rice_statistics: [0; 4] }
    }
}

/// Reads bins. Without `MAY_LOG`, it does not even look for a log.
pub(super) struct Cabac<'a, 'd, const MAY_LOG: bool = true> {
    pub(super) engine: ArithmeticDecoder<'d>,
    pub(super) models: &'a mut Models,
    pub(super) log: Option<&'a mut SyntaxLog>,
}

impl<const MAY_LOG: bool> Cabac<'_, '_, MAY_LOG> {
    #[inline(always)]
    pub(super) fn is_logging(&self) -> bool {
        MAY_LOG && self.log.is_some()
    }

    #[inline(always)]
    pub(super) fn bin(&mut self, context: Context, increment: u8) -> bool {
        let slot = &mut self.models.contexts[usize::from(context.0.wrapping_add(increment))];
        let model = *slot;
        let is_lps = self.engine.decision(model.lps_range(self.engine.range()));
        *slot = TRANSITIONS[model.0 as usize % 128][usize::from(is_lps)];
        let bin = model.most_probable() != is_lps;
        if MAY_LOG && let Some(log) = &mut self.log {
            log_bin(log, bin, increment, model);
        }
        bin
    }

    #[inline(always)]
    pub(super) fn bypass(&mut self) -> bool {
        let bin = self.engine.bypass();
        self.log_bypass(bin.into(), 1);
        bin
    }

    #[inline(always)]
    pub(super) fn bypass_bits(&mut self, count: u32) -> u32 {
        let bins = self.engine.bypass_bits(count);
        self.log_bypass(bins, count);
        bins
    }

    #[inline(always)]
    pub(super) fn log_bypass(&mut self, bins: u32, count: u32) {
        if MAY_LOG && let Some(log) = &mut self.log {
            log_bypass(log, bins, count);
        }
    }

    #[inline(always)]
    pub(super) fn align_bypass(&mut self) {
        self.engine.align_bypass();
        if MAY_LOG && let Some(log) = &mut self.log {
            log.realign(&self.engine);
        }
    }

    /// Ends the element that the latest bins belong to.
    #[inline(always)]
    pub(super) fn element<T: Copy + Into<i64>>(&mut self, name: &'static str, value: T) -> T {
        if MAY_LOG && let Some(log) = &mut self.log {
            log_element(log, name, value.into() as i32, &self.engine);
        }
        value
    }

    #[inline(always)]
    pub(super) fn flag(&mut self, name: &'static str, context: Context, increment: u8) -> bool {
        let bin = self.bin(context, increment);
        self.element(name, bin)
    }

    #[inline(always)]
    pub(super) fn bypass_flag(&mut self, name: &'static str) -> bool {
        let bin = self.bypass();
        self.element(name, bin)
    }

    #[inline(always)]
    pub(super) fn fixed_length(&mut self, name: &'static str, bits: u32) -> u32 {
        let value = self.bypass_bits(bits);
        self.element(name, value)
    }

    /// A truncated unary code. `increment` gives each bin's `ctxInc`, or `None` for bypass.
    #[inline(always)]
    pub(super) fn unary(&mut self, max: u8, context: Context, increment: impl Fn(u8) -> Option<u8>) -> u8 {
        for value in 0..max {
            let goes_on = match increment(value) {
                Some(increment) => self.bin(context, increment),
                None => self.bypass(),
            };
            if !goes_on {
                return value;
            }
        }
        max
    }

    /// An Exp-Golomb code in bypass bins, for a value of up to 17 bits.
    #[inline(always)]
    pub(super) fn exp_golomb(&mut self, name: &'static str, order: u32) -> Result<u32> {
        let mut bits = order;
        while self.bypass() {
            bits += 1;
            if bits > 16 {
                return Err(out_of_range(name));
            }
        }
        Ok((1 << bits) - (1 << order) + self.bypass_bits(bits))
    }
}

#[cold]
pub(super) fn out_of_range(name: &str) -> Error {
    Error::invalid(format!("{name} is out of range"))
}

#[cold]
fn log_bin(log: &mut SyntaxLog, bin: bool, increment: u8, model: Model) {
    let state = u16::from(model.0 as u8 >> 1);
    log.bin(bin, Some(BinContext { increment: increment.into(), state, most_probable: model.most_probable() }));
}

#[cold]
fn log_bypass(log: &mut SyntaxLog, bins: u32, count: u32) {
    log.bypass_bins(bins, count);
}

#[cold]
fn log_element(log: &mut SyntaxLog, name: &'static str, value: i32, engine: &ArithmeticDecoder) {
    log.element(name, value, engine);
}
