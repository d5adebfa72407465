//! Blockscope's H.265/HEVC decoder: Main, Main 10, Main Still Picture and the range extensions.
//! Of a stream with several layers it decodes the base.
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
//! into samples, and the `filters` finish them. What the stages share is in `model`.

mod filters;
mod headers;
mod index;
mod inter;
mod intra;
mod model;
mod motion;
mod parse;
mod picture;
mod residual;
mod sei;
mod tables;
#[cfg(test)]
mod twins;

use blockscope_core::index::{Codec, Indexer};
use blockscope_core::standard::{Feature, Standard};

/// HEVC's names and mechanisms.
pub static STANDARD: Standard = {
    let mut hevc = Standard::new(Codec::Hevc, indexer);
    hevc.features = &[Feature::DefaultScalingLists];
    hevc.slice = "slice segment";
    hevc.named_modes = &[(0, "Planar"), (1, "DC")];
    hevc.angles = 2..=34;
    hevc.landmark_angles = &[2, 10, 18, 26, 34];
    hevc
};

/// An indexer at the start of a stream.
pub fn indexer() -> Box<dyn Indexer> {
    Box::<index::HevcIndexer>::default()
}
