//! The modes that predict a whole plane of a macroblock: Intra_16x16 and chroma (8.3.3, 8.3.4).

use blockscope_core::kernels::{Sample, convert};

use super::Predictor;

// The values of Intra16x16PredMode.
const VERTICAL: u8 = 0;
const HORIZONTAL: u8 = 1;
const DC: u8 = 2;
const PLANE: u8 = 3;

/// By `intra_chroma_pred_mode`.
const CHROMA_MODES: [u8; 4] = [DC, HORIZONTAL, VERTICAL, PLANE];

/// The DC value from the sums of the sides that are used, each of `count` samples.
#[inline(always)]
pub(super) fn mean(left: Option<u32>, above: Option<u32>, count: usize, middle: u16) -> u16 {
    let count = count as u32;
    match (left, above) {
        (Some(left), Some(above)) => ((left + above + count) / (2 * count)) as u16,
        (Some(sum), None) | (None, Some(sum)) => ((sum + count / 2) / count) as u16,
        (None, None) => middle,
    }
}

#[inline(always)]
fn sum(samples: &[u16]) -> u32 {
    samples.iter().map(|&sample| u32::from(sample)).sum()
}

/// The plane's slope along a side that begins with the corner.
#[inline(always)]
fn slope<const LENGTH: usize>(side: &[u16]) -> i32 {
    let half = LENGTH / 2;
    let gradient: i32 = (1..=half).map(|i| i as i32 * (i32::from(side[half + i]) - i32::from(side[half - i]))).sum();
    (if LENGTH == 16 { 5 } else { 34 } * gradient + 32) >> 6
}

impl<S: Sample> Predictor<'_, S> {
    /// Returns the corner and the samples down the left side.
    #[inline(always)]
    pub(super) fn predict_whole<const W: usize, const H: usize>(&mut self) -> [u16; 17] {
        let above = &self.above;
        let borders = self.mb.borders;
        let first = self.target.origin;
        let stride = self.target.stride;
        let samples = &mut *self.target.samples;
        let mut left = [above[0]; 17];
        if borders.left != 0 {
            (0..H).for_each(|y| left[1 + y] = samples[first + y * stride - 1].value());
        }
        let mut put = |y: usize, row: [S; W]| samples[first + y * stride..][..W].copy_from_slice(&row);
        let middle = 1 << (self.pass.bit_depth(self.plane) - 1);
        let mode = if W == 16 { self.mb.luma_modes[0] } else { CHROMA_MODES[usize::from(self.mb.chroma_mode) % 4] };
        match mode {
            VERTICAL => {
                let mut row = [S::default(); W];
                convert(&above[1..], &mut row);
                (0..H).for_each(|y| put(y, row));
            }
            HORIZONTAL => (0..H).for_each(|y| put(y, [S::of(left[1 + y]); W])),
            DC if W == 16 => {
                let (left, above) =
                    ((borders.left == u16::MAX).then(|| sum(&left[1..])), borders.above.then(|| sum(&above[1..17])));
                let mean = mean(left, above, 16, middle);
                (0..H).for_each(|y| put(y, [S::of(mean); W]));
            }
            DC => {
                for top in (0..H).step_by(4) {
                    // The bits of the upper or the lower eight luma rows, which may have different neighbours.
                    let rows = 0xff << (top * 2 / H * 8);
                    let left = (borders.left & rows == rows).then(|| sum(&left[1 + top..][..4]));
                    let [near, far] = [1, 5].map(|x| borders.above.then(|| sum(&above[x..x + 4])));
                    // A block on one border only prefers that border.
                    let (a, b) = if top == 0 {
                        (mean(left, near, 4, middle), mean(None, far.or(left), 4, middle))
                    } else {
                        (mean(left.or(near), None, 4, middle), mean(left, far, 4, middle))
                    };
                    let mut row = [S::of(b); W];
                    row[..4].fill(S::of(a));
                    (top..top + 4).for_each(|y| put(y, row));
                }
            }
            _ => {
                let (across, down) = (slope::<W>(above), slope::<H>(&left));
                let centre = 16 * (i32::from(left[H]) + i32::from(above[W])) + 16;
                let max = i32::from(self.pass.max_sample(self.plane));
                for y in 0..H {
                    let start = centre + down * (y as i32 + 1 - H as i32 / 2) + across * (1 - W as i32 / 2);
                    let mut row = [S::default(); W];
                    (0..W).for_each(|x| row[x] = S::of(((start + across * x as i32) >> 5).max(0).min(max) as u16));
                    put(y, row);
                }
            }
        }
        left
    }
}
