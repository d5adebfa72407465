//! Reading the samples of a reference picture (8.5.6.3.2, 8.5.6.3.4).

use blockscope_core::decode::DecodeInput;
use blockscope_core::kernels::Block;
use blockscope_core::kernels::inter::fetch;
use blockscope_core::{Component, Frame, Rect};

use crate::headers::{ActiveReference, PictureHeaders, SliceHeader};
use crate::motion::references;

/// An active entry of a slice's lists, with its samples.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub(crate) active: &'a ActiveReference,
    pub(super) frame: &'a Frame,
    /// What may be read, in luma samples.
    bounds: Rect,
    /// The wrap-around offset in luma samples.
    wrap: Option<i32>,
}

impl<'a> Source<'a> {
    /// Both lists of a slice. `missing` stands in for pictures that the stream lacks.
    pub(super) fn lists(
        headers: &PictureHeaders,
        slice: &'a SliceHeader,
        input: &DecodeInput<'a>,
        missing: &dyn Fn() -> &'a Frame,
    ) -> [Vec<Self>; 2] {
        slice.references.each_ref().map(|list| {
            let sources = list.iter().map(|active| {
                let decoded = active.reference.picture.and_then(|id| input.reference(id));
                let frame = decoded.map_or_else(missing, |decoded| &decoded.frame);
                let (whole, own) = (frame.format.bounds(), references::bounds(headers, slice));
                let bounds = own.intersection(whole).filter(|_| own != headers.format.bounds()).unwrap_or(whole);
                Self { active, frame, bounds, wrap: headers.pps.wraparound_offset.filter(|_| !active.is_scaled()) }
            });
            sources.collect()
        })
    }

    #[inline]
    pub(super) fn shifts(&self, component: Component) -> (u8, u8) {
        self.frame.format.chroma.shifts(component)
    }

    /// Whether a window, in a component's samples, continues at the other side of the picture.
    #[inline]
    pub(super) fn wraps(&self, component: Component, window: Rect) -> bool {
        self.wrap.is_some() && (window.x < 0 || window.right() > self.frame.plane(component).width() as i32)
    }

    /// The column that is read for column `x`.
    #[inline]
    pub(super) fn column(&self, component: Component, x: i32) -> i32 {
        let shifts = self.shifts(component);
        let (bounds, offset) = (self.bounds.subsampled(shifts), self.wrap.unwrap_or(0) >> shifts.0);
        let wrapped = if x < 0 {
            x + offset
        } else if x >= self.frame.plane(component).width() as i32 {
            x - offset
        } else {
            x
        };
        wrapped.clamp(bounds.x, bounds.right() - 1)
    }

    /// The row that is read for row `y`.
    #[inline]
    pub(super) fn row(&self, component: Component, y: i32) -> i32 {
        let bounds = self.bounds.subsampled(self.shifts(component));
        y.clamp(bounds.y, bounds.bottom() - 1)
    }

    /// The samples of a window. Positions are first held within `limit`, which is how DMVR avoids new reads.
    #[inline]
    pub(super) fn samples<'s>(
        &self,
        component: Component,
        window: Rect,
        limit: Option<Rect>,
        spare: &'s mut Vec<u16>,
    ) -> Block<'s>
    where
        'a: 's,
    {
        if self.wraps(component, window) || limit.is_some_and(|limit| self.wraps(component, limit)) {
            return self.wrapped_samples(component, window, limit.unwrap_or(window), spare);
        }
        let bounds = self.bounds.subsampled(self.shifts(component));
        fetch(self.frame.plane(component), window, limit.map_or(bounds, |limit| held_within(limit, bounds)), spare)
    }

    fn wrapped_samples<'s>(
        &self,
        component: Component,
        window: Rect,
        limit: Rect,
        spare: &'s mut Vec<u16>,
    ) -> Block<'s> {
        let plane = self.frame.plane(component);
        spare.clear();
        for y in window.y..window.bottom() {
            let row = plane.row(self.row(component, y.clamp(limit.y, limit.bottom() - 1)) as usize);
            spare.extend(
                (window.x..window.right())
                    .map(|x| row[self.column(component, x.clamp(limit.x, limit.right() - 1)) as usize]),
            );
        }
        Block::new(spare, window.w as usize)
    }
}

/// The positions that those of `area` become when each is clamped to `bounds`.
#[inline]
fn held_within(area: Rect, bounds: Rect) -> Rect {
    let [left, right] = [area.x, area.right() - 1].map(|x| x.max(bounds.x).min(bounds.right() - 1));
    let [top, bottom] = [area.y, area.bottom() - 1].map(|y| y.max(bounds.y).min(bounds.bottom() - 1));
    Rect::new(left, top, right - left + 1, bottom - top + 1)
}
