//! The samples that a block makes.

use blockscope_core::decode::DecodedPicture;
use blockscope_core::trace::Parity;
use blockscope_core::{Component, Frame, PictureFormat, Rect};

/// All rows of a luma area of the frame, or those of one field.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    area: Rect,
    field: Option<Parity>,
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

impl From<Rect> for Extent {
    fn from(area: Rect) -> Self {
        Self { area, field: None }
    }
}

impl Extent {
    pub(super) fn of_unit(picture: &DecodedPicture, unit: usize) -> Option<Self> {
        let area = picture.trace.as_ref()?.units.get(unit)?.area;
        let field = picture.annex().macroblocks.get(unit).and_then(|macroblock| macroblock.field);
        Some(Self { area: if field.is_some() { Rect { y: area.y & -32, h: 32, ..area } } else { area }, field })
    }

    pub(super) fn visible(self, format: &PictureFormat, component: Component) -> Option<Visible> {
        let mut area = self.area.intersection(format.crop)?.subsampled(format.chroma.shifts(component));
        if let Some(parity) = self.field {
            let skipped = (area.y ^ parity as i32) & 1;
            (area.y, area.h) = (area.y + skipped, (area.h - skipped + 1) / 2);
        }
        let step = if self.field.is_some() { 2 } else { 1 };
        (format.chroma.components().contains(&component) && area.area() > 0).then_some(Visible {
            component,
            area,
            step,
        })
    }
}

impl Visible {
    pub(super) fn rows(self, frame: &Frame) -> impl Iterator<Item = &[u16]> {
        let spanned = Rect { h: (self.area.h - 1) * self.step + 1, ..self.area };
        frame.plane(self.component).rows(spanned).step_by(self.step as usize)
    }
}
