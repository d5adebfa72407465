//! The VPS extension: what the layers are, and what each depends on (F.7.3.2.1.1).

mod formats;
mod output_sets;
mod vui;

use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{ColourDescription, Error, Result};

pub(super) use formats::RepresentationFormat;

use super::hrd::HrdCommon;
use super::profile::Profile;
use super::vps::Buffering;

/// What the extension needs of the rest of its VPS.
pub(super) struct VpsCounts {
    pub(super) is_base_internal: bool,
    pub(super) layers: usize,
    pub(super) sub_layers: usize,
    pub(super) profile: Profile,
    /// The `nuh_layer_id`s of each.
    pub(super) layer_sets: Vec<Vec<u8>>,
    pub(super) hrds: Vec<HrdCommon>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Layers {
    /// By ascending `nuh_layer_id`.
    pub(crate) all: Vec<Layer>,
    pub(super) formats: Vec<RepresentationFormat>,
    /// Slices use every reference layer that they may, and do not say so.
    pub(super) default_references: bool,
    pub(super) one_reference_at_most: bool,
    pub(crate) poc_lsb_aligned: bool,
    /// What kept the rest from being read. The base layer needs none of it.
    pub(crate) flaw: Option<Error>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Layer {
    pub(crate) id: u8,
    /// DepthLayerFlag, which only 3D-HEVC sets.
    pub(super) is_3d_depth: bool,
    pub(crate) view_order: u32,
    pub(crate) view_id: u32,
    /// AuxId.
    pub(crate) auxiliary: u32,
    /// Its direct reference layers.
    pub(crate) references: Vec<ReferenceLayer>,
    /// A bit by `nuh_layer_id` for each layer that it depends on, directly or not.
    pub(crate) needs: u64,
    highest_sub_layer: u8,
    /// Its IDR pictures send no `slice_pic_order_cnt_lsb`.
    pub(super) lacks_poc_lsb: bool,
    /// Indexes `formats`.
    pub(super) format: usize,
    pub(super) profile: Option<Profile>,
    /// The most that any output layer set gives it.
    pub(super) buffering: Option<Buffering>,
    pub(super) colour: Option<ColourDescription>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ReferenceLayer {
    pub(crate) id: u8,
    /// Its place among all layers.
    index: usize,
    /// The highest TemporalId at which it is referred to.
    pub(super) highest_sub_layer: u8,
}

impl Layers {
    /// Reads to the end of the VPS's data, and keeps what comes before a fault.
    pub(super) fn read(r: &mut SyntaxReader, mut counts: VpsCounts) -> Result<Self> {
        let mut layers = Self::default();
        let mut read = |r: &mut SyntaxReader| {
            while !r.is_byte_aligned() {
                r.u_in("vps_extension_alignment_bit_equal_to_one", 1, 1..=1)?;
            }
            r.structure("vps_extension", |r| layers.read_extension(r, &mut counts))?;
            if r.flag("vps_extension2_flag")? {
                r.extension_data("vps_extension_data_flag")?;
            }
            r.is_at_trailing_bits()
                .then_some(())
                .ok_or_else(|| Error::invalid("it does not end where its trailing bits are"))
        };
        if let Err(error) = r.attempt(&mut read) {
            r.extension_data("vps_extension_data_flag")?;
            layers.flaw = Some(error.within("vps_extension"));
        }
        Ok(layers)
    }

    pub(crate) fn find(&self, id: u8) -> Option<&Layer> {
        self.all.iter().find(|layer| layer.id == id)
    }

    fn read_extension(&mut self, r: &mut SyntaxReader, counts: &mut VpsCounts) -> Result<()> {
        let mut profiles = vec![counts.profile];
        if counts.layers > 1 && counts.is_base_internal {
            profiles.push(Profile::read_with(r, Some(counts.profile), counts.sub_layers - 1)?);
        }
        self.read_identities(r, counts.layers)?;
        self.read_dependencies(r)?;
        let sent_sets = counts.layer_sets.len();
        self.read_additional_sets(r, &mut counts.layer_sets)?;
        self.read_sub_layers(r, counts)?;
        self.default_references = r.flag("default_ref_layers_active_flag")?;
        let profile_count = r.ue("vps_num_profile_tier_level_minus1", 0..=63)? as usize + 1;
        for i in 1 + usize::from(counts.is_base_internal)..profile_count {
            let is_sent = r.flag(("vps_profile_present_flag", i))?;
            let inherited = profiles.last().copied().filter(|_| !is_sent);
            profiles.push(Profile::read_with(r, inherited, counts.sub_layers - 1)?);
        }
        profiles.truncate(profile_count);
        let sets = self.read_output_sets(r, &counts.layer_sets, sent_sets, &profiles)?;
        self.read_formats(r, counts.is_base_internal)?;
        self.one_reference_at_most = r.flag("max_one_active_ref_layer_flag")?;
        self.poc_lsb_aligned = r.flag("vps_poc_lsb_aligned_flag")?;
        for (i, layer) in self.all.iter_mut().enumerate().skip(1).filter(|(_, layer)| layer.references.is_empty()) {
            layer.lacks_poc_lsb = r.flag(("poc_lsb_not_present_flag", i))?;
        }
        r.structure("dpb_size", |r| self.read_buffer_sizes(r, &sets, counts.is_base_internal))?;
        self.read_dependency_types(r, counts.is_base_internal)?;
        let length = r.ue("vps_non_vui_extension_length", 0..=4096)?;
        r.run("vps_non_vui_extension_data_byte", 8, length as usize)?;
        if r.flag("vps_vui_present_flag")? {
            while !r.is_byte_aligned() {
                r.u_in("vps_vui_alignment_bit_equal_to_one", 1, 1..=1)?;
            }
            r.structure("vps_vui", |r| self.read_vui(r, counts, &sets))?;
        }
        Ok(())
    }

    fn read_identities(&mut self, r: &mut SyntaxReader, count: usize) -> Result<()> {
        const DIMENSIONS: [&str; 4] = ["depth", "multiview", "spatial or quality", "auxiliary"];
        let is_split = r.flag("splitting_flag")?;
        // Each dimension in use, with the length of its ids.
        let mut dimensions = Vec::new();
        for i in 0..16 {
            if r.flag(("scalability_mask_flag", i))? {
                r.enumeration(i as u32, &DIMENSIONS);
                dimensions.push((i, 0));
            }
        }
        let sent = dimensions.len().saturating_sub(is_split.into());
        for (j, (_, bits)) in dimensions[..sent].iter_mut().enumerate() {
            *bits = r.u(("dimension_id_len_minus1", j), 3)? + 1;
        }
        let taken: u32 = dimensions.iter().map(|&(_, bits)| bits).sum();
        if let Some((_, bits)) = dimensions.get_mut(sent) {
            *bits =
                6u32.checked_sub(taken).ok_or_else(|| Error::invalid("the dimensions do not fit in nuh_layer_id"))?;
        }
        let has_ids = r.flag("vps_nuh_layer_id_present_flag")?;
        let mut layers = vec![Layer::default()];
        for i in 1..count {
            let least = u32::from(layers[i - 1].id) + 1;
            let id = if has_ids { r.u_in(("layer_id_in_nuh", i), 6, least..=63)? } else { least };
            let layer = layers.push_mut(Layer { id: id as u8, ..Layer::default() });
            let mut unused = id;
            for (j, &(dimension, bits)) in dimensions.iter().enumerate() {
                let value = if is_split { unused & ((1 << bits) - 1) } else { r.u(("dimension_id", i, j), bits)? };
                unused >>= bits;
                match dimension {
                    0 => layer.is_3d_depth = value != 0,
                    1 => layer.view_order = value,
                    3 => layer.auxiliary = value,
                    _ => {}
                }
            }
        }
        self.all = layers;
        let bits = r.u("view_id_len", 4)?;
        let mut views: Vec<_> = self.all.iter().map(|layer| layer.view_order).collect();
        views.sort_unstable();
        views.dedup();
        for i in 0..if bits > 0 { views.len() } else { 0 } {
            let view_id = r.u(("view_id_val", i), bits)?;
            self.all.iter_mut().filter(|layer| layer.view_order == i as u32).for_each(|layer| layer.view_id = view_id);
        }
        Ok(())
    }

    fn read_dependencies(&mut self, r: &mut SyntaxReader) -> Result<()> {
        for i in 1..self.all.len() {
            for j in 0..i {
                if r.flag(("direct_dependency_flag", i, j))? {
                    let Layer { id, needs, .. } = self.all[j];
                    self.all[i].references.push(ReferenceLayer { id, index: j, highest_sub_layer: 6 });
                    self.all[i].needs |= needs | 1 << id;
                }
            }
            // Until its flag is read: writers of alpha layers are known to break off before it.
            self.all[i].lacks_poc_lsb = self.all[i].references.is_empty();
        }
        Ok(())
    }

    fn read_sub_layers(&mut self, r: &mut SyntaxReader, counts: &VpsCounts) -> Result<()> {
        let are_sent = r.flag("vps_sub_layers_max_minus1_present_flag")?;
        for (i, layer) in self.all.iter_mut().enumerate() {
            let highest =
                if are_sent { r.u(("sub_layers_vps_max_minus1", i), 3)? } else { counts.sub_layers as u32 - 1 };
            layer.highest_sub_layer = highest as u8;
        }
        let has_limits = r.flag("max_tid_ref_present_flag")?;
        for i in 0..self.all.len() {
            let highest = self.all[i].highest_sub_layer;
            for (j, layer) in self.all.iter_mut().enumerate() {
                let Some(reference) = layer.references.iter_mut().find(|it| it.index == i) else { continue };
                let count = if has_limits { r.u(("max_tid_il_ref_pics_plus1", i, j), 3)? as u8 } else { 7 };
                reference.highest_sub_layer = highest.min(count.saturating_sub(1));
            }
        }
        Ok(())
    }

    /// They promise what a slice will not use, so decoding needs none of them.
    fn read_dependency_types(&self, r: &mut SyntaxReader, is_base_internal: bool) -> Result<()> {
        const TYPES: [&str; 3] = ["samples", "motion", "samples and motion"];
        let bits = r.ue("direct_dep_type_len_minus2", 0..=30)? + 2;
        if r.flag("direct_dependency_all_layers_flag")? {
            let kind = r.u("direct_dependency_all_layers_type", bits)?;
            r.enumeration(kind, &TYPES);
            return Ok(());
        }
        for (i, layer) in self.all.iter().enumerate() {
            for reference in layer.references.iter().filter(|it| is_base_internal || it.index > 0) {
                let kind = r.u(("direct_dependency_type", i, reference.index), bits)?;
                r.enumeration(kind, &TYPES);
            }
        }
        Ok(())
    }

    /// How many sub-layers a layer set has.
    fn sub_layers_of(&self, set: &[u8]) -> usize {
        set.iter().filter_map(|&id| self.find(id)).map(|layer| usize::from(layer.highest_sub_layer)).max().unwrap_or(0)
            + 1
    }
}
