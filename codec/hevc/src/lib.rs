//! Blockscope's H.265/HEVC decoder: Main, Main 10, Main Still Picture, the range extensions, and the multiview
//! and scalable extensions.
//!
//! ```
//! use blockscope_core::index::{IndexEvent, NalId};
//! use blockscope_core::nal::split_annex_b;
//!
//! let bytes = blockscope_assets::HEVC_TOUR.bytes;
//! let (mut indexer, mut events) = (blockscope_hevc::indexer(), Vec::new());
//! for (id, nal) in split_annex_b(bytes).enumerate() {
//!     indexer.push(id as NalId, &bytes[nal], &mut events, None);
//! }
//! indexer.finish(&mut events);
//! assert_eq!(events.iter().filter(|event| matches!(event, IndexEvent::Picture(_))).count(), 17);
//! ```
//!
//! To open files and decode their pictures, use `blockscope-analysis`.
//!
//! `index` reads the `headers`. A `picture` is then decoded in bands of 64 rows: `parse` reads the slice data into
//! a plan of each, and `motion` adds vectors and the edges to deblock. `inter`, `intra` and `residual` turn a plan
//! into samples, and the `filters` finish them. `layers` makes pictures of other layers into references.
//! What the stages share is in `model`.

mod carriage;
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
mod layers;
mod limits;
#[allow(missing_docs, reason = "only `internal` shows any of it")]
mod model;
mod motion;
mod parse;
mod picture;
mod residual;
mod sei;
#[allow(missing_docs, reason = "only `internal` shows any of it")]
mod tables;

use blockscope_core::index::{Codec, Indexer};
use blockscope_core::model::StageId;
use blockscope_core::standard::{Feature, Standard};
use blockscope_core::trace::Tool;

/// HEVC's names and mechanisms.
pub static STANDARD: Standard = {
    let mut hevc = Standard::new(Codec::Hevc, indexer);
    hevc.usual_name = "HEVC";
    hevc.carriage = &carriage::CARRIAGE;
    hevc.limits = &limits::LIMITS;
    hevc.stages = &[StageId::PREDICTION, StageId::RESIDUAL, StageId::RECONSTRUCTION, StageId::DEBLOCKING, StageId::SAO];
    hevc.layered_indexer = Some(layered_indexer);
    hevc.features = &[
        Feature::CodingTrees,
        Feature::Merge,
        Feature::Sao,
        Feature::Tiers,
        Feature::WhatIfs,
        Feature::LeadingPictureTypes,
        Feature::DefaultScalingLists,
    ];
    hevc.tools = &[
        Tool::Changed422,
        Tool::IntraNxN,
        Tool::Pcm,
        Tool::Skip,
        Tool::Merge,
        Tool::LostNeighbour,
        Tool::Amvp,
        Tool::Amp,
        Tool::BiPrediction,
        Tool::Weighted,
        Tool::Rpr,
        Tool::TransformSkip,
        Tool::Lossless,
        Tool::Rdpcm,
        Tool::CrossComponent,
        Tool::ScalingList,
    ];
    hevc.slice = "slice segment";
    hevc.named_modes = &[(0, "Planar"), (1, "DC")];
    hevc.angles = 2..=34;
    hevc.landmark_angles = &[2, 10, 18, 26, 34];
    hevc.direction_of = |number| model::Mode::all().find(|mode| mode.number() == number)?.direction();
    hevc
};

/// [`indexer`] for the pictures of all layers, which are numbered together.
pub fn layered_indexer() -> Box<dyn Indexer> {
    Box::new(index::HevcIndexer::of_all_layers())
}

/// An indexer at the start of a stream. It reads the headers of all layers, and yields the pictures of the base.
pub fn indexer() -> Box<dyn Indexer> {
    Box::<index::HevcIndexer>::default()
}
