use blockscope_core::trace::Fate;
use blockscope_core::{Point, Rect};

use super::{Channel, ParsedCtu, ParsedPicture, Unit};
use crate::headers::PictureHeaders;

/// Which neighbouring positions the blocks of one CTU may use (6.4.4).
#[derive(Clone, Copy, Debug, Default)]
pub struct Surroundings {
    /// The CTU, clipped to the picture.
    pub ctu: Rect,
    pub(crate) left: bool,
    pub(crate) above: bool,
    /// Where the usable row above the CTU ends.
    above_end: i32,
}

impl Surroundings {
    pub(crate) fn new(headers: &PictureHeaders, parsed: &ParsedPicture, address: u32, slice: u16) -> Self {
        let layout = &headers.layout;
        let (column, row) = (address % layout.width_in_ctus, address / layout.width_in_ctus);
        let usable = |x: u32, y: u32| {
            x < layout.width_in_ctus
                && y < layout.height_in_ctus
                && layout.tile_at(x, y) == layout.tile_at(column, row)
                && parsed.ctus[(y * layout.width_in_ctus + x) as usize].is_some_and(|ctu| ctu.slice == slice)
        };
        let ctu = ctu_area(headers, address);
        let above_right = !headers.sps.entropy_coding_sync_enabled && usable(column + 1, row.wrapping_sub(1));
        Self {
            ctu,
            left: usable(column.wrapping_sub(1), row),
            above: usable(column, row.wrapping_sub(1)),
            above_end: if above_right { ctu_area(headers, address + 1).right() } else { ctu.right() },
        }
    }

    #[inline]
    pub(crate) fn has_left(&self, x: i32) -> bool {
        self.left || x > self.ctu.x
    }

    #[inline]
    pub(crate) fn has_above(&self, y: i32) -> bool {
        self.above || y > self.ctu.y
    }

    /// The units to the left of and above a position.
    #[inline]
    pub(crate) fn adjacent<'a>(&self, parsed: &'a ParsedPicture, channel: Channel, at: Point) -> [Option<&'a Unit>; 2] {
        [
            self.has_left(at.x).then(|| parsed.unit_at(channel, Point::new(at.x - 1, at.y))),
            self.has_above(at.y).then(|| parsed.unit_at(channel, Point::new(at.x, at.y - 1))),
        ]
    }

    /// How many of the units to the left of and above a unit have a property.
    #[inline]
    pub fn count_adjacent(&self, parsed: &ParsedPicture, unit: &Unit, property: impl Fn(&Unit) -> bool) -> usize {
        let [left, above] = self.adjacent(parsed, Channel::of(unit.tree), unit.area.origin());
        usize::from(left.is_some_and(&property)) + usize::from(above.is_some_and(&property))
    }

    /// The usable CTUs to the left of and above this one, which has that address.
    pub fn adjacent_ctus(
        &self,
        headers: &PictureHeaders,
        parsed: &ParsedPicture,
        address: u32,
    ) -> [Option<ParsedCtu>; 2] {
        let steps = [(self.left, 1), (self.above, headers.layout.width_in_ctus)];
        steps.map(|(usable, step)| usable.then(|| parsed.ctus[(address - step) as usize]).flatten())
    }

    /// Whether a position next to the CTU's blocks lies in it or in an earlier CTU that it may use.
    #[inline]
    pub(crate) fn reaches(&self, at: Point) -> bool {
        let in_rows = if at.y < self.ctu.y {
            self.above && at.x < self.above_end
        } else {
            at.y < self.ctu.bottom() && at.x < self.ctu.right()
        };
        in_rows && (self.left || at.x >= self.ctu.x)
    }

    /// The index of the unit at a position, if unit `current` may use it. Needs the whole CTU parsed.
    #[inline]
    pub(crate) fn earlier_unit(
        &self,
        parsed: &ParsedPicture,
        channel: Channel,
        at: Point,
        current: usize,
    ) -> Option<usize> {
        self.reaches(at).then(|| parsed.unit_index(channel, at)).filter(|&index| index < current)
    }

    /// Why [`Self::earlier_unit`] found nothing.
    pub(crate) fn why_unusable(&self, headers: &PictureHeaders, parsed: &ParsedPicture, at: Point, slice: u16) -> Fate {
        if !headers.format.bounds().contains(at) {
            return Fate::OutsidePicture;
        }
        let layout = &headers.layout;
        let in_ctus =
            |at: Point| ((at.x >> headers.sps.log2_ctu_size) as u32, (at.y >> headers.sps.log2_ctu_size) as u32);
        let (x, y) = in_ctus(at);
        let (own_x, own_y) = in_ctus(self.ctu.origin());
        match parsed.ctus[(y * layout.width_in_ctus + x) as usize] {
            _ if layout.tile_at(x, y) != layout.tile_at(own_x, own_y) => Fate::OutsideTile,
            Some(ctu) if ctu.slice != slice => Fate::OutsideSlice,
            _ if (y, x) >= (own_y, own_x) => Fate::NotYetDecoded,
            Some(_) => Fate::BarredByWavefronts,
            None => Fate::OutsideSlice,
        }
    }
}

/// The CTU with this raster address, clipped to the picture.
pub fn ctu_area(headers: &PictureHeaders, address: u32) -> Rect {
    let columns = headers.layout.width_in_ctus;
    let size = 1 << headers.sps.log2_ctu_size;
    let (x, y) = ((address % columns) as i32 * size, (address / columns) as i32 * size);
    let picture = headers.format.bounds();
    Rect::new(x, y, size.min(picture.w - x), size.min(picture.h - y))
}
