//! Context models (9.3.2.2, 9.3.4.3).

use blockscope_core::arithmetic::ArithmeticDecoder;
pub(super) use blockscope_core::cabac::Log;
use blockscope_core::cabac::{self, ContextModels};
use blockscope_core::index::SliceType;
use blockscope_core::trace::{BinContext, SyntaxLog};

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

impl ContextModels for Contexts {
    type First = usize;
    type Increment = usize;

    #[inline(always)]
    fn decode(&mut self, engine: &mut ArithmeticDecoder, first: usize, increment: usize) -> (bool, BinContext) {
        let context = &mut self.0[(first + increment) % SLOTS];
        let (fast, slow) = (u32::from(context.fast), u32::from(context.slow));
        let state = slow + 16 * fast;
        let most_probable = state >> 14;
        let lps_probability = ((state >> 9) ^ most_probable.wrapping_neg()) & 31;
        let is_lps = engine.decision((((engine.range() >> 5) * lps_probability) >> 1) + 4);
        let bin = most_probable ^ u32::from(is_lps);
        let ones = bin.wrapping_neg();
        context.fast = (fast - (fast >> context.fast_shift) + ((ones & 1023) >> context.fast_shift)) as u16;
        context.slow = (slow - (slow >> context.slow_shift) + ((ones & 16383) >> context.slow_shift)) as u16;
        (bin != 0, BinContext { increment: increment as u16, state: state as u16, most_probable: most_probable != 0 })
    }
}

pub(super) type OptionalLog = Option<Box<SyntaxLog>>;
pub(super) type Cabac<'data, 'contexts, L> = cabac::Cabac<'data, 'contexts, Contexts, L>;

/// The binarisation of `abs_remainder` and `dec_abs_level` (9.3.3.11).
#[inline(always)]
pub(super) fn remainder<L: Log>(cabac: &mut Cabac<L>, name: &'static str, rice: u32, log2_range: u8) -> u32 {
    if !cabac.is_logging() {
        // Most codes are short enough to be seen whole.
        let ahead = cabac.engine.peek_bypass();
        let prefix = (ahead << 16).leading_ones();
        if prefix < 6 && rice <= 10 {
            return (prefix << rice) + cabac.engine.take_bypass(ahead, prefix + 1 + rice) % (1 << rice);
        }
    }
    let prefix = cabac.bypass_unary_bins(6);
    let suffix = match (prefix, rice) {
        (6, _) => cabac.exp_golomb_bins(rice + 1, 26 - log2_range, log2_range.into()),
        (_, 0) => 0,
        _ => cabac.bypass_bits(rice),
    };
    cabac.element(name, (u32::from(prefix) << rice) + suffix)
}
