//! What Blockscope's decoders share.
//!
//! ```
//! use blockscope_core::decode::{BlockDepth, TraceRequest};
//! use blockscope_core::what_if::Mechanism;
//! use blockscope_core::Rect;
//!
//! // All that is known about the block at (96, 48), and its merge list in 32x32 regions.
//! let mut request = TraceRequest::block_level(Rect::new(96, 48, 1, 1), BlockDepth::Everything);
//! request.what_if.set("mer=32")?;
//! assert!(request.what_if.tries(Mechanism::Merge));
//! # Ok::<(), String>(())
//! ```
//!
//! A codec offers two things. Its [`index::Indexer`] reads headers only and yields coded pictures;
//! each of those carries a [`decode::PictureDecoder`], a pure function from slice data and
//! reference pictures to samples and a [`trace::PictureTrace`]. The types of [`model`] show both in the same way for
//! every codec.

#[doc(hidden)]
pub mod arithmetic;
#[doc(hidden)]
pub mod cabac;
mod compat;
#[doc(hidden)]
pub mod cost_map;
pub mod decode;
pub mod facts;
mod fault;
mod format;
mod frame;
mod geometry;
#[cfg(test)]
#[path = "../../testing/harness.rs"]
mod harness;
pub mod hash;
pub mod hrd;
pub mod index;
#[doc(hidden)]
pub mod indexing;
#[doc(hidden)]
pub mod internal;
#[doc(hidden)]
pub mod kernels;
mod memory;
pub mod model;
mod motion;
pub mod nal;
mod plane;
mod pool;
#[doc(hidden)]
pub mod probability;
mod sample;
pub mod sei;
pub mod sequential;
#[doc(hidden)]
pub mod simd;
pub mod standard;
pub mod syntax;
pub mod trace;
pub mod vui;
pub mod what_if;

#[doc(hidden)]
pub use fault::AFTER_SLICE_DATA;
pub use fault::{Error, Fault, FaultKind, Result};
pub use format::{ChromaFormat, ColourDescription, Component, PictureFormat};
pub use frame::Frame;
pub use geometry::{Point, Rect};
pub use motion::{ListMotion, Motion, MotionVector, RefList};
pub use plane::Plane;
#[doc(hidden)]
pub use pool::{Pool, Pooled};

// The test harness names this crate as the codecs do.
#[cfg(test)]
extern crate self as blockscope_core;
