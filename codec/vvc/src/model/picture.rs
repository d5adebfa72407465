use blockscope_core::{Point, Rect};

use super::{Level, MvdSyntax, Palette, ParsedCtu, TransformUnit, Unit};

/// Luma or chroma: the standard's `chType`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Channel {
    Luma,
    Chroma,
}

/// The syntax of a picture's slice data. All but `ctus` are in decoding order.
#[derive(Debug, Default)]
pub(crate) struct ParsedPicture {
    /// By raster address; `None` where the data is missing or broken. Such a CTU has no units, and
    /// the unit maps hold stale values there.
    pub(crate) ctus: Vec<Option<ParsedCtu>>,
    /// The raster addresses of the parsed CTUs.
    pub(crate) order: Vec<u32>,
    pub(crate) units: Vec<Unit>,
    pub(crate) transform_units: Vec<TransformUnit>,
    pub(crate) levels: Vec<Level>,
    pub(crate) mvds: Vec<MvdSyntax>,
    pub(crate) palettes: Vec<Palette>,
    /// By [`Channel`]. A single-tree unit is in both.
    pub(crate) maps: [UnitMap; 2],
}

impl ParsedPicture {
    #[inline]
    pub(crate) fn unit_index(&self, channel: Channel, at: Point) -> usize {
        self.maps[channel as usize].at(at)
    }

    /// The unit that covers a luma position in a parsed CTU.
    #[inline]
    pub(crate) fn unit_at(&self, channel: Channel, at: Point) -> &Unit {
        &self.units[self.unit_index(channel, at)]
    }
}

/// The index of the unit that covers each 4x4 luma block.
#[derive(Debug, Default)]
pub(crate) struct UnitMap {
    pub(crate) cells: Vec<u32>,
    pub(crate) stride: usize,
}

impl UnitMap {
    /// Sizes the map for a picture, keeping whatever it holds.
    pub(crate) fn resize(&mut self, picture: Rect) {
        self.stride = (picture.w as usize).div_ceil(4);
        self.cells.resize(self.stride * (picture.h as usize).div_ceil(4), 0);
    }

    #[inline]
    pub(crate) fn at(&self, at: Point) -> usize {
        self.cells[(at.y as usize >> 2) * self.stride + (at.x as usize >> 2)] as usize
    }

    #[inline]
    pub(crate) fn fill(&mut self, area: Rect, unit: u32) {
        #[inline(always)]
        fn rows<const W: usize>(cells: &mut [u32], stride: usize, height: usize, unit: u32) {
            (0..height).for_each(|y| cells[y * stride..][..W].fill(unit));
        }
        let cells = &mut self.cells[(area.y as usize >> 2) * self.stride + (area.x as usize >> 2)..];
        let height = area.h as usize >> 2;
        match area.w {
            4 => rows::<1>(cells, self.stride, height, unit),
            8 => rows::<2>(cells, self.stride, height, unit),
            16 => rows::<4>(cells, self.stride, height, unit),
            32 => rows::<8>(cells, self.stride, height, unit),
            64 => rows::<16>(cells, self.stride, height, unit),
            _ => rows::<32>(cells, self.stride, height, unit),
        }
    }
}
