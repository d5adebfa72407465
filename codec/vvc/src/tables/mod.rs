//! The normative tables of H.266.

pub(crate) mod contexts;
pub(crate) mod gpm;
pub(crate) mod interpolation;
pub(crate) mod lfnst;
pub(crate) mod mip;
pub(crate) mod scan;
pub(crate) mod transforms;
