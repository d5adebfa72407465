use blockscope_core::syntax::{ANY, Remark, SyntaxReader};
use blockscope_core::vui::{read_aspect_ratio, read_chroma_location, read_colour};
use blockscope_core::{ColourDescription, Error, Result};

use super::hrd::Hrd;

/// `vui_parameters()`. Nothing in it affects decoding, so values out of range are only breaches.
#[derive(Clone, Debug, Default)]
pub(crate) struct Vui {
    pub(crate) sample_aspect_ratio: Option<(u16, u16)>,
    pub(crate) colour: ColourDescription,
    pub(crate) clock: Option<Clock>,
    pub(crate) hrd: Option<Hrd>,
    pub(crate) field_sequence: bool,
    /// Picture timing messages say how fields are shown.
    pub(crate) frame_field_info: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    pub(crate) num_units_in_tick: u32,
    pub(crate) time_scale: u32,
}

impl Clock {
    /// Reads the timing information that the VPS and the VUI have under these `names`.
    pub(super) fn read(r: &mut SyntaxReader, names: [&'static str; 4]) -> Result<Self> {
        let clock = Self { num_units_in_tick: r.u(names[0], 32)?, time_scale: r.u(names[1], 32)? };
        if clock.num_units_in_tick == 0 || clock.time_scale == 0 {
            r.remark(Remark::Breach(Error::invalid(format!("{} or {} is 0", names[0], names[1]))));
        }
        if r.flag(names[2])? {
            r.ue(names[3], ANY)?;
        }
        Ok(clock)
    }

    pub(crate) fn frame_rate(self, ticks_per_picture: u32) -> Option<(u32, u32)> {
        let units = self.num_units_in_tick.checked_mul(ticks_per_picture)?;
        (self.time_scale > 0 && units > 0).then_some((self.time_scale, units))
    }
}

impl Vui {
    /// Keeps what comes before an error. Drafts of the standard had no `display_window`.
    pub(super) fn read(&mut self, r: &mut SyntaxReader, sub_layers: usize, display_window: bool) -> Result<()> {
        *self = Self::default();
        if r.flag("aspect_ratio_info_present_flag")? {
            self.sample_aspect_ratio = read_aspect_ratio(r, ["aspect_ratio_idc", "sar_width", "sar_height"])?;
        }
        if r.flag("overscan_info_present_flag")? {
            r.flag("overscan_appropriate_flag")?;
        }
        if r.flag("video_signal_type_present_flag")? {
            self.colour = read_signal_type(r)?;
        }
        if r.flag("chroma_loc_info_present_flag")? {
            self.colour.chroma_location = read_chroma_location(r, "chroma_sample_loc_type_top_field")?;
            read_chroma_location(r, "chroma_sample_loc_type_bottom_field")?;
        }
        r.flag("neutral_chroma_indication_flag")?;
        self.field_sequence = r.flag("field_seq_flag")?;
        self.frame_field_info = r.flag("frame_field_info_present_flag")?;
        if display_window && r.flag("default_display_window_flag")? {
            r.ue("def_disp_win_left_offset", ANY)?;
            r.ue("def_disp_win_right_offset", ANY)?;
            r.ue("def_disp_win_top_offset", ANY)?;
            r.ue("def_disp_win_bottom_offset", ANY)?;
        }
        if r.flag("vui_timing_info_present_flag")? {
            let names = [
                "vui_num_units_in_tick",
                "vui_time_scale",
                "vui_poc_proportional_to_timing_flag",
                "vui_num_ticks_poc_diff_one_minus1",
            ];
            self.clock = Some(Clock::read(r, names)?);
            if r.flag("vui_hrd_parameters_present_flag")? {
                self.hrd = Some(Hrd::read(r, None, sub_layers)?);
            }
        }
        if r.flag("bitstream_restriction_flag")? {
            read_restrictions(r)?;
        }
        if self.field_sequence && !self.frame_field_info {
            r.remark(Remark::Breach(Error::invalid("field_seq_flag is 1, but frame_field_info_present_flag is 0")));
        }
        Ok(())
    }
}

fn read_signal_type(r: &mut SyntaxReader) -> Result<ColourDescription> {
    let video_format = r.u("video_format", 3)?;
    if video_format > 5 {
        r.remark(Remark::Breach(Error::invalid(format!("video_format is {video_format}, which is reserved"))));
    }
    r.enumeration(video_format, &["component", "PAL", "NTSC", "SECAM", "MAC", "unspecified"]);
    let full_range = r.flag("video_full_range_flag")?;
    if r.flag("colour_description_present_flag")? {
        return read_colour(r, ["colour_primaries", "transfer_characteristics", "matrix_coeffs"], full_range);
    }
    Ok(ColourDescription { full_range, ..ColourDescription::default() })
}

fn read_restrictions(r: &mut SyntaxReader) -> Result<()> {
    r.flag("tiles_fixed_structure_flag")?;
    r.flag("motion_vectors_over_pic_boundaries_flag")?;
    r.flag("restricted_ref_pic_lists_flag")?;
    r.ue_expecting("min_spatial_segmentation_idc", 0..=4095)?;
    r.ue_expecting("max_bytes_per_pic_denom", 0..=16)?;
    r.ue_expecting("max_bits_per_min_cu_denom", 0..=16)?;
    r.ue_expecting("log2_max_mv_length_horizontal", 0..=16)?;
    r.ue_expecting("log2_max_mv_length_vertical", 0..=15).map(drop)
}
