//! Multi-scale structural similarity, after Wang, Simoncelli and Bovik (2003).

use crate::cells::{Cells, Extent};
use crate::filter::{Edges, gaussian, halved};
use crate::image::{Image, MID_GREY};
use crate::moments::{Means, Moments, sum_terms};

const WINDOW: usize = 11;
/// What each scale counts, from the finest. Luminance counts at the last alone.
const EXPONENTS: [f64; 5] = [0.0448, 0.2856, 0.3001, 0.2363, 0.1333];
/// The low pass of the 9/7 wavelet, with which libvmaf halves its pictures.
const LOW_PASS: [f32; 9] =
    [0.026727, -0.016828, -0.078201, 0.266846, 0.602914, 0.266846, -0.078201, -0.016828, 0.026727];
const C1: f32 = 2.55 * 2.55;
const C2: f32 = 7.65 * 7.65;

/// With less, the coarsest scale has no room for a window.
pub const MS_SSIM_LEAST_SIDE: usize = WINDOW << (EXPONENTS.len() - 1);

/// The likeness of luminance, of contrast and of structure.
#[inline(always)]
fn likenesses(Moments { means, variances: [a, b], covariance }: Moments) -> [f32; 3] {
    let (mean_a, mean_b) = (means[0] + MID_GREY, means[1] + MID_GREY);
    let deviations = (a * b).sqrt();
    [
        (2.0 * mean_a * mean_b + C1) / (mean_a * mean_a + mean_b * mean_b + C1),
        (2.0 * deviations + C2) / (a + b + C2),
        (covariance.max(-deviations).min(deviations) + C2 / 2.0) / (deviations + C2 / 2.0),
    ]
}

/// Of a source and its encode; 1 at best.
pub fn ms_ssim(images: [&Image; 2], extent: Extent) -> Vec<f64> {
    let size = images[0].size();
    let mut scores = vec![1.0; extent.count(size.0) * extent.count(size.1)];
    let mut smaller: Option<[Image; 2]> = None;
    for (scale, exponent) in EXPONENTS.into_iter().enumerate() {
        let images = smaller.as_ref().map_or(images, <[_; 2]>::each_ref);
        let (width, height) = images[0].size();
        let is_last = scale + 1 == EXPONENTS.len();
        // The score has only windows that lie inside the picture, while a map must reach its edges.
        let margin = if extent == Extent::Whole { WINDOW / 2 } else { 0 };
        let cells = Cells::new(extent, size, scale, [width, height].map(|length| margin..length - margin));
        let sums = sum_terms(images, gaussian::<WINDOW>(1.5), Means::Exact, &cells, likenesses);
        for (score, sums) in scores.iter_mut().zip(sums) {
            let [luminance, contrast, structure] = sums.terms.map(|sum| sum / sums.count);
            *score *= (contrast * structure.abs() * if is_last { luminance } else { 1.0 }).powf(exponent);
        }
        let half = |image| halved(image, (width.div_ceil(2), height.div_ceil(2)), LOW_PASS, Edges::Doubled);
        smaller = (!is_last).then(|| images.map(half));
    }
    scores
}
