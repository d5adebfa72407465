//! Context models (9.3.2.2, 9.3.4.3).

use blockscope_core::Error;
use blockscope_core::cabac;
use blockscope_core::index::SliceType;
use blockscope_core::probability::{Probabilities, Probability};
use blockscope_core::trace::SyntaxLog;

use crate::headers::SliceHeader;
use crate::tables::{Context, initial_values};

/// All that adapts while slice data is read.
#[derive(Clone)]
pub(super) struct Models {
    /// More than there are, so that a byte indexes them unchecked from any first context.
    contexts: [Probability; 512],
    /// StatCoeff.
    pub(super) rice_statistics: [u8; 4],
}

/// The context variables at the start of a slice, in the order of [`Context`].
pub fn initial_contexts(slice: &SliceHeader) -> impl Iterator<Item = Probability> {
    let init_type = match (slice.slice_type, slice.cabac_init) {
        (SliceType::I, _) => 0,
        (SliceType::P, false) | (SliceType::B, true) => 1,
        _ => 2,
    };
    initial_values(init_type).map(|value| {
        let slope = i32::from(value >> 4) * 5 - 45;
        let offset = (i32::from(value & 15) << 3) - 16;
        Probability::initial(slope, offset, slice.qp)
    })
}

impl Models {
    pub(super) fn new(slice: &SliceHeader) -> Self {
        let mut contexts = [Probability::default(); _];
        contexts.iter_mut().zip(initial_contexts(slice)).for_each(|(context, initial)| *context = initial);
        Self { contexts, rice_statistics: [0; 4] }
    }
}

impl Probabilities for Models {
    type First = Context;

    #[inline(always)]
    fn onward(&mut self, first: Context) -> &mut [Probability; 256] {
        self.contexts[first.0.into()..].first_chunk_mut().expect("there is room after every byte")
    }
}

pub(super) type Cabac<'models, 'data, L = Option<&'models mut SyntaxLog>> = cabac::Cabac<'data, 'models, Models, L>;

/// No element has an Exp-Golomb value of more than 17 bits.
pub(super) const MAX_EXP_GOLOMB: u32 = (1 << 17) - 3;

#[cold]
pub(super) fn out_of_range(name: &str) -> Error {
    Error::invalid(format!("{name} is out of range"))
}
