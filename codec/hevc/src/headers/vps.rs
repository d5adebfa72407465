use blockscope_core::syntax::{ANY, Remark, SyntaxReader};
use blockscope_core::{Error, Result};

use super::hrd::{Hrd, HrdCommon};
use super::layers::{Layers, VpsCounts};
use super::profile::Profile;
use super::vui::Clock;

/// A video parameter set. The base layer decodes without one.
#[derive(Clone, Debug)]
pub(crate) struct Vps {
    pub(crate) id: usize,
    pub(crate) has_base_layer: bool,
    pub(crate) sub_layers: usize,
    pub(crate) clock: Option<Clock>,
    /// From its extension.
    pub(crate) layers: Option<Layers>,
}

/// How many pictures may wait for output, in the highest sub-layer.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Buffering {
    pub(crate) pictures: usize,
    pub(crate) reordered: usize,
    /// SpsMaxLatencyPictures.
    pub(crate) latency: Option<u32>,
}

impl Buffering {
    /// Reads the sub-layer ordering information that the VPS and the SPS have under these `names`.
    pub(super) fn read(r: &mut SyntaxReader, sub_layers: usize, names: [&'static str; 4]) -> Result<Self> {
        let first = if r.flag(names[0])? { 0 } else { sub_layers - 1 };
        (first..sub_layers).try_fold(Self::default(), |_, i| {
            let pictures = r.ue((names[1], i), 0..=15)? + 1;
            let reordered = r.ue((names[2], i), 0..=15)?;
            if reordered >= pictures {
                r.remark(Remark::Breach(Error::invalid(format!("{} is above {}", names[2], names[1]))));
            }
            let latency = r.ue((names[3], i), ANY)?.checked_sub(1).map(|increase| increase.saturating_add(reordered));
            Ok(Self { pictures: pictures.max(reordered + 1) as usize, reordered: reordered as usize, latency })
        })
    }
}

impl Vps {
    /// Reads up to the trailing bits.
    pub(crate) fn read(r: &mut SyntaxReader) -> Result<Self> {
        let id = r.u("vps_video_parameter_set_id", 4)? as usize;
        let is_base_internal = r.flag("vps_base_layer_internal_flag")?;
        let has_base_layer = is_base_internal & r.flag("vps_base_layer_available_flag")?;
        let layers = r.u("vps_max_layers_minus1", 6)?.min(62) as usize + 1;
        let sub_layers = r.u_in("vps_max_sub_layers_minus1", 3, 0..=6)? as usize + 1;
        r.flag("vps_temporal_id_nesting_flag")?;
        r.u("vps_reserved_0xffff_16bits", 16)?;
        let profile = Profile::read(r, sub_layers - 1)?;
        let names = [
            "vps_sub_layer_ordering_info_present_flag",
            "vps_max_dec_pic_buffering_minus1",
            "vps_max_num_reorder_pics",
            "vps_max_latency_increase_plus1",
        ];
        Buffering::read(r, sub_layers, names)?;
        let max_layer_id = r.u("vps_max_layer_id", 6)? as usize;
        let mut layer_sets = vec![vec![0]];
        for i in 1..=r.ue("vps_num_layer_sets_minus1", 0..=1023)? as usize {
            let set = layer_sets.push_mut(Vec::new());
            for j in 0..=max_layer_id {
                set.extend(r.flag(("layer_id_included_flag", i, j))?.then_some(j as u8));
            }
        }
        let mut hrds = Vec::new();
        let has_timing = r.flag("vps_timing_info_present_flag")?;
        let clock = has_timing.then(|| read_timing(r, layer_sets.len() as u32, sub_layers, &mut hrds)).transpose()?;
        let counts = VpsCounts { is_base_internal, layers, sub_layers, profile, layer_sets, hrds };
        let layers = r.flag("vps_extension_flag")?.then(|| Layers::read(r, counts)).transpose()?;
        Ok(Self { id, has_base_layer, sub_layers, clock, layers })
    }
}

fn read_timing(r: &mut SyntaxReader, layer_sets: u32, sub_layers: usize, hrds: &mut Vec<HrdCommon>) -> Result<Clock> {
    let names = [
        "vps_num_units_in_tick",
        "vps_time_scale",
        "vps_poc_proportional_to_timing_flag",
        "vps_num_ticks_poc_diff_one_minus1",
    ];
    let clock = Clock::read(r, names)?;
    for i in 0..r.ue("vps_num_hrd_parameters", 0..=layer_sets)? as usize {
        r.ue(("hrd_layer_set_idx", i), 0..=1023)?;
        let has_common = i == 0 || r.flag(("cprms_present_flag", i))?;
        let inherited = hrds.last().copied().filter(|_| !has_common);
        hrds.push(Hrd::read(r, inherited, sub_layers)?.common);
    }
    Ok(clock)
}
