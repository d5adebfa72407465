//! What keeps released programs working: the old entry points, and the stand-ins that their types need.
//!
//! Each is a thin layer over its successor, and names it. Nothing else of Blockscope's calls the entry points, which
//! `clippy.toml` sees to.
#![allow(clippy::disallowed_methods, reason = "one old entry point may lead to another")]

mod arguments;
pub(crate) mod drawing;
mod opening;
pub(crate) mod records;
mod stages;
mod statistics;
mod tags;

pub use arguments::{qp_scale, takes_stage};
pub use tags::standard_of;
pub(crate) use tags::tag;
