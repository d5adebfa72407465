//! The multi-layer extension of the PPS (F.7.3.2.3.4).

use std::sync::Arc;

use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{Error, Result};

use super::colour_table::ColourTable;

#[derive(Clone, Debug, Default)]
pub(crate) struct InterLayerTools {
    pub(super) poc_resets: bool,
    /// The layer whose PPS has its scaling lists.
    pub(crate) scaling_layer: Option<u8>,
    pub(super) alignments: Vec<(u8, Alignment)>,
    pub(crate) colour_table: Option<Arc<ColourTable>>,
    /// What kept it from being read. The base layer needs none of it.
    pub(super) flaw: Option<Error>,
}

/// Which parts of a picture and of a reference layer's picture show the same. Offsets are left, top, right and
/// bottom, in chroma samples of their own picture.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Alignment {
    pub(crate) own_offsets: [i32; 4],
    pub(crate) reference_offsets: [i32; 4],
    /// For luma and chroma, across and down, in 1/16 samples.
    pub(crate) phases: Option<[[i32; 2]; 2]>,
}

impl InterLayerTools {
    pub(super) fn read(r: &mut SyntaxReader) -> Result<Self> {
        let mut tools = Self { poc_resets: r.flag("poc_reset_info_present_flag")?, ..Self::default() };
        if r.flag("pps_infer_scaling_list_flag")? {
            tools.scaling_layer = Some(r.u("pps_scaling_list_ref_layer_id", 6)? as u8);
        }
        for i in 0..r.ue("num_ref_loc_offsets", 0..=62)? as usize {
            let layer = r.u(("ref_loc_offset_layer_id", i), 6)? as u8;
            tools.alignments.push((layer, Alignment::read(r, i, layer.into())?));
        }
        if r.flag("colour_mapping_enabled_flag")? {
            tools.colour_table = Some(Arc::new(r.structure("colour_mapping_table", ColourTable::read)?));
        }
        Ok(tools)
    }

    pub(crate) fn alignment_with(&self, layer: u8) -> Alignment {
        self.alignments.iter().find(|(other, _)| *other == layer).map(|it| it.1).unwrap_or_default()
    }
}

impl Alignment {
    fn read(r: &mut SyntaxReader, i: usize, layer: usize) -> Result<Self> {
        let mut offsets = |flag, names: [&'static str; 4]| {
            let mut offsets = [0; 4];
            if r.flag((flag, i))? {
                for (offset, name) in offsets.iter_mut().zip(names) {
                    *offset = r.se((name, layer), -(1 << 14)..=(1 << 14) - 1)?;
                }
            }
            Result::Ok(offsets)
        };
        let own_offsets = offsets(
            "scaled_ref_layer_offset_present_flag",
            [
                "scaled_ref_layer_left_offset",
                "scaled_ref_layer_top_offset",
                "scaled_ref_layer_right_offset",
                "scaled_ref_layer_bottom_offset",
            ],
        )?;
        let reference_offsets = offsets(
            "ref_region_offset_present_flag",
            ["ref_region_left_offset", "ref_region_top_offset", "ref_region_right_offset", "ref_region_bottom_offset"],
        )?;
        let mut phases = None;
        if r.flag(("resample_phase_set_present_flag", i))? {
            let mut phase = |name, most| r.ue((name, layer), 0..=most).map(|phase| phase as i32);
            let luma = [phase("phase_hor_luma", 31)?, phase("phase_ver_luma", 31)?];
            phases = Some([luma, [phase("phase_hor_chroma_plus8", 63)? - 8, phase("phase_ver_chroma_plus8", 63)? - 8]]);
        }
        Ok(Self { own_offsets, reference_offsets, phases })
    }
}
