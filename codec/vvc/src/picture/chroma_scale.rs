//! The factor by which LMCS scales chroma residuals (8.7.5.3).

use blockscope_core::{Plane, Point};

use crate::headers::{LmcsData, Sps};
use crate::model::Surroundings;

/// Derives the factor once for each 64x64 block, from the luma along its top and left.
#[derive(Default)]
pub(super) struct ChromaScale {
    latest: Option<(Point, i32)>,
}

impl ChromaScale {
    #[inline]
    pub(super) fn at(&mut self, unit: Point, sps: &Sps, curve: &LmcsData, around: &Surroundings, luma: &Plane) -> i32 {
        let size = 1 << sps.log2_ctu_size.min(6);
        let origin = Point::new(unit.x & -size, unit.y & -size);
        match self.latest {
            Some((latest, scale)) if latest == origin => scale,
            _ => self.latest.insert((origin, derive(origin, size, sps, curve, around, luma))).1,
        }
    }
}

fn derive(origin: Point, size: i32, sps: &Sps, curve: &LmcsData, around: &Surroundings, luma: &Plane) -> i32 {
    let (last_x, last_y) = (luma.width() as i32 - 1, luma.height() as i32 - 1);
    let (mut sum, mut count) = (0, 0);
    if around.has_left(origin.x) {
        sum += (0..size).map(|i| i32::from(luma.at(origin.x - 1, (origin.y + i).min(last_y)))).sum::<i32>();
        count += size;
    }
    if around.has_above(origin.y) {
        sum += (0..size).map(|i| i32::from(luma.at((origin.x + i).min(last_x), origin.y - 1))).sum::<i32>();
        count += size;
    }
    let mean = if count == 0 { 1 << (sps.bit_depth - 1) } else { (sum + count / 2) / count };
    let piece = (curve.min_bin_idx..=curve.max_bin_idx).find(|&piece| mean < curve.pivots[piece + 1]);
    curve.chroma_scales[piece.unwrap_or(curve.max_bin_idx + 1).min(15)]
}
