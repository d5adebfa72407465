//! The normative tables.

pub(crate) mod filters;
pub(crate) mod modes;
pub(crate) mod neighbours;
pub(crate) mod scans;
pub(crate) mod tokens;
