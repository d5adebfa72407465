#![allow(dead_code, unused_imports)]
mod filters;
mod headers;
mod index;
mod model;
#[cfg(test)]
mod noise;
mod sei;

pub use index::indexer;
