//! The figures of the inspector and the panels: a drawing first and a table second.

pub(super) mod affine;
pub(super) mod candidates;
pub(super) mod filters;
mod heat_map;
pub(super) mod histogram;
pub(super) mod intra;
mod intra_samples;
pub(super) mod macroblock;
pub(super) mod matrices;
mod neighbourhood;
pub(super) mod picture;
pub(super) mod references;
pub(super) mod refinement;
pub(super) mod residual;
pub(super) mod scaling_list;
pub(super) mod sheet;
pub(super) mod study;
pub(super) mod summary;
pub(super) mod what_if;
