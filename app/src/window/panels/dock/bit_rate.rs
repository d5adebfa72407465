//! The bit rate over a sliding window of time.

use blockscope_analysis::internal::timing::SlidingRates;
use blockscope_analysis::statistics::sliding_bit_rates;

use crate::window::document::Timeline;
use crate::window::peaks::Peaks;
use crate::window::settings::Order;
use crate::window::text;

/// At each picture, the slice bits of the window that ends with it, divided by the window's length.
pub(super) struct BitRates {
    pub full: Peaks,
    /// Where the window begins before the stream does, and the first full one. Elsewhere minus infinity.
    pub filling: Peaks,
    /// The window's length, and its access units if they all last alike.
    seconds: f64,
    frames: Option<usize>,
}

impl BitRates {
    pub(super) fn of(timeline: &Timeline, frame_rate: f64) -> Self {
        if let Some(SlidingRates { rates, early, seconds, .. }) = Self::of_temporal_units(timeline, frame_rate) {
            return Self::spread(&vec![vec![0]; rates.len()], rates, early + 1, seconds);
        }
        let mut access_units: Vec<Vec<u64>> = Vec::new();
        for picture in timeline.starting_at(0) {
            let bits = picture.info.bytes * 8;
            let id = picture.info.id;
            let continues = timeline.index.access_unit(id).next().is_some_and(|first| first.info.id != id);
            match access_units.last_mut().filter(|_| continues && timeline.order == Order::Decoding) {
                Some(pictures) => pictures.push(bits),
                None => access_units.push(vec![bits]),
            }
        }
        let sizes: Vec<u64> = access_units.iter().map(|pictures| pictures.iter().sum()).collect();
        match SlidingRates::by_times(timeline.starting_at(0), &sizes) {
            Some(sliding) => Self::spread(&access_units, sliding.rates, sliding.early + 1, sliding.seconds),
            None => Self::new(&access_units, frame_rate),
        }
    }

    /// A rate for each picture, if the codec has temporal units.
    pub(super) fn of_temporal_units(timeline: &Timeline, frame_rate: f64) -> Option<SlidingRates> {
        let pictures: Vec<_> = timeline.starting_at(0).collect();
        let along = (&pictures[..], timeline.order == Order::Output);
        SlidingRates::of_temporal_units(&timeline.index, timeline.layer, along, frame_rate)
    }

    fn new(access_units: &[Vec<u64>], frame_rate: f64) -> Self {
        let sizes: Vec<u64> = access_units.iter().map(|pictures| pictures.iter().sum()).collect();
        let (sliding, window) = sliding_bit_rates(&sizes, frame_rate);
        Self { frames: Some(window), ..Self::spread(access_units, sliding, window, window as f64 / frame_rate) }
    }

    /// Gives each picture its unit's rate. The first full window has `window` units.
    fn spread(access_units: &[Vec<u64>], sliding: Vec<f64>, window: usize, seconds: f64) -> Self {
        let mut rates = Self { full: Peaks::default(), filling: Peaks::default(), seconds, frames: None };
        for (at, (pictures, rate)) in access_units.iter().zip(sliding).enumerate() {
            let rate = |shown| if shown { rate as f32 } else { f32::NEG_INFINITY };
            for _ in pictures {
                rates.full.push(rate(at + 1 >= window));
                rates.filling.push(rate(at < window));
            }
        }
        rates
    }

    /// Such as `1 s (50 frames)`.
    pub(super) fn window(&self) -> String {
        let frames = self.frames.map(|frames| format!(" ({})", text::counted(frames, "frame", "frames")));
        format!("{} s{}", text::trimmed(self.seconds, 3), frames.unwrap_or_default())
    }

    pub(super) fn describe(&self, position: usize) -> String {
        let known =
            |rates: &Peaks| Some(text::quantity(rates.get(position).filter(|it| it.is_finite())?.into(), "bit/s"));
        match (known(&self.full), known(&self.filling)) {
            (Some(rate), _) => format!("{rate} over the last {}", self.window()),
            (None, Some(rate)) => format!("{rate} over the last {}, which began before the stream", self.window()),
            (None, None) => String::new(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NONE: f32 = f32::NEG_INFINITY;

    fn values(peaks: &Peaks) -> Vec<f32> {
        (0..peaks.len()).map(|at| peaks.get(at).unwrap_or(NONE)).collect()
    }

    #[test]
    fn the_first_second_is_not_flat() {
        let rates = BitRates::new(&[900, 100, 200, 400, 50, 10, 20].map(|bits| vec![bits]), 3.0);
        assert_eq!(values(&rates.filling), [900.0, 1000.0, 1200.0, NONE, NONE, NONE, NONE]);
        assert_eq!(values(&rates.full), [NONE, NONE, 1200.0, 700.0, 650.0, 460.0, 80.0]);
        assert_eq!(rates.describe(3), "700 bit/s over the last 1 s (3 frames)");
    }

    #[test]
    fn a_short_stream_has_a_shorter_window_and_layers_share_their_time() {
        let rates = BitRates::new(&[vec![10, 30], vec![1, 3], vec![2, 6], vec![4]], 50.0);
        assert_eq!(rates.window(), "0.04 s (2 frames)");
        assert_eq!(values(&rates.full), [NONE, NONE, 1100.0, 1100.0, 300.0, 300.0, 300.0]);
    }
}
