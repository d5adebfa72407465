//! Prediction from a reference of another size (7.11.3.3, 7.11.3.4).

use blockscope_core::Rect;
use blockscope_core::kernels::{Block, Sample};

use super::filter::TAP_BITS;
use super::output::{Output, headroom};
use crate::model::{rounded, rounded_evenly};
use crate::tables::filters::HALVED_SUBPEL;

/// Across, and down.
pub(super) struct Scaled(pub(super) [Axis; 2]);

/// Positions are in 1/1024 sample of the reference.
pub(super) struct Axis {
    start: i32,
    step: i32,
    length: i32,
    filter: usize,
}

impl Axis {
    /// `position` is in 1/16 sample of the frame itself. The centres of the samples are what is scaled.
    pub(super) fn new(position: i32, length: i32, scale: i32, filter: usize) -> Self {
        let start = rounded_evenly(i64::from(position + 8) * i64::from(scale) - (8 << 14), 8) as i32 + 32;
        Self { start, step: rounded(scale, 4), length, filter }
    }

    /// Where the taps of the nth sample begin in the window, and the taps.
    #[inline(always)]
    fn at(&self, n: usize) -> (usize, &'static [i8; 8]) {
        let position = (self.start & 1023) as usize + n * self.step as usize;
        (position >> 10, &HALVED_SUBPEL[self.filter][position >> 6 & 15])
    }

    fn window(&self) -> (i32, i32) {
        ((self.start >> 10) - 3, self.at(self.length as usize - 1).0 as i32 + 8)
    }
}

impl Scaled {
    pub(super) fn window(&self) -> Rect {
        let [(x, w), (y, h)] = self.0.each_ref().map(Axis::window);
        Rect::new(x, y, w, h)
    }

    pub(super) fn interpolate<S: Sample>(&self, window: Block<S>, bit_depth: u8, mut output: Output) {
        let ([across, down], (w, h), width) = (&self.0, output.size(), self.window().w as usize);
        let (mut ring, mut sums, mut filtered_rows) = ([[0i16; 128]; 8], [0; 128], 0);
        for y in 0..h {
            let (top, taps) = down.at(y);
            for row in filtered_rows..top + 8 {
                let samples = window.row(row, width);
                for (x, out) in ring[row % 8][..w].iter_mut().enumerate() {
                    let (left, taps) = across.at(x);
                    let sum = samples[left..][..8]
                        .iter()
                        .zip(taps)
                        .map(|(sample, &tap)| i32::from(tap) * sample.signed())
                        .sum();
                    *out = rounded(sum, TAP_BITS - headroom(bit_depth)) as i16;
                }
            }
            filtered_rows = top + 8;
            sums[..w].fill(0);
            for (k, &tap) in taps.iter().enumerate() {
                sums[..w]
                    .iter_mut()
                    .zip(&ring[(top + k) % 8])
                    .for_each(|(sum, &value)| *sum += i32::from(tap) * i32::from(value));
            }
            output.put((0, y), &sums[..w], TAP_BITS, bit_depth);
        }
    }
}
