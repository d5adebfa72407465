//! Warped prediction (7.11.3.5): each 8x8 samples are sheared across, and then down.

use blockscope_core::Rect;
use blockscope_core::kernels::{Block, Sample};

use super::{Output, Reference, headroom};
use crate::model::{Warp, rounded};
use crate::tables::filters::WARPED;

const TAP_BITS: u32 = 7;
/// Of the samples that 8x8 are made from.
const WINDOW_SIDE: i32 = 15;

/// One plane of a block.
pub(super) struct Warped<'a> {
    pub(super) warp: &'a Warp,
    /// In the plane's own samples.
    pub(super) area: Rect,
    pub(super) shifts: (u8, u8),
}

impl Warped<'_> {
    pub(super) fn samples_read(&self) -> i32 {
        self.area.area() / 64 * WINDOW_SIDE * WINDOW_SIDE
    }

    pub(super) fn interpolate<S: Sample>(&self, mut reference: Reference<S>, bit_depth: u8, mut output: Output) {
        let ([across, down, a, b, c, d], (sx, sy)) = (self.warp.parameters.map(i64::from), self.shifts);
        for (x, y) in (0..self.area.h).step_by(8).flat_map(|y| (0..self.area.w).step_by(8).map(move |x| (x, y))) {
            let centre = (i64::from(self.area.x + x + 4) << sx, i64::from(self.area.y + y + 4) << sy);
            let to = [(a * centre.0 + b * centre.1 + across) >> sx, (c * centre.0 + d * centre.1 + down) >> sy];
            let [left, top] = to.map(|position| (position >> 16) as i32 - WINDOW_SIDE / 2);
            let window = reference.fetch(Rect::new(left, top, WINDOW_SIDE, WINDOW_SIDE));
            self.shear(
                window,
                to.map(|position| position as i32 & 0xffff),
                bit_depth,
                (x as usize, y as usize),
                &mut output,
            );
        }
    }

    /// `fractions` are those of the centre's position, in 1/65,536.
    fn shear<S: Sample>(
        &self,
        window: Block<S>,
        fractions: [i32; 2],
        bit_depth: u8,
        at: (usize, usize),
        output: &mut Output,
    ) {
        let [alpha, beta, gamma, delta] = self.warp.shear;
        let taps = |position: i32| WARPED[(rounded(position, 10) + 64) as usize].map(i32::from);
        let rows: [[i32; 8]; 15] = std::array::from_fn(|y| {
            let samples = window.row(y, 15);
            std::array::from_fn(|x| {
                let taps = taps(fractions[0] + alpha * (x as i32 - 4) + beta * (y as i32 - 7));
                rounded((0..8).map(|k| taps[k] * samples[x + k].signed()).sum(), TAP_BITS - headroom(bit_depth))
            })
        });
        for y in 0..8 {
            let sums: [i32; 8] = std::array::from_fn(|x| {
                let taps = taps(fractions[1] + gamma * (x as i32 - 4) + delta * (y as i32 - 4));
                (0..8).map(|k| taps[k] * rows[y + k][x]).sum()
            });
            output.put((at.0, at.1 + y), &sums, TAP_BITS, bit_depth);
        }
    }
}
