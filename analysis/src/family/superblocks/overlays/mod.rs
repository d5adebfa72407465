//! AV1's tools, over the picture.

pub(crate) mod coding;
pub(crate) mod filters;
pub(crate) mod motion;
