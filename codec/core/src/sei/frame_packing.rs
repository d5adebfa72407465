//! The frame packing arrangement message: how two views share the pictures.

use super::Vocabulary;
use crate::Result;
use crate::syntax::{ANY, SyntaxReader};

/// The name of an element that H.264 and HEVC begin with `frame_packing_` and H.274 with `fp_`.
macro_rules! packing {
    ($words:expr, $name:literal) => {
        if $words.has_prefixes { concat!("fp_", $name) } else { concat!("frame_packing_", $name) }
    };
}

/// The later standards keep only types 3 to 5 of H.264's.
const ARRANGEMENTS: [&str; 8] = [
    "chequerboard",
    "columns in turn",
    "rows in turn",
    "side by side",
    "top and bottom",
    "frames in turn",
    "one view",
    "tiles",
];
const FRAMES_IN_TURN: u32 = 5;

pub(super) fn read(reader: &mut SyntaxReader, words: &Vocabulary) -> Result<()> {
    reader.ue(packing!(words, "arrangement_id"), ANY)?;
    if !reader.flag(packing!(words, "arrangement_cancel_flag"))? {
        read_arrangement(reader, words)?;
    }
    match words.has_repetition_periods {
        true => reader.flag("frame_packing_arrangement_extension_flag").map(drop),
        false => reader.flag(prefixed!(words, "fp_", "upsampled_aspect_ratio_flag")).map(drop),
    }
}

fn read_arrangement(reader: &mut SyntaxReader, words: &Vocabulary) -> Result<()> {
    let arrangement = reader.u(packing!(words, "arrangement_type"), 7)?;
    let is_defined = words.has_repetition_periods || (3..=FRAMES_IN_TURN).contains(&arrangement);
    reader.enumeration(arrangement, if is_defined { &ARRANGEMENTS } else { &[] });
    let is_quincunx = reader.flag(prefixed!(words, "fp_", "quincunx_sampling_flag"))?;
    let views = reader.u(prefixed!(words, "fp_", "content_interpretation_type"), 6)?;
    reader.enumeration(views, &["unspecified", "frame 0 is the left view", "frame 0 is the right view"]);
    for name in [
        prefixed!(words, "fp_", "spatial_flipping_flag"),
        prefixed!(words, "fp_", "frame0_flipped_flag"),
        prefixed!(words, "fp_", "field_views_flag"),
        prefixed!(words, "fp_", "current_frame_is_frame0_flag"),
        prefixed!(words, "fp_", "frame0_self_contained_flag"),
        prefixed!(words, "fp_", "frame1_self_contained_flag"),
    ] {
        reader.flag(name)?;
    }
    if !is_quincunx && arrangement != FRAMES_IN_TURN {
        for name in [
            prefixed!(words, "fp_", "frame0_grid_position_x"),
            prefixed!(words, "fp_", "frame0_grid_position_y"),
            prefixed!(words, "fp_", "frame1_grid_position_x"),
            prefixed!(words, "fp_", "frame1_grid_position_y"),
        ] {
            reader.u(name, 4)?;
        }
    }
    reader.u(packing!(words, "arrangement_reserved_byte"), 8)?;
    match words.has_repetition_periods {
        true => reader.ue_expecting("frame_packing_arrangement_repetition_period", 0..=16_384).map(drop),
        false => reader.flag(packing!(words, "arrangement_persistence_flag")).map(drop),
    }
}
