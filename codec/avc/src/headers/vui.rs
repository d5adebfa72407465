//! Video usability information and HRD parameters (Annex E).

use blockscope_core::hrd::{HrdKind, Schedule};
use blockscope_core::syntax::{ANY, Remark, SyntaxReader};
use blockscope_core::vui::{read_aspect_ratio, read_chroma_location, read_colour};
use blockscope_core::{ColourDescription, Error, Result};

/// Nothing in it affects decoding, so values out of range are only breaches.
#[derive(Clone, Debug, Default)]
pub(crate) struct Vui {
    pub(crate) sample_aspect_ratio: Option<(u16, u16)>,
    pub(crate) colour: ColourDescription,
    /// `num_units_in_tick` and `time_scale`. A tick is a field's time.
    pub(crate) clock: Option<(u32, u32)>,
    pub(crate) hrd: Option<Hrd>,
    pub(crate) has_pic_struct: bool,
    /// `max_num_reorder_frames` and `max_dec_frame_buffering`.
    pub(crate) buffering: Option<(u32, u32)>,
}

/// The NAL and the VCL parameters, which share their lengths.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hrd {
    pub(crate) schedules: Vec<Schedule>,
    pub(crate) low_delay: bool,
    pub(crate) initial_delay_bits: u32,
    pub(crate) removal_delay_bits: u32,
    pub(crate) output_delay_bits: u32,
    pub(crate) time_offset_bits: u32,
}

impl Vui {
    /// Keeps what comes before an error.
    pub(super) fn read(&mut self, r: &mut SyntaxReader) -> Result<()> {
        if r.flag("aspect_ratio_info_present_flag")? {
            self.sample_aspect_ratio = read_aspect_ratio(r, ["aspect_ratio_idc", "sar_width", "sar_height"])?;
        }
        if r.flag("overscan_info_present_flag")? {
            r.flag("overscan_appropriate_flag")?;
        }
        if r.flag("video_signal_type_present_flag")? {
            let video_format = r.u("video_format", 3)?;
            r.enumeration(video_format, &["component", "PAL", "NTSC", "SECAM", "MAC", "unspecified"]);
            self.colour.full_range = r.flag("video_full_range_flag")?;
            if r.flag("colour_description_present_flag")? {
                let names = ["colour_primaries", "transfer_characteristics", "matrix_coefficients"];
                self.colour = read_colour(r, names, self.colour.full_range)?;
            }
        }
        if r.flag("chroma_loc_info_present_flag")? {
            self.colour.chroma_location = read_chroma_location(r, "chroma_sample_loc_type_top_field")?;
            read_chroma_location(r, "chroma_sample_loc_type_bottom_field")?;
        }
        if r.flag("timing_info_present_flag")? {
            let clock = (r.u("num_units_in_tick", 32)?, r.u("time_scale", 32)?);
            self.clock = Some(clock).filter(|&(units, scale)| units > 0 && scale > 0);
            if self.clock.is_none() {
                r.remark(Remark::Breach(Error::invalid("num_units_in_tick or time_scale is 0")));
            }
            r.flag("fixed_frame_rate_flag")?;
        }
        let mut hrd = Hrd::default();
        for (kind, flag) in
            [(HrdKind::Nal, "nal_hrd_parameters_present_flag"), (HrdKind::Vcl, "vcl_hrd_parameters_present_flag")]
        {
            if r.flag(flag)? {
                r.structure("hrd_parameters", |r| hrd.read(r, kind))?;
            }
        }
        if !hrd.schedules.is_empty() {
            hrd.low_delay = r.flag("low_delay_hrd_flag")?;
            self.hrd = Some(hrd);
        }
        self.has_pic_struct = r.flag("pic_struct_present_flag")?;
        if r.flag("bitstream_restriction_flag")? {
            r.flag("motion_vectors_over_pic_boundaries_flag")?;
            r.ue_expecting("max_bytes_per_pic_denom", 0..=16)?;
            r.ue_expecting("max_bits_per_mb_denom", 0..=16)?;
            r.ue_expecting("log2_max_mv_length_horizontal", 0..=16)?;
            r.ue_expecting("log2_max_mv_length_vertical", 0..=16)?;
            let reordered = r.ue_expecting("max_num_reorder_frames", 0..=16)?;
            self.buffering = Some((reordered.min(16), r.ue_expecting("max_dec_frame_buffering", 0..=16)?.min(16)));
        }
        Ok(())
    }
}

impl Hrd {
    fn read(&mut self, r: &mut SyntaxReader, kind: HrdKind) -> Result<()> {
        let last = r.ue("cpb_cnt_minus1", 0..=31)? as usize;
        let scales = [r.u("bit_rate_scale", 4)?, r.u("cpb_size_scale", 4)?];
        for i in 0..=last {
            let values = [r.ue(("bit_rate_value_minus1", i), ANY)?, r.ue(("cpb_size_value_minus1", i), ANY)?];
            self.schedules.push(Schedule::from_syntax(kind, i, values, scales, r.flag(("cbr_flag", i))?));
        }
        self.initial_delay_bits = r.u("initial_cpb_removal_delay_length_minus1", 5)? + 1;
        self.removal_delay_bits = r.u("cpb_removal_delay_length_minus1", 5)? + 1;
        self.output_delay_bits = r.u("dpb_output_delay_length_minus1", 5)? + 1;
        self.time_offset_bits = r.u("time_offset_length", 5)?;
        Ok(())
    }
}
