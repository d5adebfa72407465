//! How a picture divides into CTUs, tiles, slices and subpictures (6.5.1).

use std::ops::Range;

use blockscope_core::Rect;

use super::Subpicture;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Layout {
    pub width_in_ctus: u32,
    pub(crate) height_in_ctus: u32,
    /// The first CTU column of each tile column, then `width_in_ctus`.
    pub(crate) tile_column_bounds: Vec<u32>,
    /// The first CTU row of each tile row, then `height_in_ctus`.
    pub(crate) tile_row_bounds: Vec<u32>,
    /// The tile column of each CTU column.
    pub(crate) ctu_to_tile_column: Vec<u16>,
    /// The tile row of each CTU row.
    pub(crate) ctu_to_tile_row: Vec<u16>,
    /// At least one. A lone subpicture covers the picture.
    pub(crate) subpictures: Vec<Subpicture>,
    /// SubpicIdVal.
    pub(super) subpicture_ids: Vec<u32>,
    /// The rectangular slices of each subpicture, in CTUs; `None` when slices are runs of tiles.
    pub(super) slices: Option<Vec<Vec<Rect>>>,
}

/// The CTUs of a slice.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SliceExtent {
    /// In CTUs: whole tiles, or whole CTU rows of one tile.
    Rectangle(Rect),
    /// Tile indices in raster order.
    Tiles(Range<u32>),
}

impl SliceExtent {
    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Rectangle(a), Self::Rectangle(b)) => a.intersection(*b).is_some(),
            (Self::Tiles(a), Self::Tiles(b)) => a.start < b.end && b.start < a.end,
            _ => true,
        }
    }
}

impl Default for SliceExtent {
    /// The first tile.
    fn default() -> Self {
        Self::Tiles(0..1)
    }
}

impl Layout {
    pub(crate) fn tile_columns(&self) -> u32 {
        self.tile_column_bounds.len() as u32 - 1
    }

    pub(crate) fn tile_count(&self) -> u32 {
        self.tile_columns() * (self.tile_row_bounds.len() as u32 - 1)
    }

    /// The index of the tile that holds the CTU in this column and row.
    #[inline]
    pub(crate) fn tile_at(&self, column: u32, row: u32) -> u32 {
        u32::from(self.ctu_to_tile_row[row as usize]) * self.tile_columns()
            + u32::from(self.ctu_to_tile_column[column as usize])
    }

    /// A tile's rectangle, in CTUs.
    pub(crate) fn tile(&self, index: u32) -> Rect {
        let (column, row) = ((index % self.tile_columns()) as usize, (index / self.tile_columns()) as usize);
        let (x, y) = (&self.tile_column_bounds[column..], &self.tile_row_bounds[row..]);
        Rect::new(x[0] as i32, y[0] as i32, (x[1] - x[0]) as i32, (y[1] - y[0]) as i32)
    }

    /// The slice's part of each tile that it touches, in CTUs and in decoding order.
    pub fn tile_parts(&self, extent: &SliceExtent) -> impl Iterator<Item = Rect> + use<'_> {
        let whole = Rect::new(0, 0, self.width_in_ctus as i32, self.height_in_ctus as i32);
        let columns = self.tile_columns();
        // Tiles are visited as `rows` runs of `run` consecutive indices.
        let (first, run, rows, area) = match *extent {
            SliceExtent::Rectangle(area) => {
                let first = self.tile_at(area.x as u32, area.y as u32);
                let last = self.tile_at(area.right() as u32 - 1, area.bottom() as u32 - 1);
                (first, last % columns - first % columns + 1, last / columns - first / columns + 1, area)
            }
            SliceExtent::Tiles(ref tiles) => (tiles.start, tiles.len() as u32, 1, whole),
        };
        (0..rows)
            .flat_map(move |row| first + row * columns..first + row * columns + run)
            .filter_map(move |tile| self.tile(tile).intersection(area))
    }

    /// The raster addresses of a slice's CTUs in decoding order: CtbAddrInCurrSlice.
    pub(crate) fn ctu_addresses(&self, extent: &SliceExtent) -> impl Iterator<Item = u32> + use<'_> {
        self.tile_parts(extent).flat_map(move |part| {
            (part.y..part.bottom()).flat_map(move |y| {
                let start = y as u32 * self.width_in_ctus + part.x as u32;
                start..start + part.w as u32
            })
        })
    }
}
