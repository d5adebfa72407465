//! What the decoders report about a picture. Every value is one that the decode itself used.
//!
//! Positions and sizes are in luma samples of the coded picture unless a field says otherwise.

mod annex;
mod bit_set;
mod block;
mod candidates;
mod filters;
mod inter;
mod intra;
mod macroblock;
mod parts;
mod picture;
mod residual;
mod scaling;
mod tools;

pub use annex::*;
pub use block::*;
pub use candidates::*;
pub use filters::*;
pub use inter::*;
pub use intra::*;
pub use macroblock::*;
pub use picture::*;
pub use residual::*;
pub use scaling::*;
pub use tools::*;
