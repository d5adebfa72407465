//! How fast pictures follow one another, from the stream's clock, its repeated fields and the wrapper's times.

use blockscope_core::facts::Fields;
use blockscope_core::index::SequenceInfo;
use blockscope_core::model::CodecId;
use blockscope_core::standard::Feature;

use super::{Index, Picture};

/// The first pictures, whose times are measured.
const MEASURED: usize = 64;
/// A picture that is shown once lasts so many halves of the period that its sequence states.
const PLAIN: u16 = 2;
/// Film on a 50 Hz display repeats a field in every twelfth picture.
const LONGEST_CADENCE: usize = 12;
/// No interlaced display shows fewer fields a second.
const SLOWEST_FIELD_RATE: f64 = 45.0;

/// What the timing messages say about how long a picture is shown.
#[derive(Clone, Copy)]
pub(super) enum Showing {
    Fields(u16),
    Frames(u16),
}

impl Showing {
    /// In halves of the period that the sequence states.
    pub(super) fn duration(showing: Option<Self>, codec: CodecId, sequence: &SequenceInfo) -> u16 {
        // Otherwise a field takes a whole period, but many encoders state the rate of frames all the same.
        let period_is_a_field =
            || !codec.has(Feature::FieldPairs) && stated_rate(sequence).is_some_and(|rate| rate >= SLOWEST_FIELD_RATE);
        match showing {
            None => PLAIN,
            Some(Self::Fields(count)) if !period_is_a_field() => count,
            Some(Self::Fields(count) | Self::Frames(count)) => count.saturating_mul(PLAIN),
        }
    }
}

fn stated_rate(sequence: &SequenceInfo) -> Option<f64> {
    sequence.frame_rate.filter(|&(n, d)| n > 0 && d > 0).map(|(n, d)| f64::from(n) / f64::from(d))
}

/// The fewest pictures after which their durations come round again.
fn cadence(pictures: &[&Picture]) -> Option<usize> {
    let comes_round = |length: usize| pictures.iter().zip(&pictures[length..]).all(|(a, b)| a.duration == b.duration);
    (1..=LONGEST_CADENCE.min(pictures.len() / 2)).find(|&length| comes_round(length))
}

fn mean_duration(pictures: &[&Picture]) -> f64 {
    pictures.iter().map(|picture| f64::from(picture.duration)).sum::<f64>() / pictures.len() as f64
}

/// The rate at which times advance, each measured against the one `stride` pictures later.
fn rate_of(times: &[Option<f64>], stride: usize) -> Option<f64> {
    let steps = times.windows(stride + 1).filter_map(|span| Some(span[stride]? - span[0]?));
    let mut steps: Vec<_> = steps.filter(|&step| step > 0.0).collect();
    steps.sort_by(f64::total_cmp);
    // Near the median only, so that lost pictures do not count but rounded timestamps even out.
    let median = *steps.get(steps.len() / 2)?;
    steps.retain(|step| (step - median).abs() < median / 4.0);
    Some((steps.len() * stride) as f64 / steps.iter().sum::<f64>())
}

impl Picture {
    /// How long it is shown by the stream's own clock, with any fields that it repeats.
    pub(crate) fn stated_seconds(&self) -> Option<f64> {
        Some(f64::from(self.duration) / f64::from(PLAIN) / stated_rate(&self.info.sequence)?)
    }
}

impl Index {
    /// Pictures per second, given the wrapper's samples per second.
    pub(crate) fn picture_rate(&self, sample_rate: Option<f64>) -> Option<f64> {
        let Some(first) = self.pictures.get(0) else { return sample_rate };
        let shown: Vec<_> = self.shown_in(self.layer()).take(MEASURED).collect();
        let shown: Vec<_> = shown.iter().map(|picture| &**picture).collect();
        let has_repeats = self.total_duration != u64::from(PLAIN) * self.pictures.len() as u64;
        let is_field = first.look.is_field_sequence || matches!(first.fields, Some(Fields::Top | Fields::Bottom));
        let cadence = cadence(&shown);
        let stride = match cadence {
            // The two fields of a frame may share a time.
            Some(1) if is_field && shown.len() > 2 => 2,
            Some(length) => length,
            None => shown.len().max(2) - 1,
        };
        let measured = rate_of(&Self::times_of(&shown), stride);
        let agrees = |rate: &f64| measured.is_none_or(|measured| (rate / measured - 1.0).abs() < 0.01);
        let at = |duration: f64| stated_rate(&first.info.sequence).map(|rate| rate * f64::from(PLAIN) / duration);

        if has_repeats && !shown.is_empty() {
            let measured_duration = mean_duration(&shown[..stride.min(shown.len())]);
            let stated = at(measured_duration).filter(agrees).and(at(self.usual_duration(&shown, cadence)));
            let of_wrapper = sample_rate.filter(|rate| agrees(rate) || cadence.is_none());
            return stated.or(of_wrapper).or(measured);
        }
        let stated = at(PLAIN.into()).filter(agrees);
        // A sample may hold a field or a frame, and a wrapper may state the rate of either.
        let scaled = |factor: f64| sample_rate.map(|rate| rate * factor).filter(agrees);
        if !self.second_fields.is_empty() {
            return stated.or(scaled(1.0)).or(scaled(0.5)).or(measured);
        }
        let other_unit = first.fields.and(measured).and(scaled(if is_field { 2.0 } else { 0.5 }));
        other_unit.or(sample_rate).or(stated).or(measured)
    }

    /// That of the cadence, so that the part of a cycle at the end does not count, unless the stream leaves it.
    fn usual_duration(&self, shown: &[&Picture], cadence: Option<usize>) -> f64 {
        let (total, count) = (self.total_duration as f64, self.pictures.len() as f64);
        let of_cadence = cadence.map(|length| mean_duration(&shown[..length]));
        of_cadence.filter(|mean| (mean * count - total).abs() <= f64::from(PLAIN)).unwrap_or(total / count)
    }

    /// The wrapper's times, in output order unless they only count the pictures as they are decoded.
    fn times_of(shown: &[&Picture]) -> Vec<Option<f64>> {
        let mut decoded = shown.to_vec();
        decoded.sort_by_key(|picture| picture.info.id);
        let time = |picture: &&Picture| picture.time.or(picture.decoding_time());
        let is_ascending =
            !shown.iter().any(|it| it.is_in_temporal_unit()) && decoded.iter().filter_map(time).is_sorted();
        if is_ascending { &decoded } else { shown }.iter().map(time).collect()
    }
}
