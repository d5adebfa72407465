//! What the index says about a coded layer video sequence.

use blockscope_core::index::{Codec, Declarations, SequenceInfo};
use blockscope_core::internal::design::NO_PROFILE;

use super::parameter_sets::ParameterSets;
use crate::headers::{DpbParameters, Sps};

/// A layer that is never decoded alone may leave its profile, buffers and timing to the VPS.
pub(super) fn describe(sets: &ParameterSets, sps: &Sps, layer: u8) -> (SequenceInfo, Option<DpbParameters>) {
    let layer_set = sets.vps_of(sps).and_then(|vps| vps.layer_set_of(layer));
    let profile = sps.profile.or(layer_set.map(|set| set.profile)).unwrap_or_default();
    let dpb = sps.dpb.or(layer_set.and_then(|set| set.dpb));
    let timing = sps.timing.as_ref().or(layer_set.and_then(|set| set.timing.as_ref()));
    let capability = profile.capability();
    let info = SequenceInfo {
        codec: Codec::Vvc,
        profile: if sps.design.is_off() { capability.profile } else { NO_PROFILE.into() },
        profile_idc: profile.profile_idc,
        high_tier: profile.high_tier,
        level: capability.level,
        level_idc: profile.level_idc,
        ctu_size: 1 << sps.log2_ctu_size,
        mv_units: 16,
        colour: sps.vui.colour,
        frame_rate: timing.and_then(|timing| timing.frame_rate()),
        sample_aspect_ratio: sps.vui.sample_aspect_ratio,
        tools: sps.tool_names(),
        declared: Declarations {
            max_size: (sps.pic_width_max, sps.pic_height_max),
            dpb_size: dpb.map(|dpb| dpb.max_dec_pic_buffering),
            hrd: timing.map(|timing| timing.hrd.clone()).filter(|hrd| !hrd.schedules.is_empty()),
            dci: sets.dci.iter().map(|entry| entry.capability()).collect(),
        },
    };
    (info, dpb)
}
