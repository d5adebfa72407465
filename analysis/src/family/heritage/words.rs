//! The words and colours that both have.

use crate::draw::Colour;
use crate::draw::names::{self, Category};
use crate::draw::palette::{BLUE, GREEN, ORANGE, PINK, SKY, VERMILION, WHITE, YELLOW};
use crate::family::Words;

pub(crate) const WORDS: Words = Words {
    base: None,
    overlays: &[
        ["ctu", "Superblocks", "The grid of superblocks"],
        ["cu", "Blocks", "The borders of the blocks"],
        ["qp", "qindex", "The quantiser index of each block"],
        ["bits", "Bits", "What each block costs, per luma sample"],
        ["deblock", "Deblocking", "The filter that each edge got"],
        ["intra", "Intra modes", "The luma mode of each intra block"],
        ["chroma-intra", "Chroma intra modes", "The chroma mode of each intra block"],
    ],
    terms: &[
        ["QP", "qindex", "qindex"],
        ["QpY", "qindex", "qindex"],
        ["Slice QP", "base_q_idx", "base_q_idx"],
        ["First slice", "first frame", "First frame"],
        ["CTU", "superblock", "Superblock"],
        ["unit", "block", "Block"],
        ["NAL type", "frame type", "Frame type"],
        ["L0", "1st", "1st"],
        ["L1", "2nd", "2nd"],
        ["L0 vector", "first vector", "First vector"],
        ["L1 vector", "second vector", "Second vector"],
        ["L0 reference", "first reference", "First reference"],
        ["L1 reference", "second reference", "Second reference"],
        ["Lists", "vectors", "Vector"],
        ["Previous CTU or macroblock", "previous superblock", "Previous superblock"],
        ["Next CTU or macroblock", "next superblock", "Next superblock"],
    ],
    short: &[["QP", "qidx", "qidx"], ["units", "blocks", "Blocks"]],
    unit_types: "key",
    syntax_scopes: None,
    no_filters: "no filter",
    quantisers: 0..=255,
    single_tree: ["Block", "A block"],
    angular: "Directional",
    planar: "True motion",
    place: "In",
    ctu_heading: "Superblock",
    usual_transform: "DCT",
    summed_residual: "",
};

/// For segments, and for whatever else there are eight of.
pub(crate) const EIGHT: [Colour; 8] = [SKY, ORANGE, GREEN, PINK, YELLOW, BLUE, VERMILION, WHITE];

pub(crate) const INTRA: Category = (VERMILION, "Intra");
pub(crate) const NEAREST: Category = (SKY, "Nearest vector");
pub(crate) const NEAR: Category = (PINK, "Near vector");
pub(crate) const NEW: Category = (GREEN, "New vector");

pub(crate) const DCT: Category = (BLUE, "DCT both ways");
pub(crate) const DCT_AND_ADST: Category = (SKY, "DCT and ADST");
pub(crate) const ADST: Category = (GREEN, "ADST both ways");

/// What a segment changes.
pub(crate) fn features<const N: usize>(features: [Option<String>; N]) -> String {
    let features: Vec<_> = features.into_iter().flatten().collect();
    if features.is_empty() { "no features".to_owned() } else { features.join(", ") }
}

/// The deltas of the filter level that are not 0, each after its name.
pub(crate) fn deltas<'a>(names: impl IntoIterator<Item = &'a str>, deltas: &[i8]) -> String {
    let used = names.into_iter().zip(deltas).filter(|(_, delta)| **delta != 0);
    let used: Vec<_> = used.map(|(name, &delta)| format!("{name} {}", names::signed(delta.into()))).collect();
    if used.is_empty() { "None".to_owned() } else { used.join(", ") }
}

/// The edges of an intra block that have samples, of those on the left, above, above right and below left.
pub(crate) fn available(available: &[bool]) -> String {
    let sides = ["left", "above", "above right", "below left"].into_iter().zip(available);
    let sides: Vec<_> = sides.filter_map(|(name, is_there)| is_there.then_some(name)).collect();
    if sides.is_empty() { "No edge".to_owned() } else { names::capitalised(&sides.join(", ")) }
}
