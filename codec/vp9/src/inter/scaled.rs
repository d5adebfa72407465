//! Prediction from a reference of another size.

use blockscope_core::kernels::{Block as Window, BlockMut, Sample};
use blockscope_core::{Point, Rect};

use super::filter::filtered;
use super::source::Piece;
use crate::model::{Block, InterpFilter, Picture};
use crate::tables::filters::TAPS;

/// How far a vector may move a block beyond the frame, besides the block's own length, in sixteenths.
const REACH_BEFORE: i32 = 4 * 16;
const REACH_AFTER: i32 = 3 * 16;

/// Positions are in sixteenths of the reference's samples.
#[derive(Clone, Copy)]
struct Axis {
    start: i32,
    step: i32,
    length: i32,
}

pub(super) struct Scaled {
    across: Axis,
    down: Axis,
    filter: InterpFilter,
}

impl Axis {
    /// The samples that are read, as the first and their number.
    fn window(self) -> (i32, i32) {
        ((self.start >> 4) - 3, self.place(self.length as usize - 1) as i32 / 16 + 8)
    }

    /// Of an output, in sixteenths from the window's first sample to that of its taps.
    #[inline(always)]
    fn place(self, output: usize) -> usize {
        (self.start & 15) as usize + output * self.step as usize
    }
}

impl Scaled {
    /// `mv` is in sixteenths of the plane's samples.
    pub(super) fn new(picture: &Picture, block: &Block, piece: Piece, mv: Point, scales: [i64; 2]) -> Self {
        let (luma, frame) = (block.area(), picture.coded_area(piece.plane));
        let whole = luma.subsampled(picture.shifts(piece.plane));
        let axis = |axis: usize| {
            let along = |area: Rect| [(area.x, area.w), (area.y, area.h)][axis];
            let scaled = |value: i32| ((i64::from(value) * scales[axis]) >> 14) as i32;
            let ((first, _), (start, length)) = (along(whole), along(piece.area));
            let (least, most) =
                (-16 * (first + along(whole).1) - REACH_BEFORE, 16 * (along(frame).1 - first) + REACH_AFTER);
            // The fraction of the piece's place goes by the block's luma position, in chroma too.
            let fraction = scaled(16 * (along(luma).0 + start - first)) & 15;
            Axis {
                start: 16 * scaled(start) + fraction + scaled([mv.x, mv.y][axis].clamp(least, most)),
                step: scaled(16),
                length,
            }
        };
        Self { across: axis(0), down: axis(1), filter: block.interp_filter }
    }

    pub(super) fn window(&self) -> Rect {
        let ((x, w), (y, h)) = (self.across.window(), self.down.window());
        Rect::new(x, y, w, h)
    }

    pub(super) fn predict<S: Sample>(
        &self,
        window: Window<S>,
        between: &mut Vec<S>,
        averages: bool,
        bit_depth: u8,
        mut out: BlockMut<S>,
    ) {
        let (Rect { w, h, .. }, taps) = (self.window(), &TAPS[16 * self.filter as usize..][..16]);
        between.clear();
        for row in (0..h as usize).map(|y| window.row(y, w as usize)) {
            between.extend((0..out.w).map(|x| self.across.place(x)).map(|place| {
                let samples = &row[place / 16..][..8];
                filtered::<S>(&taps[place % 16], |k| samples[k], bit_depth)
            }));
        }
        let w = out.w;
        for y in 0..out.h {
            let place = self.down.place(y);
            let rows: [&[S]; 8] = std::array::from_fn(|k| &between[(place / 16 + k) * w..][..w]);
            for (x, out) in out.row(y).iter_mut().enumerate() {
                let sample = filtered(&taps[place % 16], |k| rows[k][x], bit_depth);
                *out = if averages { S::of((out.value() + sample.value()).div_ceil(2)) } else { sample };
            }
        }
    }
}
