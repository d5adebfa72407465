//! The boolean decoder, and the probabilities that it works with.

mod engine;
mod probabilities;
pub mod tables;

pub(crate) use engine::{EVEN, Engine};
pub(crate) use probabilities::Counts;
pub use probabilities::Probabilities;
