//! The words and colours for the trace's values, the same in overlays, annotations and figures.

use blockscope_core::standard::Standard;
use blockscope_core::trace::{
    CandidateList, CandidateSource, CodingUnit, EdgeFilter, Fate, FlatReason, InterKind, IntraKind, IntraMode,
    ListKind, ListOrigin, ModeNumber, Neighbour, PredictionMode, Role, SaoKind, ScalingList, ScalingListSet, Split,
    TransformKind,
};
use blockscope_core::what_if::Mechanism;
use blockscope_core::{MotionVector, Point, Rect};

use super::Colour;
use super::palette::{AFFINE, BLUE, GREEN, GREY, ORANGE, PINK, SKY, VERMILION, WHITE, YELLOW, fate, source};

/// A class of blocks in a legend.
pub(crate) type Category = (Colour, &'static str);

/// With a true minus sign.
pub(crate) fn number(value: impl std::fmt::Display) -> String {
    value.to_string().replace('-', "−")
}

/// With a comma between thousands, and from there on without the decimals.
pub(crate) fn grouped(value: f64, decimals: usize) -> String {
    if value.abs() < 999.5 || !value.is_finite() {
        return number(format_args!("{value:.decimals$}"));
    }
    let mut digits = format!("{:.0}", value.abs());
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    if value < 0.0 { format!("−{digits}") } else { digits }
}

pub(crate) fn signed(value: i32) -> String {
    if value > 0 { format!("+{value}") } else { number(value) }
}

pub(crate) fn vector(mv: MotionVector) -> String {
    number(format_args!("({}, {})", mv.x, mv.y))
}

pub(crate) fn point(at: Point) -> String {
    number(format_args!("({}, {})", at.x, at.y))
}

pub(crate) fn block(area: Rect) -> String {
    format!("{}×{} at {}", area.w, area.h, point(area.origin()))
}

pub(crate) fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// Such as `1 block` and `2 blocks`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count as f64, 0), if count == 1 { "" } else { "s" })
}

/// A prediction mode's name on screen.
pub const fn prediction_mode(mode: PredictionMode) -> &'static str {
    match mode {
        PredictionMode::Intra => "Intra",
        PredictionMode::Inter => "Inter",
        PredictionMode::Ibc => "IBC",
        PredictionMode::Palette => "Palette",
    }
}

pub(crate) const fn inter_kind(kind: InterKind) -> &'static str {
    match kind {
        InterKind::Amvp => "AMVP",
        InterKind::Merge => "Merge",
        InterKind::Mmvd => "MMVD",
        InterKind::Ciip => "CIIP",
        InterKind::Gpm => "GPM",
        InterKind::Sbtmvp => "SbTMVP",
        InterKind::AffineMerge => "Affine merge",
        InterKind::AffineAmvp => "Affine AMVP",
        InterKind::IbcMerge => "IBC merge",
        InterKind::IbcAmvp => "IBC AMVP",
    }
}

/// How a unit is predicted, given the kind of its first prediction block.
pub(crate) fn unit_category(unit: &CodingUnit, kind: Option<InterKind>) -> Category {
    match (unit.mode, kind) {
        (PredictionMode::Intra, _) => (VERMILION, "Intra"),
        (PredictionMode::Ibc, _) => (YELLOW, "IBC"),
        (PredictionMode::Palette, _) => (ORANGE, "Palette"),
        (_, Some(InterKind::AffineAmvp | InterKind::AffineMerge)) => (AFFINE, "Affine"),
        _ if unit.skip => (BLUE, "Skip"),
        (_, Some(InterKind::Amvp)) => (GREEN, "AMVP"),
        _ => (SKY, "Merge"),
    }
}

pub(crate) fn list_kind(kind: ListKind) -> String {
    match kind {
        ListKind::Merge => "Merge".to_owned(),
        ListKind::SubblockMerge => "Sub-block merge".to_owned(),
        ListKind::Ibc => "IBC".to_owned(),
        ListKind::Amvp(list) => format!("{list:?} AMVP"),
        ListKind::AffineAmvp(list) => format!("{list:?} affine AMVP"),
    }
}

pub(crate) fn source_category(source: CandidateSource) -> Category {
    match source {
        CandidateSource::Spatial(Neighbour::A0 | Neighbour::A1 | Neighbour::A2) => (source::LEFT, "Spatial, left"),
        CandidateSource::Spatial(_) => (source::ABOVE, "Spatial, above"),
        CandidateSource::Temporal(_) => (source::TEMPORAL, "Temporal"),
        CandidateSource::SubblockTemporal => (source::SUBBLOCK_TEMPORAL, "SbTMVP"),
        CandidateSource::History(_) => (source::HISTORY, "History"),
        CandidateSource::Pairwise => (source::COMPOSED, "Pairwise"),
        CandidateSource::Combined(..) => (source::COMPOSED, "Combined"),
        CandidateSource::Inherited(_) | CandidateSource::Constructed(_) => (AFFINE, "Affine model"),
        CandidateSource::Zero => (WHITE, "Zero"),
        other => (GREY, other.key()),
    }
}

/// Short enough for a label on a block.
pub(crate) fn source_tag(source: CandidateSource) -> &'static str {
    match source {
        CandidateSource::Spatial(at) | CandidateSource::Temporal(at) | CandidateSource::Inherited(at) => at.name(),
        CandidateSource::History(_) => "Hist",
        CandidateSource::Pairwise => "Pair",
        CandidateSource::Combined(..) => "Comb",
        CandidateSource::Constructed(_) => "Constr",
        other => source_category(other).1,
    }
}

pub(crate) fn source(source: CandidateSource) -> String {
    match source {
        CandidateSource::Spatial(at) => format!("Spatial {}", at.name()),
        CandidateSource::Temporal(at) => format!("Temporal {}", at.name()),
        CandidateSource::Inherited(at) => format!("Inherited from {}", at.name()),
        CandidateSource::History(0) => "History, newest entry".to_owned(),
        CandidateSource::History(age) => format!("History, {age} before the newest"),
        CandidateSource::Pairwise => "Pairwise average of #0 and #1".to_owned(),
        CandidateSource::Combined(l0, l1) => format!("Combined: L0 of #{l0}, L1 of #{l1}"),
        CandidateSource::Constructed(corners) => {
            let used = ["CP1", "CP2", "CP3", "CP4"].into_iter().enumerate().filter(|(i, _)| corners >> i & 1 == 1);
            format!("Constructed from {}", used.map(|(_, name)| name).collect::<Vec<_>>().join(", "))
        }
        other => source_category(other).1.to_owned(),
    }
}

/// A fate in a list, with the entries that it gave and a tick if one of those was chosen.
pub(crate) fn outcome(list: &CandidateList, neighbour: Neighbour, what: Fate, entries: &[u8]) -> String {
    let tick = if entries.iter().any(|entry| list.chosen.contains(entry)) { " ✓" } else { "" };
    let numbers: Vec<_> = entries.iter().map(|entry| format!("#{entry}")).collect();
    match what {
        _ if numbers.len() > 3 => format!("in {}{tick}", numbers.join(" ")),
        _ if !numbers.is_empty() => format!("listed as {}{tick}", numbers.join(", ")),
        Fate::ListFull if neighbour == Neighbour::B2 && list.kind == ListKind::Merge && list.candidates.len() > 4 => {
            "four spatial already".to_owned()
        }
        Fate::Disabled if list.collocated_poc.is_some() => "off at this block size".to_owned(),
        _ => fate(what),
    }
}

pub(crate) const fn role(role: Role) -> &'static str {
    match role {
        Role::MotionShift => "For the motion shift of SbTMVP",
        Role::Inheritance => "For a model to inherit",
        Role::Corner => "As a corner of a constructed model",
        Role::Translation => "As one vector for all control points",
        Role::SameReference => "For a vector to the same reference",
        Role::AnyReference => "For a vector to scale",
        _ => "Otherwise",
    }
}

fn fate(fate: Fate) -> String {
    match fate {
        Fate::Listed(index) => return format!("listed as #{index}"),
        Fate::DuplicateOf(other) => return format!("duplicate of {}", other.name()),
        Fate::SameRegion => "same region",
        Fate::NotYetDecoded => "not yet decoded",
        Fate::NotInter => "not inter",
        Fate::OutsidePicture => "outside the picture",
        Fate::OutsideSubpicture => "outside subpicture",
        Fate::OutsideSlice => "outside the slice",
        Fate::OutsideTile => "outside the tile",
        Fate::SameCodingUnit => "same coding unit",
        Fate::ListFull => "list full",
        Fate::CrossesCtuRow => "crosses the CTU row",
        Fate::CrossesCtuColumn => "past the CTU's edge",
        Fate::NotNeeded => "not needed",
        Fate::OtherReference => "other reference",
        Fate::OtherMode => "other mode",
        Fate::Disabled => "temporal is off",
        Fate::BarredByWavefronts => "barred by wavefronts",
        Fate::BlockTooSmall => "not used for 4×4",
        Fate::CornersMissing => "other corners missing",
        Fate::SixParametersOff => "6 parameters are off",
        Fate::GaveShift => "shifted to no motion",
        _ => "dropped",
    }
    .to_owned()
}

pub(crate) fn fate_category(fate: Fate) -> Category {
    match fate {
        Fate::Listed(_) => (fate::USED, "In the list"),
        Fate::SameRegion => (fate::BARRED, "In the block's own region"),
        Fate::DuplicateOf(_) | Fate::ListFull | Fate::NotNeeded => (fate::SPARE, "Redundant"),
        _ => (fate::EMPTY, "Nothing to offer"),
    }
}

/// A mode's number, or its name if it is no angle.
pub(crate) fn mode_number(standard: &Standard, mode: ModeNumber) -> String {
    standard.mode_name(mode).map_or_else(|| number(mode), str::to_owned)
}

pub(crate) fn has_named_modes(standard: &Standard) -> bool {
    !standard.named_directions.is_empty()
}

/// In a codec that [`has_named_modes`].
pub(crate) fn mode_name(standard: &Standard, mode: &IntraMode) -> &'static str {
    let flat = if mode.kind == IntraKind::Planar { "Plane" } else { "DC" };
    mode.direction.and_then(|direction| standard.direction_name(direction)).unwrap_or(flat)
}

/// Each different number that a mode goes through.
pub(crate) fn intra_chain(standard: &Standard, mode: &IntraMode) -> String {
    match mode.kind {
        _ if has_named_modes(standard) => format!("{} {}", mode.signalled, mode_name(standard, mode)),
        IntraKind::Mip => format!("MIP {}", mode.signalled),
        IntraKind::Bdpcm => format!("BDPCM {}", mode.last()),
        _ => {
            let mut steps: Vec<_> =
                [Some(mode.signalled), mode.after_422, mode.after_wide].into_iter().flatten().collect();
            steps.dedup();
            steps.into_iter().map(|step| mode_number(standard, step)).collect::<Vec<_>>().join("→")
        }
    }
}

pub(crate) const fn split(split: Split) -> &'static str {
    match split {
        Split::Quad => "Quad",
        Split::BinaryHorizontal => "Binary horizontal",
        Split::BinaryVertical => "Binary vertical",
        Split::TernaryHorizontal => "Ternary horizontal",
        Split::TernaryVertical => "Ternary vertical",
    }
}

/// Horizontal, then vertical where they differ.
pub(crate) fn transform(standard: &Standard, kinds: [TransformKind; 2]) -> String {
    if let Some(name) = crate::registry::family(standard).transform_name(kinds) {
        return name.to_owned();
    }
    let [horizontal, vertical] = kinds.map(|kind| match kind {
        TransformKind::Dct2 => crate::registry::family(standard).words().usual_transform,
        TransformKind::Dst7 => "DST-7",
        TransformKind::Dct8 => "DCT-8",
        TransformKind::Skip => "Transform skip",
        TransformKind::Bypass => "Bypass",
    });
    if horizontal == vertical { horizontal.to_owned() } else { format!("{horizontal}/{vertical}") }
}

pub(crate) const fn flat_reason(reason: FlatReason) -> &'static str {
    match reason {
        FlatReason::ListsOff => "Flat: lists are off",
        FlatReason::TransformSkip => "Flat: transform skip",
        FlatReason::Lfnst => "Flat: LFNST",
        FlatReason::ColourTransform => "Flat: colour transform",
        FlatReason::Bypass => "Flat: bypass",
    }
}

pub(crate) fn scaling_list(list: &ScalingList) -> String {
    let prediction = if list.intra { "intra" } else { "inter" };
    format!("{0}×{0} {prediction} {1}", list.block_size, list.component.name())
}

/// Whether a set is H.264's, the only one with no list above 8x8.
pub(crate) fn has_fall_backs(set: &ScalingListSet) -> bool {
    set.lists.iter().all(|list| list.block_size <= 8)
}

pub(crate) fn list_origin(set: &ScalingListSet, list: &ScalingList) -> String {
    match list.origin {
        ListOrigin::Default if has_fall_backs(set) && list.chain.is_empty() => "falls back: default".to_owned(),
        ListOrigin::CopyOf(id) if id == list.id => "falls back: SPS".to_owned(),
        ListOrigin::CopyOf(id) if has_fall_backs(set) => format!("falls back: list {id}"),
        ListOrigin::Default => "default".to_owned(),
        ListOrigin::Explicit => "explicit".to_owned(),
        ListOrigin::CopyOf(id) => format!("copy of {id}"),
        ListOrigin::PredictedFrom(Some(id)) => format!("predicted from {id}"),
        ListOrigin::PredictedFrom(None) => "default + differences".to_owned(),
    }
}

/// What it means for a block to change under a mechanism's what-if.
pub(crate) const fn change(mechanism: Mechanism) -> &'static str {
    match mechanism {
        Mechanism::Merge => "Would lose its motion",
        Mechanism::Refinement => "Would move otherwise",
        Mechanism::ChromaIntra => "Would get another mode",
        Mechanism::Affine => "Would get other vectors",
        Mechanism::References => "Would read other samples",
        _ => "Would change",
    }
}

pub(crate) const fn edge_filter(filter: EdgeFilter) -> Category {
    match filter {
        EdgeFilter::None => (GREY, "Not filtered"),
        EdgeFilter::Weak => (SKY, "Weak filter"),
        EdgeFilter::Strong => (YELLOW, "Strong filter"),
        EdgeFilter::Long => (VERMILION, "Long filter"),
    }
}

pub(crate) const fn sao(kind: SaoKind) -> Category {
    match kind {
        SaoKind::Band(_) => (ORANGE, "Band"),
        SaoKind::Edge(0) => (SKY, "Edge 0°"),
        SaoKind::Edge(1) => (BLUE, "Edge 90°"),
        SaoKind::Edge(2) => (GREEN, "Edge 135°"),
        SaoKind::Edge(_) => (PINK, "Edge 45°"),
    }
}
