//! What transport and program streams share (ITU-T H.222.0): stream types and time stamps.

use blockscope_core::internal::carriage::Carriage;

use super::{TrackKind, foreign};
use crate::registry;

const TICKS_PER_SECOND: f64 = 90_000.0;
/// The stream type of H.264 whose slices HLS has encrypted in part.
pub(super) const SAMPLE_AES_AVC: u8 = 0xdb;

/// From the first byte after a PES packet's length: whether `PES_scrambling_control` is set.
pub(super) fn is_scrambled(flags: u8) -> bool {
    flags & 0xc0 == 0x80 && flags & 0x30 != 0
}

pub(super) fn known_type(stream_type: u8) -> Option<(TrackKind, &'static str)> {
    for codec in registry::codecs() {
        let Carriage { stream_types, layers, .. } = codec.standard().carriage;
        if stream_types.contains(&stream_type) {
            return Some((TrackKind::Video, codec.name()));
        }
        if let Some(layers) = layers.as_ref().filter(|layers| layers.stream_types.contains(&stream_type)) {
            return Some((TrackKind::Video, layers.alone));
        }
    }
    Some(match stream_type {
        0x01 | 0x02 => (TrackKind::Video, foreign::MPEG_2),
        0x10 => (TrackKind::Video, foreign::MPEG_4),
        0x35 => (TrackKind::Video, "EVC"),
        0x42 | 0xd2 | 0xd4 => (TrackKind::Video, foreign::AVS),
        0xd1 => (TrackKind::Video, "Dirac"),
        0xea => (TrackKind::Video, foreign::VC_1),
        0x03 | 0x04 => (TrackKind::Audio, "MPEG audio"),
        0x0f | 0x11 => (TrackKind::Audio, "AAC"),
        0x81 => (TrackKind::Audio, "AC-3"),
        0x87 => (TrackKind::Audio, "E-AC-3"),
        _ => return None,
    })
}

/// The 33 bits of a time stamp among its marker bits.
pub(super) fn time_stamp([a, b, c, d, e]: [u8; 5]) -> u64 {
    let part = |high: u8, low: u8| u64::from(u16::from_be_bytes([high, low]) >> 1);
    u64::from(a >> 1 & 7) << 30 | part(b, c) << 15 | part(d, e)
}

/// The latest time stamp, continued past the 33 bits at which it wraps.
#[derive(Clone, Copy, Default)]
pub(super) struct Clock(Option<i64>);

impl Clock {
    pub(super) fn seconds_at(&mut self, stamp: u64) -> f64 {
        let nearest = |clock: i64| clock + ((stamp as i64 - clock) << 31 >> 31);
        *self.0.insert(self.0.map_or(stamp as i64, nearest)) as f64 / TICKS_PER_SECOND
    }
}
