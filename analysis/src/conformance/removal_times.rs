//! When access units are due to leave the buffer, from buffering period and picture timing messages.

use blockscope_core::hrd::{BufferingPeriod, InitialDelay, PictureTiming};

/// Follows a stream from the buffering period at which the buffer starts. Times are in seconds.
pub(super) struct RemovalClock {
    tick: f64,
    initial: InitialDelay,
    /// 2 to the length of removal delays.
    modulus: u64,
    period_start: f64,
    previous: f64,
    /// Of the last picture that is not discardable: its time and, unless it began the period, its delay.
    anchor: (f64, Option<u64>),
}

/// When an access unit is due, and the earliest that it may begin to arrive at a variable rate.
#[derive(Clone, Copy)]
pub(super) struct Due {
    pub(super) removal: f64,
    pub(super) earliest_arrival: f64,
}

fn seconds(ticks_of_90_khz: u32) -> f64 {
    f64::from(ticks_of_90_khz) / InitialDelay::CLOCK
}

impl RemovalClock {
    /// The first access unit begins to arrive at `start`.
    pub(super) fn start(start: f64, tick: f64, period: &BufferingPeriod, initial: InitialDelay) -> (Self, Due) {
        let removal = start + seconds(initial.delay);
        let modulus = 1 << period.removal_delay_bits.min(32);
        let clock = Self { tick, initial, modulus, period_start: removal, previous: removal, anchor: (removal, None) };
        (clock, Due { removal, earliest_arrival: start })
    }

    /// `initial` is for a buffering period that begins here, and `arrived` is when all earlier access units have.
    /// `None` when the picture's messages give no time after the previous picture's.
    pub(super) fn next(&mut self, timing: &PictureTiming, initial: Option<InitialDelay>, arrived: f64) -> Option<Due> {
        let delay = self.unwrapped(u64::from(timing.removal_delay_minus1?));
        let period = timing.buffering_period.as_deref().zip(initial);
        let removal = match period {
            Some((period, initial)) if period.concatenation => {
                let filling = ((arrived + seconds(initial.delay) - self.previous) / self.tick).ceil();
                (self.anchor.0 + self.tick * period.removal_delay_delta as f64).max(self.previous + self.tick * filling)
            }
            _ => self.period_start + self.tick * (delay + 1) as f64,
        };
        if removal < self.previous + self.tick / 2.0 {
            return None;
        }
        self.previous = removal;
        if let Some((period, initial)) = period {
            *self = Self::start(removal - seconds(initial.delay), self.tick, period, initial).0;
            return Some(Due { removal, earliest_arrival: removal - seconds(initial.delay) });
        }
        if !timing.discardable {
            self.anchor = (removal, Some(delay));
        }
        Some(Due { removal, earliest_arrival: removal - seconds(self.initial.delay) - seconds(self.initial.offset) })
    }

    /// The first value after the anchor's that has these low bits.
    fn unwrapped(&self, low_bits: u64) -> u64 {
        let Some(anchor) = self.anchor.1 else { return low_bits };
        let candidate = anchor - anchor % self.modulus + low_bits;
        if candidate <= anchor { candidate + self.modulus } else { candidate }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HALF_SECOND: InitialDelay = InitialDelay { delay: 45_000, offset: 0 };

    fn period(concatenation: bool) -> BufferingPeriod {
        BufferingPeriod { concatenation, removal_delay_delta: 2, removal_delay_bits: 2, ..Default::default() }
    }

    fn timing(removal_delay_minus1: u32) -> PictureTiming {
        PictureTiming { removal_delay_minus1: Some(removal_delay_minus1), ..Default::default() }
    }

    #[test]
    fn removal_delays_count_on_past_their_wrap() {
        let (mut clock, first) = RemovalClock::start(0.0, 1.0, &period(false), HALF_SECOND);
        let times = [0, 1, 2, 3, 0, 2, 1].map(|delay| clock.next(&timing(delay), None, 0.0).unwrap().removal);
        assert_eq!((first.removal, times), (0.5, [1.5, 2.5, 3.5, 4.5, 5.5, 7.5, 10.5]));
    }

    #[test]
    fn a_splice_waits_for_its_delta_or_for_the_buffer_to_fill() {
        let spliced = PictureTiming { buffering_period: Some(period(true).into()), ..timing(0) };
        let removal = |arrived| {
            let (mut clock, _) = RemovalClock::start(0.0, 1.0, &period(false), HALF_SECOND);
            clock.next(&spliced, Some(HALF_SECOND), arrived).unwrap().removal
        };
        assert_eq!((removal(0.2), removal(3.2)), (2.5, 4.5));
    }
}
