//! The buffering period and picture timing messages.

use blockscope_core::facts::{Fact, Fields};
use blockscope_core::hrd::{BufferingPeriod, HrdKind, InitialDelay, PictureTiming};
use blockscope_core::sei::payload_type;
use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{Error, Result};

use crate::headers::{Hrd, Sps, Vui};

/// By `pic_struct`: its meaning, NumClockTS, and the order of the frame's fields.
const PICTURE_STRUCTURES: [(&str, usize, Option<Fields>); 9] = [
    ("frame", 1, None),
    ("top field", 1, None),
    ("bottom field", 1, None),
    ("top field, then bottom", 2, Some(Fields::TopFirst)),
    ("bottom field, then top", 2, Some(Fields::BottomFirst)),
    ("top, bottom, top again", 3, Some(Fields::TopFirst)),
    ("bottom, top, bottom again", 3, Some(Fields::BottomFirst)),
    ("frame shown twice", 2, None),
    ("frame shown three times", 3, None),
];

pub(super) fn read<'a>(
    r: &mut SyntaxReader,
    payload: u32,
    sps: &dyn Fn(Option<usize>) -> Option<&'a Sps>,
    timing: &mut PictureTiming,
) -> Result<Vec<Fact>> {
    let is_period = payload == payload_type::BUFFERING_PERIOD;
    let id = is_period.then(|| r.ue("seq_parameter_set_id", 0..=31)).transpose()?;
    let vui = &sps(id.map(|id| id as usize)).ok_or_else(|| Error::invalid("its SPS is missing"))?.vui;
    if is_period {
        timing.buffering_period = vui.hrd.as_ref().map(|hrd| read_period(r, hrd)).transpose()?.map(Into::into);
        return Ok(Vec::new());
    }
    if let Some(hrd) = &vui.hrd {
        let delay = r.u("cpb_removal_delay", hrd.removal_delay_bits)?;
        timing.removal_delay_minus1 = Some(delay.wrapping_sub(1) & u32::MAX >> (32 - hrd.removal_delay_bits));
        r.u("dpb_output_delay", hrd.output_delay_bits)?;
    }
    if !vui.has_pic_struct {
        return Ok(Vec::new());
    }
    let structure = r.u_in("pic_struct", 4, 0..=8)?;
    let (meaning, timestamps, fields) = PICTURE_STRUCTURES[structure as usize];
    r.meaning(meaning);
    for i in 0..timestamps {
        if r.flag(("clock_timestamp_flag", i))? {
            read_timestamp(r, vui)?;
        }
    }
    let repeats = match structure {
        5 | 6 => Some(Fact::ShownAsFields(3)),
        7 => Some(Fact::ShownRepeatedly(2)),
        8 => Some(Fact::ShownRepeatedly(3)),
        _ => None,
    };
    Ok(fields.map(Fact::Fields).into_iter().chain(repeats).collect())
}

fn read_period(r: &mut SyntaxReader, hrd: &Hrd) -> Result<BufferingPeriod> {
    let mut period = BufferingPeriod { removal_delay_bits: hrd.removal_delay_bits, ..Default::default() };
    for schedule in &hrd.schedules {
        let delays = if schedule.kind == HrdKind::Nal { &mut period.nal } else { &mut period.vcl };
        let [delay, offset] =
            ["initial_cpb_removal_delay", "initial_cpb_removal_delay_offset"].map(|it| (it, delays.len()));
        delays.push(InitialDelay::read(r, delay, offset, hrd.initial_delay_bits)?);
    }
    Ok(period)
}

fn read_timestamp(r: &mut SyntaxReader, vui: &Vui) -> Result<()> {
    let scan = r.u("ct_type", 2)?;
    r.enumeration(scan, &["progressive", "interlaced", "unknown"]);
    r.flag("nuit_field_based_flag")?;
    r.u("counting_type", 5)?;
    let is_full = r.flag("full_timestamp_flag")?;
    r.flag("discontinuity_flag")?;
    r.flag("cnt_dropped_flag")?;
    r.u("n_frames", 8)?;
    for (flag, value, bits) in
        [("seconds_flag", "seconds_value", 6), ("minutes_flag", "minutes_value", 6), ("hours_flag", "hours_value", 5)]
    {
        if !is_full && !r.flag(flag)? {
            break;
        }
        r.u(value, bits)?;
    }
    match vui.hrd.as_ref().map_or(24, |hrd| hrd.time_offset_bits) {
        0 => Ok(()),
        bits => r.i("time_offset", bits).map(drop),
    }
}
