//! The syntax of slice data (7.3.8).

mod levels;
mod sao;
mod transform_tree;
mod unit;

use blockscope_hevc::internal::{Pps, Processes, SliceHeader, Sps};

use super::state::State;

/// Writes into `state`. `processes` has the blocks up to and with the current unit.
pub(super) struct Writer<'a> {
    pub(super) state: &'a mut State,
    pub(super) processes: &'a Processes<'a>,
    pub(super) sps: &'a Sps,
    pub(super) pps: &'a Pps,
    pub(super) slice: &'a SliceHeader,
}
