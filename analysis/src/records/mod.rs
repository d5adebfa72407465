//! What the subcommands print. Scripts depend on these keys: add to them, never rename or retype.

mod blocks;
mod inspect;
mod vtm;

pub use blocks::{blocks_request, write_blocks};
pub use inspect::{inspect, inspect_request};
pub use vtm::{vtm_header, write_vtm};

/// Rounded to three decimals, which also hides the noise of widening an `f32`.
pub fn rounded(value: impl Into<f64>) -> f64 {
    (value.into() * 1000.0).round() / 1000.0
}
