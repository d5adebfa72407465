//! The display orientation message, which H.264 and HEVC begin alike.

use crate::Result;
use crate::facts::{Fact, Orientation};
use crate::syntax::SyntaxReader;

/// In the units of `anticlockwise_rotation`.
const FULL_TURN: u32 = 1 << 16;
const QUARTER_TURN: u32 = FULL_TURN / 4;

/// Reads up to `anticlockwise_rotation`. Says whether the message goes on, which it does unless it cancels.
pub fn read_display_orientation(r: &mut SyntaxReader) -> Result<bool> {
    if r.flag("display_orientation_cancel_flag")? {
        r.fact(Fact::Orientation(Orientation::default()));
        return Ok(false);
    }
    let mirror = if r.flag("hor_flip")? { Orientation::MIRRORED } else { Orientation::default() };
    let flip = if r.flag("ver_flip")? { Orientation::FLIPPED } else { Orientation::default() };
    let rotation = r.u("anticlockwise_rotation", 16)?;
    r.meaning(format_args!("{:.2}°", f64::from(rotation) * 360.0 / f64::from(FULL_TURN)));
    let quarter_turns = ((rotation + QUARTER_TURN / 2) / QUARTER_TURN) as i32;
    r.fact(Fact::Orientation(mirror.then(flip).then(Orientation::turned(-quarter_turns))));
    Ok(true)
}
