//! The video parameter set (7.3.2.3).

use blockscope_core::syntax::{ANY, SyntaxReader};
use blockscope_core::{Error, Result};

use super::{DpbParameters, GeneralTiming, ProfileTierLevel, Timing, read_ending};

#[derive(Clone, Debug)]
pub(crate) struct Vps {
    pub(crate) id: u8,
    layers: Vec<Layer>,
    layer_sets: Vec<OutputLayerSet>,
}

#[derive(Clone, Debug)]
struct Layer {
    id: u8,
    /// The `nuh_layer_id` of the layers that it predicts from, ascending.
    direct_references: Vec<u8>,
    /// This layer and all that it depends on.
    needed: LayerMask,
}

/// One bit for each place in [`Vps::layers`].
type LayerMask = u64;

#[derive(Clone, Debug, Default)]
pub(crate) struct OutputLayerSet {
    layers: LayerMask,
    pub(crate) profile: ProfileTierLevel,
    /// These two are sent here only for a set of several layers.
    pub(crate) dpb: Option<DpbParameters>,
    pub(crate) timing: Option<Timing>,
}

/// How the highest sub-layer of each profile, DPB or HRD structure is known.
#[derive(Clone, Copy)]
struct Sublayers {
    highest: u32,
    all_have_highest: bool,
}

impl Sublayers {
    fn read_highest(self, r: &mut SyntaxReader, name: &'static str, i: usize) -> Result<u32> {
        if self.all_have_highest { Ok(self.highest) } else { r.u_in((name, i), 3, 0..=self.highest) }
    }
}

impl Vps {
    /// The `nuh_layer_id` of the layers that `ilrp_idx` picks from.
    pub(crate) fn direct_references(&self, layer: u8) -> &[u8] {
        self.layers.iter().find(|other| other.id == layer).map_or(&[], |layer| &layer.direct_references)
    }

    /// The smallest output layer set that has the layer.
    pub(crate) fn layer_set_of(&self, layer: u8) -> Option<&OutputLayerSet> {
        let index = self.layers.iter().position(|other| other.id == layer)?;
        self.layer_sets.iter().filter(|set| set.layers >> index & 1 == 1).min_by_key(|set| set.layers.count_ones())
    }

    pub(crate) fn read(r: &mut SyntaxReader) -> Result<Self> {
        let id = r.u_in("vps_video_parameter_set_id", 4, 1..=15)? as u8;
        let count = r.u("vps_max_layers_minus1", 6)? as usize + 1;
        let highest = r.u_in("vps_max_sublayers_minus1", 3, 0..=6)?;
        let all_have_highest = count == 1 || highest == 0 || r.flag("vps_default_ptl_dpb_hrd_max_tid_flag")?;
        let sublayers = Sublayers { highest, all_have_highest };
        let independent = count == 1 || r.flag("vps_all_independent_layers_flag")?;
        let layers = read_layers(r, count, independent)?;
        let each_alone = count == 1 || independent && r.flag("vps_each_layer_is_an_ols_flag")?;
        let masks = if each_alone { (0..count).map(|i| 1 << i).collect() } else { read_sets(r, &layers, independent)? };
        let mut layer_sets: Vec<_> =
            masks.into_iter().map(|layers| OutputLayerSet { layers, ..OutputLayerSet::default() }).collect();
        read_profiles(r, &mut layer_sets, sublayers)?;
        if !each_alone {
            let mut multilayer: Vec<_> = layer_sets.iter_mut().filter(|set| set.layers.count_ones() > 1).collect();
            if multilayer.is_empty() {
                return Err(Error::invalid("no output layer set has several layers, though the flags say so"));
            }
            read_buffers(r, &mut multilayer, sublayers)?;
            if r.flag("vps_timing_hrd_params_present_flag")? {
                read_timing(r, &mut multilayer, sublayers)?;
            }
        }
        read_ending(r, "vps_extension_flag", "vps_extension_data_flag")?;
        Ok(Self { id, layers, layer_sets })
    }
}

fn read_layers(r: &mut SyntaxReader, count: usize, all_independent: bool) -> Result<Vec<Layer>> {
    let mut layers: Vec<Layer> = Vec::new();
    for i in 0..count {
        let lowest_id = layers.last().map_or(0, |below| u32::from(below.id) + 1);
        let id = r.u_in(("vps_layer_id", i), 6, lowest_id..=63)? as u8;
        let mut layer = Layer { id, direct_references: Vec::new(), needed: 1 << i };
        if i > 0 && !all_independent && !r.flag(("vps_independent_layer_flag", i))? {
            let sublayer_limits = r.flag(("vps_max_tid_ref_present_flag", i))?;
            for (j, below) in layers.iter().enumerate() {
                if r.flag(("vps_direct_ref_layer_flag", i, j))? {
                    layer.direct_references.push(below.id);
                    layer.needed |= below.needed;
                    if sublayer_limits {
                        r.u(("vps_max_tid_il_ref_pics_plus1", i, j), 3)?;
                    }
                }
            }
        }
        layers.push(layer);
    }
    Ok(layers)
}

fn read_sets(r: &mut SyntaxReader, layers: &[Layer], all_independent: bool) -> Result<Vec<LayerMask>> {
    const LISTED: u32 = 2;
    if !all_independent {
        let mode = r.u_in("vps_ols_mode_idc", 2, 0..=LISTED)?;
        r.enumeration(mode, &["the highest layer is output", "all layers are output", "output layers are listed"]);
        if mode != LISTED {
            return Ok((0..layers.len()).map(|top| LayerMask::MAX >> (63 - top)).collect());
        }
    }
    let mut sets = vec![1];
    for i in 1..r.u("vps_num_output_layer_sets_minus2", 8)? as usize + 2 {
        let mut set = 0;
        for (j, layer) in layers.iter().enumerate() {
            if r.flag(("vps_ols_output_layer_flag", i, j))? {
                set |= layer.needed;
            }
        }
        sets.push(set);
    }
    Ok(sets)
}

/// Which of `count` structures the i-th of `sets` layer sets uses, unless that has to be sent.
fn implied_index(count: usize, sets: usize, i: usize) -> Option<usize> {
    if count == 1 { Some(0) } else { (count == sets).then_some(i) }
}

fn read_profiles(r: &mut SyntaxReader, sets: &mut [OutputLayerSet], sublayers: Sublayers) -> Result<()> {
    let total = sets.len();
    let last = if total > 1 { r.u_in("vps_num_ptls_minus1", 8, 0..=total as u32 - 1)? } else { 0 };
    let mut shapes = Vec::new();
    for i in 0..=last as usize {
        let has_profile = i == 0 || r.flag(("vps_pt_present_flag", i))?;
        shapes.push((has_profile, sublayers.read_highest(r, "vps_ptl_max_tid", i)?));
    }
    r.align_with_zeros("vps_ptl_alignment_zero_bit")?;
    let mut profiles: Vec<ProfileTierLevel> = Vec::new();
    for (has_profile, highest) in shapes {
        profiles.push(ProfileTierLevel::read(r, profiles.last().copied().filter(|_| !has_profile), highest)?);
    }
    for (i, set) in sets.iter_mut().enumerate() {
        set.profile = match implied_index(profiles.len(), total, i) {
            Some(index) => profiles[index],
            None => profiles[r.u_in(("vps_ols_ptl_idx", i), 8, 0..=last)? as usize],
        };
    }
    Ok(())
}

fn read_buffers(r: &mut SyntaxReader, sets: &mut [&mut OutputLayerSet], sublayers: Sublayers) -> Result<()> {
    let total = sets.len();
    let last = r.ue("vps_num_dpb_params_minus1", 0..=total as u32 - 1)?;
    let each_sublayer = sublayers.highest > 0 && r.flag("vps_sublayer_dpb_params_present_flag")?;
    let mut buffers = Vec::new();
    for i in 0..=last as usize {
        let highest = sublayers.read_highest(r, "vps_dpb_max_tid", i)?;
        buffers.push(DpbParameters::read(r, highest, each_sublayer)?);
    }
    for (i, set) in sets.iter_mut().enumerate() {
        r.ue(("vps_ols_dpb_pic_width", i), ANY)?;
        r.ue(("vps_ols_dpb_pic_height", i), ANY)?;
        r.u(("vps_ols_dpb_chroma_format", i), 2)?;
        r.ue(("vps_ols_dpb_bitdepth_minus8", i), 0..=8)?;
        set.dpb = Some(match implied_index(buffers.len(), total, i) {
            Some(index) => buffers[index],
            None => buffers[r.ue(("vps_ols_dpb_params_idx", i), 0..=last)? as usize],
        });
    }
    Ok(())
}

fn read_timing(r: &mut SyntaxReader, sets: &mut [&mut OutputLayerSet], sublayers: Sublayers) -> Result<()> {
    let total = sets.len();
    let general = GeneralTiming::read(r)?;
    let each_sublayer = sublayers.highest > 0 && r.flag("vps_sublayer_cpb_params_present_flag")?;
    let last = r.ue("vps_num_ols_timing_hrd_params_minus1", 0..=total as u32 - 1)?;
    let mut timings = Vec::new();
    for i in 0..=last as usize {
        let highest = sublayers.read_highest(r, "vps_hrd_max_tid", i)?;
        timings.push(general.read_layer_set(r, highest, each_sublayer)?);
    }
    for (i, set) in sets.iter_mut().enumerate() {
        let index = match implied_index(timings.len(), total, i) {
            Some(index) => index,
            None => r.ue(("vps_ols_timing_hrd_idx", i), 0..=last)? as usize,
        };
        set.timing = Some(timings[index].clone());
    }
    Ok(())
}
