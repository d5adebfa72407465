//! The samples that a block makes.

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
        let mut area = luma.intersection(format.crop)?.subsampled(format.chroma.shifts(component));
        if let Self::Block(block) = self {
            let rows = area.y..area.bottom();
            let mut rows = block.rows(format.chroma, component).filter(|row| rows.contains(row));
            (area.y, area.h) = (rows.next()?, 1 + rows.count() as i32);
        }
        let is_there = format.chroma.components().contains(&component) && area.area() > 0;
        is_there.then_some(Visible { component, area, step })
    }
}

impl Visible {
    pub(super) fn rows(self, frame: &Frame) -> impl Iterator<Item = &[u16]> {
        let spanned = Rect { h: (self.area.h - 1) * self.step + 1, ..self.area };
        frame.plane(self.component).rows(spanned).step_by(self.step as usize)
    }
}
