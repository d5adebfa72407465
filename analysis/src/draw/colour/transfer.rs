//! Transfer characteristics: between a signal and light.

pub(super) use blockscope_core::internal::pq::{PQ_PEAK, nits_to_pq, pq_to_nits};

pub(super) const SRGB: u8 = 13;
pub(super) const PQ: u8 = 16;
pub(super) const HLG: u8 = 18;
/// BT.1886's.
pub(super) const SCREEN_GAMMA: f32 = 2.4;
const STEPS: usize = 4096;

/// Scene light from 0 to 1.
fn hlg_to_light(signal: f32) -> f32 {
    if signal <= 0.5 {
        signal * signal / 3.0
    } else {
        (((signal - 0.559_910_7) / 0.178_832_77).exp() + 0.284_668_92) / 12.0
    }
}

/// The light that a signal stands for, or `None` for a camera's curve, which is meant for a BT.1886 screen.
/// A signal of 1 gives about 1.
pub(super) fn own_light(transfer: u8, signal: f32) -> Option<f32> {
    Some(match transfer {
        4 => signal.powf(2.2),
        5 => signal.powf(2.8),
        8 => signal,
        9 => 10_f32.powf(2.0 * (signal - 1.0)),
        10 => 10_f32.powf(2.5 * (signal - 1.0)),
        SRGB if signal <= 0.04045 => signal / 12.92,
        SRGB => ((signal + 0.055) / 1.055).powf(2.4),
        PQ => pq_to_nits(signal) / PQ_PEAK,
        17 => signal.powf(2.6) * 52.37 / 48.0,
        HLG => hlg_to_light(signal),
        _ => return None,
    })
}

/// The light from which a signal was made: the inverse of H.273's characteristic.
pub(super) fn source_light(transfer: u8, signal: f32) -> f32 {
    let (alpha, slope, knee) = if transfer == 7 { (1.1115, 4.0, 0.0228) } else { (1.099_296_8, 4.5, 0.018_053_97) };
    let of_camera = || {
        if signal < slope * knee { signal / slope } else { ((signal + alpha - 1.0) / alpha).powf(1.0 / 0.45) }
    };
    own_light(transfer, signal).unwrap_or_else(of_camera)
}

/// A function on 0 to 1, as a table.
pub(super) struct Curve(Vec<f32>);

impl Curve {
    pub(super) fn new(function: impl Fn(f32) -> f32) -> Self {
        Self((0..=STEPS).map(|i| function(i as f32 / STEPS as f32)).collect())
    }

    #[inline(always)]
    pub(super) fn at(&self, share: f32) -> f32 {
        self.0[((share * STEPS as f32 + 0.5) as usize).min(STEPS)]
    }

    /// Where a rising curve reaches a value.
    #[inline(always)]
    pub(super) fn reaching(&self, value: f32) -> f32 {
        self.0.partition_point(|&known| known < value).min(STEPS) as f32 / STEPS as f32
    }
}
