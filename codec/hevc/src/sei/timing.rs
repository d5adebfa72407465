//! The buffering period, picture timing and decoding unit information messages.

use blockscope_core::Result;
use blockscope_core::hrd::{BufferingPeriod, HrdKind, InitialDelay};
use blockscope_core::syntax::{ANY, SyntaxReader};

use crate::headers::{Hrd, HrdCommon};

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

/// Reads what follows `bp_seq_parameter_set_id`.
pub(super) fn read_buffering_period(r: &mut SyntaxReader, hrd: &Hrd) -> Result<BufferingPeriod> {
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
pub(super) fn read_delays(r: &mut SyntaxReader, hrd: &HrdCommon) -> Result<u32> {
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
