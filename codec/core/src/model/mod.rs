//! What every codec gives, in types that no codec owns.
//!
//! All are opaque, and all are views: the data stays in the structs of [`crate::index`], [`crate::decode`] and
//! [`crate::trace`], which also hold what only one family of codecs has.

mod block;
mod codec;
mod part;
mod picture;
mod request;
mod stage;
mod unit;

pub use block::{Block, Blocks, Detail};
pub use codec::CodecId;
pub use part::Part;
pub use picture::{Decoded, Header};
pub use request::Request;
pub use stage::StageId;
pub use unit::StreamUnit;
