//! An opened VVC or HEVC file, without any user interface.
//!
//! A [`Stream`] recognises the wrapper and the codec and builds an [`Index`]. Scripts decode it in
//! order with [`Stream::decode`]; an interactive viewer asks a [`Session`] for any picture.

pub mod compare;
pub mod conformance;
mod container;
pub mod draw;
mod finding;
mod index;
pub mod output;
pub mod records;
mod schedule;
mod source;
pub mod statistics;
mod stream;
pub mod study;
mod syntax;
mod verify;
pub mod yuv;

pub use container::{OpenError, Track, TrackKind, Wrapper};
pub use finding::Finding;
pub use index::{Index, Nal, Picture, Table};
pub use schedule::{DEFAULT_BUDGET, Decoding, Lane, Session, Sweep};
pub use statistics::PictureStats;
pub use stream::{OpenOptions, Stream};
pub use syntax::NalSyntax;
pub use verify::PictureReport;
