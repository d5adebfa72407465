//! The samples that a block makes.

use std::borrow::Cow;

use blockscope_core::model::Block;
use blockscope_core::{Component, Frame, PictureFormat, Rect};

/// The samples of a luma area, or those that a block makes.
#[derive(Clone, Copy)]
pub(super) enum Extent<'a> {
    Area(Rect),
    Block(Block<'a>),
}

/// The part of an [`Extent`] that is output, in one component's samples.
#[derive(Clone, Copy)]
pub(super) struct Visible {
    component: Component,
    /// Its first sample, its width and its number of rows.
    pub(super) area: Rect,
    /// From one of its rows to the next.
    pub(super) step: i32,
}

impl From<Rect> for Extent<'_> {
    fn from(area: Rect) -> Self {
        Self::Area(area)
    }
}

impl Extent<'_> {
    pub(super) fn visible(self, format: &PictureFormat, component: Component) -> Option<Visible> {
        let (luma, step) = match self {
            Self::Area(area) => (area, 1),
            Self::Block(block) => (block.span(), if block.field().is_some() { 2 } else { 1 }),
        };
        let mut area = luma.intersection(format.crop)?.subsampled_up(format.chroma.shifts(component));
        if let Self::Block(block) = self {
            let rows = area.y..area.bottom();
            let mut rows = block.rows(format.chroma, component).filter(|row| rows.contains(row));
            (area.y, area.h) = (rows.next()?, 1 + rows.count() as i32);
        }
        let is_there = format.chroma.components().contains(&component) && area.area() > 0;
        is_there.then_some(Visible { component, area, step })
    }
}

/// Of the codecs whose pictures are stored as bytes.
const MAX_BLOCK_WIDTH: i32 = 64;

impl Visible {
    pub(super) fn rows(self, frame: &Frame) -> impl Iterator<Item = Cow<'_, [u16]>> {
        let (plane, Rect { x, y, w, h }) = (frame.plane(self.component), self.area);
        // A pass over whole pictures must not leave a widened copy of each. Blocks share one.
        let bytes = plane.bytes().filter(|_| w > MAX_BLOCK_WIDTH);
        let columns = x as usize..(x + w) as usize;
        (0..h).map(move |row| (y + row * self.step) as usize).map(move |y| match bytes {
            Some(bytes) => bytes[y * plane.stride()..][columns.clone()].iter().map(|&byte| byte.into()).collect(),
            None => plane.row(y)[columns.clone()].into(),
        })
    }
}
