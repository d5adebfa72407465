//! Slice groups, and the map of macroblocks to them (8.2.2).

use blockscope_core::syntax::{ANY, SyntaxReader, index_bits};
use blockscope_core::{Error, Result};

use super::{Sps, Structure};

const MAP_TYPES: [&str; 7] = ["interleaved", "dispersed", "foreground", "box-out", "raster scan", "wipe", "explicit"];

#[derive(Clone, Debug)]
pub(crate) struct SliceGroups {
    count: usize,
    map: Map,
}

#[derive(Clone, Debug)]
enum Map {
    Interleaved(Vec<usize>),
    Dispersed,
    /// The top-left and bottom-right units of each box.
    Foreground(Vec<[usize; 2]>),
    Growing {
        shape: Shape,
        reversed: bool,
        rate: usize,
    },
    Explicit(Vec<u8>),
}

#[derive(Clone, Copy, Debug)]
enum Shape {
    BoxOut,
    Raster,
    Wipe,
}

impl SliceGroups {
    pub(super) fn read(r: &mut SyntaxReader, count: usize) -> Result<Self> {
        let map_type = r.ue("slice_group_map_type", 0..=6)?;
        r.enumeration(map_type, &MAP_TYPES);
        let map = match map_type {
            0 => Map::Interleaved(
                (0..count).map(|i| Ok(r.ue(("run_length_minus1", i), ANY)? as usize + 1)).collect::<Result<_>>()?,
            ),
            1 => Map::Dispersed,
            2 => Map::Foreground(
                (0..count - 1)
                    .map(|i| Ok([r.ue(("top_left", i), ANY)? as usize, r.ue(("bottom_right", i), ANY)? as usize]))
                    .collect::<Result<_>>()?,
            ),
            3..=5 => Map::Growing {
                shape: [Shape::BoxOut, Shape::Raster, Shape::Wipe][map_type as usize - 3],
                reversed: r.flag("slice_group_change_direction_flag")?,
                rate: r.ue("slice_group_change_rate_minus1", ANY)? as usize + 1,
            },
            _ => {
                let units = 0..=r.ue("pic_size_in_map_units_minus1", ANY)? as usize;
                let id = |i| Ok(r.u_in(("slice_group_id", i), index_bits(count as u32), 0..=count as u32 - 1)? as u8);
                Map::Explicit(units.map(id).collect::<Result<_>>()?)
            }
        };
        Ok(Self { count, map })
    }

    fn size_in_map_units(sps: &Sps) -> (usize, usize) {
        let (width, height) = sps.size_in_macroblocks();
        (width, if sps.frames_only { height } else { height / 2 })
    }

    pub(super) fn check(&self, sps: &Sps) -> Result<()> {
        let (width, height) = Self::size_in_map_units(sps);
        let is_sound =
            |&[first, last]: &[usize; 2]| first <= last && last < width * height && first % width <= last % width;
        let fits = match &self.map {
            Map::Foreground(boxes) => boxes.iter().all(is_sound),
            Map::Explicit(ids) => ids.len() == width * height,
            _ => true,
        };
        fits.then_some(()).ok_or_else(|| Error::invalid("the slice group map does not fit the picture"))
    }

    /// The length of `slice_group_change_cycle`, if slices have it.
    pub(super) fn cycle_bits(&self, sps: &Sps) -> Option<u32> {
        let (width, height) = Self::size_in_map_units(sps);
        let Map::Growing { rate, .. } = self.map else { return None };
        Some(index_bits((width * height).div_ceil(rate) as u32 + 1))
    }

    /// The group of each macroblock, by address.
    pub(crate) fn of_macroblocks(&self, sps: &Sps, structure: Structure, cycle: u32) -> Vec<u8> {
        let (width, height) = Self::size_in_map_units(sps);
        let units = self.of_map_units(width, height, cycle as usize);
        if sps.frames_only || structure != Structure::Frame {
            return units;
        }
        let unit =
            |address: usize| if sps.mbaff { address / 2 } else { address / (2 * width) * width + address % width };
        (0..2 * units.len()).map(|address| units[unit(address)]).collect()
    }

    fn of_map_units(&self, width: usize, height: usize, cycle: usize) -> Vec<u8> {
        let size = width * height;
        let by_place =
            |group: &dyn Fn(usize, usize) -> usize| (0..size).map(|i| group(i % width, i / width) as u8).collect();
        match self.map {
            Map::Interleaved(ref runs) => {
                (0..).zip(runs).cycle().flat_map(|(group, &run)| std::iter::repeat_n(group, run)).take(size).collect()
            }
            Map::Dispersed => by_place(&|x, y| (x + y * self.count / 2) % self.count),
            Map::Foreground(ref boxes) => by_place(&|x, y| {
                let holds = |&[first, last]: &[usize; 2]| {
                    (first % width..=last % width).contains(&x) && (first / width..=last / width).contains(&y)
                };
                boxes.iter().position(holds).unwrap_or(boxes.len())
            }),
            Map::Growing { shape, reversed, rate } => {
                let grown = cycle.saturating_mul(rate).min(size);
                let group = |rank: usize| usize::from(if reversed { rank < size - grown } else { rank >= grown });
                match shape {
                    Shape::BoxOut => box_out(width, height, reversed, grown),
                    Shape::Raster => by_place(&|x, y| group(y * width + x)),
                    Shape::Wipe => by_place(&|x, y| group(x * height + y)),
                }
            }
            Map::Explicit(ref ids) => ids.clone(),
        }
    }
}

/// Group 0 is the first `grown` units of a spiral from the centre.
fn box_out(width: usize, height: usize, anticlockwise: bool, grown: usize) -> Vec<u8> {
    let turn = i32::from(anticlockwise);
    let last = [width as i32 - 1, height as i32 - 1];
    let mut at = last.map(|last| (last + 1 - turn) / 2);
    let (mut low, mut high) = (at, at);
    let mut heading = [turn - 1, turn];
    let mut groups = vec![1; width * height];
    let mut left = grown;
    while left > 0 {
        left -= usize::from(std::mem::take(&mut groups[at[1] as usize * width + at[0] as usize]));
        let axis = usize::from(heading[0] == 0);
        let bound = if heading[axis] < 0 { &mut low[axis] } else { &mut high[axis] };
        let is_corner = at[axis] == *bound;
        at[axis] = (at[axis] + heading[axis]).clamp(0, last[axis]);
        if is_corner {
            *bound = at[axis];
            heading = if anticlockwise { [heading[1], -heading[0]] } else { [-heading[1], heading[0]] };
        }
    }
    groups
}
