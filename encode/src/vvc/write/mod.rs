//! The syntax of slice data (7.3.11). Each syntax structure has its own file.

mod filter_parameters;
mod inter;
mod intra;
mod levels;
mod levels_skip;
mod palette;
mod transform_tree;
mod unit;

use blockscope_vvc::internal::{Processes, TreeRules, Unit};

use super::state::State;

pub(super) struct Writer<'a> {
    pub(super) state: &'a mut State,
    pub(super) processes: &'a Processes<'a>,
    pub(super) rules: TreeRules<'a>,
}

impl Writer<'_> {
    /// Gives the value back, since what follows often depends on it.
    #[inline]
    fn flag(&mut self, context: usize, value: bool) -> bool {
        self.state.cabac.bin(context, value);
        value
    }

    fn unary(&mut self, value: u8, max: u8, context: impl Fn(usize) -> Option<usize>) {
        self.state.cabac.unary(value.into(), max.into(), |bin| context(bin as usize));
    }

    /// Truncated unary bins of which only the first has a context.
    fn index(&mut self, context: usize, value: u8, max: u8) {
        self.unary(value, max, |bin| (bin == 0).then_some(context));
    }

    fn fixed_length(&mut self, value: u8, bits: u32) {
        self.state.cabac.bypass_bits(value.into(), bits);
    }

    fn truncated_binary(&mut self, value: u8, max: u8) {
        self.state.cabac.truncated_binary(value.into(), max.into());
    }

    fn count_adjacent(&self, unit: &Unit, property: impl Fn(&Unit) -> bool) -> usize {
        self.processes.around.count_adjacent(&self.processes.parsed, unit, property)
    }
}
