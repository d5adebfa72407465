//! The overlays of what only AV1 has. Its family draws them.

use blockscope_core::standard::Feature;

use super::{Group, Overlay};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::{Legend, Scene, Topic};
use crate::family::superblocks::overlays::{coding, filters, motion};

const fn tinting(
    [name, label, description]: [&'static str; 3],
    group: Group,
    draw: fn(&Scene, &mut Canvas) -> Legend,
) -> Overlay {
    Overlay::new(name, label, description, group, draw)
        .claiming(&[Claim::Tint, Claim::Label])
        .needing(Feature::Superblocks)
}

pub(super) const SEGMENTS: Overlay = tinting(
    ["segments", "Segments", "The segment of each block, and what it changes"],
    Group::Coding,
    coding::segments,
);

pub(super) const TX_TYPES: Overlay = tinting(
    ["tx-type", "Transform types", "The type of each transform block with levels, in the chosen plane"],
    Group::Coding,
    coding::tx_types,
)
.explained_by(Topic::Residual);

pub(super) const BLENDS: Overlay = tinting(
    ["blend", "Blends", "How compound and inter-intra blocks mix their predictions"],
    Group::Inter,
    motion::blends,
)
.explained_by(Topic::References);

pub(super) const MOTION_MODES: Overlay = tinting(
    ["warp", "Warps and overlaps", "The blocks with warped or overlapped motion"],
    Group::Inter,
    motion::motion_modes,
)
.explained_by(Topic::Affine);

pub(super) const MOTION_FIELD: Overlay = tinting(
    ["motion-field", "Motion field", "The vectors of earlier frames, projected onto this one"],
    Group::Inter,
    motion::motion_field,
)
.claiming(&[Claim::Tint])
.explained_by(Topic::Candidates);

pub(super) const CDEF: Overlay = Overlay {
    needs_edges: true,
    ..tinting(
        ["cdef", "CDEF", "The preset and the direction of each 8×8 that is filtered"],
        Group::Filters,
        filters::cdef,
    )
    .claiming(&[Claim::Tint])
};

pub(super) const RESTORATION: Overlay = tinting(
    ["restoration", "Loop restoration", "The filter of each restoration unit, in the chosen plane"],
    Group::Filters,
    filters::restoration,
);
