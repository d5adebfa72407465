//! H.264's slice data, from decisions.
//!
//! The decoder reads each macroblock's decisions, and turns any decisions into elements with their contexts. The
//! `coder` has `write` code those, or count their bits. `residuals` finds the levels that bring a prediction near the `original`, with `transform`
//! and `quantiser`, and `choices` tries other decisions with all of these.

mod choices;
mod coder;
mod implied;
mod original;
mod quantiser;
mod residuals;
#[cfg(test)]
mod tests;
mod transform;
mod write;

pub use choices::explore;
pub use implied::{IntraFormat, implied_sets};
