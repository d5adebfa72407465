//! The words and colours for what VP9 adds to a trace.

use blockscope_vp9::internal::{
    Fate, InterpFilter, LevelCauses, Mode, Mv, RefFrame, Round, SegmentFeatures, Segmentation, Size, TxType,
};

use crate::draw::names::{self, Category};
use crate::draw::palette::{BLUE, GREEN, ORANGE, PINK, SKY, VERMILION, WHITE, fate};
use crate::family::heritage::{edges, words};

pub(super) fn reference(ref_frame: RefFrame) -> &'static str {
    ref_frame.name().trim_end_matches("_FRAME")
}

pub(super) fn vector(mv: Mv) -> String {
    names::vector(mv.into())
}

pub(super) fn size(Size { log2_w, log2_h }: Size) -> &'static str {
    #[rustfmt::skip]
    const SIZES: [&str; 13] = [
        "BLOCK_4X4", "BLOCK_4X8", "BLOCK_8X4", "BLOCK_8X8", "BLOCK_8X16", "BLOCK_16X8", "BLOCK_16X16", "BLOCK_16X32",
        "BLOCK_32X16", "BLOCK_32X32", "BLOCK_32X64", "BLOCK_64X32", "BLOCK_64X64",
    ];
    SIZES[usize::from(2 * log2_w + log2_h - 6)]
}

pub(super) fn tx_size(tx_size: u8) -> &'static str {
    ["TX_4X4", "TX_8X8", "TX_16X16", "TX_32X32"][usize::from(tx_size)]
}

pub(super) fn prediction(mode: Mode) -> Category {
    match mode {
        Mode::Nearest => words::NEAREST,
        Mode::Near => words::NEAR,
        Mode::Zero => (WHITE, "Zero vector"),
        Mode::New => words::NEW,
        _ => words::INTRA,
    }
}

/// The two references of a compound block, in either order.
pub(super) fn pair(references: [RefFrame; 2]) -> Category {
    match () {
        _ if !references.contains(&RefFrame::Golden) => (SKY, "LAST and ALTREF"),
        _ if !references.contains(&RefFrame::Last) => (ORANGE, "GOLDEN and ALTREF"),
        _ => (GREEN, "LAST and GOLDEN"),
    }
}

pub(super) fn interpolation(filter: InterpFilter) -> Category {
    match filter {
        InterpFilter::Regular => (BLUE, "Regular"),
        InterpFilter::Smooth => (GREEN, "Smooth"),
        InterpFilter::Sharp => (ORANGE, "Sharp"),
        InterpFilter::Bilinear => (PINK, "Bilinear"),
    }
}

pub(super) fn tx_type(kind: TxType) -> Category {
    match kind {
        TxType::AdstDct | TxType::DctAdst => words::DCT_AND_ADST,
        TxType::AdstAdst => words::ADST,
        _ => words::DCT,
    }
}

/// Its key in JSON, and its words.
pub(super) fn round(round: Round) -> (&'static str, &'static str) {
    match round {
        Round::Neighbours => ("neighbours", "Neighbours, for the same reference"),
        Round::Previous => ("previous", "The previous frame, for the same reference"),
        Round::NeighboursAgain => ("neighbours-again", "Neighbours, for other references"),
        Round::PreviousAgain => ("previous-again", "The previous frame, for other references"),
    }
}

pub(super) const FATES: [Category; 3] =
    [(fate::USED, "A candidate"), (fate::SPARE, "The same vector again"), (fate::EMPTY, "Nothing to offer")];

/// Its place in [`FATES`].
pub(super) fn rank(fate: Fate) -> usize {
    match fate {
        Fate::Added(_) => 0,
        Fate::Repeated => 1,
        _ => 2,
    }
}

/// Its key in JSON, and its words.
pub(super) fn fate(fate: Fate) -> (&'static str, &'static str) {
    match fate {
        Fate::Added(0) => ("added", "becomes #0"),
        Fate::Added(_) => ("added", "becomes #1"),
        Fate::Repeated => ("repeated", "same as #0"),
        Fate::OutsideTile => ("outside-tile", "outside the tile"),
        Fate::Intra => ("intra", "intra"),
        Fate::OtherReference => ("other-reference", "other reference"),
        Fate::SameReference => ("nothing-new", "nothing new"),
    }
}

pub(super) const EDGE_FILTERS: [(u8, Category); 4] =
    [edges::UNFILTERED, (4, (SKY, "4 taps")), (8, (ORANGE, "8 taps")), (16, (VERMILION, "16 taps"))];

/// What a segment changes.
pub(super) fn segment(segmentation: &Segmentation, id: u8) -> String {
    let SegmentFeatures { qindex, filter_level, ref_frame, skip } = segmentation.features(id);
    let number = |value: i16| if segmentation.is_absolute { names::number(value) } else { names::signed(value.into()) };
    words::features([
        qindex.map(|value| format!("qindex {}", number(value))),
        filter_level.map(|value| format!("filter level {}", number(value))),
        ref_frame.map(|it| reference(it).to_owned()),
        skip.then(|| "skip".to_owned()),
    ])
}

/// What takes a block's level away from the frame's, such as `+2 for INTRA`.
pub(super) fn level_changes(of_frame: u8, causes: LevelCauses, first: RefFrame, mode: Mode) -> Vec<String> {
    let changes = [
        (i16::from(causes.of_segment) - i16::from(of_frame), "its segment"),
        (causes.by_reference, reference(first)),
        (causes.by_mode, if mode == Mode::Zero { "ZEROMV" } else { "moving" }),
    ];
    let changes = changes.into_iter().filter(|&(by, _)| by != 0);
    changes.map(|(by, cause)| format!("{} for {cause}", names::signed(by.into()))).collect()
}
