//! Loop restoration (7.17): which filter each part of a stripe gets.

use std::ops::Range;

use blockscope_core::kernels::{Block, BlockMut, run};
use blockscope_core::{Plane, Point, Rect};

use super::wiener::Wiener;
use super::{DELAY, STRIPE, self_guided, write};
use crate::model::{Picture, RestorationFilter, RestorationUnit, Samples};

/// The columns and rows that the filters read on each side of a sample.
pub(super) const REACH: i32 = 3;
/// A unit is filtered in pieces of at most this width.
pub(super) const MAX_WIDTH: usize = 128;

pub(super) struct Scratch(Vec<u16>);

impl Default for Scratch {
    fn default() -> Self {
        Self(vec![0; MAX_WIDTH * STRIPE as usize])
    }
}

/// By plane: the filters of the units so far, by rows.
pub(super) struct Restoration([Vec<RestorationFilter>; 3]);

/// The number of units across and down.
fn units(picture: &Picture, plane: usize) -> (i32, i32) {
    let (restoration, area) = (picture.header.restoration[plane], picture.final_area(plane));
    if restoration.is_on() { (restoration.units_along(area.w), restoration.units_along(area.h)) } else { (0, 0) }
}

impl Restoration {
    pub(super) fn new(picture: &Picture) -> Self {
        let counts = [0, 1, 2].map(|plane| units(picture, plane));
        Self(counts.map(|(columns, rows)| vec![RestorationFilter::None; (columns * rows) as usize]))
    }

    pub(super) fn add(&mut self, picture: &Picture, read: &[RestorationUnit]) {
        for &RestorationUnit { plane, at, filter } in read {
            self.0[plane][(at.y * units(picture, plane).0 + at.x) as usize] = filter;
        }
    }

    /// The filters of the row of units that a stripe lies in.
    fn of_stripe(&self, picture: &Picture, plane: usize, stripe: Rect) -> &[RestorationFilter] {
        let (columns, rows) = units(picture, plane);
        let row = ((stripe.y + (DELAY >> picture.shifts(plane).1)) >> picture.header.restoration[plane].log2_unit)
            .min(rows - 1);
        &self.0[plane][(row * columns) as usize..][..columns as usize]
    }

    pub(super) fn changes(&self, picture: &Picture, plane: usize, stripe: Rect) -> bool {
        self.of_stripe(picture, plane, stripe).iter().any(|&filter| filter != RestorationFilter::None)
    }

    /// Writes all of a stripe into the frame. `samples` must be [padded](pad).
    pub(super) fn filter(
        &self,
        picture: &Picture,
        plane: usize,
        samples: &Samples,
        stripe: Rect,
        Scratch(restored): &mut Scratch,
        frame: &mut Plane,
    ) {
        let bit_depth = picture.sequence.bit_depth;
        for (column, &filter) in (0..).zip(self.of_stripe(picture, plane, stripe)) {
            let unit = picture.restoration_unit(plane, Point::new(column, 0));
            for x in (unit.x..unit.right()).step_by(MAX_WIDTH) {
                let area = Rect { x, w: (unit.right() - x).min(MAX_WIDTH as i32), ..stripe };
                let source = samples.block(x - REACH, area.y - REACH);
                let out = BlockMut::new(restored, MAX_WIDTH, area.w as usize, area.h as usize);
                match filter {
                    RestorationFilter::None => {
                        write(samples.block(x, area.y), frame, area);
                        continue;
                    }
                    RestorationFilter::Wiener(taps) if frame.bytes().is_some() => {
                        run(16, Wiener { source, taps, bit_depth, out: frame.block_mut_as::<u8>(area) });
                        continue;
                    }
                    RestorationFilter::Wiener(taps) => run(16, Wiener { source, taps, bit_depth, out }),
                    RestorationFilter::SelfGuided { set, weights } => {
                        self_guided::filter(source, set, weights, bit_depth, out)
                    }
                }
                write(Block::new(restored, MAX_WIDTH), frame, area);
            }
        }
    }
}

/// Repeats the outermost of the `made` rows, and the first and last column, up to [`REACH`] around the stripe (7.17.6).
pub(super) fn pad(samples: &mut Samples, stripe: Rect, made: Range<i32>) {
    let (reach, columns) = (REACH as usize, -REACH..stripe.w + REACH);
    for y in made.clone() {
        let row = samples.row_mut(y, columns.clone());
        let end = row.len() - reach;
        let ends = (row[reach], row[end - 1]);
        row[..reach].fill(ends.0);
        row[end..].fill(ends.1);
    }
    for y in (stripe.y - REACH..made.start).chain(made.end..stripe.bottom() + REACH) {
        samples.repeat_row(y.clamp(made.start, made.end - 1), y, columns.clone());
    }
}
