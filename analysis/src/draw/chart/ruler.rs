//! The marks of an axis along pictures: round picture numbers, frame numbers or times.

use std::ops::Range;

use super::figure::round_step;
use crate::timing::Frames;

/// The steps of a clock between one second and an hour, in seconds.
const CLOCK_STEPS: [f64; 11] = [1.0, 2.0, 5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 300.0, 600.0, 1800.0];
const HOUR: f64 = 3600.0;
/// In points: what a label's character takes, and what is left free between labels.
const CHARACTER: f64 = 7.0;
const CLEARANCE: f64 = 22.0;

/// What a [`Ruler`] counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Counting {
    /// Pictures in decoding order.
    Pictures,
    /// Frames as a player shows them.
    Frames,
    /// The player's time.
    Seconds,
}

impl Counting {
    /// The title of the axis.
    pub fn label(self) -> &'static str {
        match self {
            Self::Pictures => "Picture",
            Self::Frames => "Frame",
            Self::Seconds => "Time",
        }
    }
}

/// Values that rise along the places of an axis. Place 0 is the middle of the first bar, and 1 that of the second.
#[derive(Clone, Debug)]
pub struct Ruler {
    counting: Counting,
    /// Places with their values, both ascending. Between two, the value rises evenly.
    knots: Vec<[f64; 2]>,
    /// What the value usually gains from one place to the next.
    slope: f64,
}

impl Ruler {
    /// `None` unless there are values, and they ascend.
    pub(crate) fn new(counting: Counting, values: impl Iterator<Item = (usize, f64)>) -> Option<Self> {
        let knots: Vec<_> = values.map(|(place, value)| [place as f64, value]).collect();
        let ascends = !knots.is_empty() && knots.is_sorted_by(|a, b| a[1] < b[1]);
        let mut slopes: Vec<_> = knots.windows(2).map(|it| (it[1][1] - it[0][1]) / (it[1][0] - it[0][0])).collect();
        let middle = slopes.len() / 2;
        let slope = if slopes.is_empty() { 1.0 } else { *slopes.select_nth_unstable_by(middle, f64::total_cmp).1 };
        ascends.then_some(Self { counting, knots, slope })
    }

    /// For so many pictures in decoding order.
    pub fn of_pictures(count: usize) -> Self {
        let mut knots = vec![[0.0; 2], [count.saturating_sub(1) as f64; 2]];
        knots.truncate(count);
        Self { counting: Counting::Pictures, knots, slope: 1.0 }
    }

    /// The frame numbers and the times along a layer's output order, as far as there are any.
    pub fn of_output(frames: &Frames) -> Vec<Self> {
        Self::of_frames(frames, frames.positions().iter().enumerate().map(|(frame, &place)| (place as usize, frame)))
    }

    /// The same for some places with their frames.
    pub(crate) fn of_frames(frames: &Frames, places: impl Iterator<Item = (usize, usize)> + Clone) -> Vec<Self> {
        let numbers = places.clone().map(|(place, frame)| (place, frame as f64));
        let times = places.filter_map(|(place, frame)| Some((place, frames.time(frame)?)));
        Self::new(Counting::Frames, numbers).into_iter().chain(Self::new(Counting::Seconds, times)).collect()
    }

    /// What it counts.
    pub fn counting(&self) -> Counting {
        self.counting
    }

    /// The round values within some places that have room for their labels, if a place is `points` wide.
    pub fn marks(&self, visible: Range<f64>, points: f64) -> Vec<(f64, String)> {
        let Some(&[_, last]) = self.knots.last().filter(|_| points.is_normal() && points > 0.0) else {
            return Vec::new();
        };
        let room = |step: f64| (CLEARANCE + CHARACTER * self.text(last, step).len() as f64) / points;
        // A finer step has longer labels, which may ask for a coarser one again.
        let rough = self.step(room(1.0));
        let step = self.step(room(rough));
        let mut marks = Vec::new();
        let mut from = visible.start;
        while let Some(least) = self.across(0, from) {
            let value = (least / step - 1e-6).ceil().abs() * step;
            let place = self.across(1, value - 1e-9).filter(|&place| place < visible.end);
            let Some(place) = place else { break };
            marks.push((place, self.text(value, step)));
            // Less than the room, so that times which are a little uneven lose no mark.
            from = place.max(from) + 0.85 * room(step);
        }
        marks
    }

    /// The least round step that usually spans so many places.
    fn step(&self, places: f64) -> f64 {
        if self.counting != Counting::Seconds {
            return round_step((places * self.slope).max(1.0));
        }
        match (places.max(2.0) * self.slope).max(0.001) {
            least @ ..1.0 => round_step(least),
            least => {
                CLOCK_STEPS.into_iter().find(|&step| step >= least).unwrap_or(HOUR * round_step(least / HOUR).ceil())
            }
        }
    }

    /// From a place (side 0) to its value, or from a value (side 1) to its place. `None` beyond the last.
    fn across(&self, side: usize, given: f64) -> Option<f64> {
        let next = self.knots.partition_point(|knot| knot[side] < given);
        let (to, other) = (self.knots.get(next)?, 1 - side);
        let Some(from) = next.checked_sub(1).map(|before| self.knots[before]) else { return Some(to[other]) };
        Some(from[other] + (to[other] - from[other]) * (given - from[side]) / (to[side] - from[side]))
    }

    fn text(&self, value: f64, step: f64) -> String {
        match self.counting {
            Counting::Seconds => clock(value, (-step.log10() - 1e-9).ceil().clamp(0.0, 3.0) as u32),
            _ => format!("{value:.0}"),
        }
    }
}

/// Such as `1:02.5` and `1:00:00`, for seconds that are not negative.
pub fn clock(seconds: f64, decimals: u32) -> String {
    let per_second = 10u64.pow(decimals);
    let ticks = (seconds * per_second as f64).round() as u64;
    let whole = ticks / per_second;
    let fraction =
        if decimals == 0 { String::new() } else { format!(".{:01$}", ticks % per_second, decimals as usize) };
    match (whole / 3600, whole / 60 % 60, whole % 60) {
        (0, minutes, seconds) => format!("{minutes}:{seconds:02}{fraction}"),
        (hours, minutes, seconds) => format!("{hours}:{minutes:02}:{seconds:02}{fraction}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(ruler: &Ruler, visible: Range<f64>, width: f64) -> Vec<String> {
        let points = width / (visible.end - visible.start);
        ruler.marks(visible, points).into_iter().map(|(_, label)| label).collect()
    }

    fn of_times(times: impl Iterator<Item = f64>) -> Ruler {
        Ruler::new(Counting::Seconds, times.enumerate()).unwrap()
    }

    #[test]
    fn numbers_are_round_at_any_length() {
        assert_eq!(labels(&Ruler::of_pictures(4), -0.5..16.5, 1000.0), ["0", "1", "2", "3"]);
        assert_eq!(labels(&Ruler::of_pictures(4500), -0.5..4499.5, 400.0), ["0", "1000", "2000", "3000", "4000"]);
        assert_eq!(labels(&Ruler::of_pictures(500_000), 2049.0..2390.0, 300.0), ["2100", "2200", "2300"]);
        assert_eq!(labels(&Ruler::of_pictures(1), -0.5..16.5, 1000.0), ["0"]);
        assert!(labels(&Ruler::of_pictures(0), -0.5..16.5, 1000.0).is_empty());
    }

    #[test]
    fn times_step_like_a_clock_and_stand_at_their_frames() {
        let ruler = of_times((0..500_000).map(|frame| f64::from(frame) / 25.0));
        let hours = ["0:00", "1:00:00", "2:00:00", "3:00:00", "4:00:00", "5:00:00"];
        assert_eq!(labels(&ruler, -0.5..499_999.5, 500.0), hours);
        assert_eq!(labels(&ruler, 1400.0..2700.0, 300.0), ["1:00", "1:15", "1:30", "1:45"]);
        let marks = ruler.marks(1499.0..1511.0, 30.0);
        let marks: Vec<_> = marks.iter().map(|(place, label)| (place.round(), label.as_str())).collect();
        assert_eq!(marks, [(1500.0, "1:00.0"), (1505.0, "1:00.2"), (1510.0, "1:00.4")]);
    }

    #[test]
    fn labels_do_not_crowd_into_a_pause() {
        let ruler = of_times((0..200).map(|frame| f64::from(frame) / 25.0 + if frame < 100 { 0.0 } else { 3600.0 }));
        let marks = ruler.marks(-0.5..199.5, 5.0);
        assert!(marks.len() >= 7 && marks.windows(2).all(|pair| 5.0 * (pair[1].0 - pair[0].0) > 55.0), "{marks:?}");
    }
}
