//! What a slice carries from unit to unit.

use std::sync::LazyLock;

use blockscope_vvc::internal::{Context, QpState, TreeRules};

use crate::cabac::{Cabac, Variable};

impl Variable for Context {
    #[inline]
    fn code(mut self, range: u32, bin: bool) -> (u32, bool, Self) {
        let (lps_range, is_lps) = (self.lps_range(range), u32::from(bin) != self.most_probable());
        self.adapt(bin.into());
        (lps_range, is_lps, self)
    }

    #[inline]
    fn estimate(self, bin: bool) -> f32 {
        // By the 6 bits of the probability that the engine heeds, at a middling range.
        static BITS: LazyLock<[[f32; 2]; 64]> = LazyLock::new(|| {
            std::array::from_fn(|state| {
                let less_probable = (5.5 * state.min(63 - state) as f32 + 4.0) / 368.0;
                let one = if state < 32 { less_probable } else { 1.0 - less_probable };
                [-(1.0 - one).log2(), -one.log2()]
            })
        });
        BITS[self.state() as usize / 512 % 64][usize::from(bin)]
    }
}

#[derive(Clone)]
pub(super) struct State {
    pub(super) cabac: Cabac<Context>,
    /// StatCoeff, by component.
    pub(super) rice_statistics: [u32; 3],
    /// PredictorPaletteSize of the luma or single tree, and of the chroma tree.
    pub(super) palette_sizes: [usize; 2],
    pub(super) qp: QpState,
}

impl State {
    /// Without `writes`, bits are only counted.
    pub(super) fn new(rules: TreeRules, writes: bool) -> Self {
        Self {
            cabac: Cabac::new(Context::initial(rules.slice).collect(), writes),
            rice_statistics: [rules.sps.first_rice_statistic(); 3],
            palette_sizes: [0; 2],
            qp: QpState::new(rules),
        }
    }

    /// Takes over all that adapts.
    pub(super) fn synchronise(&mut self, other: &Self) {
        self.cabac.contexts.clone_from(&other.cabac.contexts);
        (self.rice_statistics, self.palette_sizes) = (other.rice_statistics, other.palette_sizes);
    }
}
