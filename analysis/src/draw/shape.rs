//! The few primitives that every overlay and figure is made of.

use blockscope_core::{Point, Rect};

use super::Colour;

/// A position: in luma samples for an overlay, in logical pixels for a figure.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pos {
    /// To the right.
    pub x: f32,
    /// Downward.
    pub y: f32,
}

impl Pos {
    /// From its coordinates.
    pub const fn new(x: f32, y: f32) -> Self {
        Self { x, y }
    }

    /// Displaced by so much.
    pub fn moved(self, dx: f32, dy: f32) -> Self {
        Self::new(self.x + dx, self.y + dy)
    }

    /// The distance from the origin.
    pub fn length(self) -> f32 {
        (self.x * self.x + self.y * self.y).sqrt()
    }
}

impl std::ops::Add for Pos {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        self.moved(other.x, other.y)
    }
}

impl std::ops::Sub for Pos {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.moved(-other.x, -other.y)
    }
}

impl std::ops::Mul<f32> for Pos {
    type Output = Self;
    fn mul(self, factor: f32) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

impl From<Point> for Pos {
    fn from(point: Point) -> Self {
        Self::new(point.x as f32, point.y as f32)
    }
}

/// A rectangle in the same units as [`Pos`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Area {
    /// The left side.
    pub x: f32,
    /// The top.
    pub y: f32,
    /// The width.
    pub w: f32,
    /// The height.
    pub h: f32,
}

impl Area {
    /// From its top-left corner and size.
    pub const fn new(x: f32, y: f32, w: f32, h: f32) -> Self {
        Self { x, y, w, h }
    }

    /// From its centre and size.
    pub fn around(centre: Pos, w: f32, h: f32) -> Self {
        Self::new(centre.x - w / 2.0, centre.y - h / 2.0, w, h)
    }

    /// The top-left corner.
    pub fn origin(self) -> Pos {
        Pos::new(self.x, self.y)
    }

    /// The middle.
    pub fn centre(self) -> Pos {
        Pos::new(self.x + self.w / 2.0, self.y + self.h / 2.0)
    }

    /// The right side.
    pub fn right(self) -> f32 {
        self.x + self.w
    }

    /// The lower side.
    pub fn bottom(self) -> f32 {
        self.y + self.h
    }

    /// Whether a position lies in it.
    pub fn contains(self, p: Pos) -> bool {
        p.x >= self.x && p.x < self.right() && p.y >= self.y && p.y < self.bottom()
    }

    /// Larger by `margin` on every side.
    pub fn grown(self, margin: f32) -> Self {
        Self::new(self.x - margin, self.y - margin, self.w + 2.0 * margin, self.h + 2.0 * margin)
    }

    /// The common part, if there is one.
    pub fn intersection(self, other: Self) -> Option<Self> {
        let (x, y) = (self.x.max(other.x), self.y.max(other.y));
        let (w, h) = (self.right().min(other.right()) - x, self.bottom().min(other.bottom()) - y);
        (w > 0.0 && h > 0.0).then_some(Self { x, y, w, h })
    }
}

impl From<Rect> for Area {
    fn from(rect: Rect) -> Self {
        Self::new(rect.x as f32, rect.y as f32, rect.w as f32, rect.h as f32)
    }
}

/// Positions scale with the zoom; widths, radii and text sizes are in screen pixels and do not.
///
/// A painter draws shapes in order. It snaps `Fill`, `Outline` and horizontal or vertical lines to
/// whole pixels, and smooths the rest.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// A filled rectangle.
    Fill {
        /// The rectangle.
        area: Area,
        /// Its colour.
        colour: Colour,
    },
    /// Centred on the area's border.
    Outline {
        /// The rectangle.
        area: Area,
        /// The line's width.
        width: f32,
        /// The line's colour.
        colour: Colour,
    },
    /// With flat ends.
    Line {
        /// One end.
        from: Pos,
        /// The other end.
        to: Pos,
        /// The line's width.
        width: f32,
        /// The line's colour.
        colour: Colour,
    },
    /// A filled triangle.
    Triangle {
        /// In any order.
        corners: [Pos; 3],
        /// Its colour.
        colour: Colour,
    },
    /// A filled circle.
    Disc {
        /// Its middle.
        centre: Pos,
        /// Its radius.
        radius: f32,
        /// Its colour.
        colour: Colour,
    },
    /// One line of text.
    Text(Box<Text>),
}

impl Shape {
    /// An arrow's shaft and head. `head` is the head's length, in the units of the positions.
    pub(crate) fn arrow(from: Pos, to: Pos, head: f32, width: f32, colour: Colour) -> [Self; 2] {
        let along = (to - from) * (head / (to - from).length().max(f32::EPSILON));
        let across = Pos::new(-along.y, along.x) * 0.42;
        let base = to - along;
        [
            Self::Line { from, to: to - along * 0.8, width, colour },
            Self::Triangle { corners: [to, base + across, base - across], colour },
        ]
    }

    pub(crate) fn fade(&mut self, factor: f32) {
        if let Self::Fill { colour, .. }
        | Self::Outline { colour, .. }
        | Self::Line { colour, .. }
        | Self::Triangle { colour, .. }
        | Self::Disc { colour, .. } = self
        {
            colour.a = (f32::from(colour.a) * factor).ceil() as u8;
        }
    }

    pub(crate) fn moved(self, by: Pos) -> Self {
        self.placed(1.0, by)
    }

    /// With its positions scaled, then moved.
    pub(crate) fn placed(mut self, zoom: f32, by: Pos) -> Self {
        match &mut self {
            Self::Fill { area, .. } | Self::Outline { area, .. } => {
                let corner = area.origin() * zoom + by;
                *area = Area::new(corner.x, corner.y, area.w * zoom, area.h * zoom);
                self
            }
            _ => self.mapped(|at| at * zoom + by),
        }
    }

    /// With each position replaced. `place` keeps level lines level or upright.
    pub(crate) fn mapped(mut self, place: impl Fn(Pos) -> Pos) -> Self {
        match &mut self {
            Self::Fill { area, .. } | Self::Outline { area, .. } => {
                let [a, b] = [area.origin(), Pos::new(area.right(), area.bottom())].map(place);
                *area = Area::new(a.x.min(b.x), a.y.min(b.y), (a.x - b.x).abs(), (a.y - b.y).abs());
            }
            Self::Line { from, to, .. } => (*from, *to) = (place(*from), place(*to)),
            Self::Triangle { corners, .. } => *corners = corners.map(place),
            Self::Disc { centre, .. } => *centre = place(*centre),
            Self::Text(text) => text.at = place(text.at),
        }
        self
    }
}

/// One line in the built-in font, whose em is `size` pixels. A plate behind it is a [`Shape::Fill`] of its own.
#[derive(Clone, Debug, PartialEq)]
pub struct Text {
    /// The line is centred on this vertically, and placed by `align` horizontally.
    pub at: Pos,
    /// Which part of the line lies at `at`.
    pub align: Align,
    /// Plain text, never markup.
    pub text: String,
    /// The font's size.
    pub size: f32,
    /// Set in the heavier face.
    pub bold: bool,
    /// The letters' colour.
    pub colour: Colour,
}

/// The part of a line of text that lies at its anchor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Align {
    /// Its start.
    Left,
    /// Its middle.
    Centre,
    /// Its end.
    Right,
}

impl Align {
    /// The share of a line's width that lies left of its position.
    pub const fn share(self) -> f32 {
        match self {
            Self::Left => 0.0,
            Self::Centre => 0.5,
            Self::Right => 1.0,
        }
    }
}

/// The part of a picture that is on screen, and how large.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viewport {
    /// In luma samples; it may reach past the picture.
    pub area: Area,
    /// Screen pixels per luma sample.
    pub zoom: f32,
}

impl Viewport {
    /// From picture coordinates to pixels from the viewport's top-left corner.
    pub(crate) fn to_screen(self, at: Pos) -> Pos {
        (at - self.area.origin()) * self.zoom
    }

    /// The samples that are at least partly visible.
    pub fn samples(&self) -> Rect {
        let (x, y) = (self.area.x.floor() as i32, self.area.y.floor() as i32);
        let (right, bottom) = (self.area.right().ceil() as i32, self.area.bottom().ceil() as i32);
        Rect::new(x, y, right.saturating_sub(x), bottom.saturating_sub(y))
    }
}
