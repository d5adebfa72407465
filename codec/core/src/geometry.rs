use serde::Serialize;

/// A sample position. It may lie outside the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Point {
    /// To the right.
    pub x: i32,
    /// Downward.
    pub y: i32,
}

impl Point {
    /// From its coordinates.
    #[inline]
    pub const fn new(x: i32, y: i32) -> Self {
        Self { x, y }
    }
}

/// A rectangle of samples; luma samples unless its user says otherwise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Rect {
    /// The first column.
    pub x: i32,
    /// The first row.
    pub y: i32,
    /// The width.
    pub w: i32,
    /// The height.
    pub h: i32,
}

impl Rect {
    /// From its top-left sample and size.
    #[inline]
    pub const fn new(x: i32, y: i32, w: i32, h: i32) -> Self {
        Self { x, y, w, h }
    }

    /// The top-left sample.
    #[inline]
    pub const fn origin(self) -> Point {
        Point::new(self.x, self.y)
    }

    /// The first column past the rectangle.
    #[inline]
    pub const fn right(self) -> i32 {
        self.x + self.w
    }

    /// The first row past the rectangle.
    #[inline]
    pub const fn bottom(self) -> i32 {
        self.y + self.h
    }

    /// The sample in the middle, or below and right of it.
    #[inline]
    pub const fn centre(self) -> Point {
        Point::new(self.x + self.w / 2, self.y + self.h / 2)
    }

    /// The number of samples.
    #[inline]
    pub const fn area(self) -> i32 {
        self.w * self.h
    }

    /// Whether a position lies in it.
    #[inline]
    pub const fn contains(self, p: Point) -> bool {
        p.x >= self.x && p.x < self.right() && p.y >= self.y && p.y < self.bottom()
    }

    /// The common part, if there is one.
    #[inline]
    pub fn intersection(self, other: Self) -> Option<Self> {
        let (x, y) = (self.x.max(other.x), self.y.max(other.y));
        let w = self.right().min(other.right()) - x;
        let h = self.bottom().min(other.bottom()) - y;
        (w > 0 && h > 0).then_some(Self { x, y, w, h })
    }

    /// The smallest rectangle around both.
    #[inline]
    pub fn hull(self, other: Self) -> Self {
        let (x, y) = (self.x.min(other.x), self.y.min(other.y));
        Self::new(x, y, self.right().max(other.right()) - x, self.bottom().max(other.bottom()) - y)
    }

    /// The same area on a grid that is coarser by these powers of two.
    #[inline]
    pub const fn subsampled(self, (sx, sy): (u8, u8)) -> Self {
        Self::new(self.x >> sx, self.y >> sy, self.w >> sx, self.h >> sy)
    }

    /// [`Self::subsampled`] with an odd size rounded up, as the chroma planes of a picture of such a size are.
    #[inline]
    pub const fn subsampled_up(self, (sx, sy): (u8, u8)) -> Self {
        Self::new(self.x, self.y, self.w + (1 << sx) - 1, self.h + (1 << sy) - 1).subsampled((sx, sy))
    }

    /// The inverse of [`Self::subsampled`].
    #[inline]
    pub const fn upsampled(self, (sx, sy): (u8, u8)) -> Self {
        Self::new(self.x << sx, self.y << sy, self.w << sx, self.h << sy)
    }
}
