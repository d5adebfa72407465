//! The arithmetic encoder of H.264, HEVC and VVC. It also counts a code's exact length without writing it.

use std::sync::LazyLock;

use blockscope_core::probability::Probability;

/// The bits of `ivlCurrRange`.
const RANGE_BITS: u32 = 9;

/// A context variable.
pub(crate) trait Variable: Copy {
    /// `ivlLpsRange`, whether the bin is the less probable one, and the variable that follows it.
    fn code(self, range: u32, bin: bool) -> (u32, bool, Self);

    /// About the bits of a bin.
    fn estimate(self, bin: bool) -> f32;
}

impl Variable for Probability {
    #[inline]
    fn code(self, range: u32, bin: bool) -> (u32, bool, Self) {
        self.encode(range, bin)
    }

    #[inline]
    fn estimate(self, bin: bool) -> f32 {
        // The states stand for probabilities that fall from 0.5 to 0.01875 in 63 equal ratios.
        static BITS: LazyLock<[[f32; 2]; 64]> = LazyLock::new(|| {
            std::array::from_fn(|state| {
                let less_probable = 0.5 * (0.01875f32 / 0.5).powf(state as f32 / 63.0);
                [-(1.0 - less_probable).log2(), -less_probable.log2()]
            })
        });
        BITS[self.state()][usize::from(bin != self.most_probable())]
    }
}

#[derive(Clone)]
pub(crate) struct Cabac<V = Probability> {
    pub(crate) contexts: Vec<V>,
    range: u32,
    /// The bits that a decoder has read by now. The last of them has the weight of 1 in `range`.
    position: u64,
    /// The lower end of the interval, as one long number; `None` if the bits are only counted.
    code: Option<Vec<u8>>,
}

impl<V: Variable> Cabac<V> {
    pub(crate) fn new(contexts: Vec<V>, writes: bool) -> Self {
        Self { contexts, range: 510, position: RANGE_BITS.into(), code: writes.then(Vec::new) }
    }

    /// From here on it only counts.
    pub(crate) fn stop_writing(&mut self) {
        self.code = None;
    }

    /// The length of the code so far, give or take a constant.
    pub(crate) fn bits(&self) -> f64 {
        self.position as f64 - f64::from(self.range).log2()
    }

    /// About what a bin would cost now.
    #[inline]
    pub(crate) fn estimate(&self, context: usize, bin: bool) -> f32 {
        self.contexts[context].estimate(bin)
    }

    #[inline]
    pub(crate) fn bin(&mut self, context: usize, bin: bool) {
        let (lps_range, is_lps, after) = self.contexts[context].code(self.range, bin);
        self.contexts[context] = after;
        self.range -= lps_range;
        if self.code.is_some() && is_lps {
            self.raise(self.range);
        }
        self.range = std::hint::select_unpredictable(is_lps, lps_range, self.range);
        self.renormalise();
    }

    #[inline]
    pub(crate) fn bypass(&mut self, bin: bool) {
        self.position += 1;
        if bin {
            self.raise(self.range);
        }
    }

    /// The highest of them first.
    #[inline]
    pub(crate) fn bypass_bits(&mut self, value: u32, count: u32) {
        match self.code {
            Some(_) => (0..count).rev().for_each(|bit| self.bypass(value >> bit & 1 == 1)),
            None => self.position += u64::from(count),
        }
    }

    /// Truncated unary bins. `context` gives that of each bin, or `None` for bypass.
    pub(crate) fn unary(&mut self, value: u32, max: u32, context: impl Fn(u32) -> Option<usize>) {
        for i in 0..max.min(value + 1) {
            match context(i) {
                Some(context) => self.bin(context, i < value),
                None => self.bypass(i < value),
            }
        }
    }

    pub(crate) fn exp_golomb(&mut self, value: u32, order: u32) {
        let ones = ((value >> order) + 1).ilog2();
        self.unary(ones, u32::MAX, |_| None);
        self.bypass_bits(value - (((1 << ones) - 1) << order), ones + order);
    }

    /// Exp-Golomb bins whose prefix stops at `max_prefix` ones, after which `escape_bits` follow.
    #[inline]
    pub(crate) fn limited_exp_golomb(&mut self, value: u32, order: u32, max_prefix: u32, escape_bits: u32) {
        let ones = ((value >> order) + 1).ilog2().min(max_prefix);
        self.unary(ones, max_prefix, |_| None);
        self.bypass_bits(
            value - (((1 << ones) - 1) << order),
            if ones == max_prefix { escape_bits } else { ones + order },
        );
    }

    pub(crate) fn truncated_binary(&mut self, value: u32, max: u32) {
        let bits = (max + 1).ilog2();
        let short_codes = (2 << bits) - (max + 1);
        if value < short_codes {
            self.bypass_bits(value, bits)
        } else {
            self.bypass_bits(value + short_codes, bits + 1)
        }
    }

    /// HEVC's alignment before bypass bins.
    pub(crate) fn align_bypass(&mut self) {
        self.range = 256;
    }

    /// A terminating bin of 0.
    pub(crate) fn go_on(&mut self) {
        self.range -= 2;
        self.renormalise();
    }

    /// A terminating bin of 1, with the stop bit and the zeros up to the next byte. `raw` follows, and then a new code.
    pub(crate) fn terminate(&mut self, raw: &[u8]) {
        self.raise(self.range - 2);
        let bytes = self.position.div_ceil(8);
        if let Some(code) = &mut self.code {
            // The interval is 2 wide, so it holds the number whose last bit is set.
            code[bytes as usize - 1] |= 1 << (8 * bytes - self.position);
            code.extend_from_slice(raw);
        }
        self.position = 8 * (bytes + raw.len() as u64) + u64::from(RANGE_BITS);
        self.range = 510;
    }

    /// What has been written up to the last [`Self::terminate`]. The next code begins at byte 0.
    pub(crate) fn take_code(&mut self) -> Vec<u8> {
        self.position = RANGE_BITS.into();
        self.code.as_mut().map(std::mem::take).unwrap_or_default()
    }

    #[inline]
    fn renormalise(&mut self) {
        let shift = RANGE_BITS - 1 - self.range.ilog2();
        self.range <<= shift;
        self.position += u64::from(shift);
    }

    /// Adds to the lower end of the interval.
    #[inline]
    fn raise(&mut self, by: u32) {
        let Some(code) = &mut self.code else { return };
        let bytes = self.position.div_ceil(8);
        code.resize(bytes as usize, 0);
        let mut carry = by << (8 * bytes - self.position);
        for byte in code.iter_mut().rev() {
            carry += u32::from(*byte);
            *byte = carry as u8;
            carry >>= 8;
            if carry == 0 {
                break;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use blockscope_core::arithmetic::ArithmeticDecoder;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn the_decoder_reads_the_same_bins_at_the_same_cost(
            bins in prop::collection::vec((any::<bool>(), prop::bool::weighted(0.9)), 0..400),
        ) {
            let mut variable = Probability::initial(0, 64, 26);
            let mut cabac = Cabac::new(vec![variable], true);
            for &(is_bypass, bin) in &bins {
                if is_bypass { cabac.bypass(bin) } else { cabac.bin(0, bin) }
            }
            let bits = cabac.bits();
            cabac.terminate(&[]);
            let code = cabac.take_code();
            let mut decoder = ArithmeticDecoder::new(&code, 0).unwrap();
            for &(is_bypass, bin) in &bins {
                if is_bypass {
                    prop_assert_eq!(decoder.bypass(), bin);
                } else {
                    let (lps_range, is_lps, after) = variable.encode(decoder.range(), bin);
                    prop_assert_eq!(decoder.decision(lps_range), is_lps);
                    variable = after;
                }
            }
            prop_assert!((decoder.code_length() - bits).abs() < 1e-4);
            prop_assert!(decoder.terminate());
            prop_assert_eq!(decoder.finish().unwrap(), code.len());
        }
    }
}
