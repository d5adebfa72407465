//! What AV1 calls the things that all codecs have, and the structures of its syntax.

use crate::family::structures::Structures;
use crate::family::{Words, heritage};

pub(super) const WORDS: Words = Words {
    base: Some(&heritage::words::WORDS),
    overlays: &[
        ["slices", "Tiles", "Tiles and tile groups"],
        ["scaling", "Quantiser matrices", "The matrix of each transform block with levels, in the chosen plane"],
        ["ref-index", "Reference frames", "Which of the seven references each block uses"],
        ["ref-distance", "Reference distance", "How far each block's reference is, by their order hints"],
    ],
    terms: &[
        ["POC", "order hint", "Order hint"],
        ["slice", "tile group", "Tile group"],
        ["slices", "tile groups", "Tile groups"],
        ["Slices", "tile groups", "Tile groups"],
        ["NAL unit", "OBU", "OBU"],
        ["NAL units", "OBUs", "OBUs"],
        ["Previous NAL unit", "previous OBU", "Previous OBU"],
        ["Next NAL unit", "next OBU", "Next OBU"],
        ["Affine", "warp", "Warp"],
        ["CCLM", "chroma from luma", "Chroma from luma"],
        ["Scaling lists", "quantiser matrices", "Matrices"],
    ],
    short: &[["POC", "hint", "Hint"], ["slices", "groups", "Groups"]],
    unit_types: "sequence",
    syntax_scopes: Some([
        ["This block", "The block's elements, with the partitions read since the block before"],
        ["Its superblock", "The parameters of the restoration units that begin in it"],
    ]),
    planar: "Smooth or Paeth",
    ..heritage::words::WORDS
};

pub(super) const STRUCTURES: Structures = Structures {
    listed: &[
        ("decode_partition", &["partition", "split_or_"]),
        ("read_lr_unit", &["restoration_type", "use_wiener", "use_sgrproj", "lr_", "subexp_"]),
        ("read_ref_frames", &["comp_mode", "comp_ref", "comp_bwdref", "uni_comp_", "single_ref"]),
        ("read_mv", &["mv_"]),
        ("palette_tokens", &["color_index_map", "palette_color_idx"]),
        ("palette_mode_info", &["has_palette", "palette_", "use_palette", "delta_encode_palette"]),
        ("read_block_tx_size", &["tx_depth", "txfm_split"]),
        ("coeffs", &["all_zero", "intra_tx_type", "inter_tx_type", "eob_", "coeff_", "dc_sign", "sign_bit", "golomb_"]),
    ],
    rest: "mode_info",
    renamed: None,
    parts_levels: |_, element| element.name == "all_zero",
    if_empty: None,
};
