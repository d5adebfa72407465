//! What Blockscope's VVC and HEVC decoders share.
//!
//! A codec offers two things. Its [`index::Indexer`] reads headers only and yields coded pictures;
//! each of those carries a [`decode::PictureDecoder`], a pure function from slice data and
//! reference pictures to samples and a [`trace::PictureTrace`].

pub mod arithmetic;
pub mod cost_map;
pub mod decode;
mod fault;
mod format;
mod geometry;
pub mod hash;
pub mod hrd;
pub mod index;
pub mod indexing;
pub mod kernels;
mod motion;
pub mod nal;
mod plane;
mod pool;
pub mod sei;
pub mod sequential;
pub mod simd;
pub mod syntax;
pub mod trace;
pub mod vui;
pub mod what_if;

pub use fault::{Error, Fault, FaultKind, Result};
pub use format::{ChromaFormat, ColourDescription, Component, PictureFormat};
pub use geometry::{Point, Rect};
pub use motion::{ListMotion, Motion, MotionVector, RefList};
pub use plane::{Frame, Plane};
pub use pool::{Pool, Pooled};
