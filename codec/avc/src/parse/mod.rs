//! Reading slice data (7.3.4, 7.3.5). It needs no reference picture.

mod bits;
mod cabac;
mod cabac_levels;
mod cavlc;
mod cavlc_levels;
mod dictation;
mod entropy;
mod inter;
mod intra;
mod macroblock;
mod neighbours;
mod recorder;
mod residual;
mod slice;
mod surroundings;

pub(crate) use cabac::initial_contexts;
pub(crate) use dictation::Syntax;
pub(crate) use slice::read;
pub use surroundings::Surroundings;
