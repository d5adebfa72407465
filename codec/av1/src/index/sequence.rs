//! A sequence header in the terms that all codecs share.

use blockscope_core::index::{Declarations, SequenceInfo};

use crate::compat;
use crate::headers::{OperatingPoint, Sequence};

pub(super) fn describe(sequence: &Sequence, point: &OperatingPoint) -> SequenceInfo {
    let tools = &sequence.tools;
    let listed = [
        (true, compat::SUPERBLOCKS[usize::from(sequence.log2_superblock - 6)]),
        (tools.filter_intra, "filter intra"),
        (tools.intra_edge_filter, "intra edge filter"),
        (tools.interintra_compound, "inter-intra"),
        (tools.masked_compound, "masked compound"),
        (tools.jnt_comp, "distance weights"),
        (tools.warped_motion, "warped motion"),
        (tools.dual_filter, "dual filter"),
        (sequence.order_hint_bits > 0, "order hints"),
        (tools.ref_frame_mvs, "motion field"),
        (sequence.screen_content_tools != Some(false), "screen content tools"),
        (tools.superres, "super-resolution"),
        (tools.cdef, "CDEF"),
        (tools.restoration, "loop restoration"),
        (tools.film_grain, "film grain"),
    ];
    let rate = |((units, scale), ticks): ((u32, u32), u32)| Some((scale, units.checked_mul(ticks)?));
    let frame_rate = sequence.display_tick.zip(sequence.ticks_per_picture).and_then(rate);
    SequenceInfo {
        codec: compat::CODEC,
        profile: Sequence::PROFILES[usize::from(sequence.profile)].into(),
        profile_idc: sequence.profile,
        high_tier: point.high_tier,
        level: point.level(),
        level_idc: point.level_idx,
        ctu_size: 1 << sequence.log2_superblock,
        mv_units: 8,
        colour: sequence.colour,
        frame_rate: frame_rate.filter(|&(scale, units)| scale > 0 && units > 0),
        sample_aspect_ratio: None,
        tools: listed.into_iter().filter_map(|(is_on, name)| is_on.then_some(name)).collect(),
        declared: Declarations { max_size: sequence.max_size.into(), ..Declarations::default() },
    }
}
