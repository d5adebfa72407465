//! Blockscope's AV1 decoder: the Main, High and Professional profiles. It refuses large-scale tiles by name.
//!
//! To open files and decode their pictures, use `blockscope-analysis`.
//!
//! `index` reads the `headers`; each frame that is not just shown again is one picture. A `picture` is then decoded in
//! rows of superblocks: `parse` reads the tile data with the help of `motion`, and makes a plan of each row. `inter`,
//! `intra` and `residual` turn a plan into samples, and the `filters` finish them. `grain` is added on request. What the
//! stages share is in `model`.

mod carriage;
mod compat;
mod filters;
mod grain;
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
use blockscope_core::model::StageId;
use blockscope_core::standard::{Feature, Standard};
use blockscope_core::trace::Tool;

/// AV1's names and mechanisms.
pub static STANDARD: Standard = {
    let mut av1 = compat::standard();
    av1.key = "av1";
    av1.name = "AV1";
    av1.usual_name = "AV1";
    av1.features = &[Feature::Superblocks, Feature::LargeCtus, Feature::Tiers, Feature::FilmGrain];
    av1.slice = "tile group";
    av1.ctu = "superblock";
    av1.unit = ["block"; 2];
    av1.shows_highest_layer = true;
    av1.limits = &limits::LIMITS;
    av1.carriage = &carriage::CARRIAGE;
    av1.stages = &[
        StageId::PREDICTION,
        StageId::RESIDUAL,
        StageId::RECONSTRUCTION,
        StageId::DEBLOCKING,
        trace::CDEF,
        trace::SUPER_RESOLUTION,
        trace::RESTORATION,
        trace::FILM_GRAIN,
    ];
    av1.tools = &[
        Tool::Ibc,
        Tool::Palette,
        Tool::Skip,
        Tool::Rpr,
        Tool::Lossless,
        Tool::FilterIntra,
        Tool::Cfl,
        Tool::SkipMode,
        Tool::NewMv,
        Tool::Compound,
        Tool::DistanceWeights,
        Tool::Wedge,
        Tool::DifferenceMask,
        Tool::InterIntra,
        Tool::Obmc,
        Tool::LocalWarp,
        Tool::GlobalWarp,
        Tool::QuantiserMatrix,
    ];
    av1.direction_of = |mode| compat::intra_mode(*model::Mode::INTRA.get(usize::try_from(mode).ok()?)?, 0).direction;
    av1
};

/// An indexer at the start of a stream, for its first operating point. It takes one OBU at a time.
pub fn indexer() -> Box<dyn Indexer> {
    internal::indexer_at(0)
}
