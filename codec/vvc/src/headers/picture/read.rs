//! The syntax of the picture header.

use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{RefList, Result};

use super::{CodedPictureHeader, PictureHeader, PictureOrder, SliceDefaults, Subdivisions};
use crate::headers::{
    ActiveSets, AlfChoice, AlfNames, BoundaryPositions, Collocated, Deblocking, PartitionLimits, Pps, PredWeights, Sps,
    VirtualBoundaries, WeightCount, deblocking_names, limit_names, read_extension_bytes, read_qp, read_ref_pic_lists,
};

impl CodedPictureHeader {
    /// `activate` gives the parameter sets behind a PPS id.
    pub(crate) fn read(r: &mut SyntaxReader, activate: impl FnOnce(u8) -> Result<ActiveSets>) -> Result<Self> {
        r.structure("picture_header_structure", |r| {
            let random_access = r.flag("ph_gdr_or_irap_pic_flag")?;
            let non_ref_pic = r.flag("ph_non_ref_pic_flag")?;
            let gdr = random_access && r.flag("ph_gdr_pic_flag")?;
            let inter_slice_allowed = r.flag("ph_inter_slice_allowed_flag")?;
            let intra_slice_allowed = !inter_slice_allowed || r.flag("ph_intra_slice_allowed_flag")?;
            let sets = activate(r.ue("ph_pic_parameter_set_id", 0..=63)? as u8)?;
            let (sps, pps) = (sets.sps.clone(), sets.pps.clone());
            let mut coded = Self {
                sets,
                header: PictureHeader { non_ref_pic, partitions: sps.partitions, ..PictureHeader::default() },
                order: read_order(r, &sps, gdr)?,
                pic_output: true,
                lmcs_aps_id: None,
                scaling_list_aps_id: None,
                inter_slice_allowed,
                intra_slice_allowed,
                slices: SliceDefaults { deblocking: pps.deblocking, ..SliceDefaults::default() },
            };
            coded.read_body(r, &sps, &pps)?;
            Ok(coded)
        })
    }

    fn read_body(&mut self, r: &mut SyntaxReader, sps: &Sps, pps: &Pps) -> Result<()> {
        let syntax = &pps.header_syntax;
        self.read_aps_choices(r, sps, pps)?;
        self.header.virtual_boundaries = read_virtual_boundaries(r, sps, pps)?;
        self.pic_output = !syntax.output_flag_present || self.header.non_ref_pic || r.flag("ph_pic_output_flag")?;
        if syntax.rpl_in_ph {
            self.slices.lists = read_ref_pic_lists(r, sps, pps)?;
        }
        let own_partitions = sps.header_syntax.partition_constraints_override_enabled
            && r.flag("ph_partition_constraints_override_flag")?;
        if self.intra_slice_allowed {
            self.header.read_intra_trees(r, sps, pps, own_partitions)?;
        }
        if self.inter_slice_allowed {
            self.header.read_inter_trees(r, sps, pps, own_partitions)?;
            self.read_inter_tools(r, sps, pps)?;
        }
        if syntax.qp_delta_in_ph {
            self.slices.qp = read_qp(r, "ph_qp_delta", sps, pps)?;
        }
        self.header.joint_cbcr_sign = sps.residual.joint_cbcr_enabled && r.flag("ph_joint_cbcr_sign_flag")?;
        if sps.sao_enabled && syntax.sao_in_ph {
            self.slices.sao_luma = r.flag("ph_sao_luma_enabled_flag")?;
            self.slices.sao_chroma = sps.chroma_format.has_chroma() && r.flag("ph_sao_chroma_enabled_flag")?;
        }
        if syntax.deblocking_in_ph && r.flag("ph_deblocking_params_present_flag")? {
            self.slices.deblocking =
                Deblocking::read_override(r, "ph_deblocking_filter_disabled_flag", deblocking_names!("ph"), pps)?;
        }
        if syntax.picture_header_extension_present {
            read_extension_bytes(r, "ph_extension_length", "ph_extension_data_byte")?;
        }
        Ok(())
    }

    fn read_aps_choices(&mut self, r: &mut SyntaxReader, sps: &Sps, pps: &Pps) -> Result<()> {
        if pps.header_syntax.alf_in_ph {
            self.slices.alf = AlfChoice::read(r, &AlfNames::PICTURE, sps)?;
        }
        if sps.lmcs_enabled && r.flag("ph_lmcs_enabled_flag")? {
            self.lmcs_aps_id = Some(r.u("ph_lmcs_aps_id", 2)? as u8);
            self.header.chroma_residual_scale =
                sps.chroma_format.has_chroma() && r.flag("ph_chroma_residual_scale_flag")?;
        }
        if sps.residual.explicit_scaling_list_enabled && r.flag("ph_explicit_scaling_list_enabled_flag")? {
            self.scaling_list_aps_id = Some(r.u("ph_scaling_list_aps_id", 3)? as u8);
        }
        Ok(())
    }

    fn read_inter_tools(&mut self, r: &mut SyntaxReader, sps: &Sps, pps: &Pps) -> Result<()> {
        let header = &mut self.header;
        let tools = &sps.inter;
        let syntax = &sps.header_syntax;
        let lists_here = pps.header_syntax.rpl_in_ph;
        let lengths = self.slices.lists.each_ref().map(Vec::len);
        header.temporal_mvp_enabled = tools.temporal_mvp_enabled && r.flag("ph_temporal_mvp_enabled_flag")?;
        if header.temporal_mvp_enabled && lists_here {
            let names = ["ph_collocated_from_l0_flag", "ph_collocated_ref_idx"];
            self.slices.collocated = Some(Collocated::read(r, names, lengths)?);
        }
        header.max_num_subblock_merge_cand = match tools.affine_enabled {
            true => tools.max_num_affine_merge_cand,
            false => u8::from(tools.sbtmvp_enabled && header.temporal_mvp_enabled),
        };
        header.mmvd_fullpel_only = syntax.mmvd_fullpel_only_enabled && r.flag("ph_mmvd_fullpel_only_flag")?;
        let no_list_1 = lists_here && lengths[RefList::L1.index()] == 0;
        header.mvd_l1_zero = no_list_1 || r.flag("ph_mvd_l1_zero_flag")?;
        header.bdof_disabled =
            !tools.bdof_enabled || syntax.bdof_control_present && (no_list_1 || r.flag("ph_bdof_disabled_flag")?);
        header.dmvr_disabled =
            !tools.dmvr_enabled || syntax.dmvr_control_present && (no_list_1 || r.flag("ph_dmvr_disabled_flag")?);
        header.prof_disabled =
            !tools.affine_prof_enabled || syntax.prof_control_present && r.flag("ph_prof_disabled_flag")?;
        if pps.header_syntax.weights_in_ph {
            let mut counts = lengths.map(WeightCount::SentUpTo);
            if no_list_1 || !pps.weighted_bipred {
                counts[1] = WeightCount::Exactly(0);
            }
            self.slices.weights = Some(PredWeights::read(r, sps, counts)?.into());
        }
        Ok(())
    }
}

impl PictureHeader {
    fn read_intra_trees(&mut self, r: &mut SyntaxReader, sps: &Sps, pps: &Pps, own_partitions: bool) -> Result<()> {
        let limits = &mut self.partitions;
        let dual = sps.qtbtt_dual_tree_intra;
        if own_partitions {
            limits.intra_luma = PartitionLimits::read(r, limit_names!("ph", "intra_slice_luma"), sps, false)?;
            if dual {
                limits.intra_chroma = PartitionLimits::read(r, limit_names!("ph", "intra_slice_chroma"), sps, true)?;
            }
        }
        let names = ["ph_cu_qp_delta_subdiv_intra_slice", "ph_cu_chroma_qp_offset_subdiv_intra_slice"];
        self.intra_subdivisions = read_subdivisions(r, names, sps, pps, limits.intra_luma)?;
        Ok(())
    }

    fn read_inter_trees(&mut self, r: &mut SyntaxReader, sps: &Sps, pps: &Pps, own_partitions: bool) -> Result<()> {
        if own_partitions {
            self.partitions.inter = PartitionLimits::read(r, limit_names!("ph", "inter_slice"), sps, false)?;
        }
        let names = ["ph_cu_qp_delta_subdiv_inter_slice", "ph_cu_chroma_qp_offset_subdiv_inter_slice"];
        self.inter_subdivisions = read_subdivisions(r, names, sps, pps, self.partitions.inter)?;
        Ok(())
    }
}

fn read_order(r: &mut SyntaxReader, sps: &Sps, gdr: bool) -> Result<PictureOrder> {
    let poc_lsb = r.u("ph_pic_order_cnt_lsb", sps.log2_max_poc_lsb)?;
    let recovery_poc_cnt = if gdr { r.ue("ph_recovery_poc_cnt", 0..=1 << sps.log2_max_poc_lsb)? } else { 0 };
    r.run("ph_extra_bit", 1, sps.header_syntax.num_extra_ph_bits)?;
    let poc_msb_cycles = match sps.header_syntax.poc_msb_cycle_len {
        Some(bits) if r.flag("ph_poc_msb_cycle_present_flag")? => Some(r.u("ph_poc_msb_cycle_val", bits)?),
        _ => None,
    };
    Ok(PictureOrder { poc_lsb, poc_msb_cycles, recovery_poc_cnt })
}

fn read_virtual_boundaries(r: &mut SyntaxReader, sps: &Sps, pps: &Pps) -> Result<VirtualBoundaries> {
    if !sps.header_syntax.virtual_boundaries_in_ph || !r.flag("ph_virtual_boundaries_present_flag")? {
        return Ok(sps.virtual_boundaries.unwrap_or_default());
    }
    let vertical = ["ph_num_ver_virtual_boundaries", "ph_virtual_boundary_pos_x_minus1"];
    let horizontal = ["ph_num_hor_virtual_boundaries", "ph_virtual_boundary_pos_y_minus1"];
    Ok(VirtualBoundaries {
        x: BoundaryPositions::read(r, vertical, pps.pic_width)?,
        y: BoundaryPositions::read(r, horizontal, pps.pic_height)?,
    })
}

fn read_subdivisions(
    r: &mut SyntaxReader,
    names: [&'static str; 2],
    sps: &Sps,
    pps: &Pps,
    limits: PartitionLimits,
) -> Result<Subdivisions> {
    let finest = 2 * u32::from(sps.log2_ctu_size - limits.log2_min_qt_size + limits.max_mtt_depth);
    let mut read = |name, present| Result::Ok(if present { r.ue(name, 0..=finest)? as u8 } else { 0 });
    Ok(Subdivisions {
        cu_qp_delta: read(names[0], pps.cu_qp_delta_enabled)?,
        cu_chroma_qp_offset: read(names[1], !pps.chroma_qp_offset_list.is_empty())?,
    })
}
