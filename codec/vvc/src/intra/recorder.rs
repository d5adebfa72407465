//! A unit's intra modes in the terms of the trace.

use blockscope_core::trace::{Direction, IntraChoice, IntraDetail, IntraKind, IntraMode, ModeNumber};
use blockscope_core::{ChromaFormat, Rect};

use super::modes::{self, CCLM, DC, LAST_ANGLE, PLANAR};
use crate::headers::Sps;
use crate::model::{Channel, Unit};

pub(super) fn shape(unit: &Unit, channel: Channel, sps: &Sps) -> Rect {
    modes::first_shape(unit, channel, sps.chroma_format, 1 << sps.log2_max_tb_size)
}

pub(crate) fn traced_mode(unit: &Unit, channel: Channel, sps: &Sps) -> IntraMode {
    let syntax = &unit.intra;
    let i = channel as usize;
    let (signalled, mapped) = [(syntax.luma, syntax.luma), (syntax.chroma_derived, syntax.chroma)][i];
    let kind = match signalled {
        _ if syntax.mip[i] => IntraKind::Mip,
        _ if syntax.bdpcm[i] => IntraKind::Bdpcm,
        PLANAR => IntraKind::Planar,
        DC => IntraKind::Dc,
        CCLM.. => IntraKind::Cclm,
        _ => IntraKind::Angular,
    };
    let after_wide = (!matches!(kind, IntraKind::Mip | IntraKind::Cclm))
        .then(|| modes::final_mode(unit, channel, mapped, shape(unit, channel, sps)));
    let has_direction = matches!(kind, IntraKind::Angular | IntraKind::Bdpcm);
    IntraMode {
        kind,
        signalled: signalled as ModeNumber,
        // A stream's design may adapt a mode in place of the table, in any format.
        after_422: (channel == Channel::Chroma && sps.chroma_format == ChromaFormat::Yuv422
            || mapped != signalled && !sps.design.is_off())
        .then_some(mapped as ModeNumber),
        after_wide,
        signalled_direction: has_direction.then(|| direction(signalled as ModeNumber)),
        direction: after_wide.filter(|_| has_direction).map(direction),
    }
}

/// Reconstruction adds the parts.
pub(crate) fn detail(unit: &Unit, channel: Channel, sps: &Sps, choice: IntraChoice) -> IntraDetail {
    let shape = shape(unit, channel, sps);
    let mut fan: Vec<_> =
        (2..=LAST_ANGLE).map(|mode| modes::widened(mode, shape)).map(|mode| (mode, direction(mode))).collect();
    fan.sort_unstable_by_key(|&(mode, _)| mode);
    IntraDetail {
        component: channel.first_component(),
        area: unit.area,
        mode: traced_mode(unit, channel, sps),
        choice,
        fan,
        parts: Vec::new(),
    }
}

pub(crate) fn direction(mode: ModeNumber) -> Direction {
    let slope = modes::slope(mode) as i16;
    if modes::is_vertical(mode) { Direction { dx: slope, dy: -32 } } else { Direction { dx: -32, dy: slope } }
}
