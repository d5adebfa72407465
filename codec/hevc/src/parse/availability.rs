//! The neighbouring samples that an intra block may use (8.4.4.2.2).

use blockscope_core::{Point, Rect};

use super::CtuReader;
use crate::model::Availability;

/// Whether decoding order within the unit lets a block look above its right and below its left.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reach {
    pub(super) above_right: bool,
    pub(super) below_left: bool,
}

impl CtuReader<'_, '_> {
    /// The neighbours of the luma area that a block covers.
    #[inline(always)]
    pub(super) fn availability(&self, area: Rect, reach: Reach) -> Availability {
        if !self.picture.makes_samples {
            return Availability { above: 0, left: 0, corner: false };
        }
        let (left, above) = (area.x - 1, area.y - 1);
        let bounds = self.grid.bounds();
        let across = if reach.above_right { (2 * area.w).min(bounds.w - area.x) } else { area.w };
        let down = if reach.below_left { (2 * area.h).min(bounds.h - area.y) } else { area.h };
        if self.pps.constrained_intra {
            return self.intra_neighbours(area.origin(), across, down);
        }
        // Each half of a side lies in one aligned block of its size, which is available or not as a whole.
        let is_available = |x, y| self.grid.is_available(Point::new(x, y));
        let side = |near: bool, far: bool, half: i32, whole: i32| {
            let (near_bits, all_bits) = ((1u32 << (half >> 2)) - 1, (1u32 << (whole >> 2)) - 1);
            (u32::from(near) * near_bits + u32::from(far) * (all_bits - near_bits)) as u16
        };
        Availability {
            above: side(is_available(area.x, above), is_available(area.right(), above), area.w, across),
            left: side(is_available(left, area.y), is_available(left, area.bottom()), area.h, down),
            corner: is_available(left, above),
        }
    }

    fn intra_neighbours(&self, Point { x, y }: Point, across: i32, down: i32) -> Availability {
        let is_intra = |x, y| self.grid.available(Point::new(x, y)).is_some_and(|block| block.intra);
        Availability {
            above: (0..across / 4).map(|i| u16::from(is_intra(x + 4 * i, y - 1)) << i).sum(),
            left: (0..down / 4).map(|i| u16::from(is_intra(x - 1, y + 4 * i)) << i).sum(),
            corner: is_intra(x - 1, y - 1),
        }
    }
}
