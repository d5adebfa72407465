//! When a stream's pictures are decoded and shown, by the wrapper's times.

mod edits;
mod frames;
mod pacing;
mod series;

pub(crate) use edits::EditList;
pub use frames::Frames;
pub(crate) use pacing::{Pacing, first_of_units};
pub use series::{Leads, SlidingRates, durations, variable_duration};
