//! Blockscope's H.266/VVC decoder.
//!
//! `index` reads the `headers`. A `picture` is then decoded in stages, each over the whole picture:
//! `parse`, `motion`, `inter`, then `intra` and `residual` unit by unit, then the `filters`.

mod filters;
mod headers;
mod index;
mod inter;
mod intra;
mod model;
mod motion;
#[cfg(test)]
mod noise;
mod parse;
mod picture;
mod residual;
mod sei;
mod tables;

pub use index::indexer;
