//! Layer sets, output layer sets and their buffers.

use blockscope_core::syntax::{ANY, SyntaxReader, index_bits};
use blockscope_core::{Error, Result};

use super::{Buffering, Layers, Profile};

pub(super) struct OutputSet {
    /// The `nuh_layer_id`s of its layer set.
    pub(super) layers: Vec<u8>,
    /// A bit by `nuh_layer_id` for the layers that are output, and those that they depend on.
    necessary: u64,
}

impl Layers {
    /// Sets without the base layer: the first so many layers of each further independent layer's tree.
    pub(super) fn read_additional_sets(&self, r: &mut SyntaxReader, sets: &mut Vec<Vec<u8>>) -> Result<()> {
        let mut counted = 0u64;
        let mut trees = Vec::new();
        for root in self.all.iter().filter(|layer| layer.references.is_empty()) {
            let members = self.all.iter().filter(|layer| layer.id == root.id || layer.needs >> root.id & 1 == 1);
            let tree: Vec<_> = members.map(|layer| layer.id).filter(|id| counted >> id & 1 == 0).collect();
            counted |= tree.iter().map(|id| 1 << id).sum::<u64>();
            trees.push(tree);
        }
        for i in 0..if trees.len() > 1 { r.ue("num_add_layer_sets", 0..=1023)? as usize } else { 0 } {
            let set = sets.push_mut(Vec::new());
            for (j, tree) in trees.iter().enumerate().skip(1) {
                let most = tree.len() as u32;
                set.extend(
                    &tree[..r.u_in(("highest_layer_idx_plus1", i, j), index_bits(most + 1), 0..=most)? as usize],
                );
            }
        }
        Ok(())
    }

    /// The first `sent_sets` of the layer sets are those of the VPS proper.
    pub(super) fn read_output_sets(
        &mut self,
        r: &mut SyntaxReader,
        layer_sets: &[Vec<u8>],
        sent_sets: usize,
        profiles: &[Profile],
    ) -> Result<Vec<OutputSet>> {
        let mut sets = vec![OutputSet { layers: vec![0], necessary: 1 }];
        let count = layer_sets.len();
        if count == 1 {
            return Ok(sets);
        }
        let more = r.ue("num_add_olss", 0..=1023)? as usize;
        let default_output = r.u("default_output_layer_idc", 2)?;
        r.enumeration(default_output, &["all layers", "the highest layer", "as listed"]);
        for i in 1..count + more {
            let last = count as u32 - 2;
            let index = match i {
                _ if i < count => i,
                _ if count == 2 => 1,
                _ => r.u_in(("layer_set_idx_for_ols_minus1", i), index_bits(last + 1), 0..=last)? as usize + 1,
            };
            let layers = &layer_sets[index];
            let mut output = Vec::new();
            for (j, &id) in layers.iter().enumerate() {
                let layer = self
                    .find(id)
                    .ok_or_else(|| Error::invalid(format!("layer set {index} has no such layer as {id}")))?;
                let is_output = match default_output {
                    _ if i >= sent_sets || default_output >= 2 => r.flag(("output_layer_flag", i, j))?,
                    0 => true,
                    _ => j + 1 == layers.len(),
                };
                output.extend(is_output.then_some((id, layer.needs)));
            }
            let necessary = output.iter().fold(0, |all, &(id, needs)| all | needs | 1 << id);
            for (j, &id) in layers.iter().enumerate().filter(|(_, id)| necessary >> **id & 1 == 1 && profiles.len() > 1)
            {
                let choices = profiles.len() as u32;
                let chosen = r.u_in(("profile_tier_level_idx", i, j), index_bits(choices), 0..=choices - 1)?;
                let layer = self.all.iter_mut().find(|layer| layer.id == id);
                layer.into_iter().for_each(|layer| _ = layer.profile.get_or_insert(profiles[chosen as usize]));
            }
            if matches!(output[..], [(_, 1..)]) {
                r.flag(("alt_output_layer_flag", i))?;
            }
            sets.push(OutputSet { layers: layers.clone(), necessary });
        }
        Ok(sets)
    }

    pub(super) fn read_buffer_sizes(
        &mut self,
        r: &mut SyntaxReader,
        sets: &[OutputSet],
        is_base_internal: bool,
    ) -> Result<()> {
        for (i, set) in sets.iter().enumerate().skip(1) {
            let has_flags = r.flag(("sub_layer_flag_info_present_flag", i))?;
            for j in 0..self.sub_layers_of(&set.layers) {
                if j > 0 && !(has_flags && r.flag(("sub_layer_dpb_info_present_flag", i, j))?) {
                    continue;
                }
                let mut sizes = Vec::new();
                for (k, &id) in set.layers.iter().enumerate() {
                    if set.necessary >> id & 1 == 1 && (is_base_internal || id > 0) {
                        sizes.push((id, r.ue(("max_vps_dec_pic_buffering_minus1", i, k, j), 0..=15)? as usize + 1));
                    }
                }
                let reordered = r.ue(("max_vps_num_reorder_pics", i, j), 0..=16)? as usize;
                r.ue(("max_vps_latency_increase_plus1", i, j), ANY)?;
                for (id, pictures) in sizes {
                    let Some(layer) = self.all.iter_mut().find(|layer| layer.id == id) else { continue };
                    let most: &mut Buffering = layer.buffering.get_or_insert_default();
                    most.reordered = most.reordered.max(reordered);
                    most.pictures = most.pictures.max(pictures).max(reordered + 1);
                }
            }
        }
        Ok(())
    }
}
