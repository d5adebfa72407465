//! The figures of the inspector and the panels: a drawing first and a table second.

pub(crate) mod affine;
pub(crate) mod candidates;
pub(crate) mod choices;
mod cost_map;
mod designed_refinement;
pub(crate) mod filters;
pub(crate) mod heat_map;
pub(crate) mod histogram;
pub(crate) mod intra;
mod intra_samples;
pub(crate) mod matrices;
mod neighbourhood;
pub(crate) mod picture;
pub(crate) mod references;
pub(crate) mod refinement;
pub(crate) mod residual;
pub(crate) mod scaling_list;
pub(crate) mod sheet;
pub(crate) mod slots;
pub(crate) mod steps;
pub(crate) mod study;
pub(crate) mod summary;
pub(crate) mod what_if;
