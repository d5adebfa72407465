//! Blockscope's H.265/HEVC decoder: Main, Main 10, Main Still Picture and the range extensions.
//! Of a stream with several layers it decodes the base.
//!
//! A picture is decoded in bands of 64 rows. `coding_tree` reads the slice data into a plan of each band,
//! and `derivation` adds `motion` and the edges to deblock. `inter`, `intra` and `residual` turn a plan into
//! samples, and `filters` finishes them. `picture` runs these stages, side by side where threads allow.

mod coding_tree;
mod derivation;
mod filters;
mod headers;
mod index;
mod inter;
mod intra;
mod motion;
mod picture;
mod residual;
mod sei;
mod tables;
#[cfg(test)]
mod twins;

use blockscope_core::index::Indexer;

/// An indexer at the start of a stream.
pub fn indexer() -> Box<dyn Indexer> {
    Box::<index::HevcIndexer>::default()
}
