//! The arithmetic decoding engine of CABAC. The codecs differ only in their context models.

use std::hint::{cold_path, select_unpredictable};
use std::sync::LazyLock;

use crate::{Error, Result};

/// The place of the lowest of the nine bits of range and offset. At the top of their words, the two are compared as
/// they are, and a count of leading zeros is the renormalising shift.
pub(crate) const POINT: u32 = 55;

/// The bits that are always at hand behind the offset.
const AHEAD: u32 = 16;

/// Reads zeros past the end of its data; [`Self::has_overrun`] tells afterwards.
///
/// `Copy`, so that a hot loop can keep it in registers and store it back.
#[derive(Clone, Copy, Debug)]
pub struct ArithmeticDecoder<'a> {
    bytes: &'a [u8],
    next_byte: usize,
    /// The bytes that make no whole word, until they are fetched. It spares the hot loops a call.
    last_word: u32,
    range: u64,
    /// `ivlOffset`, followed by [`AHEAD`] and `spare` more bits of the data, and then by zeros.
    window: u64,
    spare: i32,
}

impl<'a> ArithmeticDecoder<'a> {
    /// Starts decoding at byte `start`.
    pub fn new(bytes: &'a [u8], start: usize) -> Result<Self> {
        let rest = bytes.get(start..).unwrap_or_default().as_chunks::<4>().1;
        let last_word = u32::from_be_bytes(std::array::from_fn(|i| rest.get(i).copied().unwrap_or(0)));
        let mut decoder = Self { bytes, next_byte: start, last_word, range: 510 << POINT, window: 0, spare: 0 };
        decoder.consume(9 + AHEAD);
        if start >= bytes.len() {
            return Err(Error::invalid("the slice data ends early"));
        }
        if decoder.offset() >= 510 {
            return Err(Error::invalid("the arithmetic code starts with a forbidden value"));
        }
        Ok(decoder)
    }

    /// All of the data, also what lies before the start.
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// `ivlCurrRange`.
    #[inline(always)]
    pub fn range(&self) -> u32 {
        (self.range >> POINT) as u32
    }

    /// `ivlOffset`.
    pub fn offset(&self) -> u32 {
        (self.window >> POINT) as u32
    }

    /// The number of bits that the standard's decoder has read from the start of the data.
    #[inline]
    pub fn bit_position(&self) -> usize {
        self.next_byte * 8 - self.spare as usize - AHEAD as usize
    }

    /// The exact length of the code so far. Differences give the fractional cost of bins.
    #[inline]
    pub fn code_length(&self) -> f64 {
        static LOG2: LazyLock<[f32; 512]> = LazyLock::new(|| std::array::from_fn(|range| (range as f32).log2()));
        self.bit_position() as f64 - f64::from(LOG2[self.range() as usize])
    }

    #[inline]
    pub fn has_overrun(&self) -> bool {
        self.bit_position() > self.bytes.len() * 8
    }

    /// Decodes a context-coded bin, and returns whether it was the less probable symbol.
    #[inline(always)]
    pub fn decision(&mut self, lps_range: u32) -> bool {
        self.decide(|_| u64::from(lps_range) << POINT)
    }

    /// [`Self::decision`] with a function from the range to its less probable part, both at [`POINT`].
    #[inline(always)]
    pub(crate) fn decide(&mut self, lps_range: impl FnOnce(u64) -> u64) -> bool {
        let lps_range = lps_range(self.range);
        let mps_range = self.range - lps_range;
        // The same as `window >= mps_range`, without waiting for that.
        let is_lps = lps_range >= self.range - self.window;
        let window = select_unpredictable(is_lps, self.window.wrapping_sub(mps_range), self.window);
        let range = select_unpredictable(is_lps, lps_range, mps_range);
        let shift = range.leading_zeros();
        (self.range, self.window) = (range.wrapping_shl(shift), window.wrapping_shl(shift));
        self.consume(shift);
        is_lps
    }

    #[inline(always)]
    pub fn bypass(&mut self) -> bool {
        let half = self.range / 2;
        let bin = self.window >= half;
        self.window = select_unpredictable(bin, self.window.wrapping_sub(half), self.window) << 1;
        self.consume(1);
        bin
    }

    /// Up to 32 bypass bins, the first one in the highest place.
    #[inline(always)]
    pub fn bypass_bits(&mut self, count: u32) -> u32 {
        debug_assert!(count <= 32);
        if count > AHEAD {
            self.few_bypass_bits(count - AHEAD) << AHEAD | self.few_bypass_bits(AHEAD)
        } else {
            self.few_bypass_bits(count)
        }
    }

    #[inline(always)]
    fn few_bypass_bits(&mut self, count: u32) -> u32 {
        let peeked = self.peek_bypass();
        self.take_bypass(peeked, count)
    }

    /// The next 16 bins as if they were bypass bins, without taking them.
    #[inline(always)]
    pub fn peek_bypass(&mut self) -> u32 {
        // That bit is always set. Saying so spares the test for a division by zero.
        (self.window >> (POINT - AHEAD)) as u32 / (self.range() | 256)
    }

    /// Takes the first `count` of the bins that [`Self::peek_bypass`] has just shown, and returns them.
    #[inline(always)]
    pub fn take_bypass(&mut self, peeked: u32, count: u32) -> u32 {
        let bins = peeked >> (AHEAD - count);
        // What leaves the word is the same in both terms.
        self.window = (self.window << count).wrapping_sub(u64::from(bins).wrapping_mul(self.range));
        self.consume(count);
        bins
    }

    /// Decodes the bin that can end the arithmetic code.
    #[inline]
    pub fn terminate(&mut self) -> bool {
        let range = self.range - (2 << POINT);
        if self.window >= range {
            return true;
        }
        let shift = u32::from(range < 256 << POINT);
        (self.range, self.window) = (range << shift, self.window << shift);
        self.consume(shift);
        false
    }

    /// HEVC's alignment before bypass bins (9.3.4.3.6).
    #[inline]
    pub fn align_bypass(&mut self) {
        self.range = 256 << POINT;
        // Only a broken stream has an offset this large; the other methods rely on a smaller one.
        self.window = self.window.min(self.range - 1);
    }

    /// After a terminating bin of 1: checks the closing bit pattern and returns the next byte's index.
    pub fn finish(&self) -> Result<usize> {
        let last_bit = self.bit_position() - 1;
        match self.bytes.get(last_bit / 8) {
            Some(byte) if byte << (last_bit % 8) == 0x80 => Ok(last_bit / 8 + 1),
            Some(_) => Err(Error::invalid("the arithmetic code does not end with its stop bit")),
            None => Err(Error::invalid("the slice data ends early")),
        }
    }

    /// Follows a shift of the window.
    #[inline(always)]
    fn consume(&mut self, bits: u32) {
        self.spare -= bits as i32;
        if self.spare < 0 {
            cold_path();
            let word = match self.bytes.get(self.next_byte..).and_then(<[u8]>::first_chunk) {
                Some(&word) => u32::from_be_bytes(word),
                None => std::mem::take(&mut self.last_word),
            };
            self.window |= u64::from(word) << ((POINT - AHEAD - 32) as i32 - self.spare);
            self.next_byte += 4;
            self.spare += 32;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// The engine as the standards word it, one bit at a time.
    struct BitByBit<'a> {
        bytes: &'a [u8],
        position: usize,
        range: u32,
        offset: u32,
    }

    impl BitByBit<'_> {
        fn shift_in(&mut self) {
            let byte = self.bytes.get(self.position / 8).copied().unwrap_or(0);
            self.offset = self.offset << 1 | u32::from(byte >> (7 - self.position % 8) & 1);
            self.position += 1;
        }

        fn decision(&mut self, lps_range: u32) -> bool {
            self.range -= lps_range;
            let is_lps = self.offset >= self.range;
            if is_lps {
                self.offset -= self.range;
                self.range = lps_range;
            }
            while self.range < 256 {
                self.range <<= 1;
                self.shift_in();
            }
            is_lps
        }

        fn bypass(&mut self) -> u32 {
            self.shift_in();
            let bin = u32::from(self.offset >= self.range);
            self.offset -= bin * self.range;
            bin
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn agrees_with_the_bitwise_engine(
            bytes in prop::collection::vec(0u8..255, 1..200),
            steps in prop::collection::vec((4u32..128, 0u32..=32), 1..80),
        ) {
            let mut fast = ArithmeticDecoder::new(&bytes, 0).unwrap();
            let mut plain = BitByBit { bytes: &bytes, position: 0, range: 510, offset: 0 };
            (0..9).for_each(|_| plain.shift_in());
            for (lps_range, count) in steps {
                prop_assert_eq!(fast.decision(lps_range), plain.decision(lps_range));
                prop_assert_eq!(u32::from(fast.bypass()), plain.bypass());
                prop_assert_eq!(fast.bypass_bits(count), (0..count).fold(0, |bins, _| bins << 1 | plain.bypass()));
                let peeked = fast.peek_bypass();
                prop_assert_eq!(fast.take_bypass(peeked, count / 2), (0..count / 2).fold(0, |bins, _| bins << 1 | plain.bypass()));
                prop_assert_eq!((fast.range(), fast.offset(), fast.bit_position()), (plain.range, plain.offset, plain.position));
            }
        }
    }
}
