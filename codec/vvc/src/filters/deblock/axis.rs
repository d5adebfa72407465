//! Coordinates across and along the edges of one direction, so that one code serves both.

use std::ops::Range;

use blockscope_core::{Point, Rect};

/// The direction in which edges run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Axis {
    Vertical,
    Horizontal,
}

impl Axis {
    #[inline(always)]
    pub(super) const fn new(vertical: bool) -> Self {
        if vertical { Self::Vertical } else { Self::Horizontal }
    }

    /// Turns an x and a y into across and along, and back.
    #[inline(always)]
    pub(super) fn order<T>(self, (x, y): (T, T)) -> (T, T) {
        match self {
            Self::Vertical => (x, y),
            Self::Horizontal => (y, x),
        }
    }

    #[inline(always)]
    pub(super) fn split(self, point: Point) -> (i32, i32) {
        self.order((point.x, point.y))
    }

    #[inline(always)]
    pub(super) fn point(self, across: i32, along: i32) -> Point {
        let (x, y) = self.order((across, along));
        Point::new(x, y)
    }

    #[inline(always)]
    pub(super) fn across(self, area: Rect) -> Range<i32> {
        self.order((area.x..area.right(), area.y..area.bottom())).0
    }

    #[inline(always)]
    pub(super) fn along(self, area: Rect) -> Range<i32> {
        self.order((area.x..area.right(), area.y..area.bottom())).1
    }

    #[inline(always)]
    pub(super) fn size_across(self, area: Rect) -> i32 {
        self.order((area.w, area.h)).0
    }
}
