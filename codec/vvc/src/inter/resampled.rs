//! Interpolation from a reference picture of another size (8.5.6.3.1, 8.5.6.3.2, 8.5.6.3.4).

use blockscope_core::kernels::BlockMut;
use blockscope_core::kernels::inter::{BIAS, Intermediate, headroom};
use blockscope_core::{Component, MotionVector, Rect};

use super::fetch::Filter;
use super::reference::Source;
use crate::headers::{ActiveReference, PictureHeaders};
use crate::tables::interpolation::{AFFINE, CHROMA, LUMA, SMOOTH_HALF_SAMPLE};

/// The reference positions of a block's columns, or of its rows, in 1/1024 sample.
struct Axis {
    start: i64,
    step: i64,
    scale: i32,
    is_luma: bool,
    filter: Filter,
}

impl Axis {
    /// The first sample that is read for the nth column or row, and the taps.
    #[inline]
    fn taps(&self, n: usize) -> (i32, &'static [i8]) {
        let position = self.start + n as i64 * self.step;
        let table = usize::from(self.scale > 20480) + usize::from(self.scale > 28672);
        let phase = (position & 1023) as usize;
        let taps: &[i8] = match self.filter {
            _ if !self.is_luma => &CHROMA[table][phase >> 5],
            Filter::Affine => &AFFINE[table][phase >> 6],
            Filter::Smooth if phase >> 6 == 8 && self.scale == ActiveReference::UNSCALED => &SMOOTH_HALF_SAMPLE,
            _ => &LUMA[table][phase >> 6],
        };
        ((position >> 10) as i32 + 1 - taps.len() as i32 / 2, taps)
    }

    /// The first sample that `count` columns or rows read, and how many they read.
    fn span(&self, count: i32) -> (i32, i32) {
        let (first, _) = self.taps(0);
        let (last, taps) = self.taps(count as usize - 1);
        (first, last + taps.len() as i32 - first)
    }
}

/// A block's place in a resampled reference.
pub(super) struct Resampled {
    axes: [Axis; 2],
    pub(super) window: Rect,
}

impl Resampled {
    pub(super) fn new(
        headers: &PictureHeaders,
        reference: &ActiveReference,
        component: Component,
        block: Rect,
        mv: MotionVector,
        filter: Filter,
    ) -> Self {
        let (own, other) = (headers.pps.scaling_window, reference.scaling_window_origin);
        let tools = &headers.sps.intra;
        let shifts = headers.sps.chroma_format.shifts(component);
        let is_luma = component.is_luma();
        let inputs = [
            (block.x, mv.x, own.x, other.x, shifts.0, tools.chroma_horizontal_collocated),
            (block.y, mv.y, own.y, other.y, shifts.1, tools.chroma_vertical_collocated),
        ];
        let axes = [0, 1].map(|i| {
            let (position, mv, own_origin, other_origin, shift, collocated) = inputs[i];
            let scale = reference.scale[i];
            let siting = if is_luma || collocated { 0 } else { 8 * i64::from(scale - ActiveReference::UNSCALED) };
            let exact = ((i64::from(position - (own_origin >> shift)) << (4 + shift)) + i64::from(mv))
                * i64::from(scale)
                + siting;
            let rounded = exact.signum() * ((exact.abs() + (128 << shift)) >> (8 + shift));
            let start = rounded + (i64::from(other_origin) << (10 - shift)) + if is_luma { 32 } else { 16 };
            Axis { start, step: i64::from(scale + 8) >> 4, scale, is_luma, filter }
        });
        let ((x, w), (y, h)) = (axes[0].span(block.w), axes[1].span(block.h));
        Self { axes, window: Rect::new(x, y, w, h) }
    }

    /// The block without the filters' margins.
    pub(super) fn block(&self) -> Rect {
        let margin = self.axes[0].taps(0).1.len() as i32 - 1;
        Rect::new(
            self.window.x + margin / 2,
            self.window.y + margin / 2,
            self.window.w - margin,
            self.window.h - margin,
        )
    }

    pub(super) fn interpolate<T: Intermediate>(
        &self,
        source: &Source,
        component: Component,
        spare: &mut Vec<u16>,
        rows: &mut Vec<i32>,
        mut out: BlockMut<T>,
    ) {
        let window = self.window;
        let w = out.w;
        let samples = source.samples(component, window, None, spare);
        let shift = 6 - headroom(source.frame.format.bit_depth(component));
        rows.clear();
        rows.resize(w * window.h as usize, 0);
        for x in 0..w {
            let (first, taps) = self.axes[0].taps(x);
            let column = samples.at((first - window.x) as usize, 0);
            for (y, value) in rows[x..].iter_mut().step_by(w).enumerate() {
                *value = column
                    .row(y, taps.len())
                    .iter()
                    .zip(taps)
                    .map(|(&sample, &tap)| i32::from(sample) * i32::from(tap))
                    .sum::<i32>()
                    >> shift;
            }
        }
        let mut sums = [0; 128];
        for y in 0..out.h {
            let (first, taps) = self.axes[1].taps(y);
            sums[..w].fill(0);
            for (row, &tap) in rows[(first - window.y) as usize * w..].chunks_exact(w).zip(taps) {
                sums.iter_mut().zip(row).for_each(|(sum, &value)| *sum += value * i32::from(tap));
            }
            out.row(y).iter_mut().zip(sums).for_each(|(out, sum)| *out = T::truncated((sum >> 6) - BIAS));
        }
    }
}
