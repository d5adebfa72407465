//! Encodes of one clip at several rates, and perhaps at several sizes.

use super::Bjontegaard;
use super::measurement::Measurement;
use super::scores::{Metric, Scores};

/// One encode.
#[derive(Clone, Debug, PartialEq)]
pub struct Rung {
    /// Its file's name.
    pub name: String,
    /// Of its first picture.
    pub size: (u32, u32),
    /// In bits per second.
    pub bit_rate: f64,
    /// The means over its pictures.
    pub scores: Scores,
}

impl Rung {
    /// All encodes of a clip must be given one frame rate.
    pub fn of(measurement: &Measurement, frame_rate: f64) -> Self {
        Self {
            name: measurement.stream().name().to_owned(),
            size: measurement.comparison.formats().first().map_or((0, 0), |[own, _]| own.size()),
            bit_rate: measurement.bit_rate(frame_rate),
            scores: Scores::mean(measurement.scores()),
        }
    }

    /// Its rate and quality.
    pub(crate) fn point(&self, metric: Metric) -> Option<(f64, f64)> {
        Some((self.bit_rate, self.scores.get(metric)?))
    }
}

/// One encoder's encodes.
#[derive(Clone, Debug, PartialEq)]
pub struct Ladder {
    /// What it is called.
    pub name: String,
    /// In any order.
    pub rungs: Vec<Rung>,
}

impl Ladder {
    /// Each once, the smallest first.
    pub fn sizes(&self) -> Vec<(u32, u32)> {
        let mut sizes: Vec<_> = self.rungs.iter().map(|rung| rung.size).collect();
        sizes.sort_unstable();
        sizes.dedup();
        sizes
    }

    /// The rates and qualities that stand for it: all, or with several sizes those of the convex hull.
    pub fn curve(&self, metric: Metric) -> Vec<(f64, f64)> {
        let points = self.rungs.iter().filter_map(|rung| rung.point(metric)).collect();
        if self.sizes().len() > 1 { upper_hull(points) } else { points }
    }

    /// Whether a rung is part of [`Self::curve`].
    pub fn counts(&self, rung: &Rung, metric: Metric) -> bool {
        rung.point(metric).is_some_and(|point| self.curve(metric).contains(&point))
    }

    /// `psnr` is then the change of the metric at equal rate. A similarity counts in dB, as -10 log10(1 - x), since
    /// its values crowd below 1.
    pub fn against(&self, anchor: &Self, metric: Metric) -> Result<Bjontegaard, String> {
        let spread = |value: f64| if metric.is_similarity() { -10.0 * (1.0 - value).log10() } else { value };
        let [base, own] = [anchor, self].map(|ladder| {
            ladder.curve(metric).into_iter().map(|(rate, value)| (rate, spread(value))).collect::<Vec<_>>()
        });
        let unit = if metric.is_similarity() { " dB" } else { metric.unit() };
        let [base_name, own_name] = [anchor, self].map(|ladder| match ladder.name.as_str() {
            name @ ("anchor" | "test") if ladder.sizes().len() < 2 => format!("the {name}"),
            name if ladder.sizes().len() < 2 => name.to_owned(),
            name => format!("the hull of {name}"),
        });
        Bjontegaard::of_named([(&base_name, &base), (&own_name, &own)], unit)
    }
}

/// By rising rate, the points that are better than any mix of two others at their rate, and than all below it.
fn upper_hull(mut points: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    points.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.total_cmp(&a.1)));
    let slope = |from: (f64, f64), to: (f64, f64)| (to.1 - from.1) / (to.0 - from.0);
    let mut hull: Vec<(f64, f64)> = Vec::new();
    for point in points {
        if hull.last().is_some_and(|last| last.1 >= point.1) {
            continue;
        }
        while matches!(hull[..], [.., before, last] if slope(before, last) <= slope(last, point)) {
            hull.pop();
        }
        hull.push(point);
    }
    hull
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::upper_hull;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn the_hull_has_the_points_that_no_mix_of_others_reaches(points in prop::collection::btree_set((1..40, 1..40), 1..12)) {
            let is_reached = |&(x, y): &(i32, i32)| {
                let others = || points.iter().copied().filter(|&other| other != (x, y));
                let mixes = |(x0, y0)| others().any(|(x1, y1)| x0 < x && x < x1 && (y - y0) * (x1 - x0) <= (y1 - y0) * (x - x0));
                others().any(|other| other.0 <= x && other.1 >= y || mixes(other))
            };
            let real = |&(x, y): &(i32, i32)| (f64::from(x), f64::from(y));
            let expected: Vec<_> = points.iter().filter(|point| !is_reached(point)).map(real).collect();
            prop_assert_eq!(upper_hull(points.iter().rev().map(real).collect()), expected);
        }
    }
}
