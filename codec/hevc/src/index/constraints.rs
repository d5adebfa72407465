//! Holds a picture against what its profile and general constraint flags promise (A.3).

use blockscope_core::index::{PictureInfo, SliceType};
use blockscope_core::{Error, FaultKind};

use crate::headers::Parameters;

pub(super) fn breaches(
    Parameters { sps, pps, tiles, .. }: &Parameters,
    info: &PictureInfo,
) -> impl Iterator<Item = Error> {
    let flags = sps.profile.constraints;
    let format = sps.format;
    let has_format_flags = flags.max_bit_depth > 0;
    let chroma_depth = if format.chroma.has_chroma() { format.chroma_bit_depth } else { 0 };
    let [narrowest, lowest] = tiles.smallest().map(|ctus| ctus << sps.sizes.log2_ctu);
    let is_tiled = tiles.counts() != (1, 1);
    let range = sps.range;
    let has_range_tools = range.skip_rotation
        || range.skip_contexts
        || range.implicit_rdpcm
        || range.explicit_rdpcm
        || range.extended_precision
        || range.no_intra_smoothing
        || range.high_precision_offsets
        || range.persistent_rice
        || range.bypass_alignment
        || pps.cross_component
        || !pps.chroma_offset_list.is_empty();
    let rules = [
        (is_tiled && narrowest < 256, "a tile column is narrower than the 256 luma samples that the profile needs"),
        (is_tiled && lowest < 64, "a tile row is lower than the 64 luma samples that the profile needs"),
        (sps.profile.is_version_1() && has_range_tools, "range extension tools are on in a profile that lacks them"),
        (
            flags.intra && info.slice_type != SliceType::I,
            "general_intra_constraint_flag is 1, but a slice is not intra",
        ),
        (
            (flags.one_picture || sps.profile.idc == 3) && !info.starts_sequence,
            "the profile allows one picture only, but the sequence has more",
        ),
        (
            has_format_flags && format.luma_bit_depth.max(chroma_depth) > flags.max_bit_depth,
            "the bit depth is above what the general constraint flags allow",
        ),
        (
            has_format_flags && format.chroma as u8 > flags.max_chroma,
            "the chroma format is above what the general constraint flags allow",
        ),
        (
            sps.profile.idc == 4 && !flags.intra && !flags.lower_bit_rate,
            "general_lower_bit_rate_constraint_flag is 0, which only the intra profiles allow",
        ),
        (
            sps.profile.frame_only && sps.vui.field_sequence,
            "general_frame_only_constraint_flag is 1, but pictures are fields",
        ),
    ];
    rules.into_iter().filter(|&(is_broken, _)| is_broken).map(|(_, rule)| Error::new(FaultKind::LevelLimit, rule))
}
