//! What VP9 calls the things that all codecs have, and the structures of its syntax.

use super::decisions::begins_tokens;
use crate::family::structures::Structures;
use crate::family::{Words, heritage};

pub(super) const WORDS: Words = Words {
    base: Some(&heritage::words::WORDS),
    overlays: &[
        ["slices", "Tiles", "The borders of the tiles"],
        ["pu", "Parts", "The blocks, with their parts below 8×8"],
        ["blend", "Compound prediction", "The blocks with two references, by their pair"],
        ["ref-index", "Reference frames", "Which of the three references each block uses"],
        ["ref-distance", "Reference distance", "How many pictures ago each block's reference was decoded"],
    ],
    terms: &[
        ["POC", "frame count", "Frame count"],
        ["slice", "frame", "Frame"],
        ["slices", "frames", "Frames"],
        ["Slices", "frames", "Frames"],
        ["NAL unit", "unit", "Unit"],
        ["NAL units", "frames and indexes", "Units"],
        ["Previous NAL unit", "previous frame or index", "Previous frame or index"],
        ["Next NAL unit", "next frame or index", "Next frame or index"],
    ],
    short: &[["POC", "count", "Count"]],
    no_filters: "no loop filter",
    ..heritage::words::WORDS
};

pub(super) const STRUCTURES: Structures = Structures {
    listed: &[
        ("decode_partition", &["partition"]),
        ("read_ref_frames", &["comp_mode", "comp_ref", "single_ref"]),
        ("read_mv", &["mv_"]),
        ("tokens", &["more_coefs", "token", "coef_bits", "sign_bit"]),
    ],
    rest: "mode_info",
    renamed: None,
    parts_levels: |_, element| begins_tokens(element),
    if_empty: Some("Its segment and the frame's edge imply all of it."),
};
