//! The tiles of a frame (5.9.15), and the groups that carry them (5.11.1).

use std::ops::Range;

use blockscope_core::syntax::{SyntaxReader, index_bits};
use blockscope_core::{Error, Rect, Result};

use super::FrameSize;
use super::codes::read_below;

const MAX_WIDTH: u32 = 4096;
const MAX_AREA: u32 = 4096 * 2304;
/// Across, and down.
const MAX_COUNT: u32 = 64;

#[derive(Clone, Debug, Default)]
pub struct Tiles {
    /// MiColStarts and MiRowStarts, each with the frame's end.
    pub starts: [Vec<i32>; 2],
    /// TileColsLog2 + TileRowsLog2.
    number_bits: u32,
    /// The tile whose CDFs the frame keeps.
    pub context_update_tile: u32,
    size_bytes: usize,
}

/// The tiles in one OBU.
#[derive(Clone, Debug, Default)]
pub struct TileGroup {
    /// The number of the first.
    pub first: u32,
    /// Where the data of each lies in the OBU.
    pub tiles: Vec<Range<usize>>,
}

impl Tiles {
    /// Columns and rows.
    pub fn counts(&self) -> [u32; 2] {
        self.starts.each_ref().map(|starts| starts.len() as u32 - 1)
    }

    pub fn count(&self) -> u32 {
        self.counts().iter().product()
    }

    /// In cells of 4x4 samples.
    pub fn cells(&self, number: u32) -> Rect {
        let columns = self.counts()[0];
        let (across, down) =
            (&self.starts[0][(number % columns) as usize..], &self.starts[1][(number / columns) as usize..]);
        Rect::new(across[0], down[0], across[1] - across[0], down[1] - down[0])
    }

    pub(super) fn read(reader: &mut SyntaxReader, size: &FrameSize, log2_superblock: u8) -> Result<Self> {
        // All lengths here are in superblocks.
        let [columns, rows] = [size.coded_width, size.height].map(|length| length.div_ceil(1 << log2_superblock));
        let max_width = MAX_WIDTH >> log2_superblock;
        let min_log2_columns = index_bits(columns.div_ceil(max_width));
        let min_log2_count =
            min_log2_columns.max(index_bits((columns * rows).div_ceil(MAX_AREA >> (2 * log2_superblock))));
        let (across, down);
        if reader.flag("uniform_tile_spacing_flag")? {
            across = read_uniform(reader, "increment_tile_cols_log2", columns, min_log2_columns)?;
            down = read_uniform(reader, "increment_tile_rows_log2", rows, min_log2_count.saturating_sub(across.1))?;
        } else {
            across = read_lengths(reader, "width_in_sbs_minus_1", columns, max_width)?;
            let widest = across.0.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap_or(1);
            let max_area = (columns * rows) >> if min_log2_count > 0 { min_log2_count + 1 } else { 0 };
            down = read_lengths(reader, "height_in_sbs_minus_1", rows, (max_area / widest).max(1))?;
        }
        let in_cells = |starts: Vec<u32>, end: i32| {
            starts.into_iter().map(|start| end.min((start << (log2_superblock - 2)) as i32)).collect()
        };
        let starts = [in_cells(across.0, size.cells().0), in_cells(down.0, size.cells().1)];
        let mut tiles = Self { starts, number_bits: across.1 + down.1, ..Self::default() };
        if tiles.number_bits > 0 {
            tiles.context_update_tile =
                reader.u_in("context_update_tile_id", tiles.number_bits, 0..=tiles.count() - 1)?;
            tiles.size_bytes = reader.u("tile_size_bytes_minus_1", 2)? as usize + 1;
        }
        Ok(tiles)
    }

    /// Fills `group` with the tiles that can be found, also if it then fails.
    pub(crate) fn read_group(&self, reader: &mut SyntaxReader, group: &mut TileGroup) -> Result<()> {
        let mut last = self.count() - 1;
        if last > 0 && reader.flag("tile_start_and_end_present_flag")? {
            group.first = reader.u_in("tg_start", self.number_bits, 0..=last)?;
            last = reader.u_in("tg_end", self.number_bits, group.first..=last)?;
        }
        reader.align_with_zeros("zero_bit")?;
        for number in group.first..=last {
            let mut size = reader.rest().len();
            if number < last {
                let field = reader.rest().iter().take(self.size_bytes).rev();
                size = field.fold(0, |size, &byte| size << 8 | usize::from(byte)) + 1;
                reader.decoded(("tile_size_minus_1", number as usize), 8 * self.size_bytes, size as i64 - 1)?;
            }
            let (start, left) = (reader.position() / 8, reader.rest().len());
            group.tiles.push(start..start + size.min(left));
            if size > left {
                return Err(Error::invalid(format!("tile {number} should have {size} bytes, but {left} are left")));
            }
            reader.skip("the tile data", 8 * size)?;
        }
        Ok(())
    }
}

/// Where each tile starts, then the end; and the bits of a tile's number in this direction.
type Spacing = (Vec<u32>, u32);

fn read_uniform(reader: &mut SyntaxReader, name: &'static str, length: u32, mut log2: u32) -> Result<Spacing> {
    while log2 < index_bits(length.min(MAX_COUNT)) && reader.flag(name)? {
        log2 += 1;
    }
    Ok(((0..length).step_by(length.div_ceil(1 << log2) as usize).chain([length]).collect(), log2))
}

fn read_lengths(reader: &mut SyntaxReader, name: &'static str, length: u32, longest: u32) -> Result<Spacing> {
    let (mut starts, mut end) = (vec![0], 0);
    while end < length {
        if starts.len() > MAX_COUNT as usize {
            return Err(Error::invalid(format!("{name} gives more than {MAX_COUNT} tiles in one direction")));
        }
        end += read_below(reader, (name, starts.len() - 1), longest.min(length - end))? + 1;
        starts.push(end);
    }
    let bits = index_bits(starts.len() as u32 - 1);
    Ok((starts, bits))
}
