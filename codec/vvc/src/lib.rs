//! Blockscope's H.266/VVC decoder.
//!
//! ```
//! use blockscope_core::index::{IndexEvent, NalId};
//! use blockscope_core::nal::split_annex_b;
//!
//! let bytes = blockscope_assets::VVC_TOUR.bytes;
//! let (mut indexer, mut events) = (blockscope_vvc::indexer(), Vec::new());
//! for (id, nal) in split_annex_b(bytes).enumerate() {
//!     indexer.push(id as NalId, &bytes[nal], &mut events, None);
//! }
//! indexer.finish(&mut events);
//! assert_eq!(events.iter().filter(|event| matches!(event, IndexEvent::Picture(_))).count(), 17);
//! ```
//!
//! To open files and decode their pictures, use `blockscope-analysis`.
//!
//! `index` reads the `headers`. A `picture` is then decoded in stages, each over the whole picture:
//! `parse`, `motion`, `inter`, then `intra` and `residual` unit by unit, then the `filters`.

mod carriage;
mod filters;
#[cfg(test)]
#[path = "../../testing/harness.rs"]
mod harness;
#[allow(missing_docs, reason = "only `internal` shows any of it")]
mod headers;
mod index;
mod inter;
#[doc(hidden)]
pub mod internal;
#[allow(missing_docs, reason = "only `internal` shows any of it")]
mod intra;
mod limits;
#[allow(missing_docs, reason = "only `internal` shows any of it")]
mod model;
mod motion;
mod parse;
mod picture;
mod residual;
mod sei;
#[allow(missing_docs, reason = "only `internal` shows any of it")]
mod tables;
#[cfg(test)]
mod test_curves;

pub use index::indexer;

use blockscope_core::index::Codec;
use blockscope_core::model::StageId;
use blockscope_core::standard::{Feature, Standard};
use blockscope_core::trace::Tool;

/// VVC's names and mechanisms.
pub static STANDARD: Standard = {
    use Feature::{Affine, Alf, Dmvr, LargeCtus, Lmcs, SubblockMerge, WideAngles};
    let mut vvc = Standard::new(Codec::Vvc, indexer);
    vvc.usual_name = "VVC";
    vvc.carriage = &carriage::CARRIAGE;
    vvc.limits = &limits::LIMITS;
    vvc.stages = &[
        StageId::PREDICTION,
        StageId::RESIDUAL,
        StageId::RECONSTRUCTION,
        StageId::LMCS,
        StageId::DEBLOCKING,
        StageId::SAO,
        StageId::ALF,
    ];
    vvc.features = &[
        Feature::CodingTrees,
        Feature::Merge,
        Feature::Sao,
        Feature::Tiers,
        Feature::WhatIfs,
        Feature::LeadingPictureTypes,
        LargeCtus,
        WideAngles,
        Affine,
        SubblockMerge,
        Dmvr,
        Alf,
        Lmcs,
    ];
    vvc.tools = &[
        Tool::Mip,
        Tool::Mrl,
        Tool::Isp,
        Tool::Cclm,
        Tool::Bdpcm,
        Tool::WideAngle,
        Tool::Changed422,
        Tool::Ibc,
        Tool::Palette,
        Tool::Skip,
        Tool::Merge,
        Tool::LostNeighbour,
        Tool::Mmvd,
        Tool::Ciip,
        Tool::Gpm,
        Tool::SbTmvp,
        Tool::Amvp,
        Tool::Amvr,
        Tool::Smvd,
        Tool::Affine,
        Tool::AffineFallback,
        Tool::Prof,
        Tool::BiPrediction,
        Tool::Bcw,
        Tool::Weighted,
        Tool::Dmvr,
        Tool::Bdof,
        Tool::WrapAround,
        Tool::Rpr,
        Tool::TransformSkip,
        Tool::Mts,
        Tool::Lfnst,
        Tool::Sbt,
        Tool::JointCbCr,
        Tool::Act,
        Tool::ScalingList,
    ];
    vvc.named_modes = &[(0, "Planar"), (1, "DC"), (81, "LT_CCLM"), (82, "L_CCLM"), (83, "T_CCLM")];
    vvc.angles = 2..=66;
    vvc.landmark_angles = &[-14, 2, 18, 34, 50, 66, 80];
    vvc.direction_of = |mode| (2..=66).contains(&mode).then(|| intra::direction(mode));
    vvc.shows_highest_layer = true;
    vvc
};
