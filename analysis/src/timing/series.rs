//! The numbers of the charts of time.

use super::Pacing;
use crate::{Index, Picture};

/// The seconds from each picture's presentation to that of the next one of its layer, whatever order they are given in.
/// A gap counts, and so does a step back. NaN where there is no next, or the wrapper announces a discontinuity.
pub fn durations(pictures: &[&Picture]) -> Vec<f64> {
    let mut shown: Vec<_> = (0..pictures.len()).filter(|&place| pictures[place].output_position.is_some()).collect();
    shown.sort_by_key(|&place| (pictures[place].info.layer, pictures[place].output_position));
    let mut durations = vec![f64::NAN; pictures.len()];
    for pair in shown.windows(2) {
        let [own, next] = [pair[0], pair[1]].map(|place| pictures[place]);
        let follows = next.info.layer == own.info.layer && next.output_position == own.output_position.map(|it| it + 1);
        let time = |picture: &Picture| picture.time.or(picture.decoding_time()).unwrap_or(f64::NAN);
        if follows && !next.stamp.is_discontinuous && own.time.is_some() {
            durations[pair[0]] = time(next) - time(own);
        }
    }
    // Decoding times alone say how long a place in output order lasts, and not a picture.
    if pictures.iter().all(|picture| picture.time.is_none())
        && let Some(pacing) = Pacing::of(pictures.iter().copied())
    {
        shown.iter().zip(pacing.starts().windows(2)).for_each(|(&place, ends)| durations[place] = ends[1] - ends[0]);
    }
    durations
}

/// How many seconds a picture's times lie ahead of the clock when it arrives. NaN for one that it does not have.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Leads {
    /// PTS less PCR.
    pub presentation: f64,
    /// DTS less PCR.
    pub decoding: f64,
    /// PTS less DTS, which needs no clock.
    pub delay: f64,
}

impl Leads {
    /// Against the latest PCR before the picture's first byte.
    pub fn of(picture: &Picture) -> Self {
        let [presentation, decoding, clock] =
            [picture.time, picture.stamp.decoding, picture.stamp.clock].map(|time| time.unwrap_or(f64::NAN));
        Self { presentation: presentation - clock, decoding: decoding - clock, delay: presentation - decoding }
    }
}

/// Bits per second over a window of time that ends with each access unit.
#[non_exhaustive]
pub struct SlidingRates {
    /// For each unit.
    pub rates: Vec<f64>,
    /// The number of units whose window begins before the stream.
    pub early: usize,
    /// One, or half of a stream that is shorter than two.
    pub seconds: f64,
}

impl SlidingRates {
    /// `bits` are those of the pictures' access units, in the order of a chart. `None` if their rate is steady.
    pub fn by_times<'a>(pictures: impl IntoIterator<Item = &'a Picture>, bits: &[u64]) -> Option<Self> {
        let pacing = Pacing::of(pictures).filter(|pacing| pacing.varies() && pacing.starts().len() > bits.len())?;
        let (starts, seconds) = (pacing.starts(), (pacing.filled() / 2.0).min(1.0));
        // Half a step keeps the unit that lies exactly a window back outside it, however times are rounded.
        let reach = seconds - pacing.range[0].min(seconds) / 2.0;
        let (mut oldest, mut sum) = (0, 0);
        let rate = |unit: usize| {
            sum += bits[unit];
            while starts[unit] - starts[oldest] > reach {
                (sum, oldest) = (sum - bits[oldest], oldest + 1);
            }
            sum as f64 / seconds
        };
        let early = starts[1..=bits.len()].partition_point(|&end| end < reach);
        Some(Self { rates: (0..bits.len()).map(rate).collect(), early, seconds })
    }
}

/// The seconds that the pictures fill, if they do not all last alike.
pub fn variable_duration(index: &Index) -> Option<f64> {
    Pacing::if_variable(index).map(|pacing| pacing.filled())
}
