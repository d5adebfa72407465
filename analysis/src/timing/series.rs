//! The numbers of the charts of time.

use std::collections::HashMap;

use blockscope_core::index::PictureId;

use super::Pacing;
use crate::statistics::sliding_bit_rates;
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
    /// Of access units that all last alike.
    pub(crate) fn steady(bits: &[u64], frame_rate: f64) -> Self {
        let (rates, window) = sliding_bit_rates(bits, frame_rate);
        Self { rates, early: window - 1, seconds: window as f64 / frame_rate }
    }

    /// For each of these pictures, the rate at the temporal unit that shows it, or that decodes it. A unit counts all
    /// the frames that it decodes up to `layer`, hidden or not. `None` for a codec without temporal units.
    pub fn of_temporal_units(
        index: &Index,
        layer: u8,
        (pictures, is_output_order): (&[&Picture], bool),
        frame_rate: f64,
    ) -> Option<Self> {
        let units = index.temporal_units_in(layer);
        let last = units.len().checked_sub(1)?;
        let decoded_at = |picture: &Picture| units.partition_point(|&unit| unit < picture.temporal_unit).min(last);
        let mut bits = vec![0; units.len()];
        for picture in index.pictures.iter().filter(|picture| picture.info.layer <= layer) {
            bits[decoded_at(picture)] += 8 * picture.info.bytes;
        }
        let order = index.output_order_of(layer);
        let shown = order.iter().filter_map(|&id| index.picture(id));
        let whole = Self::by_times(shown, &bits).unwrap_or_else(|| Self::steady(&bits, frame_rate));
        // From the last to the first, since a frame may be shown again.
        let mut showings = HashMap::<PictureId, Vec<usize>>::new();
        for place in (0..order.len().min(units.len())).rev().filter(|_| is_output_order) {
            showings.entry(order[place]).or_default().push(place);
        }
        let place = |picture: &&Picture| {
            showings.get_mut(&picture.info.id).and_then(Vec::pop).unwrap_or_else(|| decoded_at(picture))
        };
        let places: Vec<_> = pictures.iter().map(place).collect();
        let early = places.iter().filter(|&&place| place < whole.early).count();
        Some(Self { rates: places.into_iter().map(|place| whole.rates[place]).collect(), early, ..whole })
    }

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
