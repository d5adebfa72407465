//! The coded picture buffer of the hypothetical reference decoder (Annex C), by whole access units.

use blockscope_core::hrd::{HrdKind, HrdParameters, InitialDelay, Schedule};
use blockscope_core::index::PictureId;
use blockscope_core::{Fault, FaultKind};
use serde::Serialize;

use super::access_units::{AccessUnit, Counted};
use super::removal_times::{Due, RemovalClock};
use crate::timing::Pacing;
use crate::{Finding, Index};

/// Initial delays are rounded to a 90 kHz clock, so times are no more exact than this many seconds.
const TOLERANCE: f64 = 1.0 / 90_000.0;

/// How the stream reaches the buffer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Delivery {
    /// As each sequence's schedule of this kind and index says, with the stream's own removal times.
    Declared(Schedule),
    /// All NAL units, in bits and bits per second. Decoding starts when the buffer has had time to
    /// fill, and goes on at a steady rate. If that rate is the stream's own, it follows the wrapper's times.
    Custom {
        /// Bits per second.
        bit_rate: u64,
        /// The buffer's size in bits.
        cpb_size: u64,
        /// Bits arrive without pause.
        cbr: bool,
        /// Pictures removed per second.
        frame_rate: f64,
    },
}

/// How a coded picture buffer fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Breach {
    /// The picture is due before all of it has arrived.
    Underflow,
    /// More bits have arrived than the buffer holds.
    Overflow,
}

/// One access unit leaving the buffer.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Removal {
    /// The access unit's picture.
    pub picture: PictureId,
    /// Seconds after the stream's first bit began to arrive.
    pub time: f64,
    /// The access unit's size.
    pub bits: f64,
    /// The bits in the buffer just before. Less than `bits` in an underflow, and negative if earlier
    /// pictures are still to come.
    pub fullness: f64,
    /// The buffer's size in bits.
    pub cpb_size: f64,
    /// How the buffer fails here, if it does.
    pub breach: Option<Breach>,
}

/// A stream's way through one coded picture buffer.
#[derive(Clone, Debug)]
pub struct BufferRun {
    /// In decoding order. Pictures for which the stream gives no removal time are left out.
    pub removals: Vec<Removal>,
    /// What findings call the buffer.
    name: String,
    /// The first later buffering period whose initial delay is not the time that its picture has had to arrive in:
    /// the picture, and both times in seconds.
    pub(super) wrong_delay: Option<(PictureId, f64, f64)>,
}

impl BufferRun {
    /// One finding for each run of pictures with the same breach.
    pub fn findings(&self, index: &Index) -> Vec<Finding> {
        let describe = |run: &[Removal]| {
            let Removal { picture, time, bits, fullness, cpb_size, breach } = run[0];
            let what = match breach? {
                Breach::Underflow => format!("underflows at {time:.3} s, {:.0} bits short", (bits - fullness).ceil()),
                Breach::Overflow => format!("overflows at {time:.3} s, with {:.0} bits", fullness.ceil()),
            };
            let extent =
                if run.len() > 1 { format!(" (and so for {} pictures in a row)", run.len()) } else { String::new() };
            let message = format!("the {} of {cpb_size} bits {what}{extent}", self.name);
            Some(index.locate(Fault::new(FaultKind::Buffer, message).in_picture(picture)))
        };
        let wrong_delay = self.wrong_delay.map(|(picture, claimed, real)| {
            let message =
                format!("the buffering period gives the {} {claimed:.4} s to fill, but it has {real:.4} s", self.name);
            index.locate(Fault::new(FaultKind::Buffer, message).in_picture(picture))
        });
        self.removals.chunk_by(|a, b| a.breach == b.breach).filter_map(describe).chain(wrong_delay).collect()
    }
}

pub(super) fn schedules(units: &[AccessUnit]) -> Vec<Schedule> {
    let mut found: Vec<Schedule> = Vec::new();
    for schedule in
        units.iter().filter_map(|unit| unit.info.sequence.declared.hrd.as_ref()).flat_map(|hrd| &hrd.schedules)
    {
        if !found.iter().any(|known| (known.kind, known.index) == (schedule.kind, schedule.index)) {
            found.push(*schedule);
        }
    }
    found
}

pub(super) fn simulate(units: &[AccessUnit], delivery: Delivery, pacing: Option<&Pacing>) -> BufferRun {
    match delivery {
        Delivery::Declared(schedule) => {
            let index = if schedule.index > 0 { format!(" {}", schedule.index) } else { String::new() };
            BufferRun { name: format!("{} HRD's buffer{index}", schedule.kind), ..by_best_reading(units, schedule) }
        }
        Delivery::Custom { bit_rate, cpb_size, cbr, frame_rate } => {
            let schedule = Schedule { kind: HrdKind::Nal, index: 0, bit_rate, cpb_size, cbr };
            BufferRun {
                removals: at_own_pace(units, schedule, frame_rate, pacing),
                name: "buffer".into(),
                wrong_delay: None,
            }
        }
    }
}

/// The standards let the NAL HRD count start codes or not, and conformance streams are made for either.
fn by_best_reading(units: &[AccessUnit], schedule: Schedule) -> BufferRun {
    let faults =
        |run: &BufferRun| (run.removals.iter().any(|removal| removal.breach.is_some()), run.wrong_delay.is_some());
    let run = as_declared(units, schedule, counted_by(schedule.kind));
    if schedule.kind == HrdKind::Vcl || faults(&run) == (false, false) {
        return run;
    }
    Some(as_declared(units, schedule, Counted::NalUnits)).filter(|other| faults(other) < faults(&run)).unwrap_or(run)
}

fn counted_by(kind: HrdKind) -> Counted {
    if kind == HrdKind::Nal { Counted::ByteStream } else { Counted::Vcl }
}

/// Units leave at the frame rate, or as `pacing` says.
pub(super) fn at_own_pace(
    units: &[AccessUnit],
    schedule: Schedule,
    frame_rate: f64,
    pacing: Option<&Pacing>,
) -> Vec<Removal> {
    let mut buffer = Buffer::default();
    if schedule.bit_rate > 0 && frame_rate > 0.0 {
        let filling = schedule.cpb_size as f64 / schedule.bit_rate as f64;
        for unit in units {
            let by_times = |it: &Pacing| it.start_of(unit.info.id) - it.start_of(units[0].info.id);
            let earliest_arrival = pacing.map_or((unit.period - units[0].period) as f64 / frame_rate, by_times);
            let due = Due { removal: earliest_arrival + filling, earliest_arrival };
            buffer.admit(unit, counted_by(schedule.kind), &schedule, due, None);
        }
    }
    buffer.drain().collect()
}

/// The buffer starts afresh at a buffering period wherever timing has been lost or the clock has changed.
fn as_declared(units: &[AccessUnit], wanted: Schedule, counted: Counted) -> BufferRun {
    let mut wrong_delay = None;
    let mut first_delay = None;
    let mut removals = Vec::<Removal>::new();
    let mut buffer = Buffer::default();
    let mut running: Option<(RemovalClock, f64)> = None;
    for unit in units {
        let Some((hrd, schedule, tick)) = unit.info.sequence.declared.hrd.as_ref().and_then(|hrd| select(hrd, wanted))
        else {
            running = None;
            continue;
        };
        let timing = unit.timing;
        let period = timing.buffering_period.as_deref();
        let initial = period.and_then(|period| period.initial_delay(schedule));
        let clock = running.as_mut().filter(|(_, known)| *known == tick);
        let mut due = clock.and_then(|(clock, _)| clock.next(timing, initial, buffer.arrived()));
        // The reference encoders repeat the first delay whatever the fullness, also in conformance streams.
        let own = initial.filter(|initial| *first_delay.get_or_insert(initial.delay) != initial.delay);
        if let Some((due, initial)) = due.zip(own) {
            // C.4: at a constant rate the two agree; at a variable one, the delay may be shorter.
            let (claimed, real) = (f64::from(initial.delay) / InitialDelay::CLOCK, due.removal - buffer.arrived());
            let is_wrong = claimed > real + TOLERANCE || schedule.cbr && claimed < real - TOLERANCE;
            wrong_delay = wrong_delay.or(is_wrong.then_some((unit.info.id, claimed, real)));
        }
        if due.is_none() {
            removals.extend(std::mem::take(&mut buffer).drain());
            let now = removals.last().map_or(0.0, |last| last.time);
            let started = period.zip(initial).map(|(period, initial)| RemovalClock::start(now, tick, period, initial));
            (running, due) = started.map(|(clock, due)| ((clock, tick), due)).unzip();
        }
        if let Some(due) = due {
            buffer.admit(unit, counted, schedule, due, hrd.low_delay.then_some(tick));
        }
    }
    removals.extend(buffer.drain());
    BufferRun { removals, name: String::new(), wrong_delay }
}

/// A sequence's schedule like `wanted`, and its clock tick in seconds.
fn select(hrd: &HrdParameters, wanted: Schedule) -> Option<(&HrdParameters, &Schedule, f64)> {
    let schedule = hrd.schedules.iter().find(|own| (own.kind, own.index) == (wanted.kind, wanted.index))?;
    let tick = f64::from(hrd.num_units_in_tick) / f64::from(hrd.time_scale);
    tick.is_normal().then_some((hrd, schedule, tick))
}

/// An access unit's way through the buffer.
struct Passage {
    picture: PictureId,
    arrival: std::ops::Range<f64>,
    removal: f64,
    /// The bits of all earlier access units.
    preceding: f64,
    bits: f64,
    bit_rate: f64,
    cpb_size: f64,
}

#[derive(Default)]
struct Buffer(Vec<Passage>);

impl Buffer {
    /// When the last access unit has arrived in full.
    fn arrived(&self) -> f64 {
        self.0.last().map_or(0.0, |last| last.arrival.end)
    }

    /// With a `low_delay_tick`, a unit that is late is removed on the first tick after it has arrived.
    fn admit(
        &mut self,
        unit: &AccessUnit,
        counted: Counted,
        schedule: &Schedule,
        due: Due,
        low_delay_tick: Option<f64>,
    ) {
        let bits = unit.sizes.bits(counted) as f64;
        let bit_rate = schedule.bit_rate as f64;
        let start =
            if schedule.cbr && !self.0.is_empty() { self.arrived() } else { self.arrived().max(due.earliest_arrival) };
        let arrival = start..start + bits / bit_rate;
        let lateness = low_delay_tick.map_or(0.0, |tick| tick * ((arrival.end - due.removal) / tick).ceil().max(0.0));
        let preceding = self.0.last().map_or(0.0, |last| last.preceding + last.bits);
        let picture = unit.info.id;
        let removal = due.removal + lateness;
        let cpb_size = schedule.cpb_size as f64;
        self.0.push(Passage { picture, arrival, removal, preceding, bits, bit_rate, cpb_size });
    }

    /// The bits that have arrived by a time.
    fn received(&self, time: f64) -> f64 {
        let begun = &self.0[..self.0.partition_point(|passage| passage.arrival.start < time)];
        begun.last().map_or(0.0, |last| last.preceding + last.bits.min((time - last.arrival.start) * last.bit_rate))
    }

    fn drain(self) -> impl Iterator<Item = Removal> {
        (0..self.0.len()).map(move |i| {
            let Passage { picture, ref arrival, removal: time, preceding, bits, bit_rate, cpb_size } = self.0[i];
            let fullness = self.received(time) - preceding;
            let breach = if arrival.end > time + TOLERANCE {
                Some(Breach::Underflow)
            } else {
                (fullness > cpb_size + TOLERANCE * bit_rate).then_some(Breach::Overflow)
            };
            Removal { picture, time, bits, fullness, cpb_size, breach }
        })
    }
}
