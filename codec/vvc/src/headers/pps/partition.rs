//! The tiles and rectangular slices that a PPS sends.

use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{Error, Rect, Result};

use super::Pps;
use crate::headers::MAX_SLICES;

#[derive(Clone, Debug)]
pub(in crate::headers) struct Partition {
    pub(in crate::headers) log2_ctu_size: u8,
    /// The first CTU of each tile column, then the picture's width in CTUs.
    pub(in crate::headers) column_bounds: Vec<u32>,
    pub(in crate::headers) row_bounds: Vec<u32>,
    pub(in crate::headers) slices: Slices,
}

#[derive(Clone, Debug)]
pub(in crate::headers) enum Slices {
    /// Each slice header names a run of tiles.
    RasterScan,
    OnePerSubpicture,
    /// In CTUs. They lie within the picture, but may yet overlap.
    Rectangles(Vec<Rect>),
}

impl Partition {
    /// Also sets whether loop filters cross tiles and slices.
    pub(super) fn read(r: &mut SyntaxReader, pps: &mut Pps) -> Result<Self> {
        let log2_ctu_size = r.u_in("pps_log2_ctu_size_minus5", 2, 0..=2)? as u8 + 5;
        let [width, height] = [pps.pic_width, pps.pic_height].map(|samples| samples.div_ceil(1 << log2_ctu_size));
        let columns = r.ue("pps_num_exp_tile_columns_minus1", 0..=width - 1)? + 1;
        let rows = r.ue("pps_num_exp_tile_rows_minus1", 0..=height - 1)? + 1;
        let column_bounds = divide(width, columns, |i, most| r.ue(("pps_tile_column_width_minus1", i), 0..=most))?;
        let row_bounds = divide(height, rows, |i, most| r.ue(("pps_tile_row_height_minus1", i), 0..=most))?;
        let mut partition = Self { log2_ctu_size, column_bounds, row_bounds, slices: Slices::RasterScan };
        let one_tile = partition.grid() == (1, 1);
        pps.loop_filter_across_tiles_enabled = one_tile || r.flag("pps_loop_filter_across_tiles_enabled_flag")?;
        if one_tile || r.flag("pps_rect_slice_flag")? {
            partition.slices = match r.flag("pps_single_slice_per_subpic_flag")? {
                true => Slices::OnePerSubpicture,
                false => Slices::Rectangles(partition.read_rectangles(r)?),
            };
        }
        let one_slice = matches!(&partition.slices, Slices::Rectangles(slices) if slices.len() == 1);
        pps.loop_filter_across_slices_enabled = one_slice || r.flag("pps_loop_filter_across_slices_enabled_flag")?;
        Ok(partition)
    }

    fn grid(&self) -> (u32, u32) {
        (self.column_bounds.len() as u32 - 1, self.row_bounds.len() as u32 - 1)
    }

    /// The CTUs of a rectangle of tiles.
    fn ctus(&self, (x, y): (u32, u32), (width, height): (u32, u32)) -> Rect {
        let [left, right] = [x, x + width].map(|column| self.column_bounds[column as usize] as i32);
        let [top, bottom] = [y, y + height].map(|row| self.row_bounds[row as usize] as i32);
        Rect::new(left, top, right - left, bottom - top)
    }

    fn read_rectangles(&self, r: &mut SyntaxReader) -> Result<Vec<Rect>> {
        let (columns, rows) = self.grid();
        let count = r.ue("pps_num_slices_in_pic_minus1", 0..=MAX_SLICES - 1)? as usize + 1;
        let jumps = count > 2 && r.flag("pps_tile_idx_delta_present_flag")?;
        let mut slices = Vec::new();
        // Unless tiles jump, a slice is as high as the one to its left.
        let mut tile = 0;
        let mut height = 1;
        while slices.len() < count {
            let i = slices.len();
            let (x, y) = (tile % columns, tile / columns);
            if y >= rows {
                return Err(Error::invalid(format!("slice {i} begins below the last tile")));
            }
            if i + 1 == count {
                slices.push(self.ctus((x, y), (columns - x, rows - y)));
                break;
            }
            let widest = columns - x - 1;
            let highest = rows - y - 1;
            let width = if widest > 0 { r.ue(("pps_slice_width_in_tiles_minus1", i), 0..=widest)? + 1 } else { 1 };
            if highest == 0 {
                height = 1;
            } else if jumps || x == 0 {
                height = r.ue(("pps_slice_height_in_tiles_minus1", i), 0..=highest)? + 1;
            }
            let area = self.ctus((x, y), (width, height));
            if (width, height) == (1, 1) && area.h > 1 {
                read_slices_in_tile(r, area, &mut slices)?;
            } else {
                slices.push(area);
            }
            if !jumps {
                tile += width + if x + width == columns { (height - 1) * columns } else { 0 };
            } else if slices.len() < count {
                let range = -(tile as i32)..=(columns * rows - 1 - tile) as i32;
                tile = tile.wrapping_add_signed(r.se(("pps_tile_idx_delta_val", slices.len() - 1), range)?);
            }
        }
        if slices.len() > count {
            return Err(Error::invalid(format!("the tiles hold {} slices, not {count}", slices.len())));
        }
        Ok(slices)
    }
}

fn read_slices_in_tile(r: &mut SyntaxReader, tile: Rect, slices: &mut Vec<Rect>) -> Result<()> {
    let i = slices.len();
    let rows = tile.h as u32;
    let explicit = r.ue(("pps_num_exp_slices_in_tile", i), 0..=rows - 1)?;
    let bounds = divide(rows, explicit, |j, most| r.ue(("pps_exp_slice_height_in_ctus_minus1", i, j), 0..=most))?;
    slices.extend(bounds.windows(2).map(|y| Rect { y: tile.y + y[0] as i32, h: (y[1] - y[0]) as i32, ..tile }));
    Ok(())
}

/// Cuts `total` CTUs into `explicit` pieces whose sizes are sent, and then into pieces like the last
/// of those. `read_minus1` gets a piece's index and the largest value that leaves room for the rest.
fn divide(total: u32, explicit: u32, mut read_minus1: impl FnMut(usize, u32) -> Result<u32>) -> Result<Vec<u32>> {
    let mut bounds = vec![0];
    let mut end = 0;
    let mut size = total;
    while end < total {
        let i = bounds.len() as u32 - 1;
        if i < explicit {
            size = read_minus1(i as usize, total - end - (explicit - i))? + 1;
        }
        end = total.min(end + size);
        bounds.push(end);
    }
    Ok(bounds)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_last_sent_size_repeats_and_the_remainder_ends_the_row() {
        assert_eq!(super::divide(15, 2, |i, _| Ok([1, 3][i])), Ok(vec![0, 2, 6, 10, 14, 15]));
        assert_eq!(super::divide(15, 0, |_, _| unreachable!()), Ok(vec![0, 15]));
    }
}
