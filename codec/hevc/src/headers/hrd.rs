use blockscope_core::Result;
use blockscope_core::hrd::{HrdKind, Schedule};
use blockscope_core::syntax::{ANY, SyntaxReader};

/// `hrd_parameters()`, for the highest sub-layer.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hrd {
    pub(crate) common: HrdCommon,
    /// If the picture rate is fixed.
    pub(crate) ticks_per_picture: Option<u32>,
    pub(crate) low_delay: bool,
    pub(crate) schedules: Vec<Schedule>,
}

/// The part that all sub-layers share.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct HrdCommon {
    pub(crate) nal: bool,
    pub(crate) vcl: bool,
    pub(crate) sub_pictures: Option<SubPictureTiming>,
    scales: [u32; 2],
    /// The lengths of the delays in SEI messages.
    pub(crate) initial_delay_bits: u32,
    pub(crate) removal_delay_bits: u32,
    pub(crate) output_delay_bits: u32,
}

/// How SEI messages give the times of decoding units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SubPictureTiming {
    pub(crate) removal_increment_bits: u32,
    pub(crate) in_picture_timing: bool,
    pub(crate) output_delay_bits: u32,
}

impl Hrd {
    /// Without `inherited`, the common part is read too.
    pub(super) fn read(r: &mut SyntaxReader, inherited: Option<HrdCommon>, sub_layers: usize) -> Result<Self> {
        r.structure("hrd_parameters", |r| {
            let mut hrd = Self { common: inherited.map_or_else(|| HrdCommon::read(r), Ok)?, ..Self::default() };
            (0..sub_layers).try_for_each(|i| hrd.read_sub_layer(r, i))?;
            Ok(hrd)
        })
    }

    fn read_sub_layer(&mut self, r: &mut SyntaxReader, i: usize) -> Result<()> {
        let fixed_rate =
            r.flag(("fixed_pic_rate_general_flag", i))? || r.flag(("fixed_pic_rate_within_cvs_flag", i))?;
        let ticks = fixed_rate.then(|| r.ue_expecting(("elemental_duration_in_tc_minus1", i), 0..=2047));
        self.ticks_per_picture = ticks.transpose()?.map(|ticks| ticks + 1);
        self.low_delay = !fixed_rate && r.flag(("low_delay_hrd_flag", i))?;
        let count = if self.low_delay { 1 } else { r.ue(("cpb_cnt_minus1", i), 0..=31)? as usize + 1 };
        self.schedules.clear();
        for (kind, present) in [(HrdKind::Nal, self.common.nal), (HrdKind::Vcl, self.common.vcl)] {
            if present {
                r.structure(("sub_layer_hrd_parameters", i), |r| {
                    (0..count).try_for_each(|j| self.read_schedule(r, kind, j))
                })?;
            }
        }
        Ok(())
    }

    fn read_schedule(&mut self, r: &mut SyntaxReader, kind: HrdKind, i: usize) -> Result<()> {
        let values = [r.ue(("bit_rate_value_minus1", i), ANY)?, r.ue(("cpb_size_value_minus1", i), ANY)?];
        if self.common.sub_pictures.is_some() {
            r.ue(("cpb_size_du_value_minus1", i), ANY)?;
            r.ue(("bit_rate_du_value_minus1", i), ANY)?;
        }
        self.schedules.push(Schedule::from_syntax(kind, i, values, self.common.scales, r.flag(("cbr_flag", i))?));
        Ok(())
    }
}

impl HrdCommon {
    fn read(r: &mut SyntaxReader) -> Result<Self> {
        let (nal, vcl) = (r.flag("nal_hrd_parameters_present_flag")?, r.flag("vcl_hrd_parameters_present_flag")?);
        if !nal && !vcl {
            return Ok(Self::default());
        }
        let mut sub_pictures = None;
        if r.flag("sub_pic_hrd_params_present_flag")? {
            r.u("tick_divisor_minus2", 8)?;
            sub_pictures = Some(SubPictureTiming {
                removal_increment_bits: r.u("du_cpb_removal_delay_increment_length_minus1", 5)? + 1,
                in_picture_timing: r.flag("sub_pic_cpb_params_in_pic_timing_sei_flag")?,
                output_delay_bits: r.u("dpb_output_delay_du_length_minus1", 5)? + 1,
            });
        }
        let scales = [r.u("bit_rate_scale", 4)?, r.u("cpb_size_scale", 4)?];
        if sub_pictures.is_some() {
            r.u("cpb_size_du_scale", 4)?;
        }
        let initial_delay_bits = r.u("initial_cpb_removal_delay_length_minus1", 5)? + 1;
        let removal_delay_bits = r.u("au_cpb_removal_delay_length_minus1", 5)? + 1;
        let output_delay_bits = r.u("dpb_output_delay_length_minus1", 5)? + 1;
        Ok(Self { nal, vcl, sub_pictures, scales, initial_delay_bits, removal_delay_bits, output_delay_bits })
    }
}
