//! Blockscope's VP9 decoder: profiles 0 to 3.
//!
//! To open files and decode their pictures, use `blockscope-analysis`.
//!
//! `index` reads the `headers`; each frame that is not just shown again is one picture. A `picture` is then decoded in
//! rows of superblocks: `parse` reads the tiles with the help of `entropy` and `motion`, and makes a plan of each row.
//! `inter`, `intra` and `residual` turn a plan into samples, and the loop filter in `filters` finishes them. What the
//! stages share is in `model`.

mod carriage;
mod compat;
#[allow(missing_docs, reason = "only `internal` shows any of it")]
mod entropy;
mod filters;
#[cfg(test)]
#[path = "../../testing/harness.rs"]
mod harness;
#[allow(missing_docs, reason = "only `internal` shows any of it")]
mod headers;
mod index;
mod inter;
#[doc(hidden)]
pub mod internal;
mod intra;
mod limits;
#[allow(missing_docs, reason = "only `internal` shows any of it")]
mod model;
mod motion;
mod parse;
mod picture;
mod residual;
mod tables;
#[allow(missing_docs, reason = "only `internal` shows any of it")]
mod trace;

use blockscope_core::index::Indexer;
use blockscope_core::standard::{Feature, Standard};
use blockscope_core::trace::Tool;

/// VP9's names and mechanisms.
pub static STANDARD: Standard = {
    let mut vp9 = compat::standard();
    vp9.key = "vp9";
    vp9.name = "VP9";
    vp9.usual_name = "VP9";
    vp9.features = &[Feature::Superblocks];
    vp9.slice = "frame";
    vp9.ctu = "superblock";
    vp9.unit = ["block"; 2];
    vp9.shows_highest_layer = true;
    vp9.limits = &limits::LIMITS;
    vp9.carriage = &carriage::CARRIAGE;
    vp9.tools = &[Tool::Skip, Tool::Rpr, Tool::Lossless, Tool::SubPartitions, Tool::NewMv, Tool::Compound];
    vp9.direction_of = |mode| compat::intra_mode(*model::Mode::INTRA.get(usize::try_from(mode).ok()?)?).direction;
    vp9
};

/// An indexer at the start of a stream. It takes one frame at a time, and a superframe's index before its frames.
pub fn indexer() -> Box<dyn Indexer> {
    Box::new(index::Vp9Indexer::default())
}
