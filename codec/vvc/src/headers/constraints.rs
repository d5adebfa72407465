//! General constraints information (7.3.3.2), and the pictures that break it.

use blockscope_core::index::{PictureInfo, SliceType};
use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{Error, FaultKind, Result};

use super::{PictureHeaders, SliceExtent, Sps};

/// A picture whose slices have all been read.
pub(crate) struct Constrained<'a> {
    pub(crate) info: &'a PictureInfo,
    pub(crate) headers: &'a PictureHeaders,
    /// Its header is a NAL unit of its own.
    pub(crate) has_own_header: bool,
}

/// A flag's name, and whether a picture does what the flag rules out.
type Rule = (&'static str, fn(&Sps, &Constrained) -> bool);

macro_rules! rules {
    (|$sps:ident, $picture:ident| $($name:ident => $is_broken:expr,)*) => {
        &[$((concat!("gci_", stringify!($name), "_constraint_flag"), |$sps, $picture| {
            let _ = ($sps, $picture);
            $is_broken
        })),*]
    };
}

const GENERAL: &[Rule] = rules! { |sps, picture|
    intra_only => picture.headers.slices.iter().any(|slice| slice.slice_type != SliceType::I),
    all_layers_independent => sps.header_syntax.inter_layer_prediction_enabled,
    one_au_only => !picture.info.starts_sequence,
};
const PICTURE: &[Rule] = rules! { |sps, picture|
    no_mixed_nalu_types_in_pic => picture.headers.pps.mixed_nalu_types_in_pic,
    no_trail => picture.is("TRAIL"),
    no_stsa => picture.is("STSA"),
    no_rasl => picture.is("RASL"),
    no_radl => picture.is("RADL"),
    no_idr => picture.is("IDR"),
    no_cra => picture.is("CRA"),
    no_gdr => sps.gdr_enabled,
    no_aps => sps.lmcs_enabled || sps.ccalf_enabled || sps.residual.explicit_scaling_list_enabled,
    no_idr_rpl => sps.header_syntax.idr_rpl_present,
    one_tile_per_pic => picture.info.tiles != (1, 1),
    pic_header_in_slice_header => picture.has_own_header,
    one_slice_per_pic => picture.info.slices.len() > 1,
    no_rectangular_slice => picture.info.slices.len() > 1 && picture.headers.slices.iter().any(|slice| matches!(slice.extent, SliceExtent::Rectangle(_))),
    one_slice_per_subpic => picture.info.slices.len() > picture.headers.layout.subpictures.len(),
    no_subpic_info => sps.subpictures.is_some(),
};
const TOOLS: &[Rule] = rules! { |sps, picture|
    no_partition_constraints_override => sps.header_syntax.partition_constraints_override_enabled,
    no_mtt => [sps.partitions.intra_luma, sps.partitions.intra_chroma, sps.partitions.inter].iter().any(|it| it.max_mtt_depth > 0),
    no_qtbtt_dual_tree_intra => sps.qtbtt_dual_tree_intra,
    no_palette => sps.intra.palette_enabled,
    no_ibc => sps.intra.ibc_enabled,
    no_isp => sps.intra.isp_enabled,
    no_mrl => sps.intra.mrl_enabled,
    no_mip => sps.intra.mip_enabled,
    no_cclm => sps.intra.cclm_enabled,
    no_ref_pic_resampling => sps.ref_pic_resampling_enabled,
    no_res_change_in_clvs => sps.res_change_allowed,
    no_weighted_prediction => sps.inter.weighted_pred || sps.inter.weighted_bipred,
    no_ref_wraparound => sps.inter.ref_wraparound_enabled,
    no_temporal_mvp => sps.inter.temporal_mvp_enabled,
    no_sbtmvp => sps.inter.sbtmvp_enabled,
    no_amvr => sps.inter.amvr_enabled,
    no_bdof => sps.inter.bdof_enabled,
    no_smvd => sps.inter.smvd_enabled,
    no_dmvr => sps.inter.dmvr_enabled,
    no_mmvd => sps.inter.mmvd_enabled,
    no_affine_motion => sps.inter.affine_enabled,
    no_prof => sps.inter.affine_prof_enabled,
    no_bcw => sps.inter.bcw_enabled,
    no_ciip => sps.inter.ciip_enabled,
    no_gpm => sps.inter.gpm_enabled,
    no_luma_transform_size_64 => sps.log2_max_tb_size > 5,
    no_transform_skip => sps.residual.transform_skip_enabled,
    no_bdpcm => sps.residual.bdpcm_enabled,
    no_mts => sps.residual.mts_enabled,
    no_lfnst => sps.residual.lfnst_enabled,
    no_joint_cbcr => sps.residual.joint_cbcr_enabled,
    no_sbt => sps.residual.sbt_enabled,
    no_act => sps.residual.act_enabled,
    no_explicit_scaling_list => sps.residual.explicit_scaling_list_enabled,
    no_dep_quant => sps.residual.dep_quant_enabled,
    no_sign_data_hiding => sps.residual.sign_data_hiding_enabled,
    no_cu_qp_delta => picture.headers.pps.cu_qp_delta_enabled,
    no_chroma_qp_offset => !picture.headers.pps.chroma_qp_offset_list.is_empty(),
    no_sao => sps.sao_enabled,
    no_alf => sps.alf_enabled,
    no_ccalf => sps.ccalf_enabled,
    no_lmcs => sps.lmcs_enabled,
    no_ladf => sps.ladf.is_some(),
    no_virtual_boundaries => sps.virtual_boundaries.is_some() || sps.header_syntax.virtual_boundaries_in_ph,
};
const VERSION_2: &[Rule] = rules! { |sps, picture|
    all_rap_pictures => picture.info.random_access.is_none(),
    no_extended_precision_processing => sps.residual.extended_precision,
    no_ts_residual_coding_rice => sps.header_syntax.ts_residual_coding_rice_present,
    no_rrc_rice_extension => sps.residual.rrc_rice_extension,
    no_persistent_rice_adaptation => sps.residual.persistent_rice_adaptation_enabled,
    no_reverse_last_sig_coeff => sps.header_syntax.reverse_last_sig_coeff_enabled,
};

const BIT_DEPTH: &str = "gci_sixteen_minus_max_bitdepth_constraint_idc";
const CHROMA_FORMAT: &str = "gci_three_minus_max_chroma_format_constraint_idc";
const CTU_SIZE: &str = "gci_three_minus_max_log2_ctu_size_constraint_idc";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Constraints {
    /// A bit for each rule of each of the four groups.
    flags: [u64; 4],
    /// The three elements that lower a limit, as they are sent.
    idcs: [u8; 3],
}

impl Constraints {
    pub(super) fn read(r: &mut SyntaxReader) -> Result<Self> {
        let read_flags = |r: &mut SyntaxReader, rules: &[Rule]| -> Result<u64> {
            rules.iter().enumerate().map(|(i, &(name, _))| Ok(u64::from(r.flag(name)?) << i)).sum()
        };
        let mut constraints = Self::default();
        let Self { flags, idcs } = &mut constraints;
        if r.flag("gci_present_flag")? {
            flags[0] = read_flags(r, GENERAL)?;
            idcs[0] = r.u(BIT_DEPTH, 4)? as u8;
            idcs[1] = r.u(CHROMA_FORMAT, 2)? as u8;
            flags[1] = read_flags(r, PICTURE)?;
            idcs[2] = r.u(CTU_SIZE, 2)? as u8;
            flags[2] = read_flags(r, TOOLS)?;
            let additional = r.u("gci_num_additional_bits", 8)? as usize;
            let known = if additional >= VERSION_2.len() { VERSION_2 } else { &[] };
            flags[3] = read_flags(r, known)?;
            r.run("gci_reserved_bit", 1, additional - known.len())?;
        }
        r.align_with_zeros("gci_alignment_zero_bit").map(|()| constraints)
    }
}

impl Constrained<'_> {
    fn is(&self, nal_type: &str) -> bool {
        self.info.type_name.starts_with(nal_type)
    }

    pub(crate) fn breaches(&self) -> Vec<Error> {
        let sps = &*self.headers.sps;
        let Some(profile) = sps.profile else { return Vec::new() };
        let Constraints { flags, idcs } = profile.constraints;
        let groups = [GENERAL, PICTURE, TOOLS, VERSION_2].into_iter().zip(flags).filter(|&(_, flags)| flags != 0);
        let set = groups.flat_map(|(rules, flags)| rules.iter().enumerate().filter(move |(i, _)| flags >> i & 1 == 1));
        let others = [
            (BIT_DEPTH, sps.bit_depth > 16 - idcs[0]),
            (CHROMA_FORMAT, sps.chroma_format as u8 > 3 - idcs[1]),
            (CTU_SIZE, sps.log2_ctu_size > 8 - idcs[2]),
            ("ptl_frame_only_constraint_flag", profile.frame_only && sps.field_sequence),
        ];
        let broken =
            set.map(|(_, &(name, is_broken))| (name, is_broken(sps, self))).chain(others).filter(|rule| rule.1);
        broken
            .map(|(name, _)| Error::new(FaultKind::LevelLimit, format!("the stream does what its {name} rules out")))
            .collect()
    }
}
