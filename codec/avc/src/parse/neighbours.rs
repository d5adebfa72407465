//! What the syntax of a macroblock needs to know about those to its left and above (6.4.11, 9.3.3.1.1).

use crate::model::{Borders, Layout, MbPosition, NeighbourLocation};

/// The last values along a column or a row of 4x4 blocks. While a macroblock is read, its two sides move on from
/// its neighbours' borders to its own right and bottom ones.
#[derive(Clone, Copy)]
#[repr(align(16))]
pub(super) struct Side {
    /// By plane: the levels in each block.
    pub(super) totals: [[u8; 4]; 3],
    /// Intra4x4PredMode.
    pub(super) modes: [u8; 4],
    /// By list: `ref_idx` as far as it is sent.
    pub(super) references: [[u8; 4]; 2],
    /// By list: the absolute `mvd`, up to 127.
    pub(super) differences: [[[u8; 2]; 4]; 2],
    /// By block: flags of the quarter in which it lies.
    pub(super) quarters: [u8; 4],
    /// Of the macroblock.
    pub(super) flags: u16,
}

impl Side {
    /// In `totals` and `modes`.
    pub(super) const UNAVAILABLE: u8 = 0x80;

    /// In `quarters`: the bit of `coded_block_pattern` is 0.
    pub(super) const EMPTY: u8 = 1;
    /// In `quarters`: the macroblock does not use the 8x8 transform.
    pub(super) const SMALL_TRANSFORM: u8 = 2;
    /// In `quarters`: the macroblock is I_PCM.
    pub(super) const PCM: u8 = 4;

    /// From here on, in `flags`. Most are the condTermFlagN of a syntax element.
    pub(super) const NOT_SKIPPED: u16 = 1;
    pub(super) const NOT_DIRECT: u16 = 1 << 1;
    pub(super) const NOT_NXN: u16 = 1 << 2;
    pub(super) const TRANSFORM_8X8: u16 = 1 << 3;
    pub(super) const CHROMA_MODE: u16 = 1 << 4;
    pub(super) const CHROMA_CODED: u16 = 1 << 5;
    pub(super) const CHROMA_AC: u16 = 1 << 6;
    pub(super) const MISSING: u16 = 1 << 7;
    /// Shifted by the plane.
    pub(super) const DC_CODED: u16 = 1 << 8;
    pub(super) const ALL_DC_CODED: u16 = 0b111 * Self::DC_CODED;

    pub(super) const ABSENT: Self = Self {
        totals: [[Self::UNAVAILABLE; 4]; 3],
        modes: [Self::UNAVAILABLE; 4],
        references: [[0; 4]; 2],
        differences: [[[0; 2]; 4]; 2],
        quarters: [0; 4],
        flags: Self::MISSING,
    };

    #[inline]
    pub(super) fn count(&self, flag: u16) -> u8 {
        u8::from(self.flags & flag != 0)
    }

    #[inline]
    pub(super) fn is_empty(&self, block: usize) -> bool {
        self.quarters[block] & Self::EMPTY != 0
    }

    /// Brings references and vertical differences into the units of a macroblock of the other kind.
    fn convert(&mut self, to_field: bool) {
        for difference in self.differences.as_flattened_mut() {
            difference[1] = if to_field { difference[1] / 2 } else { (2 * difference[1]).min(127) };
        }
        if !to_field {
            self.references.as_flattened_mut().iter_mut().for_each(|index| *index /= 2);
        }
    }
}

/// Whose a macroblock is.
#[derive(Clone, Copy)]
pub(super) struct Owner {
    pub(super) slice: u32,
    pub(super) is_field: bool,
    pub(super) is_intra: bool,
}

impl Owner {
    pub(super) const NOBODY: Self = Self { slice: u32::MAX, is_field: false, is_intra: false };
}

pub(super) struct Neighbours {
    layout: Layout,
    /// By [`Layout::index`].
    pub(super) owners: Vec<Owner>,
    /// The right and bottom sides of the macroblocks in the last four rows.
    sides: Vec<[Side; 2]>,
    /// The slice being read.
    pub(super) slice: u32,
}

impl Neighbours {
    pub(super) fn new(layout: Layout) -> Self {
        let owners = vec![Owner::NOBODY; layout.width * layout.height];
        Self { layout, owners, sides: vec![[Side::ABSENT; 2]; 4 * layout.width], slice: 0 }
    }

    #[inline(always)]
    pub(super) fn locate(&self, from: MbPosition, dx: isize, row: isize) -> Option<NeighbourLocation> {
        self.layout.locate(
            from,
            dx,
            row,
            #[inline(always)]
            |index| Some(self.owners[index]).filter(|owner| owner.slice == self.slice).map(|owner| owner.is_field),
        )
    }

    #[inline(always)]
    fn sides_of(&self, mb_pos: MbPosition) -> &[Side; 2] {
        &self.sides[mb_pos.y % 4 * self.layout.width + mb_pos.x]
    }

    /// Returns the place for its right and bottom side.
    #[inline(always)]
    pub(super) fn enter(&mut self, mb_pos: MbPosition, is_intra: bool) -> &mut [Side; 2] {
        self.owners[self.layout.index(mb_pos)] = Owner { slice: self.slice, is_field: mb_pos.is_field, is_intra };
        &mut self.sides[mb_pos.y % 4 * self.layout.width + mb_pos.x]
    }

    /// The `ctxIdxInc` of `mb_skip_flag`.
    #[inline(always)]
    pub(super) fn not_skipped(&self, mb_pos: MbPosition) -> u8 {
        let count = |location: Option<NeighbourLocation>| {
            location.map_or(0, |location| self.sides_of(location.mb_pos)[0].count(Side::NOT_SKIPPED))
        };
        count(self.locate(mb_pos, -1, 0)) + count(self.locate(mb_pos, 0, -1))
    }

    /// Whether the pairs to the left and above are field pairs, if they are available.
    pub(super) fn field_pairs(&self, mb_pos: MbPosition) -> [Option<bool>; 2] {
        let top = MbPosition { y: mb_pos.pair_y(), ..mb_pos };
        let is_field = |location: NeighbourLocation| location.mb_pos.is_field;
        [self.locate(top, -1, 0).map(is_field), self.locate(top, 0, -1).map(is_field)]
    }

    /// Fills the left and the upper side. `chroma_rows` counts the 4x4 blocks down a chroma plane.
    #[inline(always)]
    pub(super) fn load(&self, mb_pos: MbPosition, chroma_rows: usize, [left, above]: [&mut Side; 2]) {
        match self.locate(mb_pos, -1, 0) {
            None => *left = Side::ABSENT,
            Some(location) if location.mb_pos.is_field == mb_pos.is_field => *left = self.sides_of(location.mb_pos)[0],
            Some(location) => *left = self.mixed_left(mb_pos, location, chroma_rows),
        }
        let Some(location) = self.locate(mb_pos, 0, -1) else { return *above = Side::ABSENT };
        *above = self.sides_of(location.mb_pos)[1];
        if location.mb_pos.is_field != mb_pos.is_field {
            above.convert(mb_pos.is_field);
        }
    }

    /// The left side, where one of the two pairs is a field pair and the other is not.
    fn mixed_left(&self, mb_pos: MbPosition, first: NeighbourLocation, chroma_rows: usize) -> Side {
        let mut side = self.sides_of(first.mb_pos)[0];
        for y in 0..4 {
            let location = self.locate(mb_pos, -1, 4 * y as isize).unwrap_or(first);
            let from = &self.sides_of(location.mb_pos)[0];
            let row = location.row / 4;
            side.totals[0][y] = from.totals[0][row];
            side.modes[y] = from.modes[row];
            side.quarters[y] = from.quarters[row];
            for i in 0..2 {
                side.references[i][y] = from.references[i][row];
                side.differences[i][y] = from.differences[i][row];
                if chroma_rows == 4 || y % 2 == 0 {
                    side.totals[1 + i][y * chroma_rows / 4] = from.totals[1 + i][row * chroma_rows / 4];
                }
            }
        }
        side.convert(mb_pos.is_field);
        side
    }

    /// Whether intra prediction may use the samples at a location.
    #[inline(always)]
    fn serves(&self, mb_pos: MbPosition, (dx, row): (isize, isize), constrained: bool) -> bool {
        self.locate(mb_pos, dx, row)
            .is_some_and(|location| !constrained || self.owners[self.layout.index(location.mb_pos)].is_intra)
    }

    #[inline]
    pub(super) fn borders(&self, mb_pos: MbPosition, constrained: bool) -> Borders {
        let left = if self.layout.mbaff && constrained {
            (0..16).fold(0, |rows, row| rows | u16::from(self.serves(mb_pos, (-1, row), constrained)) << row)
        } else {
            u16::MAX * u16::from(self.serves(mb_pos, (-1, 0), constrained))
        };
        Borders {
            left,
            above: self.serves(mb_pos, (0, -1), constrained),
            above_left: self.serves(mb_pos, (-1, -1), constrained),
            above_right: self.serves(mb_pos, (1, -1), constrained),
        }
    }
}
