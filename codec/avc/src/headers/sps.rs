//! The sequence parameter set (7.3.2.1.1).

use blockscope_core::syntax::{ANY, Remark, SyntaxReader};
use blockscope_core::{ChromaFormat, Component, Error, PictureFormat, Rect, Result};

use super::profile::Profile;
use super::scaling::{ScalingLists, SentLists};
use super::vui::Vui;

const ANY_SIGNED: std::ops::RangeInclusive<i32> = -i32::MAX..=i32::MAX;

#[derive(Clone, Debug, Default)]
pub(crate) struct Sps {
    pub(crate) id: usize,
    pub(crate) profile: Profile,
    /// Of a frame.
    pub(crate) format: PictureFormat,
    pub(crate) separate_planes: bool,
    /// `qpprime_y_zero_transform_bypass_flag`.
    pub(crate) lossless: bool,
    pub(crate) scaling: Option<Box<ScalingLists>>,
    pub(crate) frame_num_bits: u32,
    pub(crate) order_counting: OrderCounting,
    pub(crate) max_references: usize,
    pub(crate) allows_gaps: bool,
    pub(crate) frames_only: bool,
    pub(crate) mbaff: bool,
    pub(crate) direct_8x8_inference: bool,
    pub(crate) vui: Vui,
}

/// By `pic_order_cnt_type`.
#[derive(Clone, Debug, Default)]
pub(crate) enum OrderCounting {
    LowBits(u32),
    Cycle {
        has_deltas: bool,
        non_reference: i32,
        top_to_bottom: i32,
        offsets: Vec<i32>,
    },
    #[default]
    DecodingOrder,
}

impl Sps {
    /// Reads `seq_parameter_set_data()`, and says whether all of it could be read.
    pub(crate) fn read(r: &mut SyntaxReader) -> Result<(Self, bool)> {
        let profile = Profile::read(r)?;
        let mut sps = Self { profile, id: r.ue("seq_parameter_set_id", 0..=31)? as usize, ..Self::default() };
        sps.format.luma_bit_depth = 8;
        sps.format.chroma_bit_depth = 8;
        if profile.has_range_extensions() {
            sps.read_sample_format(r)?;
        }
        sps.frame_num_bits = r.ue("log2_max_frame_num_minus4", 0..=12)? + 4;
        sps.order_counting = OrderCounting::read(r)?;
        sps.max_references = r.ue("max_num_ref_frames", 0..=16)? as usize;
        sps.allows_gaps = r.flag("gaps_in_frame_num_value_allowed_flag")?;
        sps.read_size(r)?;
        let mut is_whole = true;
        if r.flag("vui_parameters_present_flag")?
            && let Err(error) = r.structure("vui_parameters", |r| sps.vui.read(r))
        {
            r.remark(Remark::Breach(error.within("vui_parameters")));
            is_whole = false;
        }
        Ok((sps, is_whole))
    }

    fn read_sample_format(&mut self, r: &mut SyntaxReader) -> Result<()> {
        self.format.chroma = ChromaFormat::from_idc(r.ue("chroma_format_idc", 0..=3)?);
        r.meaning(self.format.chroma.name());
        let is_444 = self.format.chroma == ChromaFormat::Yuv444;
        self.separate_planes = is_444 && r.flag("separate_colour_plane_flag")?;
        if self.separate_planes && self.profile.idc == 144 {
            return Err(Error::unsupported("the residual colour transform of the withdrawn High 4:4:4 profile"));
        }
        self.format.luma_bit_depth = r.ue("bit_depth_luma_minus8", 0..=6)? as u8 + 8;
        self.format.chroma_bit_depth = r.ue("bit_depth_chroma_minus8", 0..=6)? as u8 + 8;
        if self.chroma_array() == ChromaFormat::Monochrome {
            self.format.chroma_bit_depth = self.format.luma_bit_depth;
        }
        self.lossless = r.flag("qpprime_y_zero_transform_bypass_flag")?;
        if r.flag("seq_scaling_matrix_present_flag")? {
            let sent = SentLists::read(r, "seq_scaling_list_present_flag", if is_444 { 12 } else { 8 })?;
            self.scaling = Some(sent.complete(None));
        }
        Ok(())
    }

    fn read_size(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let width = r.ue("pic_width_in_mbs_minus1", ANY)?.saturating_add(1).saturating_mul(16);
        let map_height = r.ue("pic_height_in_map_units_minus1", ANY)?.saturating_add(1).saturating_mul(16);
        self.frames_only = r.flag("frame_mbs_only_flag")?;
        self.mbaff = !self.frames_only && r.flag("mb_adaptive_frame_field_flag")?;
        self.direct_8x8_inference = r.flag("direct_8x8_inference_flag")?;
        let fields = if self.frames_only { 1 } else { 2 };
        let height = map_height.saturating_mul(fields);
        PictureFormat::check_size(width, height)?;
        self.format.width = width;
        self.format.height = height;
        self.format.crop = self.format.bounds();
        if r.flag("frame_cropping_flag")? {
            let (sx, sy) = self.chroma_array().shifts(Component::Cb);
            let mut offset = |name, unit: u32| r.ue(name, ANY).map(|offset| i64::from(offset) * i64::from(unit));
            let left = offset("frame_crop_left_offset", 1 << sx)?;
            let right = offset("frame_crop_right_offset", 1 << sx)?;
            let top = offset("frame_crop_top_offset", fields << sy)?;
            let bottom = offset("frame_crop_bottom_offset", fields << sy)?;
            let (w, h) = (i64::from(width) - left - right, i64::from(height) - top - bottom);
            if w > 0 && h > 0 {
                self.format.crop = Rect::new(left as i32, top as i32, w as i32, h as i32);
            } else {
                r.remark(Remark::Flaw(Error::invalid("the cropping leaves no samples, and is ignored")));
            }
        }
        Ok(())
    }

    /// ChromaArrayType.
    pub(crate) fn chroma_array(&self) -> ChromaFormat {
        if self.separate_planes { ChromaFormat::Monochrome } else { self.format.chroma }
    }

    /// Of a frame.
    pub(crate) fn size_in_macroblocks(&self) -> (usize, usize) {
        (self.format.width as usize / 16, self.format.height as usize / 16)
    }

    /// QpBdOffsetY or QpBdOffsetC.
    pub(crate) fn qp_offset(&self, component: Component) -> i32 {
        6 * (i32::from(self.format.bit_depth(component)) - 8)
    }

    /// `max_num_reorder_frames` and `max_dec_frame_buffering`, as sent or as inferred (E.2.1).
    pub(crate) fn buffering(&self) -> (u32, u32) {
        let (width, height) = self.size_in_macroblocks();
        let by_level = (self.profile.buffered_macroblocks() / (width * height) as u32).min(16);
        let inferred = if self.profile.is_intra() { 0 } else { by_level.max(self.max_references as u32) };
        self.vui.buffering.unwrap_or((inferred, inferred))
    }
}

impl OrderCounting {
    fn read(r: &mut SyntaxReader) -> Result<Self> {
        Ok(match r.ue("pic_order_cnt_type", 0..=2)? {
            0 => Self::LowBits(r.ue("log2_max_pic_order_cnt_lsb_minus4", 0..=12)? + 4),
            1 => Self::Cycle {
                has_deltas: !r.flag("delta_pic_order_always_zero_flag")?,
                non_reference: r.se("offset_for_non_ref_pic", ANY_SIGNED)?,
                top_to_bottom: r.se("offset_for_top_to_bottom_field", ANY_SIGNED)?,
                offsets: (0..r.ue("num_ref_frames_in_pic_order_cnt_cycle", 0..=255)? as usize)
                    .map(|i| r.se(("offset_for_ref_frame", i), ANY_SIGNED))
                    .collect::<Result<_>>()?,
            },
            _ => Self::DecodingOrder,
        })
    }
}
