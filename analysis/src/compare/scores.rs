//! The metrics, and their values for a picture or a stream.

use std::str::FromStr;

use blockscope_metrics::{MS_SSIM_LEAST_SIDE, vmaf};

use super::{Peak, PictureDifference};

/// A measure of how close an encode is to its source. More is better in all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// The PSNR of luma.
    #[default]
    PsnrY,
    /// Of Cb.
    PsnrU,
    /// Of Cr.
    PsnrV,
    /// The structural similarity of luma.
    Ssim,
    /// The three PSNRs, weighted 6:1:1.
    PsnrYuv,
    /// The structural similarity of luma at five scales.
    MsSsim,
    /// The PSNR of luma's errors, weighted by how well they show.
    Xpsnr,
    /// VMAF with the standard model.
    Vmaf,
    /// With the model for a 4K screen.
    Vmaf4k,
    /// With no gain from sharpening.
    VmafNeg,
}

/// For each metric: its key, its name in a list of metrics, and its label.
const WORDS: [[&str; 3]; Metric::ALL.len()] = [
    ["psnr_y", "psnr", "PSNR Y"],
    ["psnr_u", "psnr-u", "PSNR U"],
    ["psnr_v", "psnr-v", "PSNR V"],
    ["ssim_y", "ssim", "SSIM Y"],
    ["psnr_yuv", "psnr-yuv", "PSNR YUV"],
    ["ms_ssim_y", "ms-ssim", "MS-SSIM Y"],
    ["xpsnr_y", "xpsnr", "XPSNR Y"],
    ["vmaf", "vmaf", "VMAF"],
    ["vmaf_4k", "vmaf-4k", "VMAF 4K"],
    ["vmaf_neg", "vmaf-neg", "VMAF NEG"],
];

impl Metric {
    /// In the order of columns.
    pub const ALL: [Self; 10] = {
        use Metric::*;
        [PsnrY, PsnrU, PsnrV, Ssim, PsnrYuv, MsSsim, Xpsnr, Vmaf, Vmaf4k, VmafNeg]
    };

    /// In JSON and CSV.
    pub fn key(self) -> &'static str {
        WORDS[self as usize][0]
    }

    /// As the user asks for it.
    pub fn name(self) -> &'static str {
        WORDS[self as usize][1]
    }

    /// On screen.
    pub fn label(self) -> &'static str {
        WORDS[self as usize][2]
    }

    /// What follows a value, with its space.
    pub fn unit(self) -> &'static str {
        if self.is_similarity() || self.model().is_some() { "" } else { " dB" }
    }

    /// The decimals that tell two values apart on screen.
    pub fn decimals(self) -> usize {
        if self.is_similarity() { 4 } else { 2 }
    }

    /// Such as `38.21 dB`.
    pub fn worded(self, value: f64) -> String {
        format!("{value:.*}{}", self.decimals(), self.unit())
    }

    /// A Bjøntegaard change at equal rate, such as `BD-PSNR +0.12 dB`. That of a similarity is in dB too.
    pub fn worded_delta(self, gain: f64, decimals: usize) -> String {
        let measure = self.label().split(' ').next().unwrap_or_default();
        format!("BD-{measure} {gain:+.decimals$}{}", if self.model().is_some() { "" } else { " dB" })
    }

    /// Whether it takes more than a [`PictureDifference`].
    pub fn is_perceptual(self) -> bool {
        self == Self::MsSsim || self.looks_around()
    }

    /// Whether it ends at 1.
    pub(crate) fn is_similarity(self) -> bool {
        matches!(self, Self::Ssim | Self::MsSsim)
    }

    pub(super) fn model(self) -> Option<vmaf::Model> {
        match self {
            Self::Vmaf => Some(vmaf::Model::Standard),
            Self::Vmaf4k => Some(vmaf::Model::Uhd),
            Self::VmafNeg => Some(vmaf::Model::NoEnhancementGain),
            _ => None,
        }
    }

    /// Whether a picture's value depends on the source's pictures around it.
    pub(super) fn looks_around(self) -> bool {
        self == Self::Xpsnr || self.model().is_some()
    }

    pub(super) fn least_side(self) -> usize {
        match self {
            Self::MsSsim => MS_SSIM_LEAST_SIDE,
            // FFmpeg weights no smaller picture, so there would be nothing to hold it against.
            Self::Xpsnr => 48,
            _ if self.looks_around() => vmaf::LEAST_SIDE,
            _ => 0,
        }
    }
}

/// By its name or its key.
impl FromStr for Metric {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_meant = |it: &Self| [it.name(), it.key()].iter().any(|word| word.eq_ignore_ascii_case(text.trim()));
        let names = || Self::ALL.map(Self::name).join(", ");
        Self::ALL.into_iter().find(is_meant).ok_or_else(|| format!("{text:?} is no metric; there are {}", names()))
    }
}

/// The metrics to measure. The three PSNRs and SSIM are always among them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Metrics([bool; Metric::ALL.len()]);

impl Metrics {
    /// With one more.
    #[must_use]
    pub fn with(mut self, metric: Metric) -> Self {
        self.0[metric as usize] = !self.has(metric) || self.0[metric as usize];
        self
    }

    /// Whether this is one.
    pub fn has(self, metric: Metric) -> bool {
        self.0[metric as usize] || matches!(metric, Metric::PsnrY | Metric::PsnrU | Metric::PsnrV | Metric::Ssim)
    }

    /// In the order of columns.
    pub fn iter(self) -> impl Iterator<Item = Metric> + Clone {
        Metric::ALL.into_iter().filter(move |&metric| self.has(metric))
    }

    /// Those that are not always measured.
    pub fn further(self) -> impl Iterator<Item = Metric> + Clone {
        self.iter().filter(|&metric| !Self::default().has(metric))
    }
}

impl FromIterator<Metric> for Metrics {
    fn from_iter<T: IntoIterator<Item = Metric>>(metrics: T) -> Self {
        metrics.into_iter().fold(Self::default(), Self::with)
    }
}

/// The values of the metrics that were measured. A PSNR is infinite where nothing differs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Scores([Option<f64>; Metric::ALL.len()]);

impl Scores {
    /// The PSNRs and SSIM.
    pub fn of(difference: &PictureDifference, peak: Peak) -> Self {
        let mut scores = Self::default();
        scores.0[..3].copy_from_slice(&difference.errors.map(|error| Some(peak.psnr(error?))));
        scores.set(Metric::Ssim, difference.ssim_y);
        scores.with_weighted_psnr()
    }

    fn with_weighted_psnr(mut self) -> Self {
        if let [Some(y), Some(u), Some(v), ..] = self.0 {
            self.set(Metric::PsnrYuv, (6.0 * y + u + v) / 8.0);
        }
        self
    }

    pub(super) fn set(&mut self, metric: Metric, value: f64) {
        self.0[metric as usize] = Some(value);
    }

    /// `None` if it was not measured, or the picture lacks its plane.
    pub fn get(&self, metric: Metric) -> Option<f64> {
        self.0[metric as usize]
    }

    fn pooled(pictures: impl Iterator<Item = Self> + Clone, pool: impl Fn(Metric, Vec<f64>) -> f64) -> Self {
        Self(Metric::ALL.map(|metric| {
            let values: Vec<_> = pictures.clone().filter_map(|scores| scores.get(metric)).collect();
            (!values.is_empty()).then(|| pool(metric, values))
        }))
    }

    /// The mean of the pictures' values, which BD-rates go by.
    pub fn mean(pictures: impl Iterator<Item = Self> + Clone) -> Self {
        Self::pooled(pictures, |_, values| mean(values.into_iter()))
    }

    /// The value of the worst picture, for each metric.
    pub fn least(pictures: impl Iterator<Item = Self> + Clone) -> Self {
        Self::pooled(pictures, |_, values| values.into_iter().fold(f64::INFINITY, f64::min))
    }

    /// As FFmpeg sums up: PSNR by the mean squared error, XPSNR by the mean of the error's roots, all else by the mean.
    pub fn overall(pictures: impl Iterator<Item = Self> + Clone) -> Self {
        let pool = |metric, values: Vec<f64>| {
            let per_decade = match metric {
                Metric::PsnrY | Metric::PsnrU | Metric::PsnrV => -10.0,
                Metric::Xpsnr => -20.0,
                _ => return mean(values.into_iter()),
            };
            per_decade * mean(values.into_iter().map(|value| 10f64.powf(value / per_decade))).log10()
        };
        Self::pooled(pictures, pool).with_weighted_psnr()
    }
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}
