//! Where macroblocks lie, and which are their neighbours (6.4).
//!
//! Macroblocks of fields take turns by rows, the top field's first, as those of a field pair in an MBAFF frame do.

use blockscope_core::{Point, Rect};

use crate::headers::{Sps, Structure};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    /// Of the frame, in macroblocks.
    pub(crate) width: usize,
    pub(crate) height: usize,
    pub(crate) structure: Structure,
    /// MbaffFrameFlag.
    pub(crate) mbaff: bool,
}

/// A macroblock's column and row in the frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct MbPosition {
    pub(crate) x: usize,
    pub(crate) y: usize,
    pub(crate) is_field: bool,
}

/// Where a neighbouring location lies (6.4.12): in the macroblock mbAddrN, at the luma row yW.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NeighbourLocation {
    pub(crate) mb_pos: MbPosition,
    pub(crate) row: usize,
}

impl MbPosition {
    /// The frame or the field that it is a part of.
    #[inline]
    pub(crate) fn structure(self) -> Structure {
        if self.is_field { Structure::FIELDS[self.y % 2] } else { Structure::Frame }
    }

    /// The row of the top macroblock of its pair.
    #[inline]
    pub(crate) fn pair_y(self) -> usize {
        self.y - self.y % 2
    }

    /// As the trace gives it.
    pub(crate) fn area(self) -> Rect {
        Rect::new(16 * self.x as i32, 16 * self.y as i32, 16, 16)
    }
}

impl Layout {
    pub(crate) fn new(sps: &Sps, structure: Structure) -> Self {
        let (width, height) = sps.size_in_macroblocks();
        Self { width, height, structure, mbaff: sps.mbaff && structure == Structure::Frame }
    }

    /// The frame's macroblock rows that one [`super::Row`] spans.
    #[inline]
    pub(crate) fn row_span(&self) -> usize {
        1 + usize::from(self.mbaff || self.structure != Structure::Frame)
    }

    pub(crate) fn rows(&self) -> usize {
        self.height / self.row_span()
    }

    /// The macroblocks in a row.
    #[inline]
    pub(crate) fn row_length(&self) -> usize {
        self.width << usize::from(self.mbaff)
    }

    /// Of the macroblock at a place in a row. `is_field` counts only in MBAFF frames.
    #[inline]
    pub(crate) fn mb_pos(&self, row: usize, place: usize, is_field: bool) -> MbPosition {
        match self.structure.parity() {
            Some(parity) => MbPosition { x: place, y: 2 * row + parity, is_field: true },
            None if self.mbaff => MbPosition { x: place / 2, y: 2 * row + place % 2, is_field },
            None => MbPosition { x: place, y: row, is_field: false },
        }
    }

    /// CurrMbAddr.
    pub(crate) fn address(&self, mb_pos: MbPosition) -> usize {
        mb_pos.y / self.row_span() * self.row_length() + if self.mbaff { 2 * mb_pos.x + mb_pos.y % 2 } else { mb_pos.x }
    }

    /// The raster address in the frame.
    #[inline]
    pub(crate) fn index(&self, mb_pos: MbPosition) -> usize {
        mb_pos.y * self.width + mb_pos.x
    }

    /// What lies at luma row `row`, from -1, of the macroblock column `dx` from `from` (6.4.12). `probe` takes an
    /// [`Self::index`], and says whether an available macroblock is a field macroblock.
    #[inline(always)]
    pub(crate) fn locate(
        &self,
        from: MbPosition,
        dx: isize,
        row: isize,
        probe: impl Fn(usize) -> Option<bool>,
    ) -> Option<NeighbourLocation> {
        let x = from.x.checked_add_signed(dx).filter(|&x| x < self.width)?;
        if !self.mbaff {
            let y = if row < 0 { from.y.checked_sub(1 + usize::from(from.is_field))? } else { from.y };
            let mb_pos = MbPosition { x, y, is_field: from.is_field };
            probe(self.index(mb_pos)).filter(|_| dx <= 0 || row < 0)?;
            return Some(NeighbourLocation { mb_pos, row: row.rem_euclid(16) as usize });
        }
        // Table 6-4 amounts to finding the same row of the frame in the other pair.
        let bottom = (from.y % 2) as isize;
        let line = if from.is_field { 2 * row + bottom } else { row + 16 * bottom };
        let pair = if line < 0 { from.pair_y().checked_sub(2)? } else { from.pair_y() };
        let is_field = match (dx, line) {
            // The pair to the right is not decoded yet.
            (1.., 0..) => return None,
            (0, 0..) => from.is_field,
            _ => probe(pair * self.width + x)?,
        };
        let line = line.rem_euclid(32) as usize;
        let (bottom, row) = if is_field { (line % 2, line / 2) } else { (line / 16, line % 16) };
        Some(NeighbourLocation { mb_pos: MbPosition { x, y: pair + bottom, is_field }, row })
    }

    /// Where the trace has the neighbour at a luma offset from a macroblock's origin, available or not. `is_field`
    /// takes an [`Self::index`]. What is not there yet, or lies beside the picture, counts as of the macroblock's kind.
    pub(crate) fn neighbour_place(&self, from: MbPosition, offset: Point, is_field: impl Fn(usize) -> bool) -> Point {
        let row = offset.y as isize;
        let location = self.locate(from, (offset.x as isize).div_euclid(16), row, |index| Some(is_field(index)));
        let location = location.or_else(|| self.locate(from, 0, row, |_| Some(from.is_field)));
        Point::new(
            from.area().x + offset.x,
            location.map_or(-1, |location| location.mb_pos.area().y + location.row as i32),
        )
    }
}
