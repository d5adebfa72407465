//! Holds buffering period messages against the HRD parameters of their sequence.

use blockscope_core::hrd::{HrdKind, InitialDelay};
use blockscope_core::{Fault, FaultKind};

use super::access_units::AccessUnit;

/// Each kind of fault is reported at the first picture that has it.
pub(super) fn check(units: &[AccessUnit]) -> Vec<Fault> {
    let mut faults: Vec<Fault> = Vec::new();
    for AccessUnit { info, timing, .. } in units {
        let Some(period) = &timing.buffering_period else { continue };
        let schedules = info.sequence.declared.hrd.as_ref().map_or(&[][..], |hrd| &hrd.schedules);
        for (kind, delays) in [(HrdKind::Nal, &period.nal), (HrdKind::Vcl, &period.vcl)] {
            let declared: Vec<_> = schedules.iter().filter(|schedule| schedule.kind == kind).collect();
            let longest = |i: usize| InitialDelay::CLOCK * declared[i].cpb_size as f64 / declared[i].bit_rate as f64;
            let message = if delays.len() != declared.len() {
                let (sent, declared) = (delays.len(), declared.len());
                format!(
                    "the buffering period has delays for {sent} {kind} schedules, but the parameter sets declare {declared}"
                )
            } else if delays.iter().enumerate().any(|(i, it)| it.delay == 0 || f64::from(it.delay) > longest(i).ceil())
            {
                format!("an initial {kind} delay is 0, or longer than its buffer takes to fill")
            } else {
                continue;
            };
            if faults.iter().all(|known| known.message != message) {
                faults.push(Fault::new(FaultKind::Buffer, message).in_picture(info.id));
            }
        }
    }
    faults
}
