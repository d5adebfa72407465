//! The picture timing and decoding unit information messages.

use blockscope_core::Result;
use blockscope_core::facts::Fact;
use blockscope_core::syntax::{ANY, SyntaxReader, index_bits};

use super::buffering::TimingSyntax;

/// Reads a picture timing message after the highest sub-layer's removal delay.
pub(super) fn read_other_delays(r: &mut SyntaxReader, syntax: &TimingSyntax, temporal_id: usize) -> Result<()> {
    let highest = syntax.highest_sublayer;
    let mut sublayers = Vec::new();
    for i in temporal_id..highest {
        if r.flag(("pt_sublayer_delays_present_flag", i))? {
            sublayers.push(i);
            read_lower_removal_delay(r, syntax, i)?;
        }
    }
    sublayers.push(highest);
    r.u("pt_dpb_output_delay", syntax.output_delay_bits)?;
    if syntax.alternative_parameters && r.flag("pt_cpb_alt_timing_info_present_flag")? {
        read_alternative_timing(r, syntax)?;
    }
    if let Some(units) = syntax.decoding_units {
        if units.output_in_picture_timing {
            r.u("pt_dpb_output_du_delay", units.output_delay_bits)?;
        }
        if units.removal_in_picture_timing {
            read_unit_removals(r, &sublayers, units.removal_increment_bits)?;
        }
    }
    if syntax.additional_concatenation_info {
        r.flag("pt_delay_for_concatenation_ensured_flag")?;
    }
    let periods = r.u("pt_display_elemental_periods_minus1", 8)? as u16 + 1;
    if periods > 1 {
        r.fact(Fact::ShownRepeatedly(periods));
    }
    Ok(())
}

fn read_lower_removal_delay(r: &mut SyntaxReader, syntax: &TimingSyntax, i: usize) -> Result<()> {
    let deltas = syntax.removal_delay_deltas;
    if deltas == 0 || !r.flag(("pt_cpb_removal_delay_delta_enabled_flag", i))? {
        r.u(("pt_cpb_removal_delay_minus1", i), syntax.removal_delay_bits)?;
    } else if deltas > 1 {
        r.u_in(("pt_cpb_removal_delay_delta_idx", i), index_bits(deltas), 0..=deltas - 1)?;
    }
    Ok(())
}

fn read_alternative_timing(r: &mut SyntaxReader, syntax: &TimingSyntax) -> Result<()> {
    macro_rules! names {
        ($kind:literal) => {
            [
                concat!("pt_", $kind, "_cpb_alt_initial_removal_delay_delta"),
                concat!("pt_", $kind, "_cpb_alt_initial_removal_offset_delta"),
                concat!("pt_", $kind, "_cpb_delay_offset"),
                concat!("pt_", $kind, "_dpb_delay_offset"),
            ]
        };
    }
    for (names, _) in [names!("nal"), names!("vcl")].into_iter().zip(syntax.kinds).filter(|&(_, present)| present) {
        for i in syntax.sublayers_with_initial_delays() {
            for j in 0..syntax.schedules {
                r.u((names[0], i, j), syntax.initial_delay_bits)?;
                r.u((names[1], i, j), syntax.initial_delay_bits)?;
            }
            r.u((names[2], i), syntax.removal_delay_bits)?;
            r.u((names[3], i), syntax.output_delay_bits)?;
        }
    }
    Ok(())
}

fn read_unit_removals(r: &mut SyntaxReader, sublayers: &[usize], bits: u32) -> Result<()> {
    let last = r.ue("pt_num_decoding_units_minus1", 0..=0xffff)? as usize;
    if last == 0 {
        return Ok(());
    }
    let common = r.flag("pt_du_common_cpb_removal_delay_flag")?;
    for &i in sublayers.iter().filter(|_| common) {
        r.u(("pt_du_common_cpb_removal_delay_increment_minus1", i), bits)?;
    }
    for i in 0..=last {
        r.ue(("pt_num_nalus_in_du_minus1", i), ANY)?;
        for &j in sublayers.iter().filter(|_| !common && i < last) {
            r.u(("pt_du_cpb_removal_delay_increment_minus1", i, j), bits)?;
        }
    }
    Ok(())
}

pub(super) fn read_decoding_unit(r: &mut SyntaxReader, syntax: &TimingSyntax, temporal_id: usize) -> Result<()> {
    r.ue("dui_decoding_unit_idx", ANY)?;
    let Some(units) = syntax.decoding_units else { return Ok(()) };
    if !units.removal_in_picture_timing {
        for i in temporal_id..=syntax.highest_sublayer {
            if i == syntax.highest_sublayer || r.flag(("dui_sublayer_delays_present_flag", i))? {
                r.u(("dui_du_cpb_removal_delay_increment", i), units.removal_increment_bits)?;
            }
        }
    }
    if !units.output_in_picture_timing && r.flag("dui_dpb_output_du_delay_present_flag")? {
        r.u("dui_dpb_output_du_delay", units.output_delay_bits)?;
    }
    Ok(())
}
