//! The buffering period and picture timing messages.

use blockscope_core::Result;
use blockscope_core::facts::{Fact, Fields};
use blockscope_core::hrd::{BufferingPeriod, HrdKind, InitialDelay, PictureTiming};
use blockscope_core::internal::TimingSyntax;
use blockscope_core::syntax::SyntaxReader;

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

impl TimingSyntax for Sps {
    fn id(&self) -> usize {
        self.id
    }

    fn read_id(r: &mut SyntaxReader) -> Result<usize> {
        Ok(r.ue("seq_parameter_set_id", 0..=31)? as usize)
    }

    fn read_buffering_period(&self, r: &mut SyntaxReader) -> Result<Option<BufferingPeriod>> {
        self.vui.hrd.as_ref().map(|hrd| read_period(r, hrd)).transpose()
    }

    fn read_picture_timing(&self, r: &mut SyntaxReader, timing: &mut PictureTiming) -> Result<Vec<Fact>> {
        let vui = &self.vui;
        if let Some(hrd) = &vui.hrd {
            let delay = r.u("cpb_removal_delay", hrd.removal_delay_bits)?;
            // The delay is a counter that wraps around, so 0 stands for one more than the largest value.
            let largest = u32::MAX >> (32 - hrd.removal_delay_bits);
            timing.removal_delay_minus1 = Some(delay.checked_sub(1).unwrap_or(largest));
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
