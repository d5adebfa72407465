//! The picture formats that the VPS holds for its layers (F.7.3.2.1.2).

use blockscope_core::syntax::{SyntaxReader, index_bits};
use blockscope_core::{ChromaFormat, Error, PictureFormat, Result};

use super::Layers;
use crate::headers::sps::read_window;

/// `rep_format()`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RepresentationFormat {
    pub(crate) format: PictureFormat,
    pub(crate) separate_planes: bool,
}

impl RepresentationFormat {
    fn read(r: &mut SyntaxReader, previous: Option<Self>) -> Result<Self> {
        let (width, height) = (r.u("pic_width_vps_in_luma_samples", 16)?, r.u("pic_height_vps_in_luma_samples", 16)?);
        PictureFormat::check_size(width, height)?;
        let Self { format, separate_planes } = if r.flag("chroma_and_bit_depth_vps_present_flag")? {
            let chroma = ChromaFormat::from_idc(r.u("chroma_format_vps_idc", 2)?);
            r.meaning(chroma.name());
            let separate_planes = chroma == ChromaFormat::Yuv444 && r.flag("separate_colour_plane_vps_flag")?;
            let luma_bit_depth = r.u_in("bit_depth_vps_luma_minus8", 4, 0..=8)? as u8 + 8;
            let chroma_bit_depth = r.u_in("bit_depth_vps_chroma_minus8", 4, 0..=8)? as u8 + 8;
            Self {
                format: PictureFormat { chroma, luma_bit_depth, chroma_bit_depth, ..Default::default() },
                separate_planes,
            }
        } else {
            previous.ok_or_else(|| Error::invalid("the first format has no chroma format and bit depths"))?
        };
        let names = [
            "conformance_window_vps_flag",
            "conf_win_vps_left_offset",
            "conf_win_vps_right_offset",
            "conf_win_vps_top_offset",
            "conf_win_vps_bottom_offset",
        ];
        let crop = read_window(r, (width, height), format.chroma, names)?;
        Ok(Self { format: PictureFormat { width, height, crop, ..format }, separate_planes })
    }
}

impl Layers {
    pub(super) fn read_formats(&mut self, r: &mut SyntaxReader, is_base_internal: bool) -> Result<()> {
        let last = r.ue("vps_num_rep_formats_minus1", 0..=255)?;
        let mut formats = Vec::new();
        for i in 0..=last as usize {
            formats.push(r.structure(("rep_format", i), |r| RepresentationFormat::read(r, formats.last().copied()))?);
        }
        let has_indices = last > 0 && r.flag("rep_format_idx_present_flag")?;
        for (i, layer) in self.all.iter_mut().enumerate().skip(is_base_internal.into()) {
            let index = if has_indices {
                r.u_in(("vps_rep_format_idx", i), index_bits(last + 1), 0..=last)?
            } else {
                last.min(i as u32)
            };
            layer.format = index as usize;
        }
        self.formats = formats;
        Ok(())
    }
}
