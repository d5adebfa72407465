//! What a design needs to be in the loop of an encoder and a decoder.

pub use crate::what_if::label::*;
pub use crate::what_if::refinement::blocks::*;
pub use crate::what_if::scaling::reading::read_lists;
pub use crate::what_if::scaling::standard::{OTHER_CODING, restated};
pub use crate::what_if::scaling::writing::list_codes;
