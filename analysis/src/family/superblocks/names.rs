//! The words and colours for what AV1 adds to a trace.

use blockscope_av1::internal::{
    Block, CdefStrength, CompoundType, Fate, Mode, Mv, RefFrame, RestorationFilter, Scan, SegmentFeature, Segmentation,
    TxType,
};

use crate::draw::names::{self, Category};
use crate::draw::palette::{BLUE, GREEN, GREY, ORANGE, PINK, SKY, VERMILION, WHITE, YELLOW, fate};
use crate::family::heritage::{edges, words};

pub(super) const FILTER_INTRA_MODES: [&str; 5] =
    ["FILTER_DC_PRED", "FILTER_V_PRED", "FILTER_H_PRED", "FILTER_D157_PRED", "FILTER_PAETH_PRED"];
pub(super) const MASK_TYPES: [&str; 2] = ["UNIFORM_45", "UNIFORM_45_INV"];

pub(super) fn reference(ref_frame: RefFrame) -> &'static str {
    ref_frame.name().trim_end_matches("_FRAME")
}

pub(super) fn vector(mv: Mv) -> String {
    names::vector(mv.into())
}

/// One for each of a block's references.
pub(super) fn vectors(block: &Block, mvs: [Mv; 2]) -> String {
    mvs[..block.references()].iter().copied().map(vector).collect::<Vec<_>>().join("  ")
}

pub(super) fn is_blended(block: &Block) -> bool {
    block.is_compound() || block.interintra_mode.is_some()
}

pub(super) fn prediction(block: &Block) -> Category {
    match block.y_mode {
        _ if block.uses_intrabc() => (YELLOW, "Intra block copy"),
        _ if block.palette_size[0] > 0 => (ORANGE, "Palette"),
        _ if !block.is_inter => words::INTRA,
        _ if block.skip_mode => (BLUE, "Skip mode"),
        Mode::Nearest | Mode::NearestNearest => words::NEAREST,
        Mode::Near | Mode::NearNear => words::NEAR,
        Mode::Global | Mode::GlobalGlobal => (WHITE, "Global vector"),
        _ => words::NEW,
    }
}

pub(super) fn blend(block: &Block) -> Option<Category> {
    is_blended(block).then(|| match block.compound_type {
        CompoundType::Average => (BLUE, "Average"),
        CompoundType::Distance => (SKY, "Distance weights"),
        CompoundType::Difference => (PINK, "Difference mask"),
        CompoundType::Wedge if block.is_compound() => (GREEN, "Wedge"),
        CompoundType::Wedge => (ORANGE, "Inter-intra, wedge"),
        CompoundType::Intra => (VERMILION, "Inter-intra, smooth"),
    })
}

pub(super) fn tx_type(kind: TxType) -> Category {
    use TxType::*;
    match kind {
        DctDct => words::DCT,
        AdstDct | DctAdst | FlipDct | DctFlip => words::DCT_AND_ADST,
        AdstAdst | FlipFlip | AdstFlip | FlipAdst => words::ADST,
        Identity => (VERMILION, "Identity"),
        VerticalDct | VerticalAdst | VerticalFlip => (ORANGE, "Only down"),
        HorizontalDct | HorizontalAdst | HorizontalFlip => (PINK, "Only across"),
    }
}

pub(super) fn scan(scan: Scan) -> String {
    match scan {
        Scan::Row(distance) => format!("Row −{distance}"),
        Scan::Column(distance) => format!("Column −{distance}"),
        Scan::AboveRight => "Above right".to_owned(),
        Scan::AboveLeft => "Above left".to_owned(),
        Scan::Temporal => "Motion field".to_owned(),
        Scan::Extra => "Extra search".to_owned(),
    }
}

pub(super) const FATES: [Category; 3] =
    [(fate::USED, "A new entry"), (fate::SPARE, "No new entry"), (fate::EMPTY, "Nothing to offer")];

pub(super) fn fate_category(fate: Fate) -> Category {
    match fate {
        Fate::Added(_) => FATES[0],
        Fate::Repeated(_) | Fate::Spare | Fate::StackFull => FATES[1],
        _ => FATES[2],
    }
}

pub(super) fn entry(fate: Fate) -> Option<u8> {
    if let Fate::Added(entry) | Fate::Repeated(entry) = fate { Some(entry) } else { None }
}

/// Its key in JSON, and its words.
pub(super) fn fate(fate: Fate) -> (&'static str, String) {
    let (key, words) = match fate {
        Fate::Added(entry) => return ("added", format!("becomes #{entry}")),
        Fate::Repeated(entry) => return ("repeated", format!("same as #{entry}")),
        Fate::Spare => ("spare", "kept to fill up"),
        Fate::StackFull => ("stack-full", "stack full"),
        Fate::OutsideTile => ("outside-tile", "outside the tile"),
        Fate::NotYetDecoded => ("not-yet-decoded", "not yet decoded"),
        Fate::NotInter => ("not-inter", "not inter"),
        Fate::OtherReference => ("other-reference", "other reference"),
        Fate::NoProjection => ("no-projection", "nothing projected"),
        Fate::Outside64x64 => ("outside-64x64", "outside the 64×64"),
    };
    (key, words.to_owned())
}

/// By the samples that a filter reads, from none up.
pub(super) const EDGE_FILTERS: [(u8, Category); 5] = [
    edges::UNFILTERED,
    (4, (SKY, "4 taps")),
    (6, (GREEN, "6 taps")),
    (8, (ORANGE, "8 taps")),
    (14, (VERMILION, "14 taps")),
];

pub(super) fn strength(CdefStrength { primary, secondary }: CdefStrength) -> String {
    format!("{primary}/{secondary}")
}

pub(super) fn restoration(filter: RestorationFilter) -> Category {
    match filter {
        RestorationFilter::None => (GREY, "Not filtered"),
        RestorationFilter::Wiener(_) => (SKY, "Wiener"),
        RestorationFilter::SelfGuided { .. } => (ORANGE, "Self-guided"),
    }
}

/// What a segment changes.
pub(super) fn segment(segmentation: &Segmentation, id: u8) -> String {
    use SegmentFeature::{CbLevel, CrLevel, GlobalMv, LumaHorizontalLevel, LumaVerticalLevel, Quantiser, Skip};
    let of = |feature| segmentation.feature(id, feature);
    let levels = [LumaVerticalLevel, LumaHorizontalLevel, CbLevel, CrLevel].into_iter().find_map(of);
    words::features([
        of(Quantiser).map(|delta| format!("qindex {}", names::signed(delta.into()))),
        levels.map(|_| "own filter levels".to_owned()),
        of(SegmentFeature::RefFrame)
            .map(|value| u8::try_from(value - 1).map_or("intra", |index| reference(RefFrame::at(index))).to_owned()),
        of(Skip).map(|_| "skip".to_owned()),
        of(GlobalMv).map(|_| "global vector".to_owned()),
    ])
}
