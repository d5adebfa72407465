//! Profile, tier, level and general constraints (7.3.3).

use blockscope_core::Result;
use blockscope_core::index::Capability;
use blockscope_core::syntax::SyntaxReader;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ProfileTierLevel {
    pub(crate) profile_idc: u8,
    pub(crate) high_tier: bool,
    pub(crate) level_idc: u8,
}

impl ProfileTierLevel {
    /// With `inherited`, only levels are sent, and the profile and tier are that structure's.
    pub(super) fn read(r: &mut SyntaxReader, inherited: Option<Self>, max_sublayers_minus1: u32) -> Result<Self> {
        r.structure("profile_tier_level", |r| {
            let mut ptl = inherited.unwrap_or_default();
            if inherited.is_none() {
                ptl.profile_idc = r.u("general_profile_idc", 7)? as u8;
                r.meaning(profile_name(ptl.profile_idc));
                ptl.high_tier = r.flag("general_tier_flag")?;
                r.enumeration(ptl.high_tier.into(), &["Main tier", "High tier"]);
            }
            ptl.level_idc = r.u("general_level_idc", 8)? as u8;
            r.meaning(format_args!("level {}", level_name(ptl.level_idc)));
            r.flag("ptl_frame_only_constraint_flag")?;
            r.flag("ptl_multilayer_enabled_flag")?;
            if inherited.is_none() {
                r.structure("general_constraints_info", read_general_constraints)?;
            }
            read_sublayer_levels(r, max_sublayers_minus1 as usize)?;
            if inherited.is_none() {
                let sub_profiles = r.u("ptl_num_sub_profiles", 8)?;
                r.run("general_sub_profile_idc", 32, sub_profiles as usize)?;
            }
            Ok(ptl)
        })
    }

    pub(crate) fn capability(self) -> Capability {
        let Self { profile_idc, high_tier, level_idc } = self;
        Capability { profile: profile_name(profile_idc), high_tier, level: level_name(level_idc), level_idc }
    }
}

fn profile_name(idc: u8) -> String {
    let name = match idc {
        1 => "Main 10",
        2 => "Main 12",
        10 => "Main 12 Intra",
        17 => "Multilayer Main 10",
        33 => "Main 10 4:4:4",
        34 => "Main 12 4:4:4",
        35 => "Main 16 4:4:4",
        42 => "Main 12 4:4:4 Intra",
        43 => "Main 16 4:4:4 Intra",
        49 => "Multilayer Main 10 4:4:4",
        65 => "Main 10 Still Picture",
        66 => "Main 12 Still Picture",
        97 => "Main 10 4:4:4 Still Picture",
        98 => "Main 12 4:4:4 Still Picture",
        99 => "Main 16 4:4:4 Still Picture",
        _ => return format!("unknown ({idc})"),
    };
    name.to_owned()
}

/// The idc is 16 times the major number plus 3 times the minor.
fn level_name(idc: u8) -> String {
    match (idc / 16, idc % 16) {
        (major @ 1.., 0) => major.to_string(),
        (major @ 1.., minor) if minor.is_multiple_of(3) => format!("{major}.{}", minor / 3),
        _ => format!("unknown ({idc})"),
    }
}

fn read_sublayer_levels(r: &mut SyntaxReader, lower_sublayers: usize) -> Result<()> {
    let mut present = Vec::new();
    for i in (0..lower_sublayers).rev() {
        if r.flag(("ptl_sublayer_level_present_flag", i))? {
            present.push(i);
        }
    }
    while !r.is_byte_aligned() {
        r.flag("ptl_reserved_zero_bit")?;
    }
    for i in present {
        let level = r.u(("sublayer_level_idc", i), 8)?;
        r.meaning(format_args!("level {}", level_name(level as u8)));
    }
    Ok(())
}

macro_rules! constraint_flags {
    ($($name:ident)*) => { &[$(concat!("gci_", stringify!($name), "_constraint_flag")),*] };
}

const GENERAL_CONSTRAINTS: &[&str] = constraint_flags! {
    intra_only all_layers_independent one_au_only
};
const PICTURE_CONSTRAINTS: &[&str] = constraint_flags! {
    no_mixed_nalu_types_in_pic no_trail no_stsa no_rasl no_radl no_idr no_cra no_gdr no_aps no_idr_rpl
    one_tile_per_pic pic_header_in_slice_header one_slice_per_pic no_rectangular_slice one_slice_per_subpic
    no_subpic_info
};
const TOOL_CONSTRAINTS: &[&str] = constraint_flags! {
    no_partition_constraints_override no_mtt no_qtbtt_dual_tree_intra no_palette no_ibc no_isp no_mrl no_mip no_cclm
    no_ref_pic_resampling no_res_change_in_clvs no_weighted_prediction no_ref_wraparound no_temporal_mvp no_sbtmvp
    no_amvr no_bdof no_smvd no_dmvr no_mmvd no_affine_motion no_prof no_bcw no_ciip no_gpm no_luma_transform_size_64
    no_transform_skip no_bdpcm no_mts no_lfnst no_joint_cbcr no_sbt no_act no_explicit_scaling_list no_dep_quant
    no_sign_data_hiding no_cu_qp_delta no_chroma_qp_offset no_sao no_alf no_ccalf no_lmcs no_ladf
    no_virtual_boundaries
};
const VERSION_2_CONSTRAINTS: &[&str] = constraint_flags! {
    all_rap_pictures no_extended_precision_processing no_ts_residual_coding_rice no_rrc_rice_extension
    no_persistent_rice_adaptation no_reverse_last_sig_coeff
};

fn read_general_constraints(r: &mut SyntaxReader) -> Result<()> {
    let read_flags = |r: &mut SyntaxReader, names: &[&'static str]| names.iter().try_for_each(|&n| r.flag(n).map(drop));
    if r.flag("gci_present_flag")? {
        read_flags(r, GENERAL_CONSTRAINTS)?;
        r.u("gci_sixteen_minus_max_bitdepth_constraint_idc", 4)?;
        r.u("gci_three_minus_max_chroma_format_constraint_idc", 2)?;
        read_flags(r, PICTURE_CONSTRAINTS)?;
        r.u("gci_three_minus_max_log2_ctu_size_constraint_idc", 2)?;
        read_flags(r, TOOL_CONSTRAINTS)?;
        let additional = r.u("gci_num_additional_bits", 8)? as usize;
        let known = if additional >= VERSION_2_CONSTRAINTS.len() { VERSION_2_CONSTRAINTS } else { &[] };
        read_flags(r, known)?;
        r.run("gci_reserved_bit", 1, additional - known.len())?;
    }
    r.align_with_zeros("gci_alignment_zero_bit")
}
