//! An opened VVC, HEVC or H.264 file, without any user interface.
//!
//! ```
//! use blockscope_analysis::{OpenOptions, Stream};
//! use blockscope_core::decode::TraceRequest;
//! use blockscope_core::trace::Tool;
//!
//! # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/samples/tour.266");
//! let stream = Stream::open_any(path, OpenOptions::default())?;
//! let mut affine_units = 0;
//! for picture in stream.decode(0..17, &TraceRequest::picture_level()) {
//!     let units = picture.trace.iter().flat_map(|trace| &trace.units);
//!     affine_units += units.filter(|unit| unit.tools.has(Tool::Affine)).count();
//! }
//! assert_eq!(affine_units, 149);
//! # Ok::<(), blockscope_analysis::OpenError>(())
//! ```
//!
//! A [`Stream`] recognises the wrapper and the codec and builds an [`Index`]. Scripts decode it in
//! order with [`Stream::decode`]; an interactive viewer asks a [`Session`] for any picture.

pub mod compare;
pub mod conformance;
mod container;
mod contents;
pub mod draw;
mod finding;
mod index;
#[doc(hidden)]
pub mod internal;
pub mod output;
mod parameter_sets;
pub mod records;
mod repeats;
mod schedule;
mod source;
mod standards;
pub mod statistics;
mod stream;
pub mod study;
mod syntax;
mod verify;
pub mod yuv;

pub use container::{DolbyVision, Item, ItemRole, OpenError, Track, TrackKind, Wrapper};
pub use contents::Contents;
pub use finding::Finding;
pub use index::{Index, Nal, Picture, Table};
pub use schedule::{DEFAULT_BUDGET, Decoding, Lane, Session, Sweep};
pub use standards::of as standard_of;
pub use statistics::PictureStats;
pub use stream::{OpenOptions, Stream};
pub use syntax::NalSyntax;
pub use verify::{PictureReport, Verification};
