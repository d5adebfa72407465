//! Buffer sizes, timing and HRD parameters (7.3.4 and 7.3.5), which a VPS or an SPS sends.

use std::ops::RangeInclusive;

use blockscope_core::Result;
use blockscope_core::hrd::{HrdKind, HrdParameters, Schedule};
use blockscope_core::syntax::{ANY, SyntaxReader};

/// For the highest sub-layer.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct DpbParameters {
    pub(crate) max_dec_pic_buffering: u32,
    pub(crate) max_num_reorder_pics: u32,
}

impl DpbParameters {
    pub(super) fn read(r: &mut SyntaxReader, highest_sublayer: u32, each_sublayer: bool) -> Result<Self> {
        r.structure("dpb_parameters", |r| {
            let mut dpb = Self::default();
            for i in sublayers(highest_sublayer, each_sublayer) {
                dpb.max_dec_pic_buffering = r.ue(("dpb_max_dec_pic_buffering_minus1", i), ANY)? + 1;
                dpb.max_num_reorder_pics =
                    r.ue_expecting(("dpb_max_num_reorder_pics", i), 0..=dpb.max_dec_pic_buffering - 1)?;
                r.ue(("dpb_max_latency_increase_plus1", i), ANY)?;
            }
            Ok(dpb)
        })
    }
}

fn sublayers(highest: u32, each: bool) -> RangeInclusive<usize> {
    (if each { 0 } else { highest as usize })..=highest as usize
}

/// For the highest sub-layer.
#[derive(Clone, Debug)]
pub(crate) struct Timing {
    pub(crate) hrd: HrdParameters,
    /// The clock ticks between pictures, if that is fixed; otherwise 1.
    ticks_per_picture: u32,
}

impl Timing {
    pub(crate) fn frame_rate(&self) -> Option<(u32, u32)> {
        let units = self.hrd.num_units_in_tick.checked_mul(self.ticks_per_picture)?;
        (units != 0 && self.hrd.time_scale != 0).then_some((self.hrd.time_scale, units))
    }
}

/// `general_timing_hrd_parameters()`.
#[derive(Default)]
pub(super) struct GeneralTiming {
    num_units_in_tick: u32,
    time_scale: u32,
    kinds: Vec<HrdKind>,
    decoding_units: bool,
    scales: [u32; 2],
    schedule_count: usize,
}

impl GeneralTiming {
    pub(super) fn read(r: &mut SyntaxReader) -> Result<Self> {
        r.structure("general_timing_hrd_parameters", |r| {
            let num_units_in_tick = r.u("num_units_in_tick", 32)?;
            let time_scale = r.u("time_scale", 32)?;
            let mut general = Self { num_units_in_tick, time_scale, ..Self::default() };
            general.kinds.extend(r.flag("general_nal_hrd_params_present_flag")?.then_some(HrdKind::Nal));
            general.kinds.extend(r.flag("general_vcl_hrd_params_present_flag")?.then_some(HrdKind::Vcl));
            if general.kinds.is_empty() {
                return Ok(general);
            }
            r.flag("general_same_pic_timing_in_all_ols_flag")?;
            general.decoding_units = r.flag("general_du_hrd_params_present_flag")?;
            if general.decoding_units {
                r.u("tick_divisor_minus2", 8)?;
            }
            general.scales = [r.u("bit_rate_scale", 4)?, r.u("cpb_size_scale", 4)?];
            if general.decoding_units {
                r.u("cpb_size_du_scale", 4)?;
            }
            general.schedule_count = r.ue("hrd_cpb_cnt_minus1", 0..=31)? as usize + 1;
            Ok(general)
        })
    }

    /// Reads the `ols_timing_hrd_parameters()` that complete these.
    pub(super) fn read_layer_set(&self, r: &mut SyntaxReader, highest: u32, each_sublayer: bool) -> Result<Timing> {
        r.structure("ols_timing_hrd_parameters", |r| {
            for lower in sublayers(highest, each_sublayer).filter(|&i| i < highest as usize) {
                self.read_sublayer(r, lower)?;
            }
            self.read_sublayer(r, highest as usize)
        })
    }

    fn read_sublayer(&self, r: &mut SyntaxReader, i: usize) -> Result<Timing> {
        let fixed = r.flag(("fixed_pic_rate_general_flag", i))? || r.flag(("fixed_pic_rate_within_cvs_flag", i))?;
        let ticks_per_picture =
            if fixed { r.ue_expecting(("elemental_duration_in_tc_minus1", i), 0..=2047)? + 1 } else { 1 };
        let low_delay = !fixed && self.schedule_count == 1 && r.flag(("low_delay_hrd_flag", i))?;
        let mut schedules = Vec::new();
        for &kind in &self.kinds {
            r.structure("sublayer_hrd_parameters", |r| {
                for j in 0..self.schedule_count {
                    let values =
                        [r.ue(("bit_rate_value_minus1", i, j), ANY)?, r.ue(("cpb_size_value_minus1", i, j), ANY)?];
                    if self.decoding_units {
                        r.ue(("cpb_size_du_value_minus1", i, j), ANY)?;
                        r.ue(("bit_rate_du_value_minus1", i, j), ANY)?;
                    }
                    schedules.push(Schedule::from_syntax(kind, j, values, self.scales, r.flag(("cbr_flag", i, j))?));
                }
                Ok(())
            })?;
        }
        let Self { num_units_in_tick, time_scale, .. } = *self;
        Ok(Timing { hrd: HrdParameters { num_units_in_tick, time_scale, low_delay, schedules }, ticks_per_picture })
    }
}
