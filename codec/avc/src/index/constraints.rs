//! The tools that each profile forbids (A.2) and each level (A.3.3), and rules between the elements of an SPS.

use blockscope_core::index::SliceType;
use blockscope_core::{ChromaFormat, Error, FaultKind};

use crate::headers::{CodedSlice, PictureHeaders, Sps};

pub(super) fn breaches(PictureHeaders { sps, slices, .. }: &PictureHeaders) -> Vec<Error> {
    let any = |has: fn(&CodedSlice) -> bool| slices.iter().any(has);
    let idc = sps.profile.idc;
    let format = sps.format;
    let is_high = matches!(idc, 44 | 100 | 110 | 122 | 244);
    let (depth, chroma) = match idc {
        100 => (8, ChromaFormat::Yuv420),
        110 => (10, ChromaFormat::Yuv420),
        122 => (10, ChromaFormat::Yuv422),
        _ => (14, ChromaFormat::Yuv444),
    };
    let name = sps.profile.name();
    let is_constrained = name.starts_with("Constrained");
    let forbidden = [
        ("B slices", (idc == 66 || is_constrained) && any(|it| it.header.slice_type == SliceType::B)),
        ("CABAC", matches!(idc, 44 | 66 | 88) && any(|it| it.parameters.pps.cabac)),
        ("weighted prediction", idc == 66 && any(|it| it.parameters.pps.weighted)),
        ("fields", (idc == 66 || is_constrained || name.starts_with("Progressive")) && !sps.frames_only),
        (
            "slice groups",
            (idc == 77 || is_high || is_constrained) && any(|it| it.parameters.pps.slice_groups.is_some()),
        ),
        ("the 8x8 transform", matches!(idc, 66 | 77 | 88) && any(|it| it.parameters.pps.transform_8x8)),
        ("inter slices", name.ends_with("Intra") && any(|it| it.header.slice_type != SliceType::I)),
        ("lossless macroblocks", matches!(idc, 100 | 110 | 122) && sps.lossless),
        ("this bit depth", format.luma_bit_depth.max(format.chroma_bit_depth) > depth),
        ("this chroma format", format.chroma > chroma),
    ];
    let forbidden = forbidden.into_iter().filter(|(_, is_used)| *is_used);
    let mut messages: Vec<_> = forbidden.map(|(tool, _)| format!("the {name} profile does not allow {tool}")).collect();
    if !sps.frames_only && !sps.direct_8x8_inference {
        messages.push("direct_8x8_inference_flag is 0 in a sequence that may have fields".into());
    }
    if sps.vui.buffering.is_some_and(|(reordered, size)| size < reordered.max(sps.max_references as u32)) {
        messages.push("max_dec_frame_buffering is below max_num_ref_frames or max_num_reorder_frames".into());
    }
    messages.into_iter().map(Error::invalid).chain(level_breaches(sps, &name)).collect()
}

/// Tables.
fn level_breaches(sps: &Sps, profile: &str) -> Vec<Error> {
    let idc = sps.profile.idc;
    let level_idc = sps.profile.level_idc;
    let has_rules = matches!(idc, 44 | 77 | 88 | 100 | 110 | 122 | 244);
    let has_b_slices = !profile.ends_with("Intra") && !profile.starts_with("Constrained");
    let mut messages = Vec::new();
    if has_rules && !sps.frames_only && !(21..=41).contains(&level_idc) {
        let level = sps.profile.level();
        messages.push(format!("frame_mbs_only_flag is 0 at level {level}; only levels 2.1 to 4.1 allow interlace"));
    }
    if idc == 88 && !sps.direct_8x8_inference {
        messages.push("direct_8x8_inference_flag is 0, which the Extended profile does not allow".into());
    } else if has_rules && has_b_slices && !sps.direct_8x8_inference && level_idc >= 30 {
        let level = sps.profile.level();
        messages.push(format!("direct_8x8_inference_flag is 0 at level {level}; from level 3 on it must be 1"));
    }
    messages.into_iter().map(|message| Error::new(FaultKind::LevelLimit, message)).collect()
}
