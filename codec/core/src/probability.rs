//! The context variable of H.264 (9.3.1.1, 9.3.3.2.1) and HEVC (9.3.2.2, 9.3.4.3.2): one of 64 probability states.

use std::hint::select_unpredictable;

use crate::arithmetic::{ArithmeticDecoder, POINT};
use crate::cabac::{Cabac, ContextModels, Log};
use crate::trace::BinContext;

/// `valMps` in the lowest bit, the state's row of [`TRANSITIONS`] in bytes, and from the engine's point down
/// the state's four `rangeTabLps`, so that a bin needs no look-up that waits for the range.
#[derive(Clone, Copy, Default)]
pub struct Probability(u64);

/// By twice `pStateIdx` plus `valMps`, and by whether the bin was the less probable one.
static TRANSITIONS: [[Probability; 2]; 128] = {
    let mut transitions = [[Probability(0); 2]; 128];
    let mut i = 0;
    while i < 128 {
        let (state, mps) = (i as u8 / 2, i % 2 == 1);
        let after_mps = if state < 62 { state + 1 } else { state };
        transitions[i] =
            [Probability::new(after_mps, mps), Probability::new(STATE_AFTER_LPS[i / 2], mps != (state == 0))];
        i += 1;
    }
    transitions
};

impl Probability {
    #[inline]
    const fn new(state: u8, most_probable: bool) -> Self {
        let ranges = u32::from_be_bytes(LPS_RANGES[state as usize]) as u64;
        let row = (state as u64) << 1 | most_probable as u64;
        Self(ranges << (POINT - 24) | row << 4 | most_probable as u64)
    }

    /// From the standards' `m` and `n`, and the slice's QP.
    #[inline]
    pub fn initial(slope: i32, offset: i32, qp: i32) -> Self {
        let state = (((slope * qp.clamp(0, 51)) >> 4) + offset).clamp(1, 126) as u8;
        if state > 63 { Self::new(state - 64, true) } else { Self::new(63 - state, false) }
    }

    /// A bin, and the state that follows it.
    #[inline(always)]
    fn decode(self, engine: &mut ArithmeticDecoder) -> (bool, Self) {
        // Both are fetched beside the decision, since the next bin often has the same context.
        let [after_mps, after_lps] = TRANSITIONS[self.0 as usize / 16 % 128];
        let is_lps = engine.decide(|range| self.0 << (range >> (POINT + 3) & 24) & 0xff << POINT);
        (is_lps != self.most_probable(), select_unpredictable(is_lps, after_lps, after_mps))
    }

    /// For an encoder: `ivlLpsRange` for this `ivlCurrRange`, whether the bin is the less probable one, and the state
    /// that follows it.
    #[doc(hidden)]
    #[inline]
    pub fn encode(self, range: u32, bin: bool) -> (u32, bool, Self) {
        let is_lps = bin != self.most_probable();
        let lps_range = LPS_RANGES[self.state()][range as usize / 64 % 4];
        (lps_range.into(), is_lps, TRANSITIONS[self.0 as usize / 16 % 128][usize::from(is_lps)])
    }

    /// `pStateIdx`.
    #[doc(hidden)]
    #[inline]
    pub fn state(self) -> usize {
        self.0 as usize / 32 % 64
    }

    #[inline(always)]
    fn traced(self, increment: u8) -> BinContext {
        let state = self.0 as u16 >> 5;
        BinContext { increment: increment.into(), state, most_probable: self.most_probable() }
    }

    /// `valMps`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn most_probable(self) -> bool {
        self.0 & 1 == 1
    }
}

/// A codec's context variables, if they are of this kind.
pub trait Probabilities {
    /// The first context of a syntax element.
    type First: Copy;

    /// Those from an element's first context on. There are so many that a byte indexes them unchecked.
    fn onward(&mut self, first: Self::First) -> &mut [Probability; 256];
}

impl<M: Probabilities> ContextModels for M {
    type First = M::First;
    type Increment = u8;

    #[inline(always)]
    fn decode(&mut self, engine: &mut ArithmeticDecoder, first: M::First, increment: u8) -> (bool, BinContext) {
        let slot = &mut self.onward(first)[usize::from(increment)];
        let before = *slot;
        let (bin, after) = before.decode(engine);
        *slot = after;
        (bin, before.traced(increment))
    }
}

/// The context of the next bin in a run, with its variable. Through memory, each bin would wait for the last one's store.
pub struct Cursor<M: Probabilities> {
    first: M::First,
    increment: u8,
    variable: Probability,
}

impl<M: Probabilities> Cursor<M> {
    #[inline(always)]
    pub fn new(models: &mut M, first: M::First, increment: u8) -> Self {
        Self { first, increment, variable: models.onward(first)[usize::from(increment)] }
    }

    /// Decodes a bin, and moves on to one of two increments without a branch. The log's `ctxInc` counts from `base`.
    #[inline(always)]
    pub fn bin<L: Log>(&mut self, cabac: &mut Cabac<M, L>, base: u8, after_zero: u8, after_one: u8) -> bool {
        let variables = cabac.models.onward(self.first);
        let (for_zero, for_one) = (variables[usize::from(after_zero)], variables[usize::from(after_one)]);
        let (bin, after) = self.variable.decode(&mut cabac.engine);
        variables[usize::from(self.increment)] = after;
        cabac.log_bin(bin, self.variable.traced(self.increment.wrapping_sub(base)));
        let increment = select_unpredictable(bin, after_one, after_zero);
        let fetched = select_unpredictable(bin, for_one, for_zero);
        (self.variable, self.increment) =
            (select_unpredictable(increment == self.increment, after, fetched), increment);
        bin
    }
}

/// `rangeTabLps` by `pStateIdx` and `qRangeIdx`.
#[rustfmt::skip]
const LPS_RANGES: [[u8; 4]; 64] = [
    [128, 176, 208, 240], [128, 167, 197, 227], [128, 158, 187, 216], [123, 150, 178, 205],
    [116, 142, 169, 195], [111, 135, 160, 185], [105, 128, 152, 175], [100, 122, 144, 166],
    [95, 116, 137, 158], [90, 110, 130, 150], [85, 104, 123, 142], [81, 99, 117, 135],
    [77, 94, 111, 128], [73, 89, 105, 122], [69, 85, 100, 116], [66, 80, 95, 110],
    [62, 76, 90, 104], [59, 72, 86, 99], [56, 69, 81, 94], [53, 65, 77, 89],
    [51, 62, 73, 85], [48, 59, 69, 80], [46, 56, 66, 76], [43, 53, 63, 72],
    [41, 50, 59, 69], [39, 48, 56, 65], [37, 45, 54, 62], [35, 43, 51, 59],
    [33, 41, 48, 56], [32, 39, 46, 53], [30, 37, 43, 50], [29, 35, 41, 48],
    [27, 33, 39, 45], [26, 31, 37, 43], [24, 30, 35, 41], [23, 28, 33, 39],
    [22, 27, 32, 37], [21, 26, 30, 35], [20, 24, 29, 33], [19, 23, 27, 31],
    [18, 22, 26, 30], [17, 21, 25, 28], [16, 20, 23, 27], [15, 19, 22, 25],
    [14, 18, 21, 24], [14, 17, 20, 23], [13, 16, 19, 22], [12, 15, 18, 21],
    [12, 14, 17, 20], [11, 14, 16, 19], [11, 13, 15, 18], [10, 12, 15, 17],
    [10, 12, 14, 16], [9, 11, 13, 15], [9, 11, 12, 14], [8, 10, 12, 14],
    [8, 9, 11, 13], [7, 9, 11, 12], [7, 9, 10, 12], [7, 8, 10, 11],
    [6, 8, 9, 11], [6, 7, 9, 10], [6, 7, 8, 9], [2, 2, 2, 2],
];

/// `transIdxLps`.
#[rustfmt::skip]
const STATE_AFTER_LPS: [u8; 64] = [
    0, 0, 1, 2, 2, 4, 4, 5, 6, 7, 8, 9, 9, 11, 11, 12,
    13, 13, 15, 15, 16, 16, 18, 18, 19, 19, 21, 21, 22, 22, 23, 24,
    24, 25, 26, 26, 27, 27, 28, 29, 29, 30, 30, 30, 31, 32, 32, 33,
    33, 33, 34, 34, 35, 35, 35, 36, 36, 36, 37, 37, 37, 38, 38, 63,
];
