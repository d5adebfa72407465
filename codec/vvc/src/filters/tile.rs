//! A small copy of a block with a margin all round, for the filters that cannot work in place.

use blockscope_core::{Point, Rect};

use super::pieces::Piece;

/// How many columns and rows ALF reads past a block.
pub(super) const MARGIN: i32 = 3;
/// The largest CTU and one vector more, which holds a row's right margin and the next row's left.
pub(super) const STRIDE: usize = 128 + 32;
const ORIGIN: usize = (MARGIN as usize + 1) * STRIDE;
const LENGTH: usize = ORIGIN + (128 + MARGIN as usize + 1) * STRIDE;

#[repr(C, align(64))]
pub(super) struct Tile {
    pub(super) samples: [u16; LENGTH],
    /// The place of the block in its plane.
    pub(super) area: Rect,
}

impl Tile {
    pub(super) fn new() -> Box<Self> {
        Box::new(Self { samples: [0; LENGTH], area: Rect::default() })
    }

    /// The index in [`Self::samples`] of a position in the plane.
    #[inline]
    pub(super) fn offset(&self, x: i32, y: i32) -> usize {
        (ORIGIN as i32 + (y - self.area.y) * STRIDE as i32 + (x - self.area.x)) as usize
    }

    /// All samples from a position on.
    #[inline]
    pub(super) fn at(&self, x: i32, y: i32) -> &[u16] {
        &self.samples[self.offset(x, y)..]
    }

    #[inline]
    pub(super) fn at_mut(&mut self, x: i32, y: i32) -> &mut [u16] {
        let at = self.offset(x, y);
        &mut self.samples[at..]
    }

    /// Fills an area from rows that begin at its corner.
    #[inline]
    pub(super) fn fill(&mut self, area: Rect, from: &[u16], stride: usize) {
        copy_block(self.at_mut(area.x, area.y), STRIDE, from, stride, area);
    }

    /// Fills the left or right margin with the block's outermost column.
    pub(super) fn pad_side(&mut self, side: Side) {
        let margin = side.margin_of(self.area);
        let x = if side == Side::Left { self.area.x } else { self.area.right() - 1 };
        for y in margin.y..margin.bottom() {
            let value = self.at(x, y)[0];
            self.at_mut(margin.x, y)[..Side::WIDTH].fill(value);
        }
    }

    /// Fills the left or right margin from rows that begin at the corner that `from` is given.
    pub(super) fn fill_side<'a>(&mut self, side: Side, stride: usize, from: impl FnOnce(Point) -> &'a [u16]) {
        let margin = side.margin_of(self.area);
        let rows = self.at_mut(margin.x, margin.y).chunks_exact_mut(STRIDE).zip(from(margin.origin()).chunks(stride));
        for (to, from) in rows.take(margin.h as usize) {
            to[..Side::WIDTH].copy_from_slice(&from[..Side::WIDTH]);
        }
    }

    /// What ALF sees around a piece of `from` (8.8.5.5, 8.8.5.6): `from` itself, or a copy in this tile
    /// in which the nearest samples stand in for the closed surroundings.
    pub(super) fn padded<'a>(&'a mut self, Piece { area, open }: Piece, from: &'a Self) -> &'a Self {
        if open == [[true; 3]; 3] {
            return from;
        }
        self.area = area;
        let margin = MARGIN as usize;
        let width = (area.w + 2 * MARGIN) as usize;
        for y in area.y - MARGIN..area.bottom() + MARGIN {
            let zone = usize::from(y >= area.y) + usize::from(y >= area.bottom());
            let (zone, source) = if open[zone][1] { (zone, y) } else { (1, y.clamp(area.y, area.bottom() - 1)) };
            let row = &mut self.at_mut(area.x - MARGIN, y)[..width];
            row.copy_from_slice(&from.at(area.x - MARGIN, source)[..width]);
            // A raster-scan slice can close a corner alone; that too is padded sideways.
            for (side, start, nearest) in [(0, 0, margin), (2, width - margin, width - margin - 1)] {
                if !(open[1][side] && open[zone][side]) {
                    let value = row[nearest];
                    row[start..][..margin].fill(value);
                }
            }
        }
        self
    }

    /// Repeats the first and the last row, margins included.
    pub(super) fn pad_top_and_bottom(&mut self) {
        let area = self.area;
        let width = (area.w + 2 * MARGIN) as usize;
        for (y, step) in [(area.y, -1), (area.bottom() - 1, 1)] {
            let from = self.offset(area.x - MARGIN, y);
            for distance in 1..=MARGIN {
                let to = self.offset(area.x - MARGIN, y + step * distance);
                self.samples.copy_within(from..from + width, to);
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Left,
    Right,
}

impl Side {
    /// The margin rounded up to one machine word. No block is narrower.
    const WIDTH: usize = 4;

    fn margin_of(self, area: Rect) -> Rect {
        let w = Self::WIDTH as i32;
        Rect { x: if self == Self::Left { area.x - w } else { area.right() }, w, ..area }
    }
}

/// Copies a block of the size of `size`; both slices begin at its corner.
pub(super) fn copy_block(to: &mut [u16], to_stride: usize, from: &[u16], from_stride: usize, size: Rect) {
    #[inline(always)]
    fn copy_rows(to: &mut [u16], to_stride: usize, from: &[u16], from_stride: usize, width: usize, height: usize) {
        for y in 0..height {
            to[y * to_stride..][..width].copy_from_slice(&from[y * from_stride..][..width]);
        }
    }
    let height = size.h as usize;
    blockscope_core::simd::vectorised(
        #[inline(always)]
        || match size.w {
            128 => copy_rows(to, to_stride, from, from_stride, 128, height),
            64 => copy_rows(to, to_stride, from, from_stride, 64, height),
            32 => copy_rows(to, to_stride, from, from_stride, 32, height),
            width => copy_rows(to, to_stride, from, from_stride, width as usize, height),
        },
    );
}
