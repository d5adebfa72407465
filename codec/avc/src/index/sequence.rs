use blockscope_core::hrd::HrdParameters;
use blockscope_core::index::{Declarations, SequenceInfo};

use crate::headers::Parameters;

pub(super) fn describe(parameters: &Parameters) -> SequenceInfo {
    let sps = &parameters.sps;
    let (num_units_in_tick, time_scale) = sps.vui.clock.unwrap_or_default();
    let hrd = sps.vui.hrd.as_ref().map(|hrd| HrdParameters {
        num_units_in_tick,
        time_scale,
        low_delay: hrd.low_delay,
        schedules: hrd.schedules.clone(),
    });
    let frame_rate = |(units, scale): (u32, u32)| {
        if scale.is_multiple_of(2) { Some((scale / 2, units)) } else { Some((scale, units.checked_mul(2)?)) }
    };
    SequenceInfo {
        codec: crate::compat::CODEC,
        profile: sps.profile.name(),
        profile_idc: sps.profile.idc,
        high_tier: false,
        level: sps.profile.level(),
        level_idc: sps.profile.level_idc,
        ctu_size: 16,
        mv_units: 4,
        colour: sps.vui.colour,
        frame_rate: sps.vui.clock.and_then(frame_rate),
        sample_aspect_ratio: sps.vui.sample_aspect_ratio,
        tools: enabled_tools(parameters),
        declared: Declarations {
            max_size: (sps.format.width, sps.format.height),
            dpb_size: Some(sps.vui.buffering.map_or(0, |(_, size)| size).max(sps.max_references as u32)),
            hrd,
            dci: Vec::new(),
        },
    }
}

fn enabled_tools(parameters: &Parameters) -> Vec<&'static str> {
    let Parameters { sps, pps, .. } = parameters;
    let tools = [
        ("CAVLC", !pps.cabac),
        ("CABAC", pps.cabac),
        ("Field pictures", !sps.frames_only),
        ("MBAFF", sps.mbaff),
        ("8x8 transform", pps.transform_8x8),
        ("Weighted prediction", pps.weighted || pps.weighted_bipred_idc == 1),
        ("Implicit weights", pps.weighted_bipred_idc == 2),
        ("Constrained intra", pps.constrained_intra),
        ("Scaling lists", parameters.scaling().is_some()),
        ("Lossless", sps.lossless),
        ("Separate colour planes", sps.separate_planes),
        ("Slice groups", pps.slice_groups.is_some()),
        ("Redundant slices", pps.has_redundant_count),
        ("Gaps in frame_num", sps.allows_gaps),
    ];
    tools.into_iter().filter_map(|(name, enabled)| enabled.then_some(name)).collect()
}
