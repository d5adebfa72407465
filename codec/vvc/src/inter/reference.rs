//! Reading the samples of a reference picture (8.5.6.3.2, 8.5.6.3.4).

use blockscope_core::decode::DecodedPicture;
use blockscope_core::index::PictureId;
use blockscope_core::kernels::Block;
use blockscope_core::kernels::inter::fetch;
use blockscope_core::what_if::{ReferenceRules, Wrap};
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
    /// In luma samples.
    pub(super) wrap: Wrap,
}

impl<'a> Source<'a> {
    /// Both lists of a slice. `missing` stands in for pictures that the stream lacks.
    pub(super) fn lists(
        headers: &PictureHeaders,
        slice: &'a SliceHeader,
        find: &dyn Fn(PictureId) -> Option<&'a DecodedPicture>,
        missing: &dyn Fn() -> &'a Frame,
    ) -> [Vec<Self>; 2] {
        slice.references.each_ref().map(|list| {
            let sources = list.iter().map(|active| {
                let decoded = active.reference.picture.and_then(find);
                let decoded = decoded.filter(|decoded| decoded.frame.format.chroma == headers.format.chroma);
                let frame = decoded.map_or_else(missing, |decoded| &decoded.frame);
                let whole = frame.format.bounds();
                let own = references::bounds(headers, slice);
                let bounds = own.intersection(whole).filter(|_| own != headers.format.bounds()).unwrap_or(whole);
                Self {
                    active,
                    frame,
                    bounds,
                    wrap: Wrap::horizontal(
                        whole.w,
                        headers.pps.wraparound_offset.filter(|_| !active.is_scaled()).unwrap_or(0),
                    ),
                }
            });
            sources.collect()
        })
    }

    #[inline]
    pub(super) fn shifts(&self, component: Component) -> (u8, u8) {
        self.frame.format.chroma.shifts(component)
    }

    /// The same pictures as a block reads them under other rules.
    pub(super) fn lists_under(lists: &[Vec<Self>; 2], rules: &ReferenceRules, block: Rect) -> [Vec<Self>; 2] {
        let under = |source: &Self| {
            let wrap = rules.wrap_for(block, source.frame.format.bounds(), source.wrap);
            Self { wrap, bounds: wrap.within(source.bounds), ..*source }
        };
        lists.each_ref().map(|list| list.iter().map(under).collect())
    }

    /// Whether a window, in a component's samples, continues at the other side of the picture: across, and down.
    #[inline]
    pub(super) fn wraps(&self, component: Component, window: Rect) -> [bool; 2] {
        if self.wrap.is_off() { [false; 2] } else { self.wrap.subsampled(self.shifts(component)).crosses(window) }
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
        if !self.wrap.is_off()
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
        let wrap = self.wrap.subsampled(self.shifts(component));
        let bounds = self.bounds(component);
        let column = |x: i32| wrap.position(0, x.clamp(limit.x, limit.right() - 1)).clamp(bounds.x, bounds.right() - 1);
        let row = |y: i32| wrap.position(1, y.clamp(limit.y, limit.bottom() - 1)).clamp(bounds.y, bounds.bottom() - 1);
        spare.clear();
        for samples in (window.y..window.bottom()).map(|y| plane.row(row(y) as usize)) {
            spare.extend((window.x..window.right()).map(|x| samples[column(x) as usize]));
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
