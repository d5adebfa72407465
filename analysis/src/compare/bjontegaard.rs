//! The mean distance of two rate-distortion curves, with the piecewise cubic interpolation of JVET's test conditions.

/// A test curve against an anchor.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bjontegaard {
    /// The change of rate at equal PSNR; below zero, the test is better.
    pub rate_percent: f64,
    /// The change of PSNR at equal rate, in dB. `None` if the rates do not overlap.
    pub psnr: Option<f64>,
    /// The share of all PSNRs that both curves cover.
    pub overlap: f64,
}

impl Bjontegaard {
    /// Each point is a rate and a PSNR, in any order. The error says what is wrong with the curves.
    pub fn of(anchor: &[(f64, f64)], test: &[(f64, f64)]) -> Result<Self, String> {
        Self::of_named([("the anchor", anchor), ("the test", test)], " dB")
    }

    /// For any measure of quality, whose `unit` follows its values in an error.
    pub(super) fn of_named(
        [(anchor, base), (test, own)]: [(&str, &[(f64, f64)]); 2],
        unit: &str,
    ) -> Result<Self, String> {
        let by_rate = [rising(anchor, base, unit)?, rising(test, own, unit)?];
        let by_psnr =
            by_rate.each_ref().map(|curve| curve.iter().map(|&(rate, psnr)| (psnr, rate)).collect::<Vec<_>>());
        let [[a0, a1], [b0, b1]] = by_psnr.each_ref().map(|curve| [curve[0].0, curve[curve.len() - 1].0]);
        let apart = || {
            format!(
                "the curves do not overlap: {anchor} spans {a0:.2} to {a1:.2}{unit} and {test} {b0:.2} to {b1:.2}{unit}"
            )
        };
        Ok(Self {
            rate_percent: 100.0 * (10f64.powf(mean_gap(&by_psnr).ok_or_else(apart)?) - 1.0),
            psnr: mean_gap(&by_rate),
            overlap: (a1.min(b1) - a0.max(b0)) / (a1.max(b1) - a0.min(b0)),
        })
    }
}

/// With the logarithm of the rate.
fn rising(name: &str, points: &[(f64, f64)], unit: &str) -> Result<Vec<(f64, f64)>, String> {
    if points.len() < 2 {
        return Err(format!("{name} needs at least two encodes"));
    }
    if points.iter().any(|&(rate, psnr)| !(rate > 0.0 && psnr.is_finite())) {
        return Err(format!("an encode of {name} has a picture equal to the source's, and so no finite PSNR"));
    }
    let mut points = points.to_vec();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    match points.windows(2).find(|pair| pair[0].0 == pair[1].0 || pair[0].1 >= pair[1].1) {
        Some(&[(low, from), (high, to)]) => {
            let [low, high] = [low, high].map(|rate| rate / 1e3);
            Err(format!(
                "{name} is not monotonic: {from:.3}{unit} at {low:.1} kbit/s, then {to:.3}{unit} at {high:.1} kbit/s"
            ))
        }
        _ => Ok(points.into_iter().map(|(rate, psnr)| (rate.log10(), psnr)).collect()),
    }
}

/// The second curve less the first, where both are defined.
fn mean_gap([a, b]: &[Vec<(f64, f64)>; 2]) -> Option<f64> {
    let from = a[0].0.max(b[0].0);
    let to = a[a.len() - 1].0.min(b[b.len() - 1].0);
    (from < to).then(|| (integral(b, from, to) - integral(a, from, to)) / (to - from))
}

/// The slopes of Fritsch and Butland, which keep a rising curve rising.
fn slopes(curve: &[(f64, f64)]) -> Vec<f64> {
    let chords: Vec<_> =
        curve.windows(2).map(|it| (it[1].0 - it[0].0, (it[1].1 - it[0].1) / (it[1].0 - it[0].0))).collect();
    let last = chords.len() - 1;
    let end = |(h, d): (f64, f64), (next_h, next_d): (f64, f64)| {
        (((2.0 * h + next_h) * d - h * next_d) / (h + next_h)).max(0.0)
    };
    let inner = chords.windows(2).map(|pair| {
        let [(h0, d0), (h1, d1)] = [pair[0], pair[1]];
        3.0 * (h0 + h1) / ((2.0 * h1 + h0) / d0 + (h1 + 2.0 * h0) / d1)
    });
    [end(chords[0], chords[last.min(1)])]
        .into_iter()
        .chain(inner)
        .chain([end(chords[last], chords[last.saturating_sub(1)])])
        .collect()
}

fn integral(curve: &[(f64, f64)], from: f64, to: f64) -> f64 {
    let piece = |(ends, slopes): (&[(f64, f64)], &[f64])| {
        let [(x0, y0), (x1, y1)] = [ends[0], ends[1]];
        let h = x1 - x0;
        let chord = (y1 - y0) / h;
        let square = (3.0 * chord - 2.0 * slopes[0] - slopes[1]) / h;
        let cube = (slopes[0] + slopes[1] - 2.0 * chord) / (h * h);
        let area = |x: f64| {
            let t = x.clamp(x0, x1) - x0;
            t * (y0 + t * (slopes[0] / 2.0 + t * (square / 3.0 + t * cube / 4.0)))
        };
        area(to) - area(from)
    };
    curve.windows(2).zip(slopes(curve).windows(2)).map(piece).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    const ANCHOR: [(f64, f64); 4] = [(9487.76, 40.037), (4593.60, 38.615), (2486.44, 36.845), (1358.24, 34.851)];

    /// The values are those of PyPI's `bjontegaard` with `method="pchip"`.
    #[test]
    fn it_agrees_with_the_bjontegaard_package() {
        let cases: [(&[_], f64, f64); 3] = [
            (&[(9787.8, 40.121), (4469.0, 38.651), (2451.52, 36.97), (1356.24, 34.987)], -4.4174854, 0.1196928),
            (&[(700.0, 35.5), (800.0, 37.9), (2900.0, 38.1), (3000.0, 41.0), (8000.0, 41.2)], -61.4348801, 2.2051102),
            (&[(1500.0, 36.0), (6000.0, 39.0)], -3.6282724, 0.1421989),
        ];
        for (test, rate, psnr) in cases {
            let delta = Bjontegaard::of(&ANCHOR, test).unwrap();
            assert!((delta.rate_percent - rate).abs() < 1e-6 && (delta.psnr.unwrap() - psnr).abs() < 1e-6, "{delta:?}");
        }
    }

    #[test]
    fn curves_that_cannot_be_compared_say_why() {
        let why = |test: &[_]| Bjontegaard::of(&ANCHOR, test).unwrap_err();
        assert!(why(&[(100.0, 20.0), (200.0, 30.0)]).contains("do not overlap"));
        assert!(
            why(&[(1000.0, 38.0), (2000.0, 37.0)]).starts_with("the test is not monotonic: 38.000 dB at 1.0 kbit/s")
        );
        assert!(why(&[(1000.0, 38.0), (2000.0, f64::INFINITY)]).contains("no finite PSNR"));
    }
}
