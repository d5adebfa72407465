//! Other designs for reading reference pictures: filter length and wrap-around.

use std::sync::LazyLock;

use crate::Rect;
use crate::kernels::inter::tables::{EIGHT_TAPS, FOUR_TAPS, SIX_TAPS};

/// The parameters of reading reference samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReferenceRules {
    /// The luma filter's length in place of the standard's: 2 (bilinear), 4 (the chroma filter),
    /// 6 (VVC's affine filter) or 8. Resampled references keep their own.
    pub luma_taps: Option<u8>,
    pub(super) only_subblocks: bool,
    /// The luma samples of the smallest picture that takes the other filter.
    pub(super) taps_from: u32,
    /// The luma samples of the largest block that takes it.
    pub(super) largest_block: Option<u16>,
    /// Horizontal and vertical wrap-around in place of the stream's. The offset is the stream's own
    /// where it has one, otherwise the picture's size.
    pub wrap: Option<[bool; 2]>,
    /// Zero for none.
    pub(super) wrap_offsets: [u16; 2],
    pub(super) wrap_region: Option<Rect>,
}

impl ReferenceRules {
    /// The other filter's length, if a block takes it. Affine and refined blocks have sub-blocks.
    pub fn taps_for(&self, picture: Rect, has_subblocks: bool) -> Option<u8> {
        self.luma_taps.filter(|_| picture.area() as u32 >= self.taps_from && (has_subblocks || !self.only_subblocks))
    }

    /// [`Self::taps_for`] of a block that is fetched whole, or in sub-blocks of this width and height at most.
    pub fn taps_by_size(&self, picture: Rect, block: Rect, subblock: Option<i32>, has_subblocks: bool) -> Option<u8> {
        let fetched = subblock.map_or(block.area(), |side| block.w.min(side) * block.h.min(side));
        self.taps_for(picture, has_subblocks)
            .filter(|_| self.largest_block.is_none_or(|largest| fetched <= largest.into()))
    }

    /// The area whose blocks wrap around as the rules say.
    pub fn wrapping_area(&self, picture: Rect) -> Option<Rect> {
        self.wrap_region.map_or(Some(picture), |region| region.intersection(picture))
    }

    /// How the reads of a block wrap around, in a reference where the stream has them wrap as `real`.
    pub fn wrap_for(&self, block: Rect, picture: Rect, real: Wrap) -> Wrap {
        let region = self.wrapping_area(picture);
        let Some(region) =
            region.filter(|region| self.wrap_region.is_none() || region.intersection(block) == Some(block))
        else {
            return real;
        };
        let directions = match (self.wrap, self.wrap_offsets, self.wrap_region) {
            (Some(directions), ..) => directions,
            (_, [0, 0], None) => return real,
            (_, [0, 0], _) => [true, false],
            (_, offsets, _) => offsets.map(|offset| offset > 0),
        };
        let axis = |i: usize, start: i32, size: i32| match i32::from(self.wrap_offsets[i]) {
            _ if !directions[i] => Axis::default(),
            0 if self.wrap_region.is_some() => Axis { start, size, offset: size, repeats: true },
            0 if real.0[i].offset > 0 => real.0[i],
            0 => Axis { start, size, offset: size, repeats: false },
            offset => Axis { start, size, offset: offset.min(size), repeats: true },
        };
        Wrap([axis(0, region.x, region.w), axis(1, region.y, region.h)])
    }
}

/// Where positions beyond the edges of an area are read: across, and down.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Wrap([Axis; 2]);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Axis {
    start: i32,
    size: i32,
    /// Zero where nothing wraps.
    offset: i32,
    /// A position moves by the offset as often as it takes, not once as in ClipH.
    repeats: bool,
}

impl Wrap {
    /// VVC's, for a picture of this width. An offset of 0 is none.
    #[inline]
    pub fn horizontal(width: i32, offset: i32) -> Self {
        Self([Axis { start: 0, size: width, offset, repeats: false }, Axis::default()])
    }

    /// Whether it wraps in neither direction.
    #[inline(always)]
    pub fn is_off(&self) -> bool {
        self.0[0].offset | self.0[1].offset == 0
    }

    /// The same on a grid that is coarser by these powers of two.
    #[inline]
    pub fn subsampled(self, (sx, sy): (u8, u8)) -> Self {
        let coarser = |axis: Axis, shift: u8| {
            let at_least_one = |length: i32| (length >> shift).max(length.signum());
            Axis {
                start: axis.start >> shift,
                size: at_least_one(axis.size),
                offset: at_least_one(axis.offset),
                ..axis
            }
        };
        Self([coarser(self.0[0], sx), coarser(self.0[1], sy)])
    }

    /// Whether a window continues at the other side: across, and down.
    #[inline]
    pub fn crosses(&self, window: Rect) -> [bool; 2] {
        let crosses =
            |axis: Axis, from: i32, to: i32| axis.offset > 0 && (from < axis.start || to > axis.start + axis.size);
        [crosses(self.0[0], window.x, window.right()), crosses(self.0[1], window.y, window.bottom())]
    }

    /// The column (axis 0) or row that is read for a position, before it is clamped to the picture.
    #[inline]
    pub fn position(&self, axis: usize, position: i32) -> i32 {
        let Axis { start, size, offset, repeats } = self.0[axis];
        match position - start {
            _ if offset == 0 => position,
            before @ ..0 if repeats => start + before.rem_euclid(offset),
            ..0 => position + offset,
            past if past < size => position,
            past if repeats => start + (past - size) % offset + size - offset,
            _ => position - offset,
        }
    }

    /// The part of `bounds` in which no position wraps.
    pub fn within(&self, bounds: Rect) -> Rect {
        let span = |axis: Axis, start, size| if axis.offset > 0 { (axis.start, axis.size) } else { (start, size) };
        let ((x, w), (y, h)) = (span(self.0[0], bounds.x, bounds.w), span(self.0[1], bounds.y, bounds.h));
        Rect::new(x, y, w, h).intersection(bounds).unwrap_or(bounds)
    }

    /// The rectangles that a window reads, once its positions have wrapped and are clamped to `bounds`.
    pub fn pieces(&self, window: Rect, bounds: Rect) -> Vec<Rect> {
        let runs = |axis: usize, start: i32, length: i32, (low, high): (i32, i32)| {
            let read: Vec<_> = (start..start + length).map(|at| self.position(axis, at).clamp(low, high - 1)).collect();
            let mut runs: Vec<_> =
                read.chunk_by(|a, b| a <= b).map(|run| (run[0], run[run.len() - 1] + 1 - run[0])).collect();
            runs.dedup();
            runs
        };
        let columns = runs(0, window.x, window.w, (bounds.x, bounds.right()));
        let rows = runs(1, window.y, window.h, (bounds.y, bounds.bottom()));
        rows.iter().flat_map(|&(y, h)| columns.iter().map(move |&(x, w)| Rect::new(x, y, w, h))).collect()
    }
}

/// The luma filter of a length for a phase from 1 to 15. The kernels take no fewer than four taps,
/// so the bilinear filter has a zero at each end, for which no sample counts as read.
pub fn luma_filter(taps: u8, phase: usize) -> &'static [i8] {
    static BILINEAR: LazyLock<[[i8; 4]; 16]> =
        LazyLock::new(|| std::array::from_fn(|phase| [0, 64 - 4 * phase as i8, 4 * phase as i8, 0]));
    match taps {
        2 => &BILINEAR[phase],
        4 => &FOUR_TAPS[2 * phase],
        6 => &SIX_TAPS[phase][1..7],
        _ => &EIGHT_TAPS[phase],
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::what_if::parsed;

    const PICTURE: Rect = Rect::new(0, 0, 416, 240);

    fn wrap(settings: &str, block: Rect) -> Wrap {
        parsed(settings).references.unwrap().wrap_for(block, PICTURE, Wrap::default())
    }

    #[test]
    fn an_offset_wraps_by_less_than_the_picture() {
        let mut what_if = crate::what_if::WhatIf::default();
        what_if.set("wrap-offset=0,224").unwrap();
        let wrap = what_if.references.unwrap().wrap_for(Rect::new(0, 0, 8, 8), PICTURE, Wrap::default());
        assert_eq!([-3, 5, 242, -227].map(|row| wrap.position(1, row)), [221, 5, 18, 221]);
        assert_eq!(wrap.position(0, -3), -3);
    }

    #[test]
    fn only_blocks_inside_a_region_wrap_at_its_edges() {
        let mut what_if = crate::what_if::WhatIf::default();
        what_if.set("wrap-region=0,0,208,240").unwrap();
        let wrap = |x| what_if.references.unwrap().wrap_for(Rect::new(x, 0, 16, 16), PICTURE, Wrap::default());
        assert_eq!([192, 208].map(|x| wrap(x).position(0, 210)), [2, 210]);
        assert_eq!(
            wrap(192).pieces(Rect::new(200, 8, 12, 4), PICTURE),
            [Rect::new(200, 8, 8, 4), Rect::new(0, 8, 4, 4)]
        );
    }

    #[test]
    fn the_standards_wrap_moves_a_position_once() {
        assert_eq!([-3, -420].map(|x| wrap("wrap=horizontal", PICTURE).position(0, x)), [413, -4]);
    }

    #[test]
    fn a_short_filter_can_keep_to_small_blocks_and_small_subblocks() {
        let rules = parsed("taps=4,taps-size=64").references.unwrap();
        let taps = |w, h, subblock: Option<i32>| rules.taps_by_size(PICTURE, Rect::new(0, 0, w, h), subblock, false);
        assert_eq!([taps(8, 8, None), taps(4, 16, None), taps(16, 8, None)], [Some(4), Some(4), None]);
        assert_eq!([4, 8, 16].map(|side| taps(64, 64, Some(side))), [Some(4), Some(4), None]);
    }

    #[test]
    fn a_short_filter_can_keep_to_the_subblocks_of_large_pictures() {
        let rules = parsed("taps=4,taps-blocks=subblocks,taps-from=8294400").references.unwrap();
        let taps = |w, h, has_subblocks| rules.taps_for(Rect::new(0, 0, w, h), has_subblocks);
        assert_eq!([taps(1920, 1080, true), taps(3840, 2160, true), taps(3840, 2160, false)], [None, Some(4), None]);
    }
}
