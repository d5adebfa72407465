use blockscope_core::syntax::{Remark, SyntaxReader};
use blockscope_core::what_if::WhatIf;
use blockscope_core::{Error, Result};

use super::inter_layer::InterLayerTools;
use super::scaling::ScalingLists;
use super::tiles::TileSyntax;

/// A picture parameter set. It is read without its SPS, which may come later or change.
#[derive(Clone, Debug, Default)]
pub struct Pps {
    pub(crate) id: usize,
    pub(crate) sps_id: usize,
    pub(crate) dependent_segments: bool,
    pub(super) output_flag_present: bool,
    pub(super) extra_slice_header_bits: usize,
    pub sign_hiding: bool,
    pub(super) cabac_init_present: bool,
    pub(super) default_active_references: [u32; 2],
    pub(super) init_qp: i32,
    pub(crate) constrained_intra: bool,
    /// Log2MaxTransformSkipSize, if transform skip is on.
    pub log2_max_skip_size: Option<u8>,
    /// `diff_cu_qp_delta_depth`, if units may change the QP.
    pub qp_delta_depth: Option<u8>,
    /// Cb and Cr.
    pub(crate) chroma_qp_offsets: [i32; 2],
    pub(super) slice_chroma_qp_offsets: bool,
    /// For P and for B slices.
    pub(crate) weighted: [bool; 2],
    pub transquant_bypass: bool,
    pub(super) tiles: Option<TileSyntax>,
    pub(crate) filter_across_tiles: bool,
    pub wavefronts: bool,
    pub(super) filter_across_slices: bool,
    pub(super) deblocking_override: bool,
    /// `None` when deblocking is off.
    pub(crate) deblocking: Option<DeblockingOffsets>,
    pub(crate) scaling: Option<Box<ScalingLists>>,
    pub(super) list_modification: bool,
    pub(crate) log2_merge_region: u8,
    pub(super) slice_header_extension: bool,
    pub cross_component: bool,
    /// `diff_cu_chroma_qp_offset_depth`.
    pub chroma_offset_depth: u8,
    /// The Cb and Cr offsets that units can choose from.
    pub chroma_offset_list: Vec<[i32; 2]>,
    /// Luma and chroma.
    pub log2_sao_scales: [u8; 2],
    pub(super) screen_content: bool,
    pub(super) three_d: bool,
    pub(crate) inter_layer: InterLayerTools,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct DeblockingOffsets {
    pub(crate) beta: i32,
    pub(crate) tc: i32,
}

impl DeblockingOffsets {
    /// Reads the disabling flag and the two offsets, which the PPS and the slice header have under these `names`.
    pub(super) fn read(r: &mut SyntaxReader, names: [&'static str; 3]) -> Result<Option<Self>> {
        if r.flag(names[0])? {
            return Ok(None);
        }
        Ok(Some(Self { beta: 2 * r.se(names[1], -6..=6)?, tc: 2 * r.se(names[2], -6..=6)? }))
    }
}

impl Pps {
    /// `design` is that of the latest SPS, and says how scaling lists are coded.
    pub(crate) fn read(r: &mut SyntaxReader, design: &WhatIf) -> Result<Self> {
        let mut pps = Self {
            id: r.ue("pps_pic_parameter_set_id", 0..=63)? as usize,
            sps_id: r.ue("pps_seq_parameter_set_id", 0..=15)? as usize,
            dependent_segments: r.flag("dependent_slice_segments_enabled_flag")?,
            output_flag_present: r.flag("output_flag_present_flag")?,
            extra_slice_header_bits: r.u("num_extra_slice_header_bits", 3)? as usize,
            sign_hiding: r.flag("sign_data_hiding_enabled_flag")?,
            cabac_init_present: r.flag("cabac_init_present_flag")?,
            default_active_references: [
                r.ue("num_ref_idx_l0_default_active_minus1", 0..=14)? + 1,
                r.ue("num_ref_idx_l1_default_active_minus1", 0..=14)? + 1,
            ],
            init_qp: 26 + r.se("init_qp_minus26", -74..=25)?,
            constrained_intra: r.flag("constrained_intra_pred_flag")?,
            log2_max_skip_size: r.flag("transform_skip_enabled_flag")?.then_some(2),
            ..Self::default()
        };
        if r.flag("cu_qp_delta_enabled_flag")? {
            pps.qp_delta_depth = Some(r.ue("diff_cu_qp_delta_depth", 0..=3)? as u8);
        }
        pps.chroma_qp_offsets = [r.se("pps_cb_qp_offset", -12..=12)?, r.se("pps_cr_qp_offset", -12..=12)?];
        pps.slice_chroma_qp_offsets = r.flag("pps_slice_chroma_qp_offsets_present_flag")?;
        pps.weighted = [r.flag("weighted_pred_flag")?, r.flag("weighted_bipred_flag")?];
        pps.transquant_bypass = r.flag("transquant_bypass_enabled_flag")?;
        pps.read_partitioning_and_filters(r)?;
        if r.flag("pps_scaling_list_data_present_flag")? {
            pps.scaling = Some(ScalingLists::read(r, design)?);
        }
        pps.list_modification = r.flag("lists_modification_present_flag")?;
        pps.log2_merge_region = r.ue("log2_parallel_merge_level_minus2", 0..=4)? as u8 + 2;
        pps.slice_header_extension = r.flag("slice_segment_header_extension_present_flag")?;
        if r.flag("pps_extension_present_flag")? {
            let mut extended = pps.clone();
            match extended.read_extensions(r) {
                Ok(()) => pps = extended,
                Err(error) => {
                    r.remark(Remark::Flaw(Error::invalid(format!("{error}; the extensions are passed over"))));
                    return Ok(pps);
                }
            }
        }
        r.rbsp_trailing_bits().err().into_iter().for_each(|error| r.remark(Remark::Flaw(error)));
        Ok(pps)
    }

    pub(crate) fn max_substreams(&self, ctu_rows: u32) -> usize {
        let [columns, rows] = self.tiles.as_ref().map_or([1, 1], |tiles| tiles.counts);
        (columns * if self.wavefronts { ctu_rows } else { rows }) as usize
    }

    fn read_partitioning_and_filters(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let has_tiles = r.flag("tiles_enabled_flag")?;
        self.wavefronts = r.flag("entropy_coding_sync_enabled_flag")?;
        self.tiles = has_tiles.then(|| TileSyntax::read(r)).transpose()?;
        self.filter_across_tiles = !has_tiles || r.flag("loop_filter_across_tiles_enabled_flag")?;
        self.filter_across_slices = r.flag("pps_loop_filter_across_slices_enabled_flag")?;
        self.deblocking = Some(DeblockingOffsets::default());
        if r.flag("deblocking_filter_control_present_flag")? {
            self.deblocking_override = r.flag("deblocking_filter_override_enabled_flag")?;
            let names = ["pps_deblocking_filter_disabled_flag", "pps_beta_offset_div2", "pps_tc_offset_div2"];
            self.deblocking = DeblockingOffsets::read(r, names)?;
        }
        Ok(())
    }

    fn read_extensions(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let (range, multilayer) = (r.flag("pps_range_extension_flag")?, r.flag("pps_multilayer_extension_flag")?);
        self.three_d = r.flag("pps_3d_extension_flag")?;
        self.screen_content = r.flag("pps_scc_extension_flag")?;
        let others = r.u("pps_extension_4bits", 4)? != 0;
        if range {
            r.structure("pps_range_extension", |r| self.read_range_extension(r))?;
        }
        let mut is_unread = false;
        if multilayer {
            let read = |r: &mut SyntaxReader| r.structure("pps_multilayer_extension", InterLayerTools::read);
            self.inter_layer = r.attempt(read).unwrap_or_else(|error| {
                is_unread = true;
                InterLayerTools { flaw: Some(error), ..InterLayerTools::default() }
            });
        }
        if is_unread || self.three_d || self.screen_content || others {
            r.extension_data("pps_extension_data_flag")?;
        }
        Ok(())
    }

    fn read_range_extension(&mut self, r: &mut SyntaxReader) -> Result<()> {
        if let Some(size) = &mut self.log2_max_skip_size {
            *size += r.ue("log2_max_transform_skip_block_size_minus2", 0..=3)? as u8;
        }
        self.cross_component = r.flag("cross_component_prediction_enabled_flag")?;
        if r.flag("chroma_qp_offset_list_enabled_flag")? {
            self.chroma_offset_depth = r.ue("diff_cu_chroma_qp_offset_depth", 0..=3)? as u8;
            for i in 0..=r.ue("chroma_qp_offset_list_len_minus1", 0..=5)? as usize {
                let offsets = [r.se(("cb_qp_offset_list", i), -12..=12)?, r.se(("cr_qp_offset_list", i), -12..=12)?];
                self.chroma_offset_list.push(offsets);
            }
        }
        self.log2_sao_scales =
            [r.ue("log2_sao_offset_scale_luma", 0..=6)? as u8, r.ue("log2_sao_offset_scale_chroma", 0..=6)? as u8];
        Ok(())
    }
}
