//! The boolean decoder. A probability is that of a zero, in 1/256.

use std::hint::{cold_path, select_unpredictable};
use std::sync::LazyLock;

use blockscope_core::{Error, Result};

/// The probability of a plain bit.
pub(crate) const EVEN: u8 = 128;

/// The place of the lowest bit of BoolValue and BoolRange in their words.
const POINT: u32 = 56;

/// Reads zeros past the end of its data. `Copy`, so that a hot loop can keep it in registers.
#[derive(Clone, Copy, Default)]
pub(crate) struct Engine<'a> {
    bytes: &'a [u8],
    next_byte: usize,
    /// BoolValue, followed by `spare` more bits of the data and then by zeros.
    window: u64,
    range: u64,
    spare: i32,
}

impl<'a> Engine<'a> {
    /// Reads the marker that all such data begins with.
    pub(crate) fn new(bytes: &'a [u8]) -> Result<Self> {
        let mut engine = Self { bytes, next_byte: 0, window: 0, range: 255 << POINT, spare: -8 };
        engine.refill();
        match () {
            _ if bytes.is_empty() => Err(Error::invalid("it has no data")),
            _ if engine.read(EVEN) => Err(Error::invalid("its marker bit is set")),
            _ => Ok(engine),
        }
    }

    /// The bits that have left the window.
    #[inline]
    pub(crate) fn passed_bits(&self) -> usize {
        8 * self.next_byte - (self.spare + 8) as usize
    }

    /// BoolRange and BoolValue.
    pub(crate) fn state(&self) -> [u16; 2] {
        [self.range, self.window].map(|word| (word >> POINT) as u16)
    }

    /// The exact length of the code so far. Differences give the fractional cost of symbols.
    #[inline]
    pub(crate) fn code_length(&self) -> f64 {
        static UNUSED: LazyLock<[f64; 256]> =
            LazyLock::new(|| std::array::from_fn(|range| (255.0 / range as f64).log2()));
        self.passed_bits() as f64 + UNUSED[(self.range >> POINT) as usize]
    }

    pub(crate) fn has_overrun(&self) -> bool {
        self.passed_bits() > 8 * self.bytes.len()
    }

    /// The bytes after the window, up to the last that is not zero.
    pub(crate) fn unread_bytes(&self) -> usize {
        let end = self.bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        end.saturating_sub(self.passed_bits().div_ceil(8) + 1)
    }

    /// Adds seven bytes, which fill the word when at most eight of its bits are left.
    #[inline(always)]
    fn refill(&mut self) {
        let rest = self.bytes.get(self.next_byte..).unwrap_or_default();
        let word = rest.first_chunk().map_or_else(|| last_word(rest), |&word| u64::from_be_bytes(word));
        self.window |= (word & !0xff) >> (self.spare + 8);
        self.next_byte += 7;
        self.spare += 56;
    }

    /// The part of the range that stands for a zero: `1 + ((range - 1) * probability >> 8)`.
    #[inline(always)]
    fn split(&self, probability: u8) -> u64 {
        let probability = u64::from(probability);
        ((self.range >> 8) * probability + ((256 - probability) << (POINT - 8))) & 0xff << POINT
    }

    #[inline(always)]
    fn narrow(&mut self, window: u64, range: u64) {
        // The range is never empty, so the lowest bit changes nothing but lets the compiler know that.
        let shift = (range | 1).leading_zeros();
        (self.window, self.range) = (window << shift, range << shift);
        self.spare -= shift as i32;
        if self.spare < 0 {
            cold_path();
            self.refill();
        }
    }

    /// For a caller that branches on the result anyway.
    #[inline(always)]
    pub(crate) fn decide(&mut self, probability: u8) -> bool {
        let split = self.split(probability);
        if self.window >= split {
            self.narrow(self.window - split, self.range - split);
            true
        } else {
            self.narrow(self.window, split);
            false
        }
    }

    /// The same without a branch.
    #[inline(always)]
    pub(crate) fn read(&mut self, probability: u8) -> bool {
        let split = self.split(probability);
        let is_one = self.window >= split;
        let window = select_unpredictable(is_one, self.window.wrapping_sub(split), self.window);
        self.narrow(window, select_unpredictable(is_one, self.range - split, split));
        is_one
    }

    /// The highest bit comes first.
    pub(crate) fn literal(&mut self, bits: u32) -> u32 {
        (0..bits).fold(0, |value, _| value << 1 | u32::from(self.read(EVEN)))
    }
}

#[cold]
fn last_word(rest: &[u8]) -> u64 {
    let mut word = [0; 8];
    word[..rest.len()].copy_from_slice(rest);
    u64::from_be_bytes(word)
}
