//! Holds a VP9 stream to the level that its wrapper names, since it names none itself.

use blockscope_core::{Fault, FaultKind};
use blockscope_vp9::internal::{TimedFrame, breaches_of_level, header_of};

use super::limits::FASTEST;
use crate::timing::Pacing;
use crate::{Index, Picture};

/// `pacing` counts where the rate varies. The pictures of other codecs have no such headers, and give no fault.
pub(super) fn check(index: &Index, frame_rate: Option<f64>, pacing: Option<&Pacing>) -> Vec<Fault> {
    let frame_rate = frame_rate.filter(|&rate| rate > 0.0 && rate <= FASTEST);
    let claim = |picture: &Picture| {
        let claims = picture.look.labels.claims.as_ref()?;
        Some((claims.by, claims.conformance?.level_idc))
    };
    let timed = |picture: &'_ Picture| {
        let steady = frame_rate.map(|rate| f64::from(picture.temporal_unit) / rate);
        pacing.map(|pacing| pacing.start_of(picture.info.id)).or(steady)
    };
    let pictures: Vec<_> = index.pictures.iter().take_while(|picture| header_of(&*picture.decoder).is_some()).collect();
    let mut faults = Vec::new();
    for run in pictures.chunk_by(|a, b| claim(a) == claim(b)) {
        let Some((by, level)) = claim(run[0]) else { continue };
        let frames = run.iter().filter_map(|picture| {
            Some(TimedFrame { header: header_of(&*picture.decoder)?, bytes: picture.info.bytes, due: timed(picture) })
        });
        for (place, message) in breaches_of_level(level, &frames.collect::<Vec<_>>()) {
            faults
                .push(Fault::new(FaultKind::LevelLimit, format!("{by} says {message}")).in_picture(run[place].info.id));
        }
    }
    faults
}
