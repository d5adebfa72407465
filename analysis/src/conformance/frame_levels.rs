//! Hands the frames of an AV1 stream to the checks of its levels, each with the time of its temporal unit.

use blockscope_av1::internal::{TimedFrame, check_levels, header_of};
use blockscope_core::Fault;

use super::limits::FASTEST;
use crate::Index;
use crate::timing::Pacing;

/// `pacing` counts where the rate varies. The pictures of other codecs have no such headers, and give no fault.
pub(super) fn check(index: &Index, frame_rate: Option<f64>, pacing: Option<&Pacing>) -> Vec<Fault> {
    let frame_rate = frame_rate.filter(|&rate| rate > 0.0 && rate <= FASTEST);
    let frames = index.pictures.iter().map_while(|picture| {
        let steady = || frame_rate.map_or(0.0, |rate| f64::from(picture.temporal_unit) / rate);
        let due = pacing.map_or_else(steady, |pacing| pacing.start_of(picture.info.id));
        Some(TimedFrame { info: &picture.info, header: header_of(&*picture.decoder)?, due })
    });
    check_levels(&frames.collect::<Vec<_>>(), frame_rate)
}
