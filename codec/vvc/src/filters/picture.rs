//! The picture as the filters see it: its CTUs, and the borders that they may read across.

use blockscope_core::{Component, PictureFormat, Point, Rect};

use crate::headers::{PictureHeaders, SliceHeader};
use crate::model::{ParsedCtu, ParsedPicture};

pub(super) struct Picture<'a> {
    pub(super) headers: &'a PictureHeaders,
    pub(super) parsed: &'a ParsedPicture,
    pub(super) format: PictureFormat,
    /// The side of a CTU.
    pub(super) ctu_size: i32,
    /// In CTUs.
    pub(super) columns: i32,
    pub(super) rows: i32,
    /// No border between two CTUs is closed.
    pub(super) is_seamless: bool,
}

/// A CTU that was parsed.
#[derive(Clone, Copy)]
pub(super) struct Ctu<'a> {
    pub(super) column: i32,
    pub(super) row: i32,
    /// Clipped to the picture.
    pub(super) area: Rect,
    pub(super) syntax: &'a ParsedCtu,
    pub(super) slice: &'a SliceHeader,
}

impl<'a> Picture<'a> {
    pub(super) fn new(headers: &'a PictureHeaders, parsed: &'a ParsedPicture) -> Self {
        let PictureHeaders { pps, layout, slices, .. } = headers;
        let is_seamless = (pps.loop_filter_across_slices_enabled || slices.len() == 1)
            && (pps.loop_filter_across_tiles_enabled || layout.tile_count() == 1)
            && layout.subpictures.len() == 1
            && parsed.ctus.iter().all(Option::is_some);
        Self {
            headers,
            parsed,
            format: headers.format,
            ctu_size: 1 << headers.sps.log2_ctu_size,
            columns: layout.width_in_ctus as i32,
            rows: layout.height_in_ctus as i32,
            is_seamless,
        }
    }

    #[inline]
    pub(super) fn components(&self) -> &'static [Component] {
        self.format.chroma.components()
    }

    #[inline]
    pub(super) fn shifts(&self, component: Component) -> (u8, u8) {
        self.format.chroma.shifts(component)
    }

    /// VVC has one depth for all components.
    #[inline]
    pub(super) fn bit_depth(&self) -> u8 {
        self.format.luma_bit_depth
    }

    #[inline]
    pub(super) fn contains_ctu(&self, column: i32, row: i32) -> bool {
        Rect::new(0, 0, self.columns, self.rows).contains(Point::new(column, row))
    }

    /// `None` outside the picture and where the CTU is broken.
    #[inline]
    pub(super) fn ctu(&self, column: i32, row: i32) -> Option<Ctu<'a>> {
        if !self.contains_ctu(column, row) {
            return None;
        }
        let syntax = self.parsed.ctus[(row * self.columns + column) as usize].as_ref()?;
        let size = self.ctu_size;
        let area = Rect::new(column * size, row * size, size, size).intersection(self.format.bounds())?;
        Some(Ctu { column, row, area, syntax, slice: &self.headers.slices[usize::from(syntax.slice)] })
    }

    /// The parsed CTUs in raster order.
    pub(super) fn ctus(&self) -> impl Iterator<Item = Ctu<'a>> {
        (0..self.rows).flat_map(move |row| (0..self.columns).filter_map(move |column| self.ctu(column, row)))
    }

    /// The CTU this many columns and rows away, if filtering `ctu` may read its samples.
    pub(super) fn open_neighbour(&self, ctu: &Ctu, dx: i32, dy: i32) -> Option<Ctu<'a>> {
        let other = self.ctu(ctu.column + dx, ctu.row + dy)?;
        let PictureHeaders { pps, layout, .. } = self.headers;
        let tile = |ctu: &Ctu| layout.tile_at(ctu.column as u32, ctu.row as u32);
        let open = (pps.loop_filter_across_slices_enabled || other.syntax.slice == ctu.syntax.slice)
            && (pps.loop_filter_across_tiles_enabled || tile(&other) == tile(ctu))
            && self.subpicture_opens(ctu, &other);
        open.then_some(other)
    }

    /// Whether the subpicture of `ctu` lets filters reach `other`.
    pub(super) fn subpicture_opens(&self, ctu: &Ctu, other: &Ctu) -> bool {
        let subpicture = ctu.slice.subpicture;
        subpicture == other.slice.subpicture || self.headers.layout.subpictures[subpicture].loop_filter_across_enabled
    }

    /// The columns and the rows of the signalled virtual boundaries, in a component's samples.
    pub(super) fn virtual_boundaries(&self, component: Component) -> [impl Iterator<Item = i32> + Clone + use<'a>; 2] {
        let boundaries = &self.headers.header.virtual_boundaries;
        let (sx, sy) = self.shifts(component);
        [(&boundaries.x, sx), (&boundaries.y, sy)]
            .map(|(positions, shift)| positions.as_slice().iter().map(move |&position| i32::from(position) >> shift))
    }
}
