//! VVC's slice data, from decisions.
//!
//! `reading` turns what a picture sends into `decisions`. The `coder` takes those in order: it reconstructs each unit
//! and has `write` code it, and can go back. `residuals` and `quantiser` find the levels for a prediction, and
//! `choices` tries other decisions with all of these. `recoding` writes whole pictures.

mod choices;
mod coder;
mod decisions;
mod headers;
mod level_coding;
mod quantiser;
mod reading;
mod recoding;
mod residuals;
mod state;
mod target;
#[cfg(test)]
mod tests;
mod write;

pub use choices::explore;
pub use recoding::CODEC;
