//! A block and its modes.

use blockscope_core::{MotionVector, Point, Rect};

use super::{InterpFilter, Mode, RefFrame};

/// In eighths of a luma sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(align(4))]
pub struct Mv {
    pub x: i16,
    pub y: i16,
}

impl From<Mv> for MotionVector {
    fn from(Mv { x, y }: Mv) -> Self {
        Self { x: x.into(), y: y.into() }
    }
}

/// In luma samples, from 4 to 64. One side is at most twice the other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    pub log2_w: u8,
    pub log2_h: u8,
}

impl Size {
    /// From 0 for 4x4: each square is followed by the tall size and the wide one.
    #[inline(always)]
    pub(crate) fn number(self) -> usize {
        usize::from(2 * self.log2_w + self.log2_h - 6)
    }

    #[inline(always)]
    pub fn is_below_8x8(self) -> bool {
        self.log2_w.min(self.log2_h) < 3
    }

    /// The parts of a block below 8x8 share one cell.
    #[inline(always)]
    pub(crate) fn at_least_8x8(self) -> Self {
        Self { log2_w: self.log2_w.max(3), log2_h: self.log2_h.max(3) }
    }

    /// From 0 for 4x4, for a plane with this subsampling.
    #[inline(always)]
    pub(crate) fn largest_tx_size(self, (sx, sy): (u8, u8)) -> u8 {
        (self.log2_w - sx).min(self.log2_h - sy).clamp(2, 5) - 2
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Block {
    /// Its first cell of 8x8 samples.
    pub column: u16,
    pub row: u16,
    /// That of its parts, if they are below 8x8.
    pub size: Size,
    /// From 0 for 4x4.
    pub tx_size: u8,
    pub segment_id: u8,
    pub seg_id_predicted: bool,
    /// As it is coded, or as its segment says.
    pub skip: bool,
    /// It is skipped, or it is an inter block of at least 8x8 that turns out to have no tokens. Later blocks and the
    /// loop filter go by this.
    pub counts_as_skipped: bool,
    pub ref_frame: [RefFrame; 2],
    pub interp_filter: InterpFilter,
    pub uv_mode: Mode,
    /// By quarter, in raster order. They are all the same in a block of at least 8x8.
    pub modes: [Mode; 4],
    /// By quarter, and by reference.
    pub mvs: [[Mv; 2]; 4],
}

impl Block {
    #[inline(always)]
    pub(crate) fn cells(&self) -> Rect {
        let Size { log2_w, log2_h } = self.size.at_least_8x8();
        Rect::new(self.column.into(), self.row.into(), 1 << (log2_w - 3), 1 << (log2_h - 3))
    }

    /// It may reach past the frame.
    #[inline(always)]
    pub fn area(&self) -> Rect {
        self.cells().upsampled((3, 3))
    }

    #[inline(always)]
    pub fn is_inter(&self) -> bool {
        self.ref_frame[0] != RefFrame::Intra
    }

    #[inline(always)]
    pub fn is_compound(&self) -> bool {
        self.ref_frame[1] != RefFrame::Intra
    }

    /// How many references an inter block has.
    #[inline(always)]
    pub fn references(&self) -> usize {
        1 + usize::from(self.is_compound())
    }

    /// That of its last part.
    #[inline(always)]
    pub fn y_mode(&self) -> Mode {
        self.modes[3]
    }

    /// The first quarter of each part.
    #[inline(always)]
    pub fn parts(&self) -> &'static [usize] {
        match (self.size.log2_w, self.size.log2_h) {
            (2, 2) => &[0, 1, 2, 3],
            (2, _) => &[0, 1],
            (_, 2) => &[0, 2],
            _ => &[0],
        }
    }

    #[inline(always)]
    pub fn part_area(&self, quarter: usize) -> Rect {
        let Point { x, y } = self.area().origin();
        Rect::new(
            x + 4 * (quarter as i32 % 2),
            y + 4 * (quarter as i32 / 2),
            1 << self.size.log2_w,
            1 << self.size.log2_h,
        )
    }

    /// From 0 for 4x4, in a plane with this subsampling.
    #[inline(always)]
    pub fn tx_size_in(&self, shifts: (u8, u8)) -> u8 {
        self.tx_size.min(self.size.largest_tx_size(shifts))
    }
}
