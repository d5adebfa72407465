use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{Error, PictureFormat, Point, Rect, Result};

/// The most CTUs along a side of any picture that is accepted.
const MAX_CTUS: u32 = PictureFormat::MAX_SIDE / 16;

/// The tile columns and rows as the PPS gives them.
#[derive(Clone, Debug)]
pub(super) struct TileSyntax {
    pub(super) counts: [u32; 2],
    /// All but the last; `None` for uniform spacing.
    sizes: Option<[Vec<u32>; 2]>,
}

impl TileSyntax {
    pub(super) fn read(r: &mut SyntaxReader) -> Result<Self> {
        let counts = [
            r.ue("num_tile_columns_minus1", 0..=MAX_CTUS - 1)? + 1,
            r.ue("num_tile_rows_minus1", 0..=MAX_CTUS - 1)? + 1,
        ];
        if r.flag("uniform_spacing_flag")? {
            return Ok(Self { counts, sizes: None });
        }
        let mut sizes = |name, count: u32| -> Result<Vec<u32>> {
            (0..count as usize - 1).map(|i| Ok(r.ue((name, i), 0..=MAX_CTUS - 1)? + 1)).collect()
        };
        Ok(Self {
            counts,
            sizes: Some([sizes("column_width_minus1", counts[0])?, sizes("row_height_minus1", counts[1])?]),
        })
    }

    fn boundaries(&self, axis: usize, ctus: u32) -> Result<Vec<i32>> {
        let count = self.counts[axis];
        let mut boundaries = vec![0];
        for i in 1..count {
            let previous = boundaries[i as usize - 1];
            boundaries
                .push(self.sizes.as_ref().map_or(i * ctus / count, |sizes| previous + sizes[axis][i as usize - 1]));
        }
        boundaries.push(ctus);
        if !boundaries.is_sorted_by(|a, b| a < b) {
            return Err(Error::invalid(format!("the tile {} do not fit the picture", ["columns", "rows"][axis])));
        }
        Ok(boundaries.into_iter().map(|boundary| boundary as i32).collect())
    }
}

/// A picture's tiles (6.5.1). All positions and areas count CTUs.
#[derive(Clone, Debug)]
pub(crate) struct Tiles {
    /// The boundaries, from 0 to the picture's size.
    columns: Vec<i32>,
    rows: Vec<i32>,
}

impl Tiles {
    pub(super) fn new(syntax: Option<&TileSyntax>, (width, height): (u32, u32)) -> Result<Self> {
        let syntax = syntax.unwrap_or(&TileSyntax { counts: [1, 1], sizes: None });
        Ok(Self { columns: syntax.boundaries(0, width)?, rows: syntax.boundaries(1, height)? })
    }

    /// The numbers of columns and rows.
    pub(crate) fn counts(&self) -> (u16, u16) {
        (self.columns.len() as u16 - 1, self.rows.len() as u16 - 1)
    }

    /// The narrowest column and the lowest row.
    pub(crate) fn smallest(&self) -> [i32; 2] {
        [&self.columns, &self.rows].map(|bounds| bounds.windows(2).map(|pair| pair[1] - pair[0]).min().unwrap_or(0))
    }

    /// In decoding order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = Rect> {
        let row_of_tiles = move |y: &[i32]| {
            let top = y[0];
            let height = y[1] - y[0];
            self.columns.windows(2).map(move |x| Rect::new(x[0], top, x[1] - x[0], height))
        };
        self.rows.windows(2).flat_map(row_of_tiles)
    }

    /// The tile that holds a CTU of the picture.
    pub(crate) fn tile_at(&self, ctu: Point) -> Rect {
        let span = |boundaries: &[i32], at: i32| {
            let next = boundaries.partition_point(|&boundary| boundary <= at);
            (boundaries[next - 1], boundaries[next] - boundaries[next - 1])
        };
        let ((x, w), (y, h)) = (span(&self.columns, ctu.x), span(&self.rows, ctu.y));
        Rect::new(x, y, w, h)
    }

    /// A CTU's place in decoding order.
    pub(crate) fn order_of(&self, ctu: Point) -> u32 {
        let tile = self.tile_at(ctu);
        let width = self.columns[self.columns.len() - 1];
        (tile.y * width + tile.x * tile.h + (ctu.y - tile.y) * tile.w + ctu.x - tile.x) as u32
    }
}
