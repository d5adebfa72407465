//! The messages that say how and when a picture is shown.

use blockscope_core::Result;
use blockscope_core::facts::{Fact, Fields};
use blockscope_core::internal::read_display_orientation;
use blockscope_core::syntax::SyntaxReader;

/// By `pic_struct`.
const PICTURE_STRUCTURES: [&str; 13] = [
    "frame",
    "top field",
    "bottom field",
    "top field, then bottom",
    "bottom field, then top",
    "top, bottom, top again",
    "bottom, top, bottom again",
    "frame shown twice",
    "frame shown three times",
    "top field, paired with the previous bottom",
    "bottom field, paired with the previous top",
    "top field, paired with the next bottom",
    "bottom field, paired with the next top",
];

/// Reads the start of a picture timing message.
pub(super) fn read_frame_field_info(r: &mut SyntaxReader) -> Result<Vec<Fact>> {
    let structure = r.u("pic_struct", 4)?;
    r.enumeration(structure, &PICTURE_STRUCTURES);
    let scan = r.u("source_scan_type", 2)?;
    r.enumeration(scan, &["interlaced", "progressive", "unknown"]);
    r.flag("duplicate_flag")?;
    let fields = match structure {
        1 | 9 | 11 => Some(Fields::Top),
        2 | 10 | 12 => Some(Fields::Bottom),
        3 | 5 => Some(Fields::TopFirst),
        4 | 6 => Some(Fields::BottomFirst),
        _ => None,
    };
    let repeats = match structure {
        3 | 4 => Some(Fact::ShownAsFields(2)),
        5 | 6 => Some(Fact::ShownAsFields(3)),
        7 => Some(Fact::ShownRepeatedly(2)),
        8 => Some(Fact::ShownRepeatedly(3)),
        _ => None,
    };
    Ok(fields.map(Fact::Fields).into_iter().chain(repeats).collect())
}

pub(super) fn read_orientation(r: &mut SyntaxReader) -> Result<()> {
    if read_display_orientation(r)? {
        r.flag("display_orientation_persistence_flag")?;
    }
    Ok(())
}

pub(super) fn read_segmented_frame_packing(r: &mut SyntaxReader) -> Result<()> {
    if !r.flag("segmented_rect_frame_packing_arrangement_cancel_flag")? {
        r.u("segmented_rect_content_interpretation_type", 2)?;
        r.flag("segmented_rect_frame_packing_arrangement_persistence_flag")?;
    }
    Ok(())
}

pub(super) fn read_time_code(r: &mut SyntaxReader) -> Result<()> {
    for i in 0..r.u("num_clock_ts", 2)? as usize {
        if r.flag(("clock_timestamp_flag", i))? {
            read_timestamp(r, i)?;
        }
    }
    Ok(())
}

fn read_timestamp(r: &mut SyntaxReader, i: usize) -> Result<()> {
    r.flag(("units_field_based_flag", i))?;
    r.u(("counting_type", i), 5)?;
    let full = r.flag(("full_timestamp_flag", i))?;
    r.flag(("discontinuity_flag", i))?;
    r.flag(("cnt_dropped_flag", i))?;
    r.u(("n_frames", i), 9)?;
    let parts =
        [("seconds_flag", "seconds_value", 6), ("minutes_flag", "minutes_value", 6), ("hours_flag", "hours_value", 5)];
    for (present, value, bits) in parts {
        if !full && !r.flag((present, i))? {
            break;
        }
        r.u((value, i), bits)?;
    }
    match r.u(("time_offset_length", i), 5)? {
        0 => Ok(()),
        bits => r.i(("time_offset_value", i), bits).map(drop),
    }
}
