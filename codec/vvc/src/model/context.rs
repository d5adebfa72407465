//! Context variables (9.3.2.2, 9.3.4.3).

use blockscope_core::index::SliceType;

use crate::headers::SliceHeader;
use crate::tables::contexts::INITIAL_VALUES;

/// Two estimates of the probability of a 1, of 10 and of 14 bits, that adapt at different rates.
#[derive(Clone, Copy, Default)]
#[repr(align(8))]
pub struct Context {
    fast: u16,
    slow: u16,
    fast_shift: u8,
    slow_shift: u8,
}

impl Context {
    /// All of a slice's, in order.
    pub fn initial(slice: &SliceHeader) -> impl Iterator<Item = Self> {
        let init_type = match (slice.slice_type, slice.cabac_init) {
            (SliceType::I, _) => 0,
            (SliceType::P, false) | (SliceType::B, true) => 1,
            _ => 2,
        };
        let qp = slice.qp.clamp(0, 63);
        let values = INITIAL_VALUES.iter().flat_map(move |element| element[init_type].iter().zip(element[3]));
        values.map(move |(&value, &rate)| {
            let (slope, offset) = (i32::from(value >> 3) - 4, i32::from(value & 7) * 18 + 1);
            let probability = (((slope * (qp - 16)) >> 1) + offset).clamp(1, 127) as u16;
            let fast_shift = (rate >> 2) + 2;
            Self { fast: probability << 3, slow: probability << 7, fast_shift, slow_shift: (rate & 3) + 3 + fast_shift }
        })
    }

    /// The probability of a 1, in 15 bits.
    #[inline(always)]
    pub fn state(self) -> u32 {
        u32::from(self.slow) + 16 * u32::from(self.fast)
    }

    #[inline(always)]
    pub fn most_probable(self) -> u32 {
        self.state() >> 14
    }

    /// `ivlLpsRange`.
    #[inline(always)]
    pub fn lps_range(self, range: u32) -> u32 {
        // Flipping all bits takes the state from its maximum.
        let lps_probability = ((self.state() >> 9) ^ self.most_probable().wrapping_neg()) & 31;
        (((range >> 5) * lps_probability) >> 1) + 4
    }

    #[inline(always)]
    pub fn adapt(&mut self, bin: u32) {
        let (fast, slow) = (u32::from(self.fast), u32::from(self.slow));
        let ones = bin.wrapping_neg();
        self.fast = (fast - (fast >> self.fast_shift) + ((ones & 1023) >> self.fast_shift)) as u16;
        self.slow = (slow - (slow >> self.slow_shift) + ((ones & 16383) >> self.slow_shift)) as u16;
    }
}
