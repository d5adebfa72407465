//! A program's clock, and the times of its pictures against that.

use super::packets::Packet;
use crate::container::pes::{Clock, Times};
use crate::container::{Sink, Stamp};

/// The seconds that H.222.0 allows from one PCR to the next, and a little for rounding.
const MAX_INTERVAL: f64 = 0.1005;

#[derive(Default)]
pub(super) struct ProgramClock {
    pictures: Clock,
    references: Clock,
    /// The latest PCR, in ticks and in seconds.
    latest: Option<(u64, f64)>,
    /// The decoding times of the first and the last picture that began since then.
    unreferenced: Option<[f64; 2]>,
    /// These two hold for the next picture.
    is_discontinuous: bool,
    is_random_access: bool,
}

impl ProgramClock {
    /// Takes a packet of the PCR's PID.
    pub(super) fn take_reference(&mut self, packet: &Packet, sink: &mut dyn Sink) {
        if packet.announces_discontinuity() {
            self.restart();
        }
        let Some(ticks) = packet.clock_reference() else { return };
        let seconds = self.references.seconds_at(ticks);
        let interval = self.latest.replace((ticks, seconds)).map_or(0.0, |(_, before)| seconds - before);
        // Many muxers send a PCR only with a picture, so a slow or pausing stream cannot have them in time.
        let had_occasion = self.unreferenced.take().is_some_and(|[first, last]| last - first > MAX_INTERVAL);
        if interval < 0.0 {
            let message = format!("the PCR goes back by {:.3} s with no discontinuity_indicator", -interval);
            sink.timing_fault(packet.offset, message);
        } else if interval > MAX_INTERVAL && had_occasion {
            let message =
                format!("the PCR is late: it comes after {:.0} ms, and at most 100 are allowed", 1e3 * interval);
            sink.timing_fault(packet.offset, message);
        }
    }

    /// Takes a packet of the video.
    pub(super) fn take_flags(&mut self, packet: &Packet) {
        self.is_discontinuous |= packet.announces_discontinuity();
        self.is_random_access |= packet.announces_random_access();
    }

    /// A new time base begins.
    pub(super) fn restart(&mut self) {
        (self.latest, self.unreferenced, self.is_discontinuous) = (None, None, true);
    }

    pub(super) fn stamp(&mut self, times: Times) -> Stamp {
        let stamp = self.pictures.stamp(times, self.latest.map(|(ticks, _)| ticks));
        self.unreferenced = stamp.decoding.map(|time| [self.unreferenced.map_or(time, |[first, _]| first), time]);
        let is_sync = Some(std::mem::take(&mut self.is_random_access));
        Stamp { is_sync, is_discontinuous: std::mem::take(&mut self.is_discontinuous), ..stamp }
    }
}
