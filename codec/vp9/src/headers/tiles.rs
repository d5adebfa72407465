//! The grid of tiles.

use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{Error, Rect, Result};

/// The width of a tile in superblocks.
const NARROWEST: u32 = 4;
const WIDEST: u32 = 64;
const MAX_LOG2_COLUMNS: u8 = 6;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tiles {
    /// Of the number of columns, and of rows.
    log2: [u8; 2],
    /// The frame's width and height in cells of 8x8 samples.
    cells: [i32; 2],
}

impl Tiles {
    pub(super) fn read(reader: &mut SyntaxReader, cells: Rect) -> Result<Self> {
        let superblocks = (cells.w as u32).div_ceil(8);
        let mut columns = superblocks.div_ceil(WIDEST).next_power_of_two().ilog2() as u8;
        while superblocks >> (columns + 1) >= NARROWEST && reader.flag("increment_tile_cols_log2")? {
            columns += 1;
        }
        if columns > MAX_LOG2_COLUMNS {
            return Err(Error::invalid(format!("there are {} columns of tiles", 1 << columns)));
        }
        let mut rows = reader.u("tile_rows_log2", 1)? as u8;
        if rows == 1 {
            rows += reader.u("increment_tile_rows_log2", 1)? as u8;
        }
        Ok(Self { log2: [columns, rows], cells: [cells.w, cells.h] })
    }

    /// Columns and rows.
    pub fn counts(&self) -> [u32; 2] {
        self.log2.map(|log2| 1 << log2)
    }

    pub fn count(&self) -> u32 {
        1 << (self.log2[0] + self.log2[1])
    }

    /// A frame with fewer rows of superblocks than of tiles has empty tiles.
    pub fn cells(&self, number: u32) -> Rect {
        let start = |axis: usize, tile: u32| {
            let superblocks = (self.cells[axis] as u32).div_ceil(8);
            (8 * ((tile * superblocks) >> self.log2[axis]) as i32).min(self.cells[axis])
        };
        let (column, row) = (number % self.counts()[0], number / self.counts()[0]);
        let (x, y) = (start(0, column), start(1, row));
        Rect::new(x, y, start(0, column + 1) - x, start(1, row + 1) - y)
    }
}
