use blockscope_core::hrd::HrdParameters;
use blockscope_core::index::{Codec, Declarations, SequenceInfo};
use blockscope_core::internal::design::NO_PROFILE;

use crate::headers::{Parameters, Vps};

pub(super) fn describe(parameters: &Parameters, vps: Option<&Vps>) -> SequenceInfo {
    let sps = &parameters.sps;
    let hrd = sps.vui.clock.zip(sps.vui.hrd.as_ref()).map(|(clock, hrd)| HrdParameters {
        num_units_in_tick: clock.num_units_in_tick,
        time_scale: clock.time_scale,
        low_delay: hrd.low_delay,
        schedules: hrd.schedules.clone(),
    });
    let ticks_per_picture = sps.vui.hrd.as_ref().and_then(|hrd| hrd.ticks_per_picture).unwrap_or(1);
    SequenceInfo {
        codec: Codec::Hevc,
        profile: if sps.design.is_off() { sps.profile.name() } else { NO_PROFILE.into() },
        profile_idc: sps.profile.idc,
        high_tier: sps.profile.high_tier,
        level: sps.profile.level(),
        level_idc: sps.profile.level_idc,
        ctu_size: 1 << sps.sizes.log2_ctu,
        mv_units: 4,
        colour: sps.vui.colour,
        frame_rate: sps
            .vui
            .clock
            .or(vps.and_then(|vps| vps.clock))
            .and_then(|clock| clock.frame_rate(ticks_per_picture)),
        sample_aspect_ratio: sps.vui.sample_aspect_ratio,
        tools: enabled_tools(parameters),
        declared: Declarations {
            max_size: (sps.format.width, sps.format.height),
            dpb_size: Some(sps.buffering.pictures as u32),
            hrd,
            dci: Vec::new(),
        },
    }
}

fn enabled_tools(Parameters { sps, pps, tiles, .. }: &Parameters) -> Vec<&'static str> {
    let tools = [
        ("AMP", sps.amp),
        ("TMVP", sps.temporal_mvp),
        ("Merge regions", pps.log2_merge_region > 2),
        ("Weighted prediction", pps.weighted.contains(&true)),
        ("Long-term references", sps.long_term_candidates.is_some()),
        ("PCM", sps.pcm.is_some()),
        ("Strong intra smoothing", sps.strong_intra_smoothing),
        ("Constrained intra", pps.constrained_intra),
        ("Scaling lists", sps.scaling_enabled),
        ("Adaptive QP", pps.qp_delta_depth.is_some()),
        ("Sign hiding", pps.sign_hiding),
        ("Transform skip", pps.log2_max_skip_size.is_some()),
        ("Lossless", pps.transquant_bypass),
        ("Deblocking", pps.deblocking.is_some()),
        ("SAO", sps.sao),
        ("Tiles", tiles.counts() != (1, 1)),
        ("WPP", pps.wavefronts),
        ("Dependent slice segments", pps.dependent_segments),
        ("RDPCM", sps.range.implicit_rdpcm || sps.range.explicit_rdpcm),
        ("Cross-component prediction", pps.cross_component),
        ("Chroma QP offset lists", !pps.chroma_offset_list.is_empty()),
        ("Extended precision", sps.range.extended_precision),
        ("Persistent Rice adaptation", sps.range.persistent_rice),
        ("CABAC bypass alignment", sps.range.bypass_alignment),
        ("Colour mapping between layers", pps.inter_layer.colour_table.is_some()),
    ];
    tools.into_iter().filter_map(|(name, enabled)| enabled.then_some(name)).collect()
}
