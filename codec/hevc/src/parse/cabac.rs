//! Context models (9.3.2.2, 9.3.4.3).

use blockscope_core::Error;
use blockscope_core::arithmetic::ArithmeticDecoder;
use blockscope_core::cabac::{self, ContextModels};
use blockscope_core::index::SliceType;
use blockscope_core::trace::{BinContext, SyntaxLog};

use crate::headers::SliceHeader;
use crate::tables::{Context, LPS_RANGES, STATE_AFTER_LPS, initial_values};

/// A context variable: `pStateIdx` and `valMps` in the low byte, and in the high half its four
/// `rangeTabLps`, so that a bin needs no look-up that waits for the range.
#[derive(Clone, Copy)]
struct Model(u64);

/// By a model's low byte, and by whether the bin was the less probable one.
static TRANSITIONS: [[Model; 2]; 128] = {
    let mut transitions = [[Model(0); 2]; 128];
    let mut i = 0;
    while i < 128 {
        let state = i as u8 / 2;
        let mps = i % 2 == 1;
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

impl ContextModels for Models {
    type First = Context;
    type Increment = u8;

    #[inline(always)]
    fn decode(&mut self, engine: &mut ArithmeticDecoder, first: Context, increment: u8) -> (bool, BinContext) {
        let slot = &mut self.contexts[usize::from(first.0.wrapping_add(increment))];
        let model = *slot;
        let most_probable = slot.most_probable();
        // Both are fetched beside the decision, since the next bin often has the same context.
        let [after_mps, after_lps] = TRANSITIONS[model.0 as usize % 128];
        let is_lps = engine.decision(model.lps_range(engine.range()));
        *slot = std::hint::select_unpredictable(is_lps, after_lps, after_mps);
        let state = u16::from(model.0 as u8 >> 1);
        (most_probable != is_lps, BinContext { increment: increment.into(), state, most_probable })
    }
}

pub(super) type Cabac<'models, 'data, L = Option<&'models mut SyntaxLog>> = cabac::Cabac<'data, 'models, Models, L>;

/// No element has an Exp-Golomb value of more than 17 bits.
pub(super) const MAX_EXP_GOLOMB: u32 = (1 << 17) - 3;

#[cold]
pub(super) fn out_of_range(name: &str) -> Error {
    Error::invalid(format!("{name} is out of range"))
}
