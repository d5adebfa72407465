use blockscope_core::internal::design::{is_at_label, read_label};
use blockscope_core::syntax::{ANY, Remark, SyntaxReader};
use blockscope_core::what_if::WhatIf;
use blockscope_core::{ChromaFormat, Component, Error, PictureFormat, Rect, Result};

use super::profile::Profile;
use super::reference_set::ShortTermSet;
use super::scaling::ScalingLists;
use super::vps::Buffering;
use super::vui::Vui;

/// A sequence parameter set.
#[derive(Clone, Debug, Default)]
pub struct Sps {
    pub(crate) id: usize,
    pub(crate) vps_id: usize,
    /// Of its NAL unit.
    pub(super) layer: u8,
    /// MultiLayerExtSpsFlag: profile, format and buffering are those that the VPS gives the layer that uses it.
    pub(super) leans_on_vps: bool,
    /// `sps_rep_format_idx`.
    pub(super) format_index: Option<u32>,
    pub(crate) profile: Profile,
    pub format: PictureFormat,
    pub(crate) poc_lsb_bits: u32,
    pub(crate) buffering: Buffering,
    pub sizes: BlockSizes,
    pub(crate) scaling_enabled: bool,
    pub(crate) scaling: Option<Box<ScalingLists>>,
    /// The layer whose SPS has its scaling lists.
    pub(crate) scaling_layer: Option<u8>,
    pub amp: bool,
    pub(crate) sao: bool,
    pub pcm: Option<Pcm>,
    pub(super) short_term_sets: Vec<ShortTermSet>,
    /// If long-term references are on: each candidate's POC LSB, and whether the picture uses it.
    pub(crate) long_term_candidates: Option<Vec<(u32, bool)>>,
    pub(crate) temporal_mvp: bool,
    pub(crate) strong_intra_smoothing: bool,
    pub(crate) vui: Vui,
    pub range: RangeTools,
    pub(super) screen_content: bool,
    /// What keeps its pictures from being decoded.
    pub(super) unsupported: Option<&'static str>,
    /// Off in a standard stream.
    pub(crate) design: WhatIf,
    /// Why its design cannot be read.
    pub(super) unknown_design: Option<Error>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct BlockSizes {
    pub log2_ctu: u8,
    pub log2_min_unit: u8,
    pub log2_min_transform: u8,
    pub log2_max_transform: u8,
    pub inter_transform_depth: u8,
    pub intra_transform_depth: u8,
}

#[derive(Clone, Copy, Debug)]
pub struct Pcm {
    /// Luma and chroma.
    pub bit_depths: [u8; 2],
    pub log2_min_size: u8,
    pub log2_max_size: u8,
    pub unfiltered: bool,
}

/// `sps_range_extension()`.
#[derive(Clone, Copy, Debug, Default)]
pub struct RangeTools {
    pub skip_rotation: bool,
    pub skip_contexts: bool,
    pub implicit_rdpcm: bool,
    pub explicit_rdpcm: bool,
    pub extended_precision: bool,
    pub no_intra_smoothing: bool,
    pub high_precision_offsets: bool,
    pub persistent_rice: bool,
    pub bypass_alignment: bool,
}

pub(super) const SEPARATE_PLANES: &str = "separate colour planes";
pub(super) const THREE_D: &str = "3D-HEVC";

impl Sps {
    /// `layer` is that of its NAL unit. `sub_layers_of` gives the number that a VPS has.
    pub(crate) fn read(
        r: &mut SyntaxReader,
        layer: u8,
        sub_layers_of: &dyn Fn(usize) -> Result<usize>,
    ) -> Result<Self> {
        let mut sps = Self { vps_id: r.u("sps_video_parameter_set_id", 4)? as usize, layer, ..Self::default() };
        let highest = match layer {
            0 => r.u_in("sps_max_sub_layers_minus1", 3, 0..=6)?,
            _ => r.u("sps_ext_or_max_sub_layers_minus1", 3)?,
        };
        sps.leans_on_vps = highest == 7;
        let sub_layers = if sps.leans_on_vps { sub_layers_of(sps.vps_id)? } else { highest as usize + 1 };
        if !sps.leans_on_vps {
            r.flag("sps_temporal_id_nesting_flag")?;
            sps.profile = Profile::read(r, sub_layers - 1)?;
        }
        sps.id = r.ue("sps_seq_parameter_set_id", 0..=15)? as usize;
        if sps.leans_on_vps {
            sps.format_index = r.flag("update_rep_format_flag")?.then(|| r.u("sps_rep_format_idx", 8)).transpose()?;
            // No size and the greatest depth, which pass every check until a layer's format is known.
            sps.format = PictureFormat { width: 0, height: 0, luma_bit_depth: 16, chroma_bit_depth: 16, ..sps.format };
        } else {
            sps.read_format(r)?;
        }
        sps.poc_lsb_bits = r.ue("log2_max_pic_order_cnt_lsb_minus4", 0..=12)? + 4;
        let names = [
            "sps_sub_layer_ordering_info_present_flag",
            "sps_max_dec_pic_buffering_minus1",
            "sps_max_num_reorder_pics",
            "sps_max_latency_increase_plus1",
        ];
        if !sps.leans_on_vps {
            sps.buffering = Buffering::read(r, sub_layers, names)?;
        }
        sps.sizes = BlockSizes::read(r, &sps.format)?;
        sps.scaling_enabled = r.flag("scaling_list_enabled_flag")?;
        if sps.scaling_enabled && sps.leans_on_vps && r.flag("sps_infer_scaling_list_flag")? {
            sps.scaling_layer = Some(r.u("sps_scaling_list_ref_layer_id", 6)? as u8);
        } else if sps.scaling_enabled && r.flag("sps_scaling_list_data_present_flag")? {
            sps.scaling = Some(ScalingLists::read(r, &WhatIf::default())?);
        }
        sps.amp = r.flag("amp_enabled_flag")?;
        sps.sao = r.flag("sample_adaptive_offset_enabled_flag")?;
        sps.pcm = r.flag("pcm_enabled_flag")?.then(|| Pcm::read(r, &sps.format)).transpose()?;
        sps.read_reference_sets(r)?;
        sps.temporal_mvp = r.flag("sps_temporal_mvp_enabled_flag")?;
        sps.strong_intra_smoothing = r.flag("strong_intra_smoothing_enabled_flag")?;
        sps.read_optional_parts(r, sub_layers)?;
        Ok(sps)
    }

    /// Reads the VUI and the extensions. A fault in them is a flaw, and leaves the rest of the set usable.
    fn read_optional_parts(&mut self, r: &mut SyntaxReader, sub_layers: usize) -> Result<()> {
        let has_vui = r.flag("vui_parameters_present_flag")?;
        let mut read = |r: &mut SyntaxReader, display_window, may_go_on: bool| {
            let mut whole = self.clone();
            if has_vui {
                r.structure("vui_parameters", |r| whole.vui.read(r, sub_layers, display_window))?;
            }
            if r.flag("sps_extension_present_flag")? {
                whole.read_extensions(r)?;
            }
            if !may_go_on && !r.is_at_trailing_bits() {
                return Err(Error::invalid("it does not end where its trailing bits are"));
            }
            r.rbsp_trailing_bits().map(|()| *self = whole)
        };
        if r.attempt(|r| read(r, true, false)).is_ok() {
            return Ok(());
        }
        if has_vui && r.attempt(|r| read(r, false, false)).is_ok() {
            r.remark(Remark::Flaw(Error::invalid(
                "the VUI lacks default_display_window_flag, as in drafts of the standard",
            )));
        } else if let Err(error) = r.attempt(|r| read(r, true, true)) {
            r.remark(Remark::Flaw(Error::invalid(format!(
                "{error}; the rest of the VUI and extensions is passed over"
            ))));
            self.salvage(r, has_vui.then_some(sub_layers));
        }
        Ok(())
    }

    /// Keeps the start of a broken VUI, and finds a range extension from the end of the set.
    fn salvage(&mut self, r: &mut SyntaxReader, vui_sub_layers: Option<usize>) {
        /// sps_extension_present_flag, and the flags of a range extension alone; its own nine bits follow.
        const RANGE_ALONE: u32 = 0b1_1000_0000;
        let mut ending = SyntaxReader::new(r.rest(), None);
        let skipped = (r.position() % 8 + r.bits_before_trailing()).saturating_sub(18);
        if ending.skip("", skipped).is_ok() && ending.u("", 9) == Ok(RANGE_ALONE) && !self.profile.is_version_1() {
            self.range = RangeTools::read(&mut ending).unwrap_or_default();
        }
        if let Some(sub_layers) = vui_sub_layers {
            let _ = r.structure("vui_parameters", |r| self.vui.read(r, sub_layers, true));
        }
    }

    fn read_format(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let chroma = ChromaFormat::from_idc(r.ue("chroma_format_idc", 0..=3)?);
        r.meaning(chroma.name());
        if chroma == ChromaFormat::Yuv444 && r.flag("separate_colour_plane_flag")? {
            self.unsupported = Some(SEPARATE_PLANES);
        }
        let (width, height) = (r.ue("pic_width_in_luma_samples", ANY)?, r.ue("pic_height_in_luma_samples", ANY)?);
        PictureFormat::check_size(width, height)?;
        let names = [
            "conformance_window_flag",
            "conf_win_left_offset",
            "conf_win_right_offset",
            "conf_win_top_offset",
            "conf_win_bottom_offset",
        ];
        let crop = read_window(r, (width, height), chroma, names)?;
        let luma_bit_depth = r.ue("bit_depth_luma_minus8", 0..=8)? as u8 + 8;
        let chroma_bit_depth = r.ue("bit_depth_chroma_minus8", 0..=8)? as u8 + 8;
        self.format = PictureFormat { width, height, chroma, luma_bit_depth, chroma_bit_depth, crop };
        Ok(())
    }

    fn read_reference_sets(&mut self, r: &mut SyntaxReader) -> Result<()> {
        for _ in 0..r.ue("num_short_term_ref_pic_sets", 0..=64)? {
            self.short_term_sets.push(ShortTermSet::read(r, &self.short_term_sets, false)?);
        }
        if r.flag("long_term_ref_pics_present_flag")? {
            let candidates = (0..r.ue("num_long_term_ref_pics_sps", 0..=32)? as usize).map(|i| {
                Ok((
                    r.u(("lt_ref_pic_poc_lsb_sps", i), self.poc_lsb_bits)?,
                    r.flag(("used_by_curr_pic_lt_sps_flag", i))?,
                ))
            });
            self.long_term_candidates = Some(candidates.collect::<Result<_>>()?);
        }
        Ok(())
    }

    fn read_extensions(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let (range, multilayer) = (r.flag("sps_range_extension_flag")?, r.flag("sps_multilayer_extension_flag")?);
        let (three_d, screen_content) = (r.flag("sps_3d_extension_flag")?, r.flag("sps_scc_extension_flag")?);
        let others = r.u("sps_extension_4bits", 4)?;
        if range {
            self.range = r.structure("sps_range_extension", RangeTools::read)?;
        }
        if multilayer {
            r.flag("inter_view_mv_vert_constraint_flag")?;
        }
        if screen_content && self.profile.is_version_1() {
            r.remark(Remark::Flaw(Error::invalid("sps_scc_extension_flag is 1, which its profile does not know")));
        }
        self.screen_content = screen_content;
        if three_d && self.layer > 0 {
            self.unsupported = Some(THREE_D);
        }
        if others == 1 && self.profile.idc == 0 && is_at_label(r) {
            self.unknown_design = self.read_design(r).err();
        }
        if three_d || screen_content || others != 0 {
            r.extension_data("sps_extension_data_flag")?;
        }
        Ok(())
    }

    /// Lists in a design's coding come after the label that names it.
    fn read_design(&mut self, r: &mut SyntaxReader) -> Result<()> {
        self.design = read_label(r)?;
        if self.design.scaling.is_some() && r.flag("design_lists_present_flag")? {
            self.scaling = Some(ScalingLists::read(r, &self.design)?);
        }
        Ok(())
    }

    /// Whether its design bears on the samples of inter prediction.
    #[inline]
    pub(crate) fn has_inter_design(&self) -> bool {
        self.design.refinement.is_some() || self.design.references.is_some()
    }

    /// Whether its design refines a block by the reconstruction around it.
    #[inline]
    pub(crate) fn has_templates(&self) -> bool {
        self.design.refinement.as_ref().is_some_and(|rules| rules.needs_template())
    }

    /// QpBdOffset.
    pub fn qp_offset(&self, component: Component) -> i32 {
        6 * (i32::from(self.format.bit_depth(component)) - 8)
    }

    /// Log2 of CoeffMax + 1.
    pub fn coefficient_bits(&self, component: Component) -> u32 {
        if self.range.extended_precision { 15.max(u32::from(self.format.bit_depth(component)) + 6) } else { 15 }
    }

    /// The picture's width and height in CTUs.
    pub(crate) fn size_in_ctus(&self) -> (u32, u32) {
        let size = 1 << self.sizes.log2_ctu;
        (self.format.width.div_ceil(size), self.format.height.div_ceil(size))
    }
}

/// Reads the flag and the four offsets of a conformance window, which the SPS and the VPS have under these `names`.
pub(super) fn read_window(
    r: &mut SyntaxReader,
    (width, height): (u32, u32),
    chroma: ChromaFormat,
    names: [&'static str; 5],
) -> Result<Rect> {
    let mut crop = Rect::new(0, 0, width as i32, height as i32);
    if r.flag(names[0])? {
        let (sx, sy) = chroma.shifts(Component::Cb);
        let mut trim = |name, size: &mut i32, shift: u8| {
            let offset = (r.ue(name, 0..=(*size as u32 - 1) >> shift)? << shift) as i32;
            *size -= offset;
            Result::Ok(offset)
        };
        crop.x = trim(names[1], &mut crop.w, sx)?;
        trim(names[2], &mut crop.w, sx)?;
        crop.y = trim(names[3], &mut crop.h, sy)?;
        trim(names[4], &mut crop.h, sy)?;
    }
    Ok(crop)
}

pub(super) fn check_whole_units(
    &PictureFormat { width, height, .. }: &PictureFormat,
    log2_min_unit: u32,
) -> Result<()> {
    let size = 1 << log2_min_unit;
    let error = || Error::invalid(format!("a {width}x{height} picture cannot be made of {size}x{size} blocks"));
    (width | height).is_multiple_of(size).then_some(()).ok_or_else(error)
}

impl BlockSizes {
    fn read(r: &mut SyntaxReader, format: &PictureFormat) -> Result<Self> {
        let min_unit = r.ue("log2_min_luma_coding_block_size_minus3", 0..=3)? + 3;
        let ctu =
            min_unit + r.ue("log2_diff_max_min_luma_coding_block_size", u32::from(min_unit == 3)..=6 - min_unit)?;
        let min_transform = r.ue("log2_min_luma_transform_block_size_minus2", 0..=min_unit - 3)? + 2;
        let larger = r.ue("log2_diff_max_min_luma_transform_block_size", 0..=ctu.min(5) - min_transform)?;
        check_whole_units(format, min_unit)?;
        Ok(Self {
            log2_ctu: ctu as u8,
            log2_min_unit: min_unit as u8,
            log2_min_transform: min_transform as u8,
            log2_max_transform: (min_transform + larger) as u8,
            inter_transform_depth: r.ue("max_transform_hierarchy_depth_inter", 0..=ctu - min_transform)? as u8,
            intra_transform_depth: r.ue("max_transform_hierarchy_depth_intra", 0..=ctu - min_transform)? as u8,
        })
    }
}

impl Pcm {
    fn read(r: &mut SyntaxReader, format: &PictureFormat) -> Result<Self> {
        let luma = r.u_in("pcm_sample_bit_depth_luma_minus1", 4, 0..=u32::from(format.luma_bit_depth) - 1)?;
        let chroma = r.u_in("pcm_sample_bit_depth_chroma_minus1", 4, 0..=u32::from(format.chroma_bit_depth) - 1)?;
        let min = r.ue("log2_min_pcm_luma_coding_block_size_minus3", 0..=2)? + 3;
        let max = min + r.ue("log2_diff_max_min_pcm_luma_coding_block_size", 0..=5 - min)?;
        Ok(Self {
            bit_depths: [luma as u8 + 1, chroma as u8 + 1],
            log2_min_size: min as u8,
            log2_max_size: max as u8,
            unfiltered: r.flag("pcm_loop_filter_disabled_flag")?,
        })
    }
}

impl RangeTools {
    fn read(r: &mut SyntaxReader) -> Result<Self> {
        Ok(Self {
            skip_rotation: r.flag("transform_skip_rotation_enabled_flag")?,
            skip_contexts: r.flag("transform_skip_context_enabled_flag")?,
            implicit_rdpcm: r.flag("implicit_rdpcm_enabled_flag")?,
            explicit_rdpcm: r.flag("explicit_rdpcm_enabled_flag")?,
            extended_precision: r.flag("extended_precision_processing_flag")?,
            no_intra_smoothing: r.flag("intra_smoothing_disabled_flag")?,
            high_precision_offsets: r.flag("high_precision_offsets_enabled_flag")?,
            persistent_rice: r.flag("persistent_rice_adaptation_enabled_flag")?,
            bypass_alignment: r.flag("cabac_bypass_alignment_enabled_flag")?,
        })
    }
}
