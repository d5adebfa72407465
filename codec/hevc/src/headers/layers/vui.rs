//! The VUI of the VPS (F.7.3.2.1.4 to F.7.3.2.1.6). Only its colours are kept.

use blockscope_core::Result;
use blockscope_core::syntax::{ANY, SyntaxReader, index_bits};
use blockscope_core::vui::read_colour;

use super::output_sets::OutputSet;
use super::{Layers, VpsCounts};
use crate::headers::Hrd;

impl Layers {
    pub(super) fn read_vui(&mut self, r: &mut SyntaxReader, counts: &mut VpsCounts, sets: &[OutputSet]) -> Result<()> {
        let first = usize::from(!counts.is_base_internal);
        if r.flag("cross_layer_pic_type_aligned_flag")? || r.flag("cross_layer_irap_aligned_flag")? {
            r.flag("all_layers_idr_aligned_flag")?;
        }
        self.read_rates(r, &counts.layer_sets, first)?;
        self.read_colours(r, first)?;
        self.read_parallel_tools(r, first)?;
        r.flag("single_layer_for_non_irap_flag")?;
        r.flag("higher_layer_irap_skip_flag")?;
        if r.flag("ilp_restricted_ref_layers_flag")? {
            for (i, layer) in self.all.iter().enumerate() {
                for (j, _) in layer.references.iter().enumerate().filter(|(_, reference)| reference.index >= first) {
                    if r.ue(("min_spatial_segment_offset_plus1", i, j), ANY)? > 0
                        && r.flag(("ctu_based_offset_enabled_flag", i, j))?
                    {
                        r.ue(("min_horizontal_ctu_offset_plus1", i, j), ANY)?;
                    }
                }
            }
        }
        if r.flag("vps_vui_bsp_hrd_present_flag")? {
            r.structure("vps_vui_bsp_hrd_params", |r| self.read_partition_hrds(r, counts, sets))?;
        }
        let mut independent = self.all.iter().enumerate().skip(1).filter(|(_, layer)| layer.references.is_empty());
        independent.try_for_each(|(i, _)| r.flag(("base_layer_parameter_set_compatibility_flag", i)).map(drop))
    }

    fn read_rates(&self, r: &mut SyntaxReader, layer_sets: &[Vec<u8>], first: usize) -> Result<()> {
        let (bit_rates, picture_rates) = (r.flag("bit_rate_present_vps_flag")?, r.flag("pic_rate_present_vps_flag")?);
        for (i, set) in layer_sets.iter().enumerate().skip(first) {
            for j in 0..self.sub_layers_of(set) {
                let has_bit_rate = bit_rates && r.flag(("bit_rate_present_flag", i, j))?;
                let has_picture_rate = picture_rates && r.flag(("pic_rate_present_flag", i, j))?;
                if has_bit_rate {
                    r.u(("avg_bit_rate", i, j), 16)?;
                    r.u(("max_bit_rate", i, j), 16)?;
                }
                if has_picture_rate {
                    r.u(("constant_pic_rate_idc", i, j), 2)?;
                    r.u(("avg_pic_rate", i, j), 16)?;
                }
            }
        }
        Ok(())
    }

    fn read_colours(&mut self, r: &mut SyntaxReader, first: usize) -> Result<()> {
        let has_indices = r.flag("video_signal_info_idx_present_flag")?;
        let count =
            if has_indices { r.u("vps_num_video_signal_info_minus1", 4)? as usize + 1 } else { self.all.len() - first };
        let read = |i: usize| {
            r.structure(("video_signal_info", i), |r| {
                r.u("video_vps_format", 3)?;
                let full_range = r.flag("video_full_range_vps_flag")?;
                read_colour(
                    r,
                    ["colour_primaries_vps", "transfer_characteristics_vps", "matrix_coeffs_vps"],
                    full_range,
                )
            })
        };
        let colours = (0..count).map(read).collect::<Result<Vec<_>>>()?;
        for (i, layer) in self.all.iter_mut().enumerate().skip(first) {
            let index = match (has_indices, count) {
                (false, _) => i - first,
                (true, 1) => 0,
                (true, _) => r.u(("vps_video_signal_info_idx", i), 4)? as usize,
            };
            layer.colour = colours.get(index).copied();
        }
        Ok(())
    }

    fn read_parallel_tools(&self, r: &mut SyntaxReader, first: usize) -> Result<()> {
        if !r.flag("tiles_not_in_use_flag")? {
            let mut is_tiled = vec![false; self.all.len()];
            for (i, is_tiled) in is_tiled.iter_mut().enumerate().skip(first) {
                *is_tiled = r.flag(("tiles_in_use_flag", i))?;
                if *is_tiled {
                    r.flag(("loop_filter_not_across_tiles_flag", i))?;
                }
            }
            for (i, layer) in self.all.iter().enumerate().filter(|&(i, _)| is_tiled[i]) {
                for (j, _) in layer.references.iter().enumerate().filter(|(_, reference)| is_tiled[reference.index]) {
                    r.flag(("tile_boundaries_aligned_flag", i, j))?;
                }
            }
        }
        if !r.flag("wpp_not_in_use_flag")? {
            (first..self.all.len()).try_for_each(|i| r.flag(("wpp_in_use_flag", i)).map(drop))?;
        }
        Ok(())
    }

    fn read_partition_hrds(&self, r: &mut SyntaxReader, counts: &mut VpsCounts, sets: &[OutputSet]) -> Result<()> {
        let hrds = &mut counts.hrds;
        for _ in 0..r.ue("vps_num_add_hrd_params", 0..=1024)? {
            let i = hrds.len();
            let has_common = i == 0 || r.flag(("cprms_add_present_flag", i))?;
            let sub_layers = r.ue(("num_sub_layer_hrd_minus1", i), 0..=6)? as usize + 1;
            let inherited = hrds.last().copied().filter(|_| !has_common);
            hrds.push(Hrd::read(r, inherited, sub_layers)?.common);
        }
        for (h, set) in sets.iter().enumerate().skip(1).filter(|_| !hrds.is_empty()) {
            // The first scheme is not sent: it has a partition for each layer.
            let mut schemes = vec![set.layers.len()];
            for j in 1..=r.ue(("num_signalled_partitioning_schemes", h), 0..=16)? as usize {
                let partitions = r.ue(("num_partitions_in_scheme_minus1", h, j), 0..=62)? as usize + 1;
                r.run("layer_included_in_partition_flag", 1, partitions * set.layers.len())?;
                schemes.push(partitions);
            }
            for (i, partitions) in schemes.into_iter().enumerate() {
                for t in 0..self.sub_layers_of(&set.layers) {
                    let schedules = r.ue(("num_bsp_schedules_minus1", h, i, t), 0..=31)? as usize + 1;
                    for _ in 0..schedules * partitions {
                        if hrds.len() > 1 {
                            r.u("bsp_hrd_idx", index_bits(hrds.len() as u32))?;
                        }
                        r.ue("bsp_sched_idx", 0..=31)?;
                    }
                }
            }
        }
        Ok(())
    }
}
