//! Reading slice data (7.3.4, 7.3.5). It needs no reference picture.

mod bits;
mod cabac;
mod cabac_levels;
mod cavlc;
mod cavlc_levels;
mod entropy;
mod inter;
mod intra;
mod macroblock;
mod neighbours;
mod recorder;
mod residual;
mod slice;

pub(crate) use slice::read;
