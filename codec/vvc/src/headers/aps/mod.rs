//! Adaptation parameter sets (7.3.2.6).

mod alf;
mod lmcs;
mod scaling;

pub(crate) use alf::*;
pub(crate) use lmcs::*;
pub(crate) use scaling::*;
