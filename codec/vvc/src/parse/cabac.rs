//! The decoding of bins.

use blockscope_core::arithmetic::ArithmeticDecoder;
pub(super) use blockscope_core::cabac::Log;
use blockscope_core::cabac::{self, ContextModels};
use blockscope_core::trace::{BinContext, SyntaxLog};

use crate::headers::SliceHeader;
use crate::model::Context;

/// A power of two above the number of contexts, so that a mask replaces the bounds check.
const SLOTS: usize = 512;

#[derive(Clone)]
pub(super) struct Contexts([Context; SLOTS]);

impl Contexts {
    pub(super) fn new(slice: &SliceHeader) -> Self {
        let mut contexts = [Context::default(); SLOTS];
        contexts.iter_mut().zip(Context::initial(slice)).for_each(|(context, initial)| *context = initial);
        Self(contexts)
    }
}

impl ContextModels for Contexts {
    type First = usize;
    type Increment = usize;

    #[inline(always)]
    fn decode(&mut self, engine: &mut ArithmeticDecoder, first: usize, increment: usize) -> (bool, BinContext) {
        let context = &mut self.0[(first + increment) % SLOTS];
        let (state, most_probable) = (context.state(), context.most_probable());
        let bin = most_probable ^ u32::from(engine.decision(context.lps_range(engine.range())));
        context.adapt(bin);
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
