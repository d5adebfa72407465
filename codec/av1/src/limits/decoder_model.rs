//! The decoder model of Annex E: a smoothing buffer, a decoder that works at the level's rate, and ten frame buffers.

use blockscope_core::index::{PictureId, PictureInfo};
use blockscope_core::{Fault, FaultKind};

use super::{FRAME_BUFFERS, LEVELS, LIMITS, Level};
use crate::headers::{FrameHeader, FrameType, OperatingParameters, Sequence};

const POOL: usize = FRAME_BUFFERS as usize;
/// The delays count in these parts of a second.
const CLOCK: f64 = 90_000.0;
/// Those of resource availability mode.
const USUAL_PARAMETERS: OperatingParameters =
    OperatingParameters { decoder_buffer_delay: 70_000, encoder_buffer_delay: 20_000, low_delay: false };
/// In seconds. Times that are equal on paper differ by less.
const ROUNDING: f64 = 1e-7;

/// A frame header, as the model sees it.
#[derive(Clone, Copy)]
pub enum Event<'a> {
    /// A frame with all the OBUs since the one before, which is a decodable frame group.
    Decoded {
        /// Its place.
        info: &'a PictureInfo,
        /// Its size and its times.
        header: &'a FrameHeader,
        /// CodedBits.
        bits: u64,
        /// One is among those OBUs.
        has_sequence_header: bool,
    },
    /// `show_existing_frame`.
    ShownAgain {
        /// Of the frame that is shown.
        info: &'a PictureInfo,
        /// The same.
        header: &'a FrameHeader,
        /// `frame_presentation_time`.
        presentation_time: Option<u32>,
    },
}

impl<'a> Event<'a> {
    fn frame(&self) -> (&'a PictureInfo, &'a FrameHeader) {
        let (Self::Decoded { info, header, .. } | Self::ShownAgain { info, header, .. }) = *self;
        (info, header)
    }
}

/// Runs each sequence that states its timing, from its first shown key frame on and for as long as its frames have the
/// times that they need. Each rule is reported where it is first broken.
pub fn run_decoder_model(events: &[Event], operating_point: u8) -> Vec<Fault> {
    let mut faults = Vec::new();
    for run in events.chunk_by(|a, b| a.frame().1.sequence == b.frame().1.sequence) {
        let is_start = |event: &&Event| matches!(event, Event::Decoded { header, .. } if header.is_shown_key_frame());
        let mut run = run.iter().skip_while(|event| !is_start(event)).peekable();
        let Some(mut model) = run.peek().and_then(|first| Model::new(first.frame(), operating_point)) else { continue };
        run.try_for_each(|event| model.take(event));
        model.check_fullness();
        faults.extend(model.faults.into_iter().map(|(_, fault)| fault));
    }
    faults
}

/// Ticks since a random access point, which are sent modulo a power of two.
#[derive(Default)]
struct Counter {
    /// Those of that point, from the start.
    base: u64,
    latest: u64,
}

impl Counter {
    /// From the start.
    fn ticks(&mut self, sent: u32, bits: u32, is_point: bool) -> u64 {
        self.latest += u64::from(sent).wrapping_sub(self.latest) % (1 << bits);
        let ticks = self.base + self.latest;
        if is_point {
            *self = Self { base: ticks, latest: 0 };
        }
        ticks
    }
}

/// A decodable frame group in the smoothing buffer. The times are in seconds.
struct Group {
    picture: PictureId,
    first_bit: f64,
    last_bit: f64,
    removal: f64,
    /// Of all groups before it.
    bits_before: f64,
}

struct Model<'a> {
    sequence: &'a Sequence,
    level: &'static Level,
    level_name: &'a str,
    operating_point: u8,
    /// In decoding schedule mode.
    is_scheduled: bool,
    parameters: OperatingParameters,
    /// The buffer holds a second of it.
    bit_rate: f64,
    /// So many frames are decoded before the first is shown.
    display_delay: usize,
    groups: Vec<Group>,
    bits: f64,
    /// When the latest frame is decoded.
    time: f64,
    /// InitialPresentationDelay, once it is known.
    first_presentation: Option<f64>,
    /// The frames that may still wait for the display, each with its last presentation in seconds from the first.
    waiting: Vec<(PictureId, f64)>,
    /// The latest presentation in the same seconds, and the least that it must last.
    latest_shown: Option<(f64, f64)>,
    shown_frames: u64,
    removals: Counter,
    presentations: Counter,
    faults: Vec<(Rule, Fault)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Rule {
    DelayRange,
    DelayAtKeyFrame,
    Underflow,
    Overflow,
    DecodeTime,
    FreeBuffer,
    Deadline,
    PresentationInterval,
}

fn milliseconds(seconds: f64) -> String {
    format!("{:.3} ms", 1e3 * seconds)
}

impl<'a> Model<'a> {
    /// `None` if the stream does not say enough. The annex does not say when the spatial layers of one temporal unit are
    /// presented, nor whether a constant interval is that of a lower operating point too.
    fn new((info, header): (&'a PictureInfo, &'a FrameHeader), operating_point: u8) -> Option<Self> {
        let sequence = &*header.sequence;
        let point = sequence.operating_points.get(usize::from(operating_point))?;
        let level = LEVELS.iter().find(|level| level.idx == point.level_idx)?;
        sequence.display_tick.filter(|&(units, scale)| units > 0 && scale > 0)?;
        let has_times = match sequence.ticks_per_picture {
            Some(_) => operating_point == 0,
            None => point.parameters.is_some(),
        };
        let has_ticks = sequence.decoder_model.is_none_or(|model| model.num_units_in_decoding_tick > 0);
        (has_times && has_ticks && (point.idc >> 8).count_ones() <= 1).then(|| Self {
            sequence,
            level,
            level_name: &info.sequence.level,
            operating_point,
            is_scheduled: point.parameters.is_some(),
            parameters: point.parameters.unwrap_or(USUAL_PARAMETERS),
            bit_rate: (level.tiers[usize::from(point.high_tier)].0
                * LIMITS.profiles[usize::from(sequence.profile)].buffer_factor) as f64,
            display_delay: point.initial_display_delay.map_or(POOL, usize::from).min(POOL),
            groups: Vec::new(),
            bits: 0.0,
            time: 0.0,
            first_presentation: None,
            waiting: Vec::new(),
            latest_shown: None,
            shown_frames: 0,
            removals: Counter::default(),
            presentations: Counter::default(),
            faults: Vec::new(),
        })
    }

    fn report(&mut self, rule: Rule, picture: PictureId, message: impl FnOnce() -> String) {
        if self.faults.iter().all(|(known, _)| *known != rule) {
            let is_of_buffer = matches!(rule, Rule::DelayAtKeyFrame | Rule::Underflow | Rule::Overflow);
            let kind = if is_of_buffer { FaultKind::Buffer } else { FaultKind::LevelLimit };
            let message = format!("in level {}'s decoder model, {}", self.level_name, message());
            self.faults.push((rule, Fault::new(kind, message).in_picture(picture)));
        }
    }

    /// The seconds of a tick with so many units.
    fn tick(&self, units: u32) -> f64 {
        self.sequence.display_tick.map_or(0.0, |(_, scale)| f64::from(units) / f64::from(scale))
    }

    /// `None` if a time is missing.
    fn take(&mut self, event: &Event) -> Option<()> {
        match *event {
            Event::Decoded { info, header, bits, has_sequence_header } => {
                let scheduled = match self.is_scheduled {
                    true => self.stated_removal(info.id, header, has_sequence_header)?,
                    false => self.earliest_removal(header),
                };
                let removal = self.arrive(info.id, bits, scheduled);
                self.decode(info.id, header, removal);
                if header.show_frame { self.show(info.id, header, header.presentation_time) } else { Some(()) }
            }
            Event::ShownAgain { info, header, presentation_time } => self.show(info.id, header, presentation_time),
        }
    }

    /// ScheduledRemovalTiming.
    fn stated_removal(&mut self, id: PictureId, header: &FrameHeader, has_sequence_header: bool) -> Option<f64> {
        let delay = self.parameters.decoder_buffer_delay;
        let first = f64::from(delay) / CLOCK;
        let Some(&Group { last_bit, removal, .. }) = self.groups.last() else {
            if delay == 0 || first > 1.0 {
                self.report(Rule::DelayRange, id, || format!("decoder_buffer_delay is {delay}, not 1 to {CLOCK}"));
            }
            return Some(first);
        };
        let model = self.sequence.decoder_model?;
        let &(_, sent) = header.removal_times.iter().find(|(point, _)| *point == self.operating_point)?;
        let is_point = header.frame_type == FrameType::Key && has_sequence_header;
        let ticks = self.removals.ticks(sent, model.removal_time_bits, is_point);
        let scheduled = first + ticks as f64 * self.tick(model.num_units_in_decoding_tick);
        let (has, needs) = (scheduled - removal, (self.time - removal).max(1.0 / self.level.rates[2] as f64));
        if has < needs - ROUNDING {
            let [has, needs] = [has, needs].map(milliseconds);
            self.report(Rule::DecodeTime, id, || {
                format!("decoding begins {has} after that of a frame which takes {needs}")
            });
        }
        let room = ((scheduled - last_bit) * CLOCK).ceil();
        if is_point && f64::from(delay) > room {
            self.report(Rule::DelayAtKeyFrame, id, || {
                format!("decoder_buffer_delay is {delay}, but at most {room} here")
            });
        }
        Some(scheduled)
    }

    /// When each frame that only the display still needs is let go, and how many buffers are free besides those.
    fn buffers(&self, header: &FrameHeader) -> (Vec<f64>, usize) {
        let mut held: Vec<_> = header.slots.iter().flatten().filter(|_| !self.groups.is_empty()).collect();
        held.sort_unstable();
        held.dedup();
        let first = self.first_presentation.unwrap_or(f64::INFINITY);
        let waiting = self.waiting.iter().filter(|(id, _)| !held.contains(&id));
        let ends: Vec<_> = waiting.map(|(_, after)| first + after).collect();
        let free = POOL.saturating_sub(held.len() + ends.len());
        (ends, free)
    }

    /// When a frame buffer is free, from `time` on.
    fn buffer_time(&self, header: &FrameHeader, time: f64) -> f64 {
        let (ends, free) = self.buffers(header);
        let earliest = ends.into_iter().filter(|end| free == 0 && end.is_finite()).reduce(f64::min);
        earliest.map_or(time, |end| end.max(time))
    }

    /// ScheduledRemovalResource.
    fn earliest_removal(&self, header: &FrameHeader) -> f64 {
        self.buffer_time(header, self.time.max(f64::from(self.parameters.decoder_buffer_delay) / CLOCK))
    }

    /// Returns when the group is really removed.
    fn arrive(&mut self, picture: PictureId, bits: u64, scheduled: f64) -> f64 {
        let OperatingParameters { decoder_buffer_delay, encoder_buffer_delay, low_delay } = self.parameters;
        let latest = scheduled - (f64::from(decoder_buffer_delay) + f64::from(encoder_buffer_delay)) / CLOCK;
        let first_bit = self.groups.last().map_or(0.0, |before| before.last_bit.max(latest));
        let last_bit = first_bit + bits as f64 / self.bit_rate;
        let mut removal = scheduled;
        if last_bit > scheduled + ROUNDING {
            match self.sequence.decoder_model.filter(|_| low_delay) {
                Some(model) => {
                    let tick = self.tick(model.num_units_in_decoding_tick);
                    removal = (last_bit / tick).ceil() * tick;
                }
                None => self.report(Rule::Underflow, picture, || {
                    format!(
                        "the smoothing buffer underflows: the frame arrives {} late",
                        milliseconds(last_bit - scheduled)
                    )
                }),
            }
        }
        self.groups.push(Group { picture, first_bit, last_bit, removal, bits_before: self.bits });
        self.bits += bits as f64;
        removal
    }

    fn decode(&mut self, id: PictureId, header: &FrameHeader, removal: f64) {
        if self.groups.len() > 1 && self.buffer_time(header, removal) > removal + ROUNDING {
            self.report(Rule::FreeBuffer, id, || format!("all {POOL} frame buffers are in use when decoding begins"));
        }
        if let Some(first) = self.first_presentation {
            self.waiting.retain(|(_, after)| first + after > removal + ROUNDING);
        }
        // Only a stream that has been reported has more.
        self.waiting.drain(..self.waiting.len().saturating_sub(2 * POOL));
        let [width, height] =
            if header.frame_type.is_intra() { [header.size.width, header.size.height] } else { self.sequence.max_size };
        self.time = removal + f64::from(width) * f64::from(height) / self.level.rates[1] as f64;
        if self.groups.len() == self.display_delay {
            self.first_presentation = Some(self.time);
        }
    }

    fn show(&mut self, id: PictureId, header: &FrameHeader, presentation_time: Option<u32>) -> Option<()> {
        let ticks = match self.sequence.ticks_per_picture {
            Some(interval) => self.shown_frames * u64::from(interval),
            None if self.shown_frames == 0 => 0,
            None => {
                let bits = self.sequence.decoder_model?.presentation_time_bits;
                self.presentations.ticks(presentation_time?, bits, header.frame_type == FrameType::Key)
            }
        };
        let after = ticks as f64 * self.tick(self.sequence.display_tick?.0);
        let [display_rate, decode_rate, header_rate] = self.level.rates.map(|rate| rate as f64);
        let samples = f64::from(header.size.width) * f64::from(header.size.height);
        let least = samples.max(decode_rate / header_rate) / display_rate;
        if let Some((before, needs)) =
            self.latest_shown.replace((after, least)).filter(|it| after - it.0 < it.1 - ROUNDING)
        {
            let [has, needs] = [after - before, needs].map(milliseconds);
            self.report(Rule::PresentationInterval, id, || {
                format!("the frame is shown {has} after one that needs {needs}")
            });
        }
        if let Some(late) =
            self.first_presentation.map(|first| self.time - first - after).filter(|&late| late > ROUNDING)
        {
            self.report(Rule::Deadline, id, || {
                format!("the frame is ready {} too late to be shown", milliseconds(late))
            });
        }
        self.waiting.retain(|&(other, _)| other != id);
        self.waiting.push((id, after));
        self.shown_frames += 1;
        Some(())
    }

    /// The buffer is fullest just before a removal.
    fn check_fullness(&mut self) {
        let fullness = |group: &Group| {
            let begun = self.groups.partition_point(|other| other.first_bit < group.removal);
            let last = self.groups.get(begun.checked_sub(1)?)?;
            let arrived = last.bits_before + (group.removal.min(last.last_bit) - last.first_bit) * self.bit_rate;
            Some((group.picture, arrived - group.bits_before)).filter(|&(_, bits)| bits > self.bit_rate + 1.0)
        };
        if let Some((id, bits)) = self.groups.iter().find_map(fullness) {
            let size = self.bit_rate;
            self.report(Rule::Overflow, id, || {
                format!("the smoothing buffer overflows: it has {bits:.0} bits of {size}")
            });
        }
    }
}
