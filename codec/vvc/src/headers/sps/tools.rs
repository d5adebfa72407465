//! The parts of the SPS that switch coding tools on.

use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{ChromaFormat, Result};

use super::{ChromaQpTables, Ladf, LadfInterval, Sps};

impl Sps {
    /// Short names of the enabled tools.
    pub(crate) fn tool_names(&self) -> Vec<&'static str> {
        let Self { intra, inter, residual, header_syntax: syntax, .. } = self;
        let tools = [
            ("Dual tree", self.qtbtt_dual_tree_intra),
            ("ISP", intra.isp_enabled),
            ("MRL", intra.mrl_enabled),
            ("MIP", intra.mip_enabled),
            ("CCLM", intra.cclm_enabled),
            ("BDPCM", residual.bdpcm_enabled),
            ("IBC", intra.ibc_enabled),
            ("Palette", intra.palette_enabled),
            ("TMVP", inter.temporal_mvp_enabled),
            ("SbTMVP", inter.sbtmvp_enabled),
            ("MMVD", inter.mmvd_enabled),
            ("CIIP", inter.ciip_enabled),
            ("GPM", inter.gpm_enabled),
            ("Affine", inter.affine_enabled),
            ("PROF", inter.affine_prof_enabled),
            ("AMVR", inter.amvr_enabled),
            ("SMVD", inter.smvd_enabled),
            ("BCW", inter.bcw_enabled),
            ("Weighted prediction", inter.weighted_pred || inter.weighted_bipred),
            ("DMVR", inter.dmvr_enabled),
            ("BDOF", inter.bdof_enabled),
            ("Wrap-around", inter.ref_wraparound_enabled),
            ("RPR", self.ref_pic_resampling_enabled),
            ("Long-term references", syntax.long_term_ref_pics),
            ("Inter-layer prediction", syntax.inter_layer_prediction_enabled),
            ("Transform skip", residual.transform_skip_enabled),
            ("MTS", residual.mts_enabled),
            ("LFNST", residual.lfnst_enabled),
            ("SBT", residual.sbt_enabled),
            ("Joint CbCr", residual.joint_cbcr_enabled),
            ("ACT", residual.act_enabled),
            ("Scaling lists", residual.explicit_scaling_list_enabled),
            ("Dependent quantisation", residual.dep_quant_enabled),
            ("Sign hiding", residual.sign_data_hiding_enabled),
            ("Extended precision", residual.extended_precision),
            ("Rice extension", residual.rrc_rice_extension || syntax.ts_residual_coding_rice_present),
            ("Persistent Rice adaptation", residual.persistent_rice_adaptation_enabled),
            ("Reversed last position", syntax.reverse_last_sig_coeff_enabled),
            ("LMCS", self.lmcs_enabled),
            ("LADF", self.ladf.is_some()),
            ("SAO", self.sao_enabled),
            ("ALF", self.alf_enabled),
            ("CC-ALF", self.ccalf_enabled),
            ("Virtual boundaries", self.virtual_boundaries.is_some() || syntax.virtual_boundaries_in_ph),
            ("Subpictures", self.subpictures.is_some()),
            ("WPP", self.entropy_coding_sync_enabled),
            ("GDR", self.gdr_enabled),
        ];
        tools.into_iter().filter_map(|(name, enabled)| enabled.then_some(name)).collect()
    }

    pub(super) fn read_transform_tools(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let tools = &mut self.residual;
        tools.transform_skip_enabled = r.flag("sps_transform_skip_enabled_flag")?;
        tools.log2_transform_skip_max_size = 2;
        if tools.transform_skip_enabled {
            tools.log2_transform_skip_max_size += r.ue("sps_log2_transform_skip_max_size_minus2", 0..=3)? as u8;
            tools.bdpcm_enabled = r.flag("sps_bdpcm_enabled_flag")?;
        }
        tools.mts_enabled = r.flag("sps_mts_enabled_flag")?;
        tools.explicit_mts_intra_enabled = tools.mts_enabled && r.flag("sps_explicit_mts_intra_enabled_flag")?;
        tools.explicit_mts_inter_enabled = tools.mts_enabled && r.flag("sps_explicit_mts_inter_enabled_flag")?;
        tools.lfnst_enabled = r.flag("sps_lfnst_enabled_flag")?;
        if self.chroma_format.has_chroma() {
            self.residual.joint_cbcr_enabled = r.flag("sps_joint_cbcr_enabled_flag")?;
            self.chroma_qp = ChromaQpTables::read(r, self.residual.joint_cbcr_enabled, self.qp_bd_offset())?;
        }
        Ok(())
    }

    pub(super) fn read_loop_filters(&mut self, r: &mut SyntaxReader) -> Result<()> {
        self.sao_enabled = r.flag("sps_sao_enabled_flag")?;
        self.alf_enabled = r.flag("sps_alf_enabled_flag")?;
        self.ccalf_enabled = self.alf_enabled && self.chroma_format.has_chroma() && r.flag("sps_ccalf_enabled_flag")?;
        self.lmcs_enabled = r.flag("sps_lmcs_enabled_flag")?;
        Ok(())
    }

    pub(super) fn read_inter_tools(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let tools = &mut self.inter;
        let syntax = &mut self.header_syntax;
        tools.ref_wraparound_enabled = r.flag("sps_ref_wraparound_enabled_flag")?;
        tools.temporal_mvp_enabled = r.flag("sps_temporal_mvp_enabled_flag")?;
        tools.sbtmvp_enabled = tools.temporal_mvp_enabled && r.flag("sps_sbtmvp_enabled_flag")?;
        tools.amvr_enabled = r.flag("sps_amvr_enabled_flag")?;
        tools.bdof_enabled = r.flag("sps_bdof_enabled_flag")?;
        syntax.bdof_control_present = tools.bdof_enabled && r.flag("sps_bdof_control_present_in_ph_flag")?;
        tools.smvd_enabled = r.flag("sps_smvd_enabled_flag")?;
        tools.dmvr_enabled = r.flag("sps_dmvr_enabled_flag")?;
        syntax.dmvr_control_present = tools.dmvr_enabled && r.flag("sps_dmvr_control_present_in_ph_flag")?;
        tools.mmvd_enabled = r.flag("sps_mmvd_enabled_flag")?;
        syntax.mmvd_fullpel_only_enabled = tools.mmvd_enabled && r.flag("sps_mmvd_fullpel_only_enabled_flag")?;
        let merge_candidates = 6 - r.ue("sps_six_minus_max_num_merge_cand", 0..=5)?;
        tools.max_num_merge_cand = merge_candidates as u8;
        self.residual.sbt_enabled = r.flag("sps_sbt_enabled_flag")?;
        tools.affine_enabled = r.flag("sps_affine_enabled_flag")?;
        if tools.affine_enabled {
            let most = 5 - u32::from(tools.sbtmvp_enabled);
            tools.max_num_affine_merge_cand = 5 - r.ue("sps_five_minus_max_num_subblock_merge_cand", 0..=most)? as u8;
            tools.six_param_affine_enabled = r.flag("sps_6param_affine_enabled_flag")?;
            tools.affine_amvr_enabled = tools.amvr_enabled && r.flag("sps_affine_amvr_enabled_flag")?;
            tools.affine_prof_enabled = r.flag("sps_affine_prof_enabled_flag")?;
            syntax.prof_control_present = tools.affine_prof_enabled && r.flag("sps_prof_control_present_in_ph_flag")?;
        }
        tools.bcw_enabled = r.flag("sps_bcw_enabled_flag")?;
        tools.ciip_enabled = r.flag("sps_ciip_enabled_flag")?;
        tools.gpm_enabled = merge_candidates >= 2 && r.flag("sps_gpm_enabled_flag")?;
        if tools.gpm_enabled {
            let name = "sps_max_num_merge_cand_minus_max_num_gpm_cand";
            let fewer = if merge_candidates > 2 { r.ue(name, 0..=merge_candidates - 2)? } else { 0 };
            tools.max_num_gpm_merge_cand = (merge_candidates - fewer) as u8;
        }
        let largest = u32::from(self.log2_ctu_size) - 2;
        tools.log2_parallel_merge_level = r.ue("sps_log2_parallel_merge_level_minus2", 0..=largest)? as u8 + 2;
        r.meaning(format_args!("{0}x{0}", 1 << tools.log2_parallel_merge_level));
        Ok(())
    }

    pub(super) fn read_intra_tools(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let tools = &mut self.intra;
        let residual = &mut self.residual;
        let format = self.chroma_format;
        tools.isp_enabled = r.flag("sps_isp_enabled_flag")?;
        tools.mrl_enabled = r.flag("sps_mrl_enabled_flag")?;
        tools.mip_enabled = r.flag("sps_mip_enabled_flag")?;
        tools.cclm_enabled = format.has_chroma() && r.flag("sps_cclm_enabled_flag")?;
        let sited = format == ChromaFormat::Yuv420;
        tools.chroma_horizontal_collocated = !sited || r.flag("sps_chroma_horizontal_collocated_flag")?;
        tools.chroma_vertical_collocated = !sited || r.flag("sps_chroma_vertical_collocated_flag")?;
        tools.palette_enabled = r.flag("sps_palette_enabled_flag")?;
        residual.act_enabled =
            format == ChromaFormat::Yuv444 && self.log2_max_tb_size == 5 && r.flag("sps_act_enabled_flag")?;
        residual.min_qp_prime_ts = 4;
        if residual.transform_skip_enabled || tools.palette_enabled {
            residual.min_qp_prime_ts += 6 * r.ue("sps_min_qp_prime_ts", 0..=8)? as u8;
        }
        tools.ibc_enabled = r.flag("sps_ibc_enabled_flag")?;
        if tools.ibc_enabled {
            tools.max_num_ibc_merge_cand = 6 - r.ue("sps_six_minus_max_num_ibc_merge_cand", 0..=5)? as u8;
        }
        Ok(())
    }

    pub(super) fn read_ladf(&mut self, r: &mut SyntaxReader) -> Result<()> {
        if !r.flag("sps_ladf_enabled_flag")? {
            return Ok(());
        }
        let count = r.u("sps_num_ladf_intervals_minus2", 2)? as usize + 1;
        let lowest_interval_qp_offset = r.se("sps_ladf_lowest_interval_qp_offset", -63..=63)?;
        let mut intervals = Vec::new();
        let mut lower_bound = 0;
        for i in 0..count {
            let qp_offset = r.se(("sps_ladf_qp_offset", i), -63..=63)?;
            lower_bound += r.ue(("sps_ladf_delta_threshold_minus1", i), 0..=(1 << self.bit_depth) - 3)? as i32 + 1;
            intervals.push(LadfInterval { lower_bound, qp_offset });
        }
        self.ladf = Some(Ladf { lowest_interval_qp_offset, intervals });
        Ok(())
    }

    pub(super) fn read_quantisation_tools(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let tools = &mut self.residual;
        tools.explicit_scaling_list_enabled = r.flag("sps_explicit_scaling_list_enabled_flag")?;
        if tools.explicit_scaling_list_enabled {
            tools.scaling_matrix_for_lfnst_disabled =
                tools.lfnst_enabled && r.flag("sps_scaling_matrix_for_lfnst_disabled_flag")?;
            if tools.act_enabled && r.flag("sps_scaling_matrix_for_alternative_colour_space_disabled_flag")? {
                tools.scaling_matrix_for_alternative_colour_space_disabled = true;
                tools.scaling_matrix_designated_colour_space =
                    r.flag("sps_scaling_matrix_designated_colour_space_flag")?;
            }
        }
        tools.dep_quant_enabled = r.flag("sps_dep_quant_enabled_flag")?;
        tools.sign_data_hiding_enabled = r.flag("sps_sign_data_hiding_enabled_flag")?;
        Ok(())
    }

    pub(super) fn read_range_extension(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let tools = &mut self.residual;
        let syntax = &mut self.header_syntax;
        tools.extended_precision = r.flag("sps_extended_precision_flag")?;
        if tools.extended_precision {
            tools.log2_transform_range = (self.bit_depth + 6).clamp(15, 20);
        }
        syntax.ts_residual_coding_rice_present =
            tools.transform_skip_enabled && r.flag("sps_ts_residual_coding_rice_present_in_sh_flag")?;
        tools.rrc_rice_extension = r.flag("sps_rrc_rice_extension_flag")?;
        tools.persistent_rice_adaptation_enabled = r.flag("sps_persistent_rice_adaptation_enabled_flag")?;
        syntax.reverse_last_sig_coeff_enabled = r.flag("sps_reverse_last_sig_coeff_enabled_flag")?;
        Ok(())
    }
}
