//! The specification's tables.

pub(crate) mod coefficient_cdfs;
pub(crate) mod filters;
pub(crate) mod grain;
pub(crate) mod intra;
pub(crate) mod masks;
pub(crate) mod matrices;
pub(crate) mod mode_cdfs;
pub(crate) mod transforms;
