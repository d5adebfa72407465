//! A picture at another size or chroma sampling.

use std::f64::consts::PI;

use blockscope_core::simd::vectorised;
use blockscope_core::{Component, Frame, PictureFormat};
use rayon::prelude::*;

/// The weights of a position come in groups of this many.
const GROUP: usize = 4;

/// How samples are interpolated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernel {
    /// Keys's cubic with a = -0.6, which is what FFmpeg calls bicubic.
    Bicubic,
    /// With three lobes.
    Lanczos,
}

impl Kernel {
    fn radius(self) -> f64 {
        if self == Self::Bicubic { 2.0 } else { 3.0 }
    }

    fn at(self, distance: f64) -> f64 {
        const A: f64 = -0.6;
        let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
        match (self, distance.abs()) {
            (_, x) if x >= self.radius() => 0.0,
            (Self::Lanczos, x) => sinc(x) * sinc(x / 3.0),
            (Self::Bicubic, x) if x < 1.0 => ((A + 2.0) * x - (A + 3.0)) * x * x + 1.0,
            (Self::Bicubic, x) => A * (((x - 5.0) * x + 8.0) * x - 4.0),
        }
    }
}

/// One direction of a plane.
#[derive(Clone, Copy)]
struct Axis {
    length: usize,
    luma_length: usize,
    /// The luma samples to one of its own, which lies in their middle. FFmpeg scales so whatever a stream signals.
    step: f64,
}

/// For each new position, the first old one that it reads and `taps` weights.
struct Weights {
    starts: Vec<usize>,
    weights: Vec<f32>,
    taps: usize,
}

impl Weights {
    fn new(from: Axis, to: Axis, kernel: Kernel) -> Self {
        let ratio = from.luma_length as f64 / to.luma_length as f64;
        // On the way down the kernel widens, to keep aliases out.
        let stretch = (ratio * to.step / from.step).max(1.0);
        let reach = kernel.radius() * stretch;
        let taps = ((2.0 * reach).ceil() as usize).next_multiple_of(GROUP);
        let mut weights = vec![0.0; to.length * taps];
        let place = |(at, weights): (usize, &mut [f32])| {
            let centre = (at as f64 + 0.5) * to.step * ratio / from.step - 0.5;
            let first = (centre - reach).floor() as isize + 1;
            let inside = |old: isize| old.clamp(0, from.length as isize - 1) as usize;
            let weight = |old: isize| kernel.at((old as f64 - centre) / stretch);
            let olds = first..first + taps as isize;
            let total: f64 = olds.clone().map(weight).sum();
            olds.for_each(|old| weights[inside(old) - inside(first)] += (weight(old) / total) as f32);
            inside(first)
        };
        Self { starts: weights.chunks_mut(taps).enumerate().map(place).collect(), weights, taps }
    }
}

/// Across and down.
fn axes(format: &PictureFormat, component: Component) -> [Axis; 2] {
    let (sx, sy) = format.chroma.shifts(component);
    let area = format.crop.subsampled_up((sx, sy));
    [(area.w, format.crop.w, sx), (area.h, format.crop.h, sy)].map(|(length, luma_length, shift)| Axis {
        length: length as usize,
        luma_length: luma_length as usize,
        step: f64::from(1 << shift),
    })
}

/// Fills the conformance window of `to` from that of `from`, which has the same depths and no fewer planes.
pub fn resampled(from: &Frame, mut to: Frame, kernel: Kernel) -> Frame {
    let format = to.format;
    for &component in format.chroma.components() {
        let [old, new] = [&from.format, &format].map(|format| axes(format, component));
        let [across, down] = [0, 1].map(|axis| Weights::new(old[axis], new[axis], kernel));
        let window = |format: &PictureFormat| format.crop.subsampled_up(format.chroma.shifts(component));
        let old_rows: Vec<_> = from.plane(component).rows(window(&from.format)).collect();
        let mut rows: Vec<_> = to.plane_mut(component).rows_mut(window(&format)).collect();
        let peak = f32::from(u16::MAX >> (16 - format.bit_depth(component)));
        let line = || vec![0.0f32; old[0].length + across.taps];
        rows.par_iter_mut().enumerate().with_min_len(32).for_each_init(line, |line, (y, row)| {
            vectorised(
                #[inline(always)]
                || {
                    line.fill(0.0);
                    let weights = &down.weights[y * down.taps..][..down.taps];
                    for (old, &weight) in old_rows[down.starts[y]..].iter().zip(weights).filter(|it| *it.1 != 0.0) {
                        line.iter_mut().zip(*old).for_each(|(sum, &sample)| *sum += weight * f32::from(sample));
                    }
                    filter_across(row, line, &across, peak);
                },
            )
        });
    }
    to
}

#[inline(always)]
fn filter_across(row: &mut [u16], line: &[f32], across: &Weights, peak: f32) {
    for ((sample, &start), weights) in row.iter_mut().zip(&across.starts).zip(across.weights.chunks(across.taps)) {
        let mut sums = [0.0; GROUP];
        for (values, weights) in line[start..].as_chunks::<GROUP>().0.iter().zip(weights.as_chunks::<GROUP>().0) {
            (0..GROUP).for_each(|lane| sums[lane] += values[lane] * weights[lane]);
        }
        *sample = ((sums[0] + sums[2]) + (sums[1] + sums[3]) + 0.5).min(peak) as u16;
    }
}
