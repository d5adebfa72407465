//! From features to a score, by Netflix's support vector regressions.

use super::Features;

/// Each array has the score or its weight, and then detail, motion and the four fidelities.
struct Regression {
    /// These two map each to the range in which the model was trained.
    slopes: [f64; 7],
    intercepts: [f64; 7],
    /// How fast a support vector's say falls with its squared distance.
    gamma: f64,
    bias: f64,
    support: &'static [[f64; 7]],
}

static STANDARD: Regression = include!("../../models/standard.in");
static UHD: Regression = include!("../../models/4k.in");

/// For whom VMAF speaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    /// `vmaf_v0.6.1`: a viewer three heights from a 1080p screen.
    Standard,
    /// `vmaf_4k_v0.6.1`: one and a half heights from a 4K screen. It takes the features of the standard model.
    Uhd,
    /// `vmaf_v0.6.1neg`: the standard regression, over features that sharpening does not raise.
    NoEnhancementGain,
}

impl Model {
    /// From 0 to 100.
    pub fn score(self, Features { detail, fidelity: [a, b, c, d] }: Features, motion: f64) -> f64 {
        let Regression { slopes, intercepts, gamma, bias, support } = if self == Self::Uhd { &UHD } else { &STANDARD };
        let mut point = [0.0, detail, motion, a, b, c, d];
        (1..7).for_each(|i| point[i] = point[i] * slopes[i] + intercepts[i]);
        let say = |vector: &[f64; 7]| {
            vector[0] * (-gamma * (1..7).map(|i| (point[i] - vector[i]).powi(2)).sum::<f64>()).exp()
        };
        ((support.iter().map(say).sum::<f64>() + bias - intercepts[0]) / slopes[0]).clamp(0.0, 100.0)
    }
}
