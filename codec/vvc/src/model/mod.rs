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

pub(crate) use context::*;
pub(crate) use ctu::*;
pub(crate) use levels::*;
pub(crate) use motion::*;
pub(crate) use palette::*;
pub(crate) use picture::*;
pub(crate) use qp::*;
pub(crate) use surroundings::*;
pub(crate) use tree::*;
pub(crate) use unit::*;
