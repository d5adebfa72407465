//! PSNR and SSIM between two frames of the same format.

use blockscope_core::{Component, Frame, Rect};

use super::extent::Extent;

/// A mean squared error with the peak that it is measured against.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SquaredError {
    /// The mean over the samples.
    pub mean: f64,
    /// The depth that sets the peak.
    pub bit_depth: u8,
}

impl SquaredError {
    /// Over a luma area, clipped to the conformance window. `None` where there are no such samples.
    pub fn of(a: &Frame, b: &Frame, component: Component, area: Rect) -> Option<Self> {
        Self::over(a, b, component, area.into())
    }

    pub(super) fn over(a: &Frame, b: &Frame, component: Component, extent: Extent) -> Option<Self> {
        let visible = extent.visible(&a.format, component)?;
        let rows = visible.rows(a).zip(visible.rows(b));
        let square = |(&a, &b): (&u16, &u16)| u64::from(u32::from(a.abs_diff(b)).pow(2));
        let sum: u64 = rows.map(|(a, b)| a.iter().zip(b.iter()).map(square).sum::<u64>()).sum();
        Some(Self { mean: sum as f64 / f64::from(visible.area.area()), bit_depth: a.format.bit_depth(component) })
    }

    /// In dB; infinite when nothing differs.
    pub fn psnr(self) -> f64 {
        self.psnr_at(peak(self.bit_depth))
    }

    pub(super) fn psnr_at(self, peak: f64) -> f64 {
        10.0 * (peak.powi(2) / self.mean).log10()
    }
}

fn peak(bit_depth: u8) -> f64 {
    f64::from((1u32 << bit_depth) - 1)
}

/// Sums over the samples of a window.
#[derive(Clone, Copy, Default)]
struct Moments {
    a: u64,
    b: u64,
    squares: u64,
    products: u64,
}

impl std::ops::Add for Moments {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            a: self.a + other.a,
            b: self.b + other.b,
            squares: self.squares + other.squares,
            products: self.products + other.products,
        }
    }
}

impl Moments {
    fn of(a: &[u16], b: &[u16]) -> Self {
        let pairs = a.iter().zip(b).map(|(&a, &b)| (u64::from(a), u64::from(b)));
        pairs.fold(Self::default(), |sum, (a, b)| sum + Self { a, b, squares: a * a + b * b, products: a * b })
    }

    /// The index of Wang et al. for a window of `n` samples.
    fn similarity(self, n: f64, peak: f64) -> f64 {
        let (mean_a, mean_b) = (self.a as f64 / n, self.b as f64 / n);
        let (mean_product, mean_squares) = (mean_a * mean_b, mean_a * mean_a + mean_b * mean_b);
        let variances = (self.squares as f64 - n * mean_squares) / (n - 1.0);
        let covariance = (self.products as f64 - n * mean_product) / (n - 1.0);
        let (c1, c2) = ((0.01 * peak).powi(2), (0.03 * peak).powi(2));
        (2.0 * mean_product + c1) * (2.0 * covariance + c2) / ((mean_squares + c1) * (variances + c2))
    }
}

/// The mean SSIM of 8x8 windows at every fourth sample of a luma area; an area with a side below 8
/// is one window. `None` where there are no such samples.
pub fn ssim(a: &Frame, b: &Frame, component: Component, area: Rect) -> Option<f64> {
    ssim_over(a, b, component, area.into())
}

pub(super) fn ssim_over(a: &Frame, b: &Frame, component: Component, extent: Extent) -> Option<f64> {
    let visible = extent.visible(&a.format, component).filter(|visible| visible.area.area() > 1)?;
    let area = visible.area;
    let peak = peak(a.format.bit_depth(component));
    let mut rows = visible.rows(a).zip(visible.rows(b));
    if area.w.min(area.h) < 8 {
        let all = rows.fold(Moments::default(), |sum, (a, b)| sum + Moments::of(&a, &b));
        return Some(all.similarity(area.area().into(), peak));
    }
    let mut above = Vec::<Moments>::new();
    let mut sum = 0.0;
    for _ in 0..area.h / 4 {
        let mut cells = vec![Moments::default(); area.w as usize / 4];
        for (a, b) in rows.by_ref().take(4) {
            for (cell, (a, b)) in cells.iter_mut().zip(a.as_chunks::<4>().0.iter().zip(b.as_chunks::<4>().0)) {
                *cell = *cell + Moments::of(a, b);
            }
        }
        let windows = above.windows(2).zip(cells.windows(2)).map(|(up, down)| up[0] + up[1] + down[0] + down[1]);
        sum += windows.map(|window| window.similarity(64.0, peak)).sum::<f64>();
        above = cells;
    }
    Some(sum / f64::from((area.w / 4 - 1) * (area.h / 4 - 1)))
}

#[cfg(test)]
mod tests {
    use blockscope_core::{ChromaFormat, PictureFormat};

    use super::*;

    #[test]
    fn flat_frames_give_the_closed_forms() {
        let crop = Rect::new(0, 0, 16, 16);
        let chroma = ChromaFormat::Monochrome;
        let (luma_bit_depth, chroma_bit_depth) = (8, 8);
        let format = PictureFormat { width: 16, height: 16, chroma, luma_bit_depth, chroma_bit_depth, crop };
        let (a, b) = (Frame::filled(format, 100), Frame::filled(format, 110));
        // 10 log10(255² / 10²), and (2·100·110 + 2.55²) / (100² + 110² + 2.55²).
        assert!((SquaredError::of(&a, &b, Component::Y, crop).unwrap().psnr() - 28.1308).abs() < 1e-4);
        assert!((ssim(&a, &b, Component::Y, crop).unwrap() - 0.995_476).abs() < 1e-6);
        assert_eq!(SquaredError::of(&a, &a, Component::Y, crop).unwrap().psnr(), f64::INFINITY);
        assert_eq!(SquaredError::of(&a, &b, Component::Cb, crop), None);
    }
}
