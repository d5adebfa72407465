//! The encoder's side of the codecs: syntax writers, forward transforms, quantisers and searches.
//!
//! Only Blockscope's own crates use it. It is not offered, and may change in any release.
//!
//! It derives nothing that a decoder derives. Candidates, predictions and reconstructions come from the decoder's own
//! processes, through that crate's `internal` module, and no decoder depends on this crate.
#![doc(hidden)]
#![allow(missing_docs, reason = "it is not offered")]

pub mod avc;
mod cabac;
pub mod choices;
mod distortion;
pub mod hevc;
pub mod recode;
mod search;
mod sign_hiding;
#[cfg(test)]
mod testing;
mod transform;
pub mod vvc;
