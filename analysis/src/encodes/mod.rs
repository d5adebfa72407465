//! What it takes to show two encodes of one clip as equals.

mod blocks;
mod diff;
mod file_names;
mod pictures;

pub use blocks::block_table;
pub use diff::{Diff, Entry, Section};
pub use file_names::told_apart;
pub use pictures::{Counterparts, at_stage};
