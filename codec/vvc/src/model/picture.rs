use blockscope_core::trace::Tree;
use blockscope_core::{Component, Point, Rect};

use super::{Fork, Level, MvdSyntax, Palette, ParsedCtu, TransformUnit, Unit};
use crate::headers::PictureHeaders;

/// Luma or chroma: the standard's `chType`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    Luma,
    Chroma,
}

impl Channel {
    /// The channel in which a tree's units find their neighbours.
    #[inline]
    pub(crate) fn of(tree: Tree) -> Self {
        if tree.has_luma() { Self::Luma } else { Self::Chroma }
    }

    #[inline]
    pub fn holding(component: Component) -> Self {
        if component.is_luma() { Self::Luma } else { Self::Chroma }
    }

    /// Y or Cb.
    #[inline]
    pub(crate) fn first_component(self) -> Component {
        Component::ALL[self as usize]
    }
}

/// The syntax of a picture's slice data. All but `ctus` are in decoding order.
#[derive(Debug, Default)]
pub struct ParsedPicture {
    /// By raster address; `None` where the data is missing or broken. Such a CTU has no units, and
    /// the unit maps hold stale values there.
    pub ctus: Vec<Option<ParsedCtu>>,
    /// The raster addresses of the parsed CTUs.
    pub(crate) order: Vec<u32>,
    /// Of each node that could have split flags.
    pub forks: Vec<Option<Fork>>,
    pub units: Vec<Unit>,
    pub transform_units: Vec<TransformUnit>,
    pub levels: Vec<Level>,
    pub mvds: Vec<MvdSyntax>,
    pub palettes: Vec<Palette>,
    /// By [`Channel`]. A single-tree unit is in both.
    pub(crate) maps: [UnitMap; 2],
}

impl ParsedPicture {
    /// Makes it ready for another picture, keeping its memory.
    pub(crate) fn reset(&mut self, headers: &PictureHeaders) {
        self.ctus.clear();
        self.ctus.resize((headers.layout.width_in_ctus * headers.layout.height_in_ctus) as usize, None);
        self.order.clear();
        self.forks.clear();
        self.units.clear();
        self.transform_units.clear();
        self.levels.clear();
        self.mvds.clear();
        self.palettes.clear();
        self.maps.iter_mut().for_each(|map| map.resize(headers.format.bounds()));
    }

    #[inline]
    pub(crate) fn push(&mut self, unit: Unit) {
        for (map, covered) in self.maps.iter_mut().zip([unit.tree.has_luma(), unit.tree.has_chroma()]) {
            if covered {
                map.fill(unit.area, self.units.len() as u32);
            }
        }
        self.units.push(unit);
    }

    /// The parsed CTUs with their raster addresses, in decoding order.
    pub(crate) fn decoded_ctus(&self) -> impl Iterator<Item = (u32, &ParsedCtu)> {
        self.order.iter().filter_map(|&address| Some((address, self.ctus[address as usize].as_ref()?)))
    }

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

    /// The cells from a position on, row after row.
    #[inline]
    pub(crate) fn row_from(&self, at: Point) -> &[u32] {
        &self.cells[(at.y as usize >> 2) * self.stride + (at.x as usize >> 2)..]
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
