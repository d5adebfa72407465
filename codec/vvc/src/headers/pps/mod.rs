//! The picture parameter set (7.3.2.5). It is read without its SPS; [`super::ActiveSets`] joins the two.

mod deblocking;
mod partition;

use blockscope_core::syntax::{Name, SyntaxReader};
use blockscope_core::{PictureFormat, Rect, Result};

pub(crate) use self::deblocking::*;
pub(super) use self::partition::*;
use super::{MAX_SLICES, Window, read_ending, read_picture_size, window_names};

#[derive(Clone, Debug, Default)]
pub struct Pps {
    pub(crate) id: u8,
    pub(crate) sps_id: u8,
    pub(crate) mixed_nalu_types_in_pic: bool,
    pub(crate) pic_width: u32,
    pub(crate) pic_height: u32,
    /// True, too, when there is only one tile.
    pub(crate) loop_filter_across_tiles_enabled: bool,
    /// True, too, when there is only one slice.
    pub(crate) loop_filter_across_slices_enabled: bool,
    pub(crate) weighted_pred: bool,
    pub(crate) weighted_bipred: bool,
    /// PpsRefWraparoundOffset * MinCbSizeY, in luma samples, when wrap-around is enabled.
    pub wraparound_offset: Option<i32>,
    /// In luma samples. Its corner may be negative and it may exceed the picture.
    pub(crate) scaling_window: Rect,
    pub cu_qp_delta_enabled: bool,
    /// What `cu_chroma_qp_offset_idx` selects from: 1 to 6 entries when the list is enabled.
    pub chroma_qp_offset_list: Vec<ChromaQpOffsets>,
    /// `pps_cb_qp_offset` and its like alone, as deblocking wants them.
    pub(crate) chroma_qp_offsets: ChromaQpOffsets,
    pub(super) init_qp: i32,
    pub(super) num_ref_idx_default_active: [usize; 2],
    pub(super) deblocking: Deblocking,
    pub(super) header_syntax: PpsHeaderSyntax,
}

/// For Cb, Cr and joint CbCr.
pub(crate) type ChromaQpOffsets = [i8; 3];

/// Which elements picture and slice headers have.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PpsHeaderSyntax {
    pub(super) output_flag_present: bool,
    pub(super) cabac_init_present: bool,
    pub(super) rpl1_idx_present: bool,
    pub(super) chroma_tool_offsets_present: bool,
    pub(super) slice_chroma_qp_offsets_present: bool,
    pub(super) deblocking_override_enabled: bool,
    pub(super) deblocking_in_ph: bool,
    pub(super) rpl_in_ph: bool,
    pub(super) sao_in_ph: bool,
    pub(super) alf_in_ph: bool,
    pub(super) weights_in_ph: bool,
    pub(super) qp_delta_in_ph: bool,
    pub(super) picture_header_extension_present: bool,
    pub(super) slice_header_extension_present: bool,
}

/// A PPS as it is sent, with the parts that only its SPS gives a meaning.
#[derive(Clone, Debug, Default)]
pub(crate) struct CodedPps {
    /// Without its scaling window and wrap-around offset.
    pub(crate) pps: Pps,
    pub(super) conformance_window: Option<Window>,
    pub(super) scaling_window: Option<Window>,
    pub(super) pic_width_minus_wraparound_offset: Option<u32>,
    pub(super) subpicture_ids: Option<Vec<u32>>,
    /// `None` for one tile and one slice.
    pub(super) partition: Option<Partition>,
}

impl CodedPps {
    pub(crate) fn read(r: &mut SyntaxReader) -> Result<Self> {
        let mut coded = Self::default();
        coded.pps.id = r.u("pps_pic_parameter_set_id", 6)? as u8;
        coded.pps.sps_id = r.u("pps_seq_parameter_set_id", 4)? as u8;
        coded.pps.mixed_nalu_types_in_pic = r.flag("pps_mixed_nalu_types_in_pic_flag")?;
        coded.read_windows(r)?;
        coded.pps.header_syntax.output_flag_present = r.flag("pps_output_flag_present_flag")?;
        coded.read_partitioning(r)?;
        coded.read_inter_prediction(r)?;
        let pps = &mut coded.pps;
        let partitioned = coded.partition.is_some();
        pps.read_quantisation(r)?;
        pps.read_deblocking(r, partitioned)?;
        let syntax = &mut pps.header_syntax;
        if partitioned {
            syntax.rpl_in_ph = r.flag("pps_rpl_info_in_ph_flag")?;
            syntax.sao_in_ph = r.flag("pps_sao_info_in_ph_flag")?;
            syntax.alf_in_ph = r.flag("pps_alf_info_in_ph_flag")?;
            let weighted = pps.weighted_pred || pps.weighted_bipred;
            syntax.weights_in_ph = weighted && syntax.rpl_in_ph && r.flag("pps_wp_info_in_ph_flag")?;
            syntax.qp_delta_in_ph = r.flag("pps_qp_delta_info_in_ph_flag")?;
        }
        syntax.picture_header_extension_present = r.flag("pps_picture_header_extension_present_flag")?;
        syntax.slice_header_extension_present = r.flag("pps_slice_header_extension_present_flag")?;
        read_ending(r, "pps_extension_flag", "pps_extension_data_flag")?;
        Ok(coded)
    }

    fn read_windows(&mut self, r: &mut SyntaxReader) -> Result<()> {
        (self.pps.pic_width, self.pps.pic_height) =
            read_picture_size(r, ["pps_pic_width_in_luma_samples", "pps_pic_height_in_luma_samples"])?;
        if r.flag("pps_conformance_window_flag")? {
            self.conformance_window = Some(Window::read(r, window_names!("pps_conf"))?);
        }
        if r.flag("pps_scaling_window_explicit_signalling_flag")? {
            self.scaling_window = Some(Window::read_signed(r, window_names!("pps_scaling"))?);
        }
        Ok(())
    }

    fn read_partitioning(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let partitioned = !r.flag("pps_no_pic_partition_flag")?;
        if r.flag("pps_subpic_id_mapping_present_flag")? {
            let last = if partitioned { r.ue("pps_num_subpics_minus1", 0..=MAX_SLICES - 1)? } else { 0 };
            let bits = r.ue("pps_subpic_id_len_minus1", 0..=15)? + 1;
            let ids = (0..=last as usize).map(|i| r.u(("pps_subpic_id", i), bits));
            self.subpicture_ids = Some(ids.collect::<Result<_>>()?);
        }
        self.pps.loop_filter_across_tiles_enabled = true;
        self.pps.loop_filter_across_slices_enabled = true;
        if partitioned {
            self.partition = Some(Partition::read(r, &mut self.pps)?);
        }
        Ok(())
    }

    fn read_inter_prediction(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let pps = &mut self.pps;
        pps.header_syntax.cabac_init_present = r.flag("pps_cabac_init_present_flag")?;
        for (list, count) in pps.num_ref_idx_default_active.iter_mut().enumerate() {
            *count = r.ue(("pps_num_ref_idx_default_active_minus1", list), 0..=14)? as usize + 1;
        }
        pps.header_syntax.rpl1_idx_present = r.flag("pps_rpl1_idx_present_flag")?;
        pps.weighted_pred = r.flag("pps_weighted_pred_flag")?;
        pps.weighted_bipred = r.flag("pps_weighted_bipred_flag")?;
        if r.flag("pps_ref_wraparound_enabled_flag")? {
            let blocks = r.ue("pps_pic_width_minus_wraparound_offset", 0..=PictureFormat::MAX_SIDE)?;
            self.pic_width_minus_wraparound_offset = Some(blocks);
        }
        Ok(())
    }
}

impl Pps {
    fn read_quantisation(&mut self, r: &mut SyntaxReader) -> Result<()> {
        self.init_qp = 26 + r.se("pps_init_qp_minus26", -26 - 48..=37)?;
        self.cu_qp_delta_enabled = r.flag("pps_cu_qp_delta_enabled_flag")?;
        self.header_syntax.chroma_tool_offsets_present = r.flag("pps_chroma_tool_offsets_present_flag")?;
        if !self.header_syntax.chroma_tool_offsets_present {
            return Ok(());
        }
        let (cb, cr) = (read_offset(r, "pps_cb_qp_offset")?, read_offset(r, "pps_cr_qp_offset")?);
        let has_joint = r.flag("pps_joint_cbcr_qp_offset_present_flag")?;
        self.chroma_qp_offsets =
            [cb, cr, if has_joint { read_offset(r, "pps_joint_cbcr_qp_offset_value")? } else { 0 }];
        self.header_syntax.slice_chroma_qp_offsets_present = r.flag("pps_slice_chroma_qp_offsets_present_flag")?;
        if r.flag("pps_cu_chroma_qp_offset_list_enabled_flag")? {
            for i in 0..=r.ue("pps_chroma_qp_offset_list_len_minus1", 0..=5)? as usize {
                self.chroma_qp_offset_list.push([
                    read_offset(r, ("pps_cb_qp_offset_list", i))?,
                    read_offset(r, ("pps_cr_qp_offset_list", i))?,
                    if has_joint { read_offset(r, ("pps_joint_cbcr_qp_offset_list", i))? } else { 0 },
                ]);
            }
        }
        Ok(())
    }

    fn read_deblocking(&mut self, r: &mut SyntaxReader, partitioned: bool) -> Result<()> {
        if !r.flag("pps_deblocking_filter_control_present_flag")? {
            return Ok(());
        }
        let syntax = &mut self.header_syntax;
        syntax.deblocking_override_enabled = r.flag("pps_deblocking_filter_override_enabled_flag")?;
        self.deblocking.disabled = r.flag("pps_deblocking_filter_disabled_flag")?;
        syntax.deblocking_in_ph =
            partitioned && syntax.deblocking_override_enabled && r.flag("pps_dbf_info_in_ph_flag")?;
        if !self.deblocking.disabled {
            self.deblocking =
                Deblocking::read_offsets(r, deblocking_names!("pps"), syntax.chroma_tool_offsets_present)?;
        }
        Ok(())
    }
}

/// Chroma QP offsets and deblocking offsets have the same range.
fn read_offset(r: &mut SyntaxReader, name: impl Into<Name>) -> Result<i8> {
    Ok(r.se(name, -12..=12)? as i8)
}
