//! Video usability information (ITU-T H.274).

use blockscope_core::syntax::{Remark, SyntaxReader};
use blockscope_core::vui::{read_aspect_ratio, read_chroma_location, read_colour};
use blockscope_core::{ColourDescription, Error, Result};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Vui {
    pub(crate) sample_aspect_ratio: Option<(u16, u16)>,
    pub(crate) colour: ColourDescription,
}

impl Vui {
    pub(super) fn read_payload(r: &mut SyntaxReader) -> Result<Self> {
        let size = r.ue("sps_vui_payload_size_minus1", 0..=1023)? as usize + 1;
        r.align_with_zeros("sps_vui_alignment_zero_bit")?;
        let mut vui = Self::default();
        let read = |r: &mut SyntaxReader| {
            vui.read(r)?;
            r.extension_data("vui_reserved_payload_extension_data")?;
            if r.bits_left() > 0 {
                r.flag("vui_payload_bit_equal_to_one")?;
            }
            r.align_with_zeros("vui_payload_bit_equal_to_zero")
        };
        if let Err(error) = r.structure("vui_payload", |r| r.payload(size, read)) {
            r.remark(Remark::Flaw(Error::invalid(format!("{error}; the rest of the VUI is passed over"))));
        }
        Ok(vui)
    }

    fn read(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let progressive = r.flag("vui_progressive_source_flag")?;
        let interlaced = r.flag("vui_interlaced_source_flag")?;
        r.flag("vui_non_packed_constraint_flag")?;
        r.flag("vui_non_projected_constraint_flag")?;
        if r.flag("vui_aspect_ratio_info_present_flag")? {
            r.flag("vui_aspect_ratio_constant_flag")?;
            self.sample_aspect_ratio =
                read_aspect_ratio(r, ["vui_aspect_ratio_idc", "vui_sar_width", "vui_sar_height"])?;
        }
        if r.flag("vui_overscan_info_present_flag")? {
            r.flag("vui_overscan_appropriate_flag")?;
        }
        if r.flag("vui_colour_description_present_flag")? {
            let names = ["vui_colour_primaries", "vui_transfer_characteristics", "vui_matrix_coeffs"];
            self.colour = read_colour(r, names, false)?;
            self.colour.full_range = r.flag("vui_full_range_flag")?;
        }
        if r.flag("vui_chroma_loc_info_present_flag")? {
            if progressive && !interlaced {
                self.colour.chroma_location = read_chroma_location(r, "vui_chroma_sample_loc_type_frame")?;
            } else {
                self.colour.chroma_location = read_chroma_location(r, "vui_chroma_sample_loc_type_top_field")?;
                read_chroma_location(r, "vui_chroma_sample_loc_type_bottom_field")?;
            }
        }
        Ok(())
    }
}
