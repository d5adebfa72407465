//! The picture parameter set (7.3.2.2).

use blockscope_core::Result;
use blockscope_core::syntax::{Remark, SyntaxReader};

use super::scaling::SentLists;
use super::slice_groups::SliceGroups;

#[derive(Clone, Debug, Default)]
pub(crate) struct Pps {
    pub(crate) id: usize,
    pub(crate) sps_id: usize,
    pub(crate) cabac: bool,
    /// `bottom_field_pic_order_in_frame_present_flag`.
    pub(crate) has_bottom_order: bool,
    pub(crate) slice_groups: Option<SliceGroups>,
    pub(crate) default_references: [u32; 2],
    pub(crate) weighted: bool,
    pub(crate) weighted_bipred_idc: u32,
    pub(crate) initial_qp: i32,
    /// For Cb and Cr.
    pub(crate) chroma_qp_offsets: [i32; 2],
    pub(crate) has_deblocking_control: bool,
    pub(crate) constrained_intra: bool,
    pub(crate) has_redundant_count: bool,
    pub(crate) transform_8x8: bool,
    pub(crate) scaling: Option<SentLists>,
    /// Its syntax depends on an SPS that may come later, so it may have to be read again.
    pub(super) source: (bool, Box<[u8]>),
}

impl Pps {
    /// `is_444` tells whether the SPS with an id is of that format.
    pub(crate) fn read(r: &mut SyntaxReader, is_444: impl Fn(usize) -> bool) -> Result<Self> {
        let bytes = r.rest().into();
        let id = r.ue("pic_parameter_set_id", 0..=255)? as usize;
        let sps_id = r.ue("seq_parameter_set_id", 0..=31)? as usize;
        let mut pps = Self { id, sps_id, source: (is_444(sps_id), bytes), ..Self::default() };
        pps.cabac = r.flag("entropy_coding_mode_flag")?;
        r.meaning(if pps.cabac { "CABAC" } else { "CAVLC" });
        pps.has_bottom_order = r.flag("bottom_field_pic_order_in_frame_present_flag")?;
        let groups = r.ue("num_slice_groups_minus1", 0..=7)? as usize + 1;
        pps.slice_groups = (groups > 1).then(|| SliceGroups::read(r, groups)).transpose()?;
        pps.default_references[0] = r.ue("num_ref_idx_l0_default_active_minus1", 0..=31)? + 1;
        pps.default_references[1] = r.ue("num_ref_idx_l1_default_active_minus1", 0..=31)? + 1;
        pps.weighted = r.flag("weighted_pred_flag")?;
        pps.weighted_bipred_idc = r.u_in("weighted_bipred_idc", 2, 0..=2)?;
        r.enumeration(pps.weighted_bipred_idc, &["default", "explicit", "implicit"]);
        pps.initial_qp = 26 + r.se("pic_init_qp_minus26", -62..=25)?;
        r.se("pic_init_qs_minus26", -62..=25)?;
        pps.chroma_qp_offsets = [r.se("chroma_qp_index_offset", -12..=12)?; 2];
        pps.has_deblocking_control = r.flag("deblocking_filter_control_present_flag")?;
        pps.constrained_intra = r.flag("constrained_intra_pred_flag")?;
        pps.has_redundant_count = r.flag("redundant_pic_cnt_present_flag")?;
        if r.more_rbsp_data() {
            pps.transform_8x8 = r.flag("transform_8x8_mode_flag")?;
            if r.flag("pic_scaling_matrix_present_flag")? {
                let large = if pps.source.0 { 6 } else { 2 };
                let count = 6 + large * usize::from(pps.transform_8x8);
                pps.scaling = Some(SentLists::read(r, "pic_scaling_list_present_flag", count)?);
            }
            pps.chroma_qp_offsets[1] = r.se("second_chroma_qp_index_offset", -12..=12)?;
        }
        r.rbsp_trailing_bits().err().into_iter().for_each(|error| r.remark(Remark::Breach(error)));
        Ok(pps)
    }
}
