//! Blockscope's H.264/AVC decoder: the Baseline, Main and High profiles up to High 4:4:4 Predictive.
//! Of MVC and SVC it decodes the base layer. It refuses data partitioning and SP and SI slices by name.
//!
//! ```
//! use blockscope_core::decode::TraceRequest;
//! use blockscope_core::sequential::IndexedStream;
//!
//! let stream = IndexedStream::new(&mut *blockscope_avc::indexer(), blockscope_assets::AVC_TOUR.bytes);
//! let request = TraceRequest::picture_level();
//! let (_, first) = stream.decode(&request).next().unwrap();
//! assert!(first.annex().macroblocks.iter().all(|macroblock| macroblock.mb_type.starts_with("I_")));
//! ```
//!
//! To open files and decode their pictures, use `blockscope-analysis`.
//!
//! `index` reads the `headers`; a frame or a pair of fields is one picture. A `picture` is then decoded in rows of
//! macroblocks: `parse` reads the slice data, and `motion` adds vectors and the edges to deblock. `inter`, `intra` and
//! `residual` turn a row into samples, and the `filters` finish them. What the stages share is in `model`.

mod carriage;
mod compat;
mod filters;
#[cfg(test)]
#[path = "../../testing/harness.rs"]
mod harness;
mod headers;
mod index;
mod inter;
#[doc(hidden)]
pub mod internal;
mod intra;
mod limits;
mod model;
mod motion;
mod parse;
mod picture;
mod residual;
mod sei;
mod tables;

use blockscope_core::index::Indexer;
use blockscope_core::standard::{Feature, Standard};
use blockscope_core::trace::{Direction, Tool};

/// H.264's names and mechanisms.
pub static STANDARD: Standard = {
    let mut avc = compat::standard();
    avc.key = "avc";
    avc.name = "H.264/AVC";
    avc.usual_name = "H.264";
    avc.carriage = &carriage::CARRIAGE;
    avc.limits = &limits::LIMITS;
    avc.features = &[Feature::Macroblocks, Feature::DefaultScalingLists, Feature::FieldPairs, Feature::RedundantSlices];
    avc.ctu = "macroblock";
    avc.unit = ["macroblock"; 2];
    avc.tools = &[
        Tool::Pcm,
        Tool::Skip,
        Tool::BiPrediction,
        Tool::Weighted,
        Tool::Lossless,
        Tool::ScalingList,
        Tool::Intra4x4,
        Tool::Intra8x8,
        Tool::Intra16x16,
        Tool::SpatialDirect,
        Tool::TemporalDirect,
        Tool::SubPartitions,
        Tool::ImplicitWeights,
        Tool::Transform8x8,
        Tool::FieldMacroblock,
    ];
    avc.named_directions = &[
        (Direction { dx: 0, dy: -32 }, "Vertical"),
        (Direction { dx: -32, dy: 0 }, "Horizontal"),
        (Direction { dx: 32, dy: -32 }, "Diagonal_Down_Left"),
        (Direction { dx: -32, dy: -32 }, "Diagonal_Down_Right"),
        (Direction { dx: -16, dy: -32 }, "Vertical_Right"),
        (Direction { dx: -32, dy: -16 }, "Horizontal_Down"),
        (Direction { dx: 16, dy: -32 }, "Vertical_Left"),
        (Direction { dx: -32, dy: 16 }, "Horizontal_Up"),
    ];
    avc.direction_of = |mode| match mode {
        0..=8 => model::intra_mode(Some(model::Kind::Intra4x4), mode as u8).direction,
        _ => None,
    };
    avc
};

/// An indexer at the start of a stream.
pub fn indexer() -> Box<dyn Indexer> {
    Box::<index::AvcIndexer>::default()
}
