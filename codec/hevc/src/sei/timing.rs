//! The buffering period, picture timing and decoding unit information messages.

use blockscope_core::Result;
use blockscope_core::facts::Fact;
use blockscope_core::hrd::{BufferingPeriod, HrdKind, InitialDelay, PictureTiming};
use blockscope_core::internal::TimingSyntax;
use blockscope_core::syntax::{ANY, SyntaxReader};

use super::display::read_frame_field_info;
use crate::headers::{Hrd, HrdCommon, Sps};

macro_rules! delay_names {
    ($kind:literal) => {
        [
            concat!($kind, "_initial_cpb_removal_delay"),
            concat!($kind, "_initial_cpb_removal_offset"),
            concat!($kind, "_initial_alt_cpb_removal_delay"),
            concat!($kind, "_initial_alt_cpb_removal_offset"),
        ]
    };
}

impl TimingSyntax for Sps {
    fn id(&self) -> usize {
        self.id
    }

    fn read_id(r: &mut SyntaxReader) -> Result<usize> {
        Ok(r.ue("bp_seq_parameter_set_id", 0..=15)? as usize)
    }

    fn read_buffering_period(&self, r: &mut SyntaxReader) -> Result<Option<BufferingPeriod>> {
        hrd_of(self).map(|hrd| read_period(r, hrd)).transpose()
    }

    fn read_picture_timing(&self, r: &mut SyntaxReader, timing: &mut PictureTiming) -> Result<Vec<Fact>> {
        let facts = self.vui.frame_field_info.then(|| read_frame_field_info(r)).transpose()?;
        timing.removal_delay_minus1 = hrd_of(self).map(|hrd| read_delays(r, &hrd.common)).transpose()?;
        Ok(facts.unwrap_or_default())
    }
}

/// Without a schedule, the messages have no delays.
pub(super) fn hrd_of(sps: &Sps) -> Option<&Hrd> {
    sps.vui.hrd.as_ref().filter(|hrd| !hrd.schedules.is_empty())
}

/// Reads what follows `bp_seq_parameter_set_id`.
fn read_period(r: &mut SyntaxReader, hrd: &Hrd) -> Result<BufferingPeriod> {
    let HrdCommon { sub_pictures, initial_delay_bits, removal_delay_bits, output_delay_bits, .. } = hrd.common;
    let without_leading = sub_pictures.is_none() && r.flag("irap_cpb_params_present_flag")?;
    if without_leading {
        r.u("cpb_delay_offset", removal_delay_bits)?;
        r.u("dpb_delay_offset", output_delay_bits)?;
    }
    let concatenation = r.flag("concatenation_flag")?;
    let removal_delay_delta = u64::from(r.u("au_cpb_removal_delay_delta_minus1", removal_delay_bits)?) + 1;
    let mut period = BufferingPeriod { concatenation, removal_delay_delta, removal_delay_bits, ..Default::default() };
    for schedule in &hrd.schedules {
        let (names, delays) = match schedule.kind {
            HrdKind::Nal => (delay_names!("nal"), &mut period.nal),
            HrdKind::Vcl => (delay_names!("vcl"), &mut period.vcl),
        };
        let [delay, offset, other_delay, other_offset] = names.map(|name| (name, delays.len()));
        delays.push(InitialDelay::read(r, delay, offset, initial_delay_bits)?);
        if without_leading || sub_pictures.is_some() {
            InitialDelay::read(r, other_delay, other_offset, initial_delay_bits)?;
        }
    }
    if r.more_rbsp_data() {
        r.flag("use_alt_cpb_params_flag")?;
    }
    Ok(period)
}

/// Reads the delays of a picture timing message, and gives `au_cpb_removal_delay_minus1`.
fn read_delays(r: &mut SyntaxReader, hrd: &HrdCommon) -> Result<u32> {
    let removal_delay_minus1 = r.u("au_cpb_removal_delay_minus1", hrd.removal_delay_bits)?;
    r.u("pic_dpb_output_delay", hrd.output_delay_bits)?;
    if let Some(units) = hrd.sub_pictures {
        r.u("pic_dpb_output_du_delay", units.output_delay_bits)?;
        if units.in_picture_timing {
            read_unit_removals(r, units.removal_increment_bits)?;
        }
    }
    Ok(removal_delay_minus1)
}

fn read_unit_removals(r: &mut SyntaxReader, bits: u32) -> Result<()> {
    let last = r.ue("num_decoding_units_minus1", 0..=0xffff)? as usize;
    let common = r.flag("du_common_cpb_removal_delay_flag")?;
    if common {
        r.u("du_common_cpb_removal_delay_increment_minus1", bits)?;
    }
    for i in 0..=last {
        r.ue(("num_nalus_in_du_minus1", i), ANY)?;
        if !common && i < last {
            r.u(("du_cpb_removal_delay_increment_minus1", i), bits)?;
        }
    }
    Ok(())
}

pub(super) fn read_decoding_unit(r: &mut SyntaxReader, hrd: &HrdCommon) -> Result<()> {
    r.ue("decoding_unit_idx", ANY)?;
    let Some(units) = hrd.sub_pictures else { return Ok(()) };
    if !units.in_picture_timing {
        r.u("du_spt_cpb_removal_delay_increment", units.removal_increment_bits)?;
    }
    if r.flag("dpb_output_du_delay_present_flag")? {
        r.u("pic_spt_dpb_output_du_delay", units.output_delay_bits)?;
    }
    Ok(())
}
