//! The nine modes of Intra_4x4 and Intra_8x8 (8.3.1.2, 8.3.2.2).

use blockscope_core::kernels::{BlockMut, Sample, convert};

use super::Predictor;
use crate::model::BlockBorders;

/// The corner's index in a border.
const C: usize = 14;

// The values of Intra4x4PredMode and Intra8x8PredMode. The last is Horizontal_Up.
const VERTICAL: u8 = 0;
const HORIZONTAL: u8 = 1;
const DC: u8 = 2;
const DIAGONAL_DOWN_LEFT: u8 = 3;
const DIAGONAL_DOWN_RIGHT: u8 = 4;
const VERTICAL_RIGHT: u8 = 5;
const HORIZONTAL_DOWN: u8 = 6;
const VERTICAL_LEFT: u8 = 7;

/// The samples around an `N` by `N` block in one line: up the left side, then the corner, then along the top.
/// Both ends repeat their last sample.
pub(super) struct Border<const N: usize>([u16; 34]);

impl<S: Sample> Predictor<'_, S> {
    #[inline(always)]
    pub(super) fn border<const N: usize>(&self, x: usize, y: usize, sides: BlockBorders, mode: u8) -> Border<N> {
        let mut line = [0; 34];
        let samples = &*self.target.samples;
        let stride = self.target.stride;
        let first = self.target.origin + y * stride + x;
        match (y, sides.above_right) {
            (0, _) => line[C + 1..][..2 * N].copy_from_slice(&self.above[x + 1..][..2 * N]),
            (_, true) => convert(&samples[first - stride..][..2 * N], &mut line[C + 1..]),
            (_, false) => convert(&samples[first - stride..][..N], &mut line[C + 1..]),
        }
        if !sides.above_right {
            let last = line[C + N];
            line[C + 1 + N..][..N].fill(last);
        }
        if sides.corner {
            line[C] = if y == 0 { self.above[x] } else { samples[first - stride - 1].value() };
        }
        if sides.left {
            for i in 0..N {
                line[C - 1 - i] = samples[first + i * stride - 1].value();
            }
        }
        let mut border = Border(line);
        if N == 8 && !(self.skips_smoothing && matches!(mode, VERTICAL | HORIZONTAL)) {
            border.smooth(sides);
        }
        border
    }
}

/// Only a reference picture with samples beyond its depth can make it wrap.
#[inline(always)]
fn smoothed(before: u16, own: u16, after: u16) -> u16 {
    before.wrapping_add(own << 1).wrapping_add(after).wrapping_add(2) >> 2
}

impl<const N: usize> Border<N> {
    #[inline(always)]
    fn two_taps(&self, i: usize) -> u16 {
        self.0[i].wrapping_add(self.0[i + 1]).wrapping_add(1) >> 1
    }

    #[inline(always)]
    fn three_taps(&self, i: usize) -> u16 {
        smoothed(self.0[i - 1], self.0[i], self.0[i + 1])
    }

    #[inline(always)]
    fn repeat_ends(&mut self) {
        self.0[C + 2 * N + 1] = self.0[C + 2 * N];
        let last = self.0[C - N];
        self.0[C - N - N / 2 - 2..C - N].fill(last);
    }

    /// 8.3.2.2.1.
    #[inline(always)]
    fn smooth(&mut self, sides: BlockBorders) {
        self.repeat_ends();
        let mut smooth = [0; 34];
        for (i, sample) in smooth.iter_mut().enumerate().skip(1).take(32) {
            *sample = self.three_taps(i);
        }
        let end = |own: usize, other: usize| smoothed(self.0[own], self.0[own], self.0[other]);
        match (sides.corner, sides.left, sides.above) {
            (false, ..) => (smooth[C - 1], smooth[C + 1]) = (end(C - 1, C - 2), end(C + 1, C + 2)),
            (_, true, true) => {}
            (_, false, true) => smooth[C] = end(C, C + 1),
            (_, true, false) => smooth[C] = end(C, C - 1),
            (_, false, false) => smooth[C] = self.0[C],
        }
        self.0 = smooth;
    }

    pub(super) fn above(&self) -> &[u16] {
        &self.0[C..=C + 2 * N]
    }

    pub(super) fn left(&self) -> Vec<u16> {
        self.0[C - N..=C].iter().rev().copied().collect()
    }

    #[inline(always)]
    pub(super) fn predict<S: Sample>(&self, mode: u8, sides: BlockBorders, middle: u16, out: BlockMut<S>) {
        let mut line = Self(self.0);
        line.repeat_ends();
        // Every row of a directional mode is a window into one or two runs of filtered samples.
        // Where even and odd rows have a run each, the second begins at 12.
        let mut run = [S::default(); 24];
        let mut put = |y: usize, samples: &[S]| out.values[y * out.stride..][..N].copy_from_slice(&samples[..N]);
        let two_taps = |i| S::of(line.two_taps(i));
        let three_taps = |i| S::of(line.three_taps(i));
        match mode {
            VERTICAL => {
                convert(&self.0[C + 1..][..N], &mut run);
                (0..N).for_each(|y| put(y, &run));
            }
            HORIZONTAL => (0..N).for_each(|y| put(y, &[S::of(self.0[C - 1 - y]); N])),
            DC => {
                let sum = |first: usize| self.0[first..][..N].iter().map(|&sample| u32::from(sample)).sum::<u32>();
                let mean =
                    super::whole::mean(sides.left.then(|| sum(C - N)), sides.above.then(|| sum(C + 1)), N, middle);
                (0..N).for_each(|y| put(y, &[S::of(mean); N]));
            }
            DIAGONAL_DOWN_LEFT => {
                (0..2 * N).for_each(|i| run[i] = three_taps(C + 2 + i));
                (0..N).for_each(|y| put(y, &run[y..]));
            }
            DIAGONAL_DOWN_RIGHT => {
                (0..2 * N).for_each(|i| run[i] = three_taps(C + 1 - N + i));
                (0..N).for_each(|y| put(y, &run[N - 1 - y..]));
            }
            VERTICAL_RIGHT => {
                let lead = N / 2 - 1;
                for i in 0..lead {
                    (run[lead - 1 - i], run[11 + lead - i]) = (three_taps(C - 1 - 2 * i), three_taps(C - 2 - 2 * i));
                }
                (0..N).for_each(|i| run[lead + i] = two_taps(C + i));
                (0..N).for_each(|i| run[12 + lead + i] = three_taps(C + i));
                (0..N).for_each(|y| put(y, &run[12 * (y % 2) + lead - y / 2..]));
            }
            HORIZONTAL_DOWN => {
                (0..N).for_each(|i| (run[2 * i], run[2 * i + 1]) = (two_taps(C - N + i), three_taps(C - N + 1 + i)));
                (0..N - 2).for_each(|i| run[2 * N + i] = three_taps(C + 1 + i));
                (0..N).for_each(|y| put(y, &run[2 * (N - 1 - y)..]));
            }
            VERTICAL_LEFT => {
                (0..N + N / 2).for_each(|i| run[i] = two_taps(C + 1 + i));
                (0..N + N / 2).for_each(|i| run[12 + i] = three_taps(C + 2 + i));
                (0..N).for_each(|y| put(y, &run[12 * (y % 2) + y / 2..]));
            }
            _ => {
                (0..N + N / 2 - 1)
                    .for_each(|i| (run[2 * i], run[2 * i + 1]) = (two_taps(C - 2 - i), three_taps(C - 2 - i)));
                (0..N).for_each(|y| put(y, &run[2 * y..]));
            }
        }
    }
}
