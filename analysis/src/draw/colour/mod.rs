//! From samples to the screen's colours, by the code points of ITU-T H.273.

mod matrix;
mod nonlinear;
mod primaries;
pub(super) mod rgb;
pub(super) mod screen;
mod transfer;
