//! Parameter sets, picture headers and slice headers (clauses 7.3.2 to 7.3.10).
//!
//! A field is named after its syntax element, without the prefix and `_flag`, and holds the derived
//! value after inference. Every value is range-checked, so slice decoding may index with it.

mod aps;
mod layout;
mod picture;
mod pps;
mod slice;
mod sps;

use std::sync::Arc;

pub(crate) use aps::*;
use blockscope_core::PictureFormat;
pub(crate) use layout::*;
pub(crate) use picture::*;
pub(crate) use pps::*;
pub(crate) use slice::*;
pub(crate) use sps::*;

/// All that decoding one picture needs besides slice data and reference pictures.
#[derive(Clone, Debug)]
pub(crate) struct PictureHeaders {
    pub(crate) sps: Arc<Sps>,
    pub(crate) pps: Arc<Pps>,
    pub(crate) layout: Arc<Layout>,
    pub(crate) header: PictureHeader,
    pub(crate) format: PictureFormat,
    pub(crate) poc: i32,
    /// Present when the picture header enables LMCS.
    pub(crate) lmcs: Option<Arc<LmcsData>>,
    /// Present when the picture header enables explicit scaling lists.
    pub(crate) scaling: Option<Arc<ScalingData>>,
    /// Parallel to `PictureInfo::slices`. No two share a CTU; in a damaged stream some CTUs have none.
    pub(crate) slices: Vec<SliceHeader>,
}
