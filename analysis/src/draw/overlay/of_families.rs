//! The overlays of what only some families have. Each family that has one draws it.

use super::{Group, Overlay};
use crate::draw::Topic;
use crate::draw::canvas::Claim;

const fn tinting([name, label, description]: [&'static str; 3], group: Group) -> Overlay {
    Overlay::of_families(name, label, description, group).claiming(&[Claim::Tint, Claim::Label])
}

pub(super) const SEGMENTS: Overlay =
    tinting(["segments", "Segments", "The segment of each block, and what it changes"], Group::Coding);

pub(super) const TX_TYPES: Overlay = tinting(
    ["tx-type", "Transform types", "The type of each transform block with levels, in the chosen plane"],
    Group::Coding,
)
.explained_by(Topic::Residual);

pub(super) const BLENDS: Overlay =
    tinting(["blend", "Blends", "How compound and inter-intra blocks mix their predictions"], Group::Inter)
        .explained_by(Topic::References);

pub(super) const MOTION_MODES: Overlay =
    tinting(["warp", "Warps and overlaps", "The blocks with warped or overlapped motion"], Group::Inter)
        .explained_by(Topic::Affine);

pub(super) const INTERPOLATION: Overlay =
    tinting(["interp-filter", "Interpolation filters", "The filter that each inter block reads with"], Group::Inter)
        .explained_by(Topic::References);

pub(super) const FILTER_LEVELS: Overlay =
    tinting(["filter-level", "Filter levels", "Each block's level of the loop filter, and its causes"], Group::Filters)
        .explained_by(Topic::Filters);

pub(super) const MOTION_FIELD: Overlay =
    tinting(["motion-field", "Motion field", "The vectors of earlier frames, projected onto this one"], Group::Inter)
        .claiming(&[Claim::Tint])
        .explained_by(Topic::Candidates);

pub(super) const CDEF: Overlay = Overlay {
    needs_edges: true,
    ..tinting(["cdef", "CDEF", "The preset and the direction of each 8×8 that is filtered"], Group::Filters)
        .claiming(&[Claim::Tint])
};

pub(super) const RESTORATION: Overlay = tinting(
    ["restoration", "Loop restoration", "The filter of each restoration unit, in the chosen plane"],
    Group::Filters,
);
