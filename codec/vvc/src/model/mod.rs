//! What the decoding stages hand to one another.
//!
//! Parsing needs no reference picture and yields a [`ParsedPicture`]. Motion derivation adds a
//! [`MotionField`]. Reconstruction and the filters only read the two.
//!
//! The rules that reading the syntax shares with writing it are here too.

mod context;
mod ctu;
mod levels;
mod motion;
mod palette;
mod picture;
mod qp;
mod surroundings;
mod tree;
mod unit;

pub use context::*;
pub use ctu::*;
pub use levels::*;
pub(crate) use motion::*;
pub use palette::*;
pub use picture::*;
pub use qp::*;
pub use surroundings::*;
pub use tree::*;
pub use unit::*;
