//! The buffering period message.

use std::ops::RangeInclusive;

use blockscope_core::Result;
use blockscope_core::hrd::{BufferingPeriod, InitialDelay};
use blockscope_core::syntax::{ANY, SyntaxReader};

/// What a buffering period says about the syntax of the timing messages that follow it.
#[derive(Clone, Copy, Default)]
pub(super) struct TimingSyntax {
    /// Whether there are NAL and VCL parameters.
    pub(super) kinds: [bool; 2],
    pub(super) initial_delay_bits: u32,
    pub(super) removal_delay_bits: u32,
    pub(super) output_delay_bits: u32,
    pub(super) decoding_units: Option<DecodingUnitSyntax>,
    pub(super) additional_concatenation_info: bool,
    pub(super) highest_sublayer: usize,
    /// The removal delays of lower sub-layers may be picked from this many differences.
    pub(super) removal_delay_deltas: u32,
    pub(super) schedules: usize,
    initial_delays_per_sublayer: bool,
    pub(super) alternative_parameters: bool,
}

#[derive(Clone, Copy)]
pub(super) struct DecodingUnitSyntax {
    pub(super) removal_increment_bits: u32,
    pub(super) output_delay_bits: u32,
    pub(super) removal_in_picture_timing: bool,
    pub(super) output_in_picture_timing: bool,
}

impl TimingSyntax {
    pub(super) fn sublayers_with_initial_delays(&self) -> RangeInclusive<usize> {
        (if self.initial_delays_per_sublayer { 0 } else { self.highest_sublayer })..=self.highest_sublayer
    }
}

macro_rules! delay_names {
    ($kind:literal) => {
        [
            concat!("bp_", $kind, "_initial_cpb_removal_delay"),
            concat!("bp_", $kind, "_initial_cpb_removal_offset"),
            concat!("bp_", $kind, "_initial_alt_cpb_removal_delay"),
            concat!("bp_", $kind, "_initial_alt_cpb_removal_offset"),
        ]
    };
}

pub(super) fn read_buffering_period(r: &mut SyntaxReader) -> Result<(TimingSyntax, BufferingPeriod)> {
    let mut syntax = read_lengths(r)?;
    let concatenation = r.flag("bp_concatenation_flag")?;
    syntax.additional_concatenation_info = r.flag("bp_additional_concatenation_info_present_flag")?;
    if syntax.additional_concatenation_info {
        r.u("bp_max_initial_removal_delay_for_concatenation", syntax.initial_delay_bits)?;
    }
    let removal_delay_bits = syntax.removal_delay_bits;
    let removal_delay_delta = u64::from(r.u("bp_cpb_removal_delay_delta_minus1", removal_delay_bits)?) + 1;
    let mut period = BufferingPeriod { concatenation, removal_delay_delta, removal_delay_bits, ..Default::default() };
    syntax.highest_sublayer = r.u_in("bp_max_sublayers_minus1", 3, 0..=6)? as usize;
    let sublayers = syntax.highest_sublayer > 0;
    if sublayers && r.flag("bp_cpb_removal_delay_deltas_present_flag")? {
        syntax.removal_delay_deltas = r.ue("bp_num_cpb_removal_delay_deltas_minus1", 0..=15)? + 1;
        r.run("bp_cpb_removal_delay_delta_val", removal_delay_bits, syntax.removal_delay_deltas as usize)?;
    }
    syntax.schedules = r.ue("bp_cpb_cnt_minus1", 0..=31)? as usize + 1;
    syntax.initial_delays_per_sublayer = sublayers && r.flag("bp_sublayer_initial_cpb_removal_delay_present_flag")?;
    let alternatives = has_alternative_delays(r, &syntax);
    for i in syntax.sublayers_with_initial_delays() {
        if syntax.kinds[0] {
            period.nal = read_initial_delays(r, &syntax, delay_names!("nal"), i, alternatives)?;
        }
        if syntax.kinds[1] {
            period.vcl = read_initial_delays(r, &syntax, delay_names!("vcl"), i, alternatives)?;
        }
    }
    if sublayers && r.flag("bp_sublayer_dpb_output_offsets_present_flag")? {
        for i in 0..syntax.highest_sublayer {
            r.ue(("bp_dpb_output_tid_offset", i), ANY)?;
        }
    }
    syntax.alternative_parameters = r.flag("bp_alt_cpb_params_present_flag")?;
    if syntax.alternative_parameters {
        r.flag("bp_use_alt_cpb_params_flag")?;
    }
    Ok((syntax, period))
}

fn read_lengths(r: &mut SyntaxReader) -> Result<TimingSyntax> {
    let mut syntax = TimingSyntax {
        kinds: [r.flag("bp_nal_hrd_params_present_flag")?, r.flag("bp_vcl_hrd_params_present_flag")?],
        initial_delay_bits: r.u("bp_cpb_initial_removal_delay_length_minus1", 5)? + 1,
        removal_delay_bits: r.u("bp_cpb_removal_delay_length_minus1", 5)? + 1,
        output_delay_bits: r.u("bp_dpb_output_delay_length_minus1", 5)? + 1,
        ..TimingSyntax::default()
    };
    if r.flag("bp_du_hrd_params_present_flag")? {
        syntax.decoding_units = Some(DecodingUnitSyntax {
            removal_increment_bits: r.u("bp_du_cpb_removal_delay_increment_length_minus1", 5)? + 1,
            output_delay_bits: r.u("bp_dpb_output_delay_du_length_minus1", 5)? + 1,
            removal_in_picture_timing: r.flag("bp_du_cpb_params_in_pic_timing_sei_flag")?,
            output_in_picture_timing: r.flag("bp_du_dpb_params_in_pic_timing_sei_flag")?,
        });
    }
    Ok(syntax)
}

/// With decoding units the standard doubles the initial delays, but the reference encoder, and so the
/// conformance streams, never send the second half. The payload's size tells which form this is.
fn has_alternative_delays(r: &SyntaxReader, syntax: &TimingSyntax) -> bool {
    let kinds = syntax.kinds.iter().filter(|&&present| present).count();
    let delays = syntax.sublayers_with_initial_delays().count() * kinds * syntax.schedules;
    syntax.decoding_units.is_some() && r.bits_left() > delays * 4 * syntax.initial_delay_bits as usize
}

fn read_initial_delays(
    r: &mut SyntaxReader,
    syntax: &TimingSyntax,
    names: [&'static str; 4],
    i: usize,
    alternatives: bool,
) -> Result<Vec<InitialDelay>> {
    let read_schedule = |j| {
        let initial = InitialDelay::read(r, (names[0], i, j), (names[1], i, j), syntax.initial_delay_bits)?;
        if alternatives {
            InitialDelay::read(r, (names[2], i, j), (names[3], i, j), syntax.initial_delay_bits)?;
        }
        Ok(initial)
    };
    (0..syntax.schedules).map(read_schedule).collect()
}
