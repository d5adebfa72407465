//! What the decoding stages hand to one another.
//!
//! Parsing needs no reference picture and yields a [`ParsedPicture`]. Motion derivation adds a
//! [`MotionField`]. Reconstruction and the filters only read the two.

mod ctu;
mod motion;
mod picture;
mod surroundings;
mod unit;

pub(crate) use ctu::*;
pub(crate) use motion::*;
pub(crate) use picture::*;
pub(crate) use surroundings::*;
pub(crate) use unit::*;
