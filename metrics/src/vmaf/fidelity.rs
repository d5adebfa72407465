//! Visual information fidelity, after Sheikh and Bovik (2006): how much of the source's information an encode carries.

use crate::cells::{Cells, Extent};
use crate::filter::{Edges, gaussian, halved};
use crate::image::Image;
use crate::moments::{Means, Moments, sum_terms};

/// The variance of the viewer's own noise. Where the source has less, it counts as flat.
const NOISE: f32 = 2.0;

/// For `x` of at least 1, to within 1e-7. Unlike the library's, it can be vectorised.
#[inline(always)]
fn log2(x: f32) -> f32 {
    const MANTISSA_BITS: u32 = 23;
    // Counting the exponent from the bits of √½ leaves a mantissa between √½ and √2.
    let exponent = (x.to_bits() - std::f32::consts::FRAC_1_SQRT_2.to_bits()) >> MANTISSA_BITS;
    let mantissa = f32::from_bits(x.to_bits() - (exponent << MANTISSA_BITS));
    // ln m = 2 artanh((m - 1) / (m + 1)), by its series.
    let t = (mantissa - 1.0) / (mantissa + 1.0);
    let square = t * t;
    let artanh = t * (1.0 + square * (1.0 / 3.0 + square * (1.0 / 5.0 + square * (1.0 / 7.0))));
    exponent as i32 as f32 + 2.0 * std::f32::consts::LOG2_E * artanh
}

/// What reaches the viewer through the encode, and what would from the source. The encode is taken for the source times
/// a gain, plus noise.
#[inline(always)]
fn information(Moments { variances: [source, encode], covariance, .. }: Moments, most_gain: f32) -> [f32; 2] {
    let covariance = covariance.max(0.0);
    let gain = covariance / source.max(NOISE);
    let added_noise = (encode - gain * covariance).max(0.0);
    let gain = gain.min(most_gain);
    let carried = log2(1.0 + gain * gain * source / (added_noise + NOISE));
    let offered = log2(1.0 + source / NOISE);
    // A flat place offers 1, and loses as the encode's variance nears the largest that there can be.
    let of_flat = 1.0 - encode * (1.0 / (127.5 * 127.5));
    // Weights in place of a branch, which would keep this from being vectorised.
    let flat = f32::from(source < NOISE);
    [flat * of_flat + (1.0 - flat) * carried, flat + (1.0 - flat) * offered]
}

fn window<const N: usize>() -> [f32; N] {
    gaussian(N as f64 / 5.0)
}

fn next_scale<const N: usize>(images: [&Image; 2]) -> [Image; 2] {
    images.map(|image| halved(image, (image.width / 2, image.height / 2), window::<N>(), Edges::Mirrored))
}

fn fidelity<const N: usize>(images: [&Image; 2], cells: &Cells, most_gain: f32) -> Vec<f64> {
    let sums = sum_terms(
        images,
        window::<N>(),
        Means::Rounded,
        cells,
        #[inline(always)]
        move |moments| information(moments, most_gain),
    );
    sums.into_iter().map(|sums| sums.terms[0] / sums.terms[1]).collect()
}

/// For each scale from the finest, each cell's share; 1 if nothing is lost.
pub(super) fn by_scale(full: [&Image; 2], most_gain: f32, extent: Extent) -> [Vec<f64>; 4] {
    let size = full[0].size();
    let cells = |scale: usize| Cells::new(extent, size, scale, [0..size.0 >> scale, 0..size.1 >> scale]);
    let half = next_scale::<9>(full);
    let quarter = next_scale::<5>(half.each_ref());
    let eighth = next_scale::<3>(quarter.each_ref());
    [
        fidelity::<17>(full, &cells(0), most_gain),
        fidelity::<9>(half.each_ref(), &cells(1), most_gain),
        fidelity::<5>(quarter.each_ref(), &cells(2), most_gain),
        fidelity::<3>(eighth.each_ref(), &cells(3), most_gain),
    ]
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_logarithm_is_the_librarys() {
        for x in (0..2000).map(|step| 1.01f32.powi(step)) {
            assert!((super::log2(x) - x.log2()).abs() <= 2e-7 * x.log2().max(1.0), "{x}");
        }
    }
}
