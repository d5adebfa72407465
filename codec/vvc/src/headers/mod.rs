//! Parameter sets, picture headers and slice headers (clauses 7.3.2 to 7.3.10).
//!
//! A field is named after its syntax element, without the prefix and `_flag`, and holds the derived
//! value after inference. Every value is range-checked, so slice decoding may index with it.

mod activation;
mod aps;
mod constraints;
mod layout;
mod nal;
mod picture;
mod pps;
mod profile;
mod ref_lists;
mod signals;
mod slice;
mod sps;
mod timing;
mod vps;
mod window;

use std::sync::Arc;

use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{PictureFormat, Result};

use self::window::{Window, read_picture_size, window_names};
pub(crate) use self::{
    activation::*, aps::*, constraints::Constrained, layout::*, nal::*, picture::*, pps::*, profile::*, ref_lists::*,
    signals::*, slice::*, sps::*, timing::*, vps::*,
};
pub use self::{aps::default_lists, slice::SliceHeader, sps::Sps};

/// All that decoding one picture needs besides slice data and reference pictures.
#[derive(Clone, Debug)]
pub struct PictureHeaders {
    pub sps: Arc<Sps>,
    pub pps: Arc<Pps>,
    pub layout: Arc<Layout>,
    pub header: PictureHeader,
    pub format: PictureFormat,
    pub poc: i32,
    /// No random access point has come before it. Unlike a picture before a recovery point, it may be output.
    pub(crate) joined_late: bool,
    /// Present when any slice uses LMCS.
    pub(crate) lmcs: Option<Arc<LmcsData>>,
    /// Present when any slice uses explicit scaling lists.
    pub(crate) scaling: Option<Arc<ScalingData>>,
    /// Parallel to `PictureInfo::slices`. No two share a CTU; in a damaged stream some CTUs have none.
    pub slices: Vec<SliceHeader>,
}

/// Reads the extension data and trailing bits that end a parameter set.
fn read_ending(r: &mut SyntaxReader, flag: &'static str, data: &'static str) -> Result<()> {
    if r.flag(flag)? {
        r.extension_data(data)?;
    }
    r.rbsp_trailing_bits()
}

/// Reads the extension of a picture or slice header.
fn read_extension_bytes(r: &mut SyntaxReader, length: &'static str, byte: &'static str) -> Result<()> {
    let count = r.ue(length, 0..=256)?;
    r.run(byte, 8, count as usize)
}

/// Reads SliceQpY as a difference from the PPS's.
fn read_qp(r: &mut SyntaxReader, name: &'static str, sps: &Sps, pps: &Pps) -> Result<i32> {
    let qp = pps.init_qp + r.se(name, -sps.qp_bd_offset() - pps.init_qp..=63 - pps.init_qp)?;
    r.meaning(format_args!("QP {qp}"));
    Ok(qp)
}
