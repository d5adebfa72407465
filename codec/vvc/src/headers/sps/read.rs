//! The order of the SPS's syntax, and its parts that are not about coding tools.

use blockscope_core::internal::design::{is_at_label, read_label};
use blockscope_core::syntax::{Remark, SyntaxReader};
use blockscope_core::{ChromaFormat, Error, Result};

use super::{BoundaryPositions, PartitionLimits, Sps, SubpictureInfo, VirtualBoundaries, Vui, limit_names};
use crate::headers::{
    DpbParameters, GeneralTiming, ProfileTierLevel, RefPicListStruct, Window, read_picture_size, window_names,
};

impl Sps {
    pub(crate) fn read(r: &mut SyntaxReader) -> Result<Self> {
        let (id, vps_id) = (r.u("sps_seq_parameter_set_id", 4)? as u8, r.u("sps_video_parameter_set_id", 4)? as u8);
        let mut sps = Self { id, vps_id, ..Self::default() };
        let highest_sublayer = r.u_in("sps_max_sublayers_minus1", 3, 0..=6)?;
        sps.chroma_format = ChromaFormat::from_idc(r.u("sps_chroma_format_idc", 2)?);
        r.meaning(sps.chroma_format.name());
        sps.log2_ctu_size = r.u_in("sps_log2_ctu_size_minus5", 2, 0..=2)? as u8 + 5;
        r.meaning(format_args!("{0}x{0}", 1 << sps.log2_ctu_size));
        if r.flag("sps_ptl_dpb_hrd_params_present_flag")? {
            sps.profile = Some(ProfileTierLevel::read(r, None, highest_sublayer)?);
        }
        sps.gdr_enabled = r.flag("sps_gdr_enabled_flag")?;
        sps.read_picture_format(r)?;
        sps.entropy_coding_sync_enabled = r.flag("sps_entropy_coding_sync_enabled_flag")?;
        sps.read_header_syntax(r)?;
        if sps.profile.is_some() {
            let each_sublayer = highest_sublayer > 0 && r.flag("sps_sublayer_dpb_params_flag")?;
            sps.dpb = Some(DpbParameters::read(r, highest_sublayer, each_sublayer)?);
        }
        sps.read_partitioning(r)?;
        sps.read_transform_tools(r)?;
        sps.read_loop_filters(r)?;
        sps.read_reference_syntax(r)?;
        sps.read_inter_tools(r)?;
        sps.read_intra_tools(r)?;
        sps.read_ladf(r)?;
        sps.read_quantisation_tools(r)?;
        sps.read_virtual_boundaries(r)?;
        if sps.profile.is_some() && r.flag("sps_timing_hrd_params_present_flag")? {
            let general = GeneralTiming::read(r)?;
            let each_sublayer = highest_sublayer > 0 && r.flag("sps_sublayer_cpb_params_present_flag")?;
            sps.timing = Some(general.read_layer_set(r, highest_sublayer, each_sublayer)?);
        }
        sps.field_sequence = r.flag("sps_field_seq_flag")?;
        if r.flag("sps_vui_parameters_present_flag")? {
            sps.vui = Vui::read_payload(r)?;
        }
        let mut extended = sps.clone();
        match extended.read_extensions(r) {
            Ok(()) => sps = r.rbsp_trailing_bits().map(|()| extended)?,
            Err(error) => {
                sps.residual.log2_transform_range = 15;
                r.remark(Remark::Flaw(Error::invalid(format!("{error}; the extensions are passed over"))));
            }
        }
        Ok(sps)
    }

    fn read_picture_format(&mut self, r: &mut SyntaxReader) -> Result<()> {
        self.ref_pic_resampling_enabled = r.flag("sps_ref_pic_resampling_enabled_flag")?;
        if self.ref_pic_resampling_enabled {
            self.res_change_allowed = r.flag("sps_res_change_in_clvs_allowed_flag")?;
        }
        (self.pic_width_max, self.pic_height_max) =
            read_picture_size(r, ["sps_pic_width_max_in_luma_samples", "sps_pic_height_max_in_luma_samples"])?;
        if r.flag("sps_conformance_window_flag")? {
            self.conformance_window = Window::read(r, window_names!("sps_conf"))?;
        }
        if r.flag("sps_subpic_info_present_flag")? {
            self.subpictures = Some(SubpictureInfo::read(r, self)?);
        }
        self.bit_depth = r.ue("sps_bitdepth_minus8", 0..=8)? as u8 + 8;
        Ok(())
    }

    fn read_header_syntax(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let syntax = &mut self.header_syntax;
        syntax.entry_point_offsets_present = r.flag("sps_entry_point_offsets_present_flag")?;
        self.log2_max_poc_lsb = r.u_in("sps_log2_max_pic_order_cnt_lsb_minus4", 4, 0..=12)? + 4;
        if r.flag("sps_poc_msb_cycle_flag")? {
            syntax.poc_msb_cycle_len = Some(r.ue("sps_poc_msb_cycle_len_minus1", 0..=31 - self.log2_max_poc_lsb)? + 1);
        }
        let mut count_extra_bits = |bytes, present| -> Result<usize> {
            (0..r.u(bytes, 2)? as usize * 8).map(|i| r.flag((present, i)).map(usize::from)).sum()
        };
        syntax.num_extra_ph_bits = count_extra_bits("sps_num_extra_ph_bytes", "sps_extra_ph_bit_present_flag")?;
        syntax.num_extra_sh_bits = count_extra_bits("sps_num_extra_sh_bytes", "sps_extra_sh_bit_present_flag")?;
        Ok(())
    }

    fn read_partitioning(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let largest = u32::from(self.log2_ctu_size.min(6)) - 2;
        self.log2_min_cb_size = r.ue("sps_log2_min_luma_coding_block_size_minus2", 0..=largest)? as u8 + 2;
        self.header_syntax.partition_constraints_override_enabled =
            r.flag("sps_partition_constraints_override_enabled_flag")?;
        self.partitions.intra_luma = PartitionLimits::read(r, limit_names!("sps", "intra_slice_luma"), self, false)?;
        self.qtbtt_dual_tree_intra = self.chroma_format.has_chroma() && r.flag("sps_qtbtt_dual_tree_intra_flag")?;
        self.partitions.intra_chroma = if self.qtbtt_dual_tree_intra {
            PartitionLimits::read(r, limit_names!("sps", "intra_slice_chroma"), self, true)?
        } else {
            self.partitions.intra_luma
        };
        self.partitions.inter = PartitionLimits::read(r, limit_names!("sps", "inter_slice"), self, false)?;
        let transform_64 = self.log2_ctu_size > 5 && r.flag("sps_max_luma_transform_size_64_flag")?;
        self.log2_max_tb_size = 5 + u8::from(transform_64);
        Ok(())
    }

    fn read_reference_syntax(&mut self, r: &mut SyntaxReader) -> Result<()> {
        self.inter.weighted_pred = r.flag("sps_weighted_pred_flag")?;
        self.inter.weighted_bipred = r.flag("sps_weighted_bipred_flag")?;
        let syntax = &mut self.header_syntax;
        syntax.long_term_ref_pics = r.flag("sps_long_term_ref_pics_flag")?;
        syntax.inter_layer_prediction_enabled = self.vps_id > 0 && r.flag("sps_inter_layer_prediction_enabled_flag")?;
        syntax.idr_rpl_present = r.flag("sps_idr_rpl_present_flag")?;
        let same_candidates = r.flag("sps_rpl1_same_as_rpl0_flag")?;
        let mut read_candidates = |list: usize| -> Result<Vec<_>> {
            let count = r.ue(("sps_num_ref_pic_lists", list), 0..=64)? as usize;
            (0..count).map(|index| RefPicListStruct::read(r, self, list, index, true)).collect()
        };
        let first = read_candidates(0)?;
        let second = if same_candidates { first.clone() } else { read_candidates(1)? };
        self.ref_pic_lists = [first, second];
        Ok(())
    }

    fn read_virtual_boundaries(&mut self, r: &mut SyntaxReader) -> Result<()> {
        if !r.flag("sps_virtual_boundaries_enabled_flag")? {
            return Ok(());
        }
        if r.flag("sps_virtual_boundaries_present_flag")? {
            let vertical = ["sps_num_ver_virtual_boundaries", "sps_virtual_boundary_pos_x_minus1"];
            let horizontal = ["sps_num_hor_virtual_boundaries", "sps_virtual_boundary_pos_y_minus1"];
            self.virtual_boundaries = Some(VirtualBoundaries {
                x: BoundaryPositions::read(r, vertical, self.pic_width_max)?,
                y: BoundaryPositions::read(r, horizontal, self.pic_height_max)?,
            });
        } else {
            self.header_syntax.virtual_boundaries_in_ph = true;
        }
        Ok(())
    }

    fn read_extensions(&mut self, r: &mut SyntaxReader) -> Result<()> {
        self.residual.log2_transform_range = 15;
        if r.flag("sps_extension_flag")? {
            let range = r.flag("sps_range_extension_flag")?;
            let unknown = r.u("sps_extension_7bits", 7)?;
            if range {
                r.structure("sps_range_extension", |r| self.read_range_extension(r))?;
            }
            if unknown == 1 && self.profile.is_some_and(|profile| profile.profile_idc == 0) && is_at_label(r) {
                self.design = read_label(r).map_err(|error| self.unknown_design = Some(error)).unwrap_or_default();
            }
            if unknown != 0 {
                r.extension_data("sps_extension_data_flag")?;
            }
        }
        Ok(())
    }
}
