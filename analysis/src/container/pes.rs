//! What transport and program streams share (ITU-T H.222.0): stream types and time stamps.

use blockscope_core::internal::carriage::Carriage;

use super::{Stamp, TrackKind, foreign};
use crate::registry;

const TICKS_PER_SECOND: f64 = 90_000.0;
/// The stream type of H.264 whose slices HLS has encrypted in part.
pub(super) const SAMPLE_AES_AVC: u8 = 0xdb;

/// From the first byte after a PES packet's length: whether `PES_scrambling_control` is set.
pub(super) fn is_scrambled(flags: u8) -> bool {
    flags & 0xc0 == 0x80 && flags & 0x30 != 0
}

pub(crate) fn known_type(stream_type: u8) -> Option<(TrackKind, &'static str)> {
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
pub(crate) fn time_stamp([a, b, c, d, e]: [u8; 5]) -> u64 {
    let part = |high: u8, low: u8| u64::from(u16::from_be_bytes([high, low]) >> 1);
    u64::from(a >> 1 & 7) << 30 | part(b, c) << 15 | part(d, e)
}

/// The time stamps of a PES packet.
#[derive(Clone, Copy)]
pub(super) struct Times {
    presentation: u64,
    decoding: u64,
}

impl Times {
    /// `bytes` begin with the PTS. Without a DTS, a picture is decoded when it is presented.
    pub(super) fn read(bytes: &[u8], has_decoding_time: bool) -> Option<Self> {
        let (&presentation, rest) = bytes.split_first_chunk()?;
        let decoding = rest.first_chunk().copied().filter(|_| has_decoding_time).unwrap_or(presentation);
        Some(Self { presentation: time_stamp(presentation), decoding: time_stamp(decoding) })
    }
}

/// The latest time stamp, continued past the 33 bits at which it wraps.
#[derive(Clone, Copy, Default)]
pub(super) struct Clock(Option<i64>);

impl Clock {
    fn ticks_near(self, stamp: u64) -> i64 {
        // The shifts extend the sign of a difference of 33 bits.
        self.0.map_or(stamp as i64, |clock| clock + ((stamp as i64 - clock) << 31 >> 31))
    }

    pub(super) fn seconds_at(&mut self, stamp: u64) -> f64 {
        *self.0.insert(self.ticks_near(stamp)) as f64 / TICKS_PER_SECOND
    }

    /// `reference` is the base of the latest PCR.
    pub(super) fn stamp(&mut self, times: Times, reference: Option<u64>) -> Stamp {
        let presentation = Some(self.seconds_at(times.presentation));
        let near = |stamp| self.ticks_near(stamp) as f64 / TICKS_PER_SECOND;
        let decoding = Some(near(times.decoding));
        Stamp { presentation, decoding, clock: reference.map(near), is_real_time: true, ..Stamp::default() }
    }
}
