//! Where a vector points, and with which filters (7.11.3.3, 7.11.3.4).

use blockscope_core::Rect;
use blockscope_core::kernels::inter::Taps;

use super::scaled::{Axis, Scaled};
use super::warp::Warped;
use crate::model::{Blend, InterBlock, Picture, Warp};
use crate::tables::filters::HALVED_SUBPEL;

/// How one plane of a block reads one of its references.
pub(super) enum Reading<'a> {
    /// `block` is displaced by the vector's whole samples.
    Shifted {
        block: Rect,
        taps: Taps<'static>,
    },
    Scaled(Scaled),
    Warped(Warped<'a>),
}

/// Indexes [`HALVED_SUBPEL`]. Up to four samples have filters of four taps.
#[inline(always)]
fn filter_for(interp_filter: u8, length: i32) -> usize {
    if length > 4 { interp_filter.into() } else { [4, 5, 4, 3][usize::from(interp_filter % 4)] }
}

/// Without the zeros at both ends that all phases of the filter have; none at a whole sample.
#[inline(always)]
fn taps(filter: usize, sixteenths: i32) -> &'static [i8] {
    let zeros = if sixteenths == 0 { 4 } else { [1, 1, 0, 2, 2, 2][filter] };
    &HALVED_SUBPEL[filter][sixteenths as usize][zeros..8 - zeros]
}

impl<'a> Reading<'a> {
    #[inline(always)]
    pub(super) fn of(picture: &Picture, block: &InterBlock, warps: &'a [Warp], plane: usize, list: usize) -> Self {
        let (source, shifts) = (block.sources[list], picture.shifts(plane));
        let area = block.area.subsampled(shifts);
        if let Some(index) = source.warp.filter(|_| area.w.min(area.h) >= 8) {
            return Self::Warped(Warped { warp: &warps[index as usize], area, shifts });
        }
        // In 1/16 sample of the plane.
        let (x, y) = (
            16 * area.x + ((2 * i32::from(source.mv.x)) >> shifts.0),
            16 * area.y + ((2 * i32::from(source.mv.y)) >> shifts.1),
        );
        let (across, down) = (filter_for(block.filters[1], area.w), filter_for(block.filters[0], area.h));
        match picture.scales[usize::from(source.reference)] {
            None => Self::Shifted {
                block: Rect { x: x >> 4, y: y >> 4, ..area },
                taps: Taps { x: taps(across, x & 15), y: taps(down, y & 15) },
            },
            Some(scales) => {
                Self::Scaled(Scaled([Axis::new(x, area.w, scales[0], across), Axis::new(y, area.h, scales[1], down)]))
            }
        }
    }
}

impl InterBlock {
    /// The samples that it reads from references, in all its planes and with the filters' margins.
    pub(crate) fn samples_read(&self, picture: &Picture, warps: &[Warp]) -> u32 {
        let lists =
            1 + usize::from(matches!(self.blend, Blend::Weighted(_) | Blend::Wedge { .. } | Blend::Difference { .. }));
        let of = |plane: u8, list: usize| match Reading::of(picture, self, warps, plane.into(), list) {
            Reading::Shifted { block, taps } => taps.window(block).area(),
            Reading::Scaled(scaled) => scaled.window().area(),
            Reading::Warped(warped) => warped.samples_read(),
        };
        self.planes.clone().flat_map(|plane| (0..lists).map(move |list| of(plane, list) as u32)).sum()
    }
}
