//! The words and colours for what H.264 adds to a trace.

use blockscope_core::model::Block;
use blockscope_core::trace::{
    MotionOrigin, NeighbourFate, PredictionMode, StrengthCause, Tool, VectorDerivation, VectorRule,
};

use crate::draw::names::Category;
use crate::draw::palette::{BLUE, GREEN, ORANGE, PINK, SKY, VERMILION, WHITE, YELLOW, fate};

/// How a macroblock, or one of its partitions, is predicted.
pub(super) fn category(block: Block, origin: Option<MotionOrigin>) -> Category {
    let intra = [(Tool::Intra4x4, VERMILION), (Tool::Intra8x8, ORANGE), (Tool::Intra16x16, YELLOW)];
    match origin {
        _ if block.mode() == PredictionMode::Intra => intra
            .into_iter()
            .find(|&(tool, _)| block.uses(tool))
            .map_or((PINK, "I_PCM"), |(tool, colour)| (colour, tool.label())),
        _ if block.is_skipped() => (BLUE, block.type_name().unwrap_or_default()),
        Some(MotionOrigin::Coded) => (GREEN, "Coded vectors"),
        _ => (SKY, "B_Direct"),
    }
}

pub(super) const fn origin(origin: MotionOrigin) -> &'static str {
    match origin {
        MotionOrigin::PSkip => "Inferred by the rule of P_Skip",
        MotionOrigin::SpatialDirect => "Spatial direct",
        MotionOrigin::TemporalDirect => "Temporal direct",
        _ => "A prediction and a difference",
    }
}

pub(super) const fn fate(fate: NeighbourFate) -> Category {
    match fate {
        NeighbourFate::SameReference => (fate::USED, "same reference"),
        NeighbourFate::OtherReference => (fate::SPARE, "other reference"),
        NeighbourFate::OtherList => (fate::EMPTY, "not in this list"),
        NeighbourFate::Intra => (fate::EMPTY, "intra"),
        NeighbourFate::OutsidePicture => (fate::EMPTY, "outside the picture"),
        NeighbourFate::OutsideSlice => (fate::EMPTY, "outside the slice"),
        NeighbourFate::NotYetDecoded => (fate::EMPTY, "not yet decoded"),
        _ => (fate::EMPTY, "not needed"),
    }
}

/// Whether a neighbour had a say in the result.
pub(super) fn decides(vector: &VectorDerivation, name: char) -> bool {
    match vector.rule {
        VectorRule::Median => {
            let has_c = vector.neighbours.iter().any(|it| it.fate == NeighbourFate::NotNeeded);
            name != if has_c { 'D' } else { 'C' }
        }
        VectorRule::OnlyLeft => name == 'A',
        VectorRule::OnlyMatch(only)
        | VectorRule::Directional(only)
        | VectorRule::SkipAtBorder(only)
        | VectorRule::SkipBesideStill(only) => name == only,
        _ => false,
    }
}

pub(super) fn rule(vector: &VectorDerivation) -> String {
    match vector.rule {
        VectorRule::Median => {
            let third = if decides(vector, 'C') { 'C' } else { 'D' };
            format!("The median of A, B and {third}, in x and in y; one without a vector counts as zero")
        }
        VectorRule::OnlyMatch(name) => format!("{name} alone has the same reference"),
        VectorRule::OnlyLeft => "A is the only neighbour that is available".to_owned(),
        VectorRule::Directional(name) => format!("Directional: this half takes {name}, which has the same reference"),
        VectorRule::SkipAtBorder(name) => format!("Zero, because {name} is not available"),
        VectorRule::SkipBesideStill(name) => format!("Zero, because {name} has a zero vector into reference 0"),
        VectorRule::NoReference => "Zero into reference 0, because no neighbour has a reference".to_owned(),
        VectorRule::CollocatedStill => {
            "Zero, because it uses reference 0 and the collocated block hardly moves".to_owned()
        }
        VectorRule::ListUnused => "Not used: no neighbour has a reference in this list".to_owned(),
        _ => "From the collocated block's vector".to_owned(),
    }
}

pub(super) const CAUSES: [StrengthCause; 6] = [
    StrengthCause::IntraMacroblockEdge,
    StrengthCause::Intra,
    StrengthCause::Coefficients,
    StrengthCause::FrameAndField,
    StrengthCause::References,
    StrengthCause::Vectors,
];

pub(super) const fn cause(cause: StrengthCause) -> Category {
    match cause {
        StrengthCause::IntraMacroblockEdge => (VERMILION, "bS 4: intra macroblock edge"),
        StrengthCause::Intra => (ORANGE, "bS 3: intra"),
        StrengthCause::Coefficients => (YELLOW, "bS 2: coefficients"),
        StrengthCause::FrameAndField => (PINK, "bS 1: frame beside field"),
        StrengthCause::References => (GREEN, "bS 1: other references"),
        StrengthCause::Vectors => (SKY, "bS 1: vectors differ"),
        _ => (WHITE, "Another cause"),
    }
}
