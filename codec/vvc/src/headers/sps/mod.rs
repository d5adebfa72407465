//! The sequence parameter set (7.3.2.4).

mod chroma_qp;
mod partition;
mod read;
mod subpictures;
mod tools;
mod vui;

use blockscope_core::what_if::{AffineRules, WhatIf};
use blockscope_core::{ChromaFormat, Error};

pub(crate) use self::{chroma_qp::*, partition::*, subpictures::*, vui::*};
use super::{DpbParameters, ProfileTierLevel, RefPicListStruct, Timing, Window};

#[derive(Clone, Debug, Default)]
pub struct Sps {
    pub(crate) id: u8,
    /// 0 when the sequence has one layer and no VPS.
    pub(crate) vps_id: u8,
    pub(crate) profile: Option<ProfileTierLevel>,
    pub(crate) dpb: Option<DpbParameters>,
    pub(crate) timing: Option<Timing>,
    pub(crate) vui: Vui,
    pub(crate) field_sequence: bool,
    pub(super) res_change_allowed: bool,
    pub(crate) gdr_enabled: bool,
    pub(crate) ref_pic_resampling_enabled: bool,
    pub(crate) pic_width_max: u32,
    pub(crate) pic_height_max: u32,
    pub(super) conformance_window: Window,
    pub(super) subpictures: Option<SubpictureInfo>,
    pub(crate) log2_max_poc_lsb: u32,
    pub(super) header_syntax: HeaderSyntax,
    /// The candidates for each reference picture list.
    pub(super) ref_pic_lists: [Vec<RefPicListStruct>; 2],
    pub(super) partitions: PartitionConstraints,
    pub(super) virtual_boundaries: Option<VirtualBoundaries>,
    pub chroma_format: ChromaFormat,
    /// 8 to 16, for all components.
    pub bit_depth: u8,
    /// CtbLog2SizeY: 5 to 7.
    pub(crate) log2_ctu_size: u8,
    /// MinCbLog2SizeY: 2 to 6.
    pub(crate) log2_min_cb_size: u8,
    /// MaxTbLog2SizeY: 5 or 6.
    pub log2_max_tb_size: u8,
    pub entropy_coding_sync_enabled: bool,
    pub(crate) qtbtt_dual_tree_intra: bool,
    pub(crate) chroma_qp: ChromaQpTables,
    pub(crate) sao_enabled: bool,
    pub(crate) alf_enabled: bool,
    pub(crate) ccalf_enabled: bool,
    pub(crate) lmcs_enabled: bool,
    pub(crate) ladf: Option<Ladf>,
    pub intra: IntraTools,
    pub inter: InterTools,
    pub residual: ResidualTools,
    /// Off in a standard stream.
    pub(crate) design: WhatIf,
    /// Why its design cannot be read.
    pub(super) unknown_design: Option<Error>,
}

impl Sps {
    #[inline]
    pub(crate) fn affine_rules(&self) -> &AffineRules {
        self.design.affine.as_ref().unwrap_or(&AffineRules::STANDARD)
    }

    /// QpBdOffset.
    #[inline]
    pub fn qp_bd_offset(&self) -> i32 {
        6 * (i32::from(self.bit_depth) - 8)
    }

    /// StatCoeff where the contexts are initialised.
    pub fn first_rice_statistic(&self) -> u32 {
        2 * u32::from(self.bit_depth).saturating_sub(10).max(1).ilog2()
    }
}

/// Which elements picture and slice headers have.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct HeaderSyntax {
    pub(super) entry_point_offsets_present: bool,
    pub(super) poc_msb_cycle_len: Option<u32>,
    pub(super) num_extra_ph_bits: usize,
    pub(super) num_extra_sh_bits: usize,
    pub(super) partition_constraints_override_enabled: bool,
    pub(super) long_term_ref_pics: bool,
    pub(super) inter_layer_prediction_enabled: bool,
    pub(super) idr_rpl_present: bool,
    pub(super) bdof_control_present: bool,
    pub(super) dmvr_control_present: bool,
    pub(super) prof_control_present: bool,
    pub(super) mmvd_fullpel_only_enabled: bool,
    pub(super) virtual_boundaries_in_ph: bool,
    pub(super) ts_residual_coding_rice_present: bool,
    pub(super) reverse_last_sig_coeff_enabled: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct IntraTools {
    pub isp_enabled: bool,
    pub mrl_enabled: bool,
    pub mip_enabled: bool,
    pub cclm_enabled: bool,
    pub(crate) chroma_horizontal_collocated: bool,
    pub(crate) chroma_vertical_collocated: bool,
    pub(crate) palette_enabled: bool,
    pub ibc_enabled: bool,
    /// MaxNumIbcMergeCand: 1 to 6, or 0 without IBC.
    pub max_num_ibc_merge_cand: u8,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct InterTools {
    pub(crate) weighted_pred: bool,
    pub(crate) weighted_bipred: bool,
    pub(crate) ref_wraparound_enabled: bool,
    pub(crate) temporal_mvp_enabled: bool,
    pub(crate) sbtmvp_enabled: bool,
    pub amvr_enabled: bool,
    pub(crate) bdof_enabled: bool,
    pub smvd_enabled: bool,
    pub(crate) dmvr_enabled: bool,
    pub mmvd_enabled: bool,
    pub affine_enabled: bool,
    pub six_param_affine_enabled: bool,
    pub affine_amvr_enabled: bool,
    pub(crate) affine_prof_enabled: bool,
    pub bcw_enabled: bool,
    pub ciip_enabled: bool,
    pub gpm_enabled: bool,
    /// MaxNumMergeCand: 1 to 6.
    pub max_num_merge_cand: u8,
    /// MaxNumGpmMergeCand: 2 to MaxNumMergeCand, or 0 without GPM.
    pub max_num_gpm_merge_cand: u8,
    /// MaxNumSubblockMergeCand when affine motion is enabled.
    pub(super) max_num_affine_merge_cand: u8,
    /// Log2ParMrgLevel: 2 to CtbLog2SizeY.
    pub(crate) log2_parallel_merge_level: u8,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct ResidualTools {
    pub transform_skip_enabled: bool,
    /// Log2 of MaxTsSize: 2 to 5.
    pub log2_transform_skip_max_size: u8,
    pub bdpcm_enabled: bool,
    pub(crate) mts_enabled: bool,
    pub(crate) explicit_mts_intra_enabled: bool,
    pub(crate) explicit_mts_inter_enabled: bool,
    pub(crate) lfnst_enabled: bool,
    pub sbt_enabled: bool,
    pub joint_cbcr_enabled: bool,
    pub act_enabled: bool,
    /// QpPrimeTsMin.
    pub(crate) min_qp_prime_ts: u8,
    pub(crate) explicit_scaling_list_enabled: bool,
    pub(crate) scaling_matrix_for_lfnst_disabled: bool,
    pub(crate) scaling_matrix_for_alternative_colour_space_disabled: bool,
    pub(crate) scaling_matrix_designated_colour_space: bool,
    pub(crate) dep_quant_enabled: bool,
    pub(crate) sign_data_hiding_enabled: bool,
    pub(crate) extended_precision: bool,
    /// Log2TransformRange: 15, or up to 20 with extended precision.
    pub log2_transform_range: u8,
    pub(crate) rrc_rice_extension: bool,
    pub persistent_rice_adaptation_enabled: bool,
}

/// Luma-adaptive deblocking.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ladf {
    pub(crate) lowest_interval_qp_offset: i32,
    /// The intervals above the lowest, ascending.
    pub(crate) intervals: Vec<LadfInterval>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct LadfInterval {
    /// SpsLadfIntervalLowerBound: the offset applies to luma levels greater than this.
    pub(crate) lower_bound: i32,
    pub(crate) qp_offset: i32,
}
