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
    pub(super) bounds: Rect,
    /// The horizontal and vertical wrap-around offsets in luma samples, or 0. Only a what-if wraps vertically.
    pub(super) wrap: [i32; 2],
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
                Self {
                    active,
                    frame,
                    bounds,
                    wrap: [headers.pps.wraparound_offset.filter(|_| !active.is_scaled()).unwrap_or(0), 0],
                }
            });
            sources.collect()
        })
    }

    #[inline]
    pub(super) fn shifts(&self, component: Component) -> (u8, u8) {
        self.frame.format.chroma.shifts(component)
    }

    /// The same picture with a what-if's wrap-around.
    pub(super) fn wrapping(self, [across, down]: [bool; 2]) -> Self {
        let size = self.frame.format.bounds();
        let horizontal = if self.wrap[0] > 0 { self.wrap[0] } else { size.w };
        Self { wrap: [i32::from(across) * horizontal, i32::from(down) * size.h], ..self }
    }

    /// Whether a window, in a component's samples, continues at the other side of the picture: across, and down.
    #[inline]
    pub(super) fn wraps(&self, component: Component, window: Rect) -> [bool; 2] {
        let plane = self.frame.plane(component);
        [
            self.wrap[0] > 0 && (window.x < 0 || window.right() > plane.width() as i32),
            self.wrap[1] > 0 && (window.y < 0 || window.bottom() > plane.height() as i32),
        ]
    }

    /// The column that is read for column `x`.
    #[inline]
    pub(super) fn column(&self, component: Component, x: i32) -> i32 {
        let shifts = self.shifts(component);
        let bounds = self.bounds.subsampled(shifts);
        wrapped(x, self.frame.plane(component).width(), self.wrap[0] >> shifts.0).clamp(bounds.x, bounds.right() - 1)
    }

    /// The row that is read for row `y`.
    #[inline]
    pub(super) fn row(&self, component: Component, y: i32) -> i32 {
        let shifts = self.shifts(component);
        let bounds = self.bounds.subsampled(shifts);
        wrapped(y, self.frame.plane(component).height(), self.wrap[1] >> shifts.1).clamp(bounds.y, bounds.bottom() - 1)
    }

    /// The area of a component in which samples are read as they are.
    #[inline]
    pub(super) fn bounds(&self, component: Component) -> Rect {
        self.bounds.subsampled(self.shifts(component))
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
        if self.wrap != [0; 2]
            && [window, limit.unwrap_or(window)].iter().any(|&area| self.wraps(component, area) != [false; 2])
        {
            return self.wrapped_samples(component, window, limit.unwrap_or(window), spare);
        }
        let bounds = self.bounds(component);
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

/// ClipH.
#[inline]
fn wrapped(position: i32, size: usize, offset: i32) -> i32 {
    if position < 0 {
        position + offset
    } else if position >= size as i32 {
        position - offset
    } else {
        position
    }
}
