//! Where a picture's samples fall on a display.

use blockscope_core::Rect;
use blockscope_core::facts::Orientation;

use super::{Area, Pos};

/// A map from one picture's luma positions to the display's. It keeps lines level or upright.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placement {
    /// Rows become columns, before anything else.
    transposes: bool,
    /// Negative where a direction is reversed.
    scale: Pos,
    offset: Pos,
}

impl Default for Placement {
    fn default() -> Self {
        Self { transposes: false, scale: Pos::new(1.0, 1.0), offset: Pos::default() }
    }
}

impl Placement {
    /// Stretches, then orients, and puts the top-left corner of what becomes of `shown` at the origin.
    pub(super) fn new(shown: Rect, stretch: Pos, orientation: Orientation) -> Self {
        let x = if orientation.is_mirrored() { -stretch.x } else { stretch.x };
        let (transposes, scale) = match orientation.quarter_turns() {
            0 => (false, Pos::new(x, stretch.y)),
            1 => (true, Pos::new(-stretch.y, x)),
            2 => (false, Pos::new(-x, -stretch.y)),
            _ => (true, Pos::new(stretch.y, -x)),
        };
        let turned = Self { transposes, scale, offset: Pos::default() };
        Self { offset: turned.area(shown).origin() * -1.0, ..turned }
    }

    /// For a picture whose origin lies at `origin` in this one's.
    pub(super) fn from(self, origin: Pos) -> Self {
        Self { offset: self.position(origin), ..self }
    }

    /// For positions that are so many times as wide in this one's picture.
    pub(super) fn stretched(self, factor: f32) -> Self {
        let Pos { x, y } = self.scale;
        Self { scale: if self.transposes { Pos::new(x, y * factor) } else { Pos::new(x * factor, y) }, ..self }
    }

    /// A displacement on the display.
    pub fn direction(self, by: Pos) -> Pos {
        let by = if self.transposes { Pos::new(by.y, by.x) } else { by };
        Pos::new(by.x * self.scale.x, by.y * self.scale.y)
    }

    /// A position on the display.
    pub fn position(self, at: Pos) -> Pos {
        self.direction(at) + self.offset
    }

    /// An area on the display.
    pub fn area(self, area: impl Into<Area>) -> Area {
        let area = area.into();
        let (corner, size) = (self.position(area.origin()), self.direction(Pos::new(area.w, area.h)));
        Area::new(corner.x + size.x.min(0.0), corner.y + size.y.min(0.0), size.x.abs(), size.y.abs())
    }

    /// The map from the display back to the picture.
    pub fn inverse(self) -> Self {
        let (x, y) = (self.scale.x.recip(), self.scale.y.recip());
        let scale = if self.transposes { Pos::new(y, x) } else { Pos::new(x, y) };
        let linear = Self { scale, offset: Pos::default(), ..self };
        Self { offset: linear.direction(self.offset) * -1.0, ..linear }
    }
}
