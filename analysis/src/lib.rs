//! An opened VVC, HEVC, H.264, AV1 or VP9 file, without any user interface.
//!
//! ```
//! use blockscope_analysis::Stream;
//! use blockscope_core::model::Request;
//! use blockscope_core::trace::Tool;
//!
//! # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/samples/tour.266");
//! let stream = Stream::opener().path(path)?;
//! let mut affine_units = 0;
//! for picture in stream.pictures(0..17, &Request::blocks()) {
//!     affine_units += picture.blocks().iter().filter(|block| block.uses(Tool::Affine)).count();
//! }
//! assert_eq!(affine_units, 149);
//! # Ok::<(), blockscope_analysis::OpenError>(())
//! ```
//!
//! A [`Stream`] recognises the wrapper and the codec and builds an [`Index`]. Scripts decode it in
//! order with [`Stream::pictures`] or [`Stream::shown`]; an interactive viewer asks a [`Session`] for any picture.

mod choices;
pub mod compare;
mod compat;
pub mod conformance;
mod container;
mod contents;
pub mod draw;
mod encodes;
mod extract;
mod family;
mod finding;
mod index;
#[doc(hidden)]
pub mod internal;
mod joined;
#[cfg(test)]
#[path = "../tests/kinds/list.rs"]
mod kinds;
mod numbers;
mod opener;
pub mod output;
mod parameter_sets;
mod pipe;
mod playlist;
mod recode;
pub mod records;
mod registry;
mod repeats;
mod report;
mod rtp_payload;
mod salvager;
mod schedule;
mod segments;
mod source;
mod spool;
pub mod statistics;
mod stream;
mod structure;
pub mod study;
mod syntax;
mod timing;
#[cfg(test)]
mod toy_codec;
mod verify;
pub mod yuv;

pub use compat::standard_of;
pub use container::{DolbyVision, Flow, Item, ItemRole, OpenError, Track, TrackKind, Wrapper};
pub use contents::Contents;
pub use finding::Finding;
pub use index::{Index, Nal, Picture, Table};
pub use opener::Opener;
pub use registry::codecs;
pub use salvager::Salvager;
pub use schedule::{DEFAULT_BUDGET, Decoding, Lane, Session, Sweep};
pub use statistics::PictureStats;
pub use stream::{OpenOptions, Stream};
pub use syntax::NalSyntax;
pub use verify::{PictureReport, Verification};

/// Runs the manual's examples.
#[cfg(doctest)]
#[doc = include_str!("../../docs/rust.md")]
struct Manual;
