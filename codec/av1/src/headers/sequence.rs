//! The sequence header (5.5).

use blockscope_core::syntax::{ANY, SyntaxReader};
use blockscope_core::{ChromaFormat, ColourDescription, Error, Result, vui};

use super::codes::read_trailing_bits;
use super::{ObuHeader, ObuType};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sequence {
    pub profile: u8,
    pub still_picture: bool,
    pub reduced_still_picture_header: bool,
    /// `num_units_in_display_tick` and `time_scale`.
    pub display_tick: Option<(u32, u32)>,
    /// Present under `equal_picture_interval`.
    pub ticks_per_picture: Option<u32>,
    pub decoder_model: Option<DecoderModel>,
    pub operating_points: Vec<OperatingPoint>,
    /// The lengths of a frame's width and height.
    pub size_bits: [u32; 2],
    pub max_size: [u32; 2],
    /// The lengths of `current_frame_id` and of `delta_frame_id_minus_1`, if frames have those.
    pub frame_id_bits: Option<(u32, u32)>,
    pub log2_superblock: u8,
    pub tools: SequenceTools,
    /// `None` where each frame chooses.
    pub screen_content_tools: Option<bool>,
    pub integer_mv: Option<bool>,
    /// 0 without order hints.
    pub order_hint_bits: u32,
    pub bit_depth: u8,
    pub chroma: ChromaFormat,
    pub colour: ColourDescription,
    pub separate_uv_delta_q: bool,
}

/// The flags `enable_...`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SequenceTools {
    pub filter_intra: bool,
    pub intra_edge_filter: bool,
    pub interintra_compound: bool,
    pub masked_compound: bool,
    pub warped_motion: bool,
    pub dual_filter: bool,
    pub jnt_comp: bool,
    pub ref_frame_mvs: bool,
    pub superres: bool,
    pub cdef: bool,
    pub restoration: bool,
    pub film_grain: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DecoderModel {
    pub buffer_delay_bits: u32,
    pub num_units_in_decoding_tick: u32,
    pub removal_time_bits: u32,
    pub presentation_time_bits: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct OperatingPoint {
    /// A bit for each of its temporal layers, and from bit 8 for each spatial one. 0 takes all.
    pub idc: u16,
    pub level_idx: u8,
    pub high_tier: bool,
    pub parameters: Option<OperatingParameters>,
    pub initial_display_delay: Option<u8>,
}

/// The delays are in 1/90,000 s.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OperatingParameters {
    pub decoder_buffer_delay: u32,
    pub encoder_buffer_delay: u32,
    pub low_delay: bool,
}

impl OperatingPoint {
    /// Such as `4.1`.
    pub fn level(&self) -> String {
        match self.level_idx {
            31 => "maximum parameters".into(),
            idx => format!("{}.{}", 2 + idx / 4, idx % 4),
        }
    }
}

impl Sequence {
    pub const PROFILES: [&str; 3] = ["Main", "High", "Professional"];

    /// Reads what follows the OBU's header.
    pub fn read(reader: &mut SyntaxReader) -> Result<Self> {
        let mut sequence = Self { profile: reader.u("seq_profile", 3)? as u8, ..Self::default() };
        reader.enumeration(sequence.profile.into(), &Self::PROFILES);
        if sequence.profile > 2 {
            return Err(Error::unsupported(format!("the reserved seq_profile {}", sequence.profile)));
        }
        sequence.still_picture = reader.flag("still_picture")?;
        sequence.reduced_still_picture_header = reader.flag("reduced_still_picture_header")?;
        if sequence.reduced_still_picture_header {
            sequence.operating_points.push(read_level(reader, 0)?);
        } else {
            sequence.read_timing(reader)?;
            sequence.read_operating_points(reader)?;
        }
        sequence.read_sizes(reader)?;
        sequence.read_tools(reader)?;
        reader.structure("color_config", |reader| sequence.read_colour(reader))?;
        sequence.tools.film_grain = reader.flag("film_grain_params_present")?;
        read_trailing_bits(reader)?;
        Ok(sequence)
    }

    /// From bytes that begin with a sound sequence header OBU.
    pub fn of_obu(bytes: &[u8]) -> Option<Self> {
        let (mut header, reader) = (ObuHeader::default(), &mut SyntaxReader::new(bytes, None));
        header.read(reader).ok().filter(|()| header.obu_type == ObuType::SEQUENCE_HEADER)?;
        let payload = header.size.map_or(Some(reader.rest()), |size| reader.rest().get(..size as usize))?;
        Self::read(&mut SyntaxReader::new(payload, None)).ok()
    }

    /// The `frame_presentation_time` in an OBU that has `show_existing_frame`.
    pub fn presentation_time_of_existing(&self, obu: &[u8]) -> Option<u32> {
        let reader = &mut SyntaxReader::new(obu, None);
        ObuHeader::default().read(reader).ok()?;
        reader.flag("show_existing_frame").ok().filter(|&is_existing| is_existing)?;
        reader.u("frame_to_show_map_idx", 3).ok()?;
        super::frame::read_presentation_time(reader, self).ok()?
    }

    /// `get_relative_dist`: how far the order hint `a` is after `b`.
    #[inline]
    pub fn distance(&self, a: u8, b: u8) -> i32 {
        match self.order_hint_bits {
            0 => 0,
            bits => (i32::from(a) - i32::from(b)) << (32 - bits) >> (32 - bits),
        }
    }

    /// Whether the other may come within this one's coded video sequence (7.5).
    pub(crate) fn is_continued_by(&self, other: &Self) -> bool {
        let mut other = other.clone();
        for (point, own) in other.operating_points.iter_mut().zip(&self.operating_points) {
            point.parameters = point.parameters.and(own.parameters);
        }
        *self == other
    }

    fn read_timing(&mut self, reader: &mut SyntaxReader) -> Result<()> {
        if !reader.flag("timing_info_present_flag")? {
            return Ok(());
        }
        reader.structure("timing_info", |reader| {
            self.display_tick = Some((reader.u("num_units_in_display_tick", 32)?, reader.u("time_scale", 32)?));
            if reader.flag("equal_picture_interval")? {
                self.ticks_per_picture = Some(reader.ue("num_ticks_per_picture_minus_1", ANY)? + 1);
            }
            Ok(())
        })?;
        if reader.flag("decoder_model_info_present_flag")? {
            self.decoder_model = Some(reader.structure("decoder_model_info", |reader| {
                Ok(DecoderModel {
                    buffer_delay_bits: reader.u("buffer_delay_length_minus_1", 5)? + 1,
                    num_units_in_decoding_tick: reader.u("num_units_in_decoding_tick", 32)?,
                    removal_time_bits: reader.u("buffer_removal_time_length_minus_1", 5)? + 1,
                    presentation_time_bits: reader.u("frame_presentation_time_length_minus_1", 5)? + 1,
                })
            })?);
        }
        Ok(())
    }

    fn read_operating_points(&mut self, reader: &mut SyntaxReader) -> Result<()> {
        let has_delays = reader.flag("initial_display_delay_present_flag")?;
        for i in 0..=reader.u("operating_points_cnt_minus_1", 5)? as usize {
            let idc = reader.u(("operating_point_idc", i), 12)? as u16;
            let mut point = OperatingPoint { idc, ..read_level(reader, i)? };
            point.high_tier = point.level_idx > 7 && reader.flag(("seq_tier", i))?;
            if let Some(model) = self.decoder_model
                && reader.flag(("decoder_model_present_for_this_op", i))?
            {
                point.parameters = Some(OperatingParameters {
                    decoder_buffer_delay: reader.u(("decoder_buffer_delay", i), model.buffer_delay_bits)?,
                    encoder_buffer_delay: reader.u(("encoder_buffer_delay", i), model.buffer_delay_bits)?,
                    low_delay: reader.flag(("low_delay_mode_flag", i))?,
                });
            }
            if has_delays && reader.flag(("initial_display_delay_present_for_this_op", i))? {
                point.initial_display_delay = Some(reader.u(("initial_display_delay_minus_1", i), 4)? as u8 + 1);
            }
            self.operating_points.push(point);
        }
        Ok(())
    }

    fn read_sizes(&mut self, reader: &mut SyntaxReader) -> Result<()> {
        self.size_bits = [reader.u("frame_width_bits_minus_1", 4)? + 1, reader.u("frame_height_bits_minus_1", 4)? + 1];
        self.max_size = [
            reader.u("max_frame_width_minus_1", self.size_bits[0])? + 1,
            reader.u("max_frame_height_minus_1", self.size_bits[1])? + 1,
        ];
        if !self.reduced_still_picture_header && reader.flag("frame_id_numbers_present_flag")? {
            let delta_bits = reader.u("delta_frame_id_length_minus_2", 4)? + 2;
            let bits = delta_bits + reader.u("additional_frame_id_length_minus_1", 3)? + 1;
            self.frame_id_bits = Some((bits, delta_bits));
        }
        self.log2_superblock = 6 + u8::from(reader.flag("use_128x128_superblock")?);
        Ok(())
    }

    fn read_tools(&mut self, reader: &mut SyntaxReader) -> Result<()> {
        let tools = &mut self.tools;
        tools.filter_intra = reader.flag("enable_filter_intra")?;
        tools.intra_edge_filter = reader.flag("enable_intra_edge_filter")?;
        if !self.reduced_still_picture_header {
            tools.interintra_compound = reader.flag("enable_interintra_compound")?;
            tools.masked_compound = reader.flag("enable_masked_compound")?;
            tools.warped_motion = reader.flag("enable_warped_motion")?;
            tools.dual_filter = reader.flag("enable_dual_filter")?;
            let has_order_hints = reader.flag("enable_order_hint")?;
            tools.jnt_comp = has_order_hints && reader.flag("enable_jnt_comp")?;
            tools.ref_frame_mvs = has_order_hints && reader.flag("enable_ref_frame_mvs")?;
            if !reader.flag("seq_choose_screen_content_tools")? {
                self.screen_content_tools = Some(reader.flag("seq_force_screen_content_tools")?);
            }
            if self.screen_content_tools != Some(false) && !reader.flag("seq_choose_integer_mv")? {
                self.integer_mv = Some(reader.flag("seq_force_integer_mv")?);
            }
            if has_order_hints {
                self.order_hint_bits = reader.u("order_hint_bits_minus_1", 3)? + 1;
            }
        }
        tools.superres = reader.flag("enable_superres")?;
        tools.cdef = reader.flag("enable_cdef")?;
        tools.restoration = reader.flag("enable_restoration")?;
        Ok(())
    }

    fn read_colour(&mut self, reader: &mut SyntaxReader) -> Result<()> {
        self.bit_depth = match reader.flag("high_bitdepth")? {
            true if self.profile == 2 && reader.flag("twelve_bit")? => 12,
            true => 10,
            false => 8,
        };
        let is_monochrome = self.profile != 1 && reader.flag("mono_chrome")?;
        if reader.flag("color_description_present_flag")? {
            let names = ["color_primaries", "transfer_characteristics", "matrix_coefficients"];
            self.colour = vui::read_colour(reader, names, false)?;
        }
        let ColourDescription { primaries, transfer, matrix, .. } = self.colour;
        let is_srgb = !is_monochrome && (primaries, transfer, matrix) == (1, 13, 0);
        self.colour.full_range = is_srgb || reader.flag("color_range")?;
        self.chroma = match self.profile {
            _ if is_monochrome => ChromaFormat::Monochrome,
            _ if is_srgb => ChromaFormat::Yuv444,
            0 => ChromaFormat::Yuv420,
            1 => ChromaFormat::Yuv444,
            _ if self.bit_depth < 12 => ChromaFormat::Yuv422,
            _ if !reader.flag("subsampling_x")? => ChromaFormat::Yuv444,
            _ if reader.flag("subsampling_y")? => ChromaFormat::Yuv420,
            _ => ChromaFormat::Yuv422,
        };
        if self.chroma == ChromaFormat::Yuv420 {
            let position = reader.u("chroma_sample_position", 2)?;
            reader.enumeration(position, &["CSP_UNKNOWN", "CSP_VERTICAL", "CSP_COLOCATED"]);
            self.colour.chroma_location = if position == 2 { 2 } else { 0 };
        }
        self.separate_uv_delta_q = !is_monochrome && reader.flag("separate_uv_delta_q")?;
        Ok(())
    }
}

fn read_level(reader: &mut SyntaxReader, i: usize) -> Result<OperatingPoint> {
    let point = OperatingPoint { level_idx: reader.u(("seq_level_idx", i), 5)? as u8, ..Default::default() };
    reader.meaning(point.level());
    Ok(point)
}
