//! Resampling a reference layer's samples (H.8.1.4.1).

use blockscope_core::kernels::inter::tables::{EIGHT_TAPS, FOUR_TAPS};
use blockscope_core::simd::vectorised;
use blockscope_core::{Frame, PictureFormat, Plane};
use rayon::prelude::*;

use crate::model::{Axis, Correspondence};

/// The output rows that share their horizontal pass.
const BAND: usize = 64;

/// Positions in the reference layer are in sixteenths of a sample.
const PHASES: i64 = 16;

pub(super) fn resample(source: &Frame, format: PictureFormat, correspondence: &Correspondence) -> Frame {
    let mut frame = if source.format.chroma.has_chroma() { Frame::uncleared(format) } else { Frame::grey(format) };
    for &component in format.chroma.components().iter().filter(|it| source.format.chroma.components().contains(it)) {
        let axes = correspondence.axes(component);
        let depths = BitDepths { source: source.format.bit_depth(component), out: format.bit_depth(component) };
        let source = source.plane(component);
        let out = frame.plane_mut(component);
        if axes.iter().all(|axis| axis.is_whole_step()) && depths.source <= depths.out {
            copy_shifted(source, axes, depths.out - depths.source, out);
        } else if component.is_luma() {
            filter(source, axes, depths, |phase| EIGHT_TAPS[phase], out);
        } else {
            // That table is in thirty-seconds.
            filter(source, axes, depths, |phase| FOUR_TAPS[2 * phase], out);
        }
    }
    frame
}

#[derive(Clone, Copy)]
struct BitDepths {
    source: u8,
    out: u8,
}

/// At the same scale, samples only move and gain bits.
fn copy_shifted(source: &Plane, [across, down]: [Axis; 2], bits: u8, out: &mut Plane) {
    let nearest = |axis: Axis, at: usize, size: usize| {
        axis.source(at as i32).div_euclid(PHASES).clamp(0, size as i64 - 1) as usize
    };
    let columns: Vec<_> = (0..out.width()).map(|x| nearest(across, x, source.width())).collect();
    for y in 0..out.height() {
        let row = source.row(nearest(down, y, source.height()));
        out.row_mut(y).iter_mut().zip(&columns).for_each(|(out, &x)| *out = row[x] << bits);
    }
}

/// With `N` taps, first along the rows and then down the columns.
fn filter<const N: usize>(
    source: &Plane,
    [across, down]: [Axis; 2],
    depths: BitDepths,
    taps: fn(usize) -> [i8; N],
    out: &mut Plane,
) {
    let columns = Window::all(across, out.width(), source.width(), taps);
    let rows = Window::all(down, out.height(), source.height(), taps);
    let stride = out.stride();
    let resampler = Resampler { source, columns: &columns, depths };
    let bands = out.samples_mut().par_chunks_mut(BAND * stride).zip(rows.par_chunks(BAND));
    bands.for_each(|(out, rows)| {
        vectorised(
            #[inline(always)]
            || resampler.filter_band(rows, out, stride),
        );
    });
}

/// The source samples along one axis that make an output sample.
struct Window<const N: usize> {
    /// Counted in a padded row or column, which repeats its first and its last sample `N` times.
    first: usize,
    taps: [i32; N],
}

impl<const N: usize> Window<N> {
    /// For each of `count` output positions, in a source of `size` samples.
    fn all(axis: Axis, count: usize, size: usize, taps: fn(usize) -> [i8; N]) -> Vec<Self> {
        let padding = N as i64;
        let taps_before = N as i64 / 2 - 1;
        let window = |at| {
            let position = axis.source(at);
            let first = padding + position.div_euclid(PHASES) - taps_before;
            let phase = position.rem_euclid(PHASES) as usize;
            // A window that lies further out would see the same samples.
            Self { first: first.clamp(0, padding + size as i64) as usize, taps: taps(phase).map(i32::from) }
        };
        (0..count as i32).map(window).collect()
    }
}

struct Resampler<'a, const N: usize> {
    source: &'a Plane,
    columns: &'a [Window<N>],
    depths: BitDepths,
}

/// A row of the padded source after the horizontal pass.
struct FilteredRow {
    y: Option<usize>,
    values: Vec<i32>,
}

impl<const N: usize> Resampler<'_, N> {
    #[inline(always)]
    fn filter_band(&self, rows: &[Window<N>], out: &mut [u16], stride: usize) {
        let width = self.columns.len();
        let mut padded = vec![0; self.source.width() + 2 * N];
        // Successive windows overlap, so row y is kept at y % N until another takes its place.
        let mut recent: [_; N] = std::array::from_fn(|_| FilteredRow { y: None, values: vec![0; width] });
        for (out, window) in out.chunks_mut(stride).zip(rows) {
            for y in window.first..window.first + N {
                let row = &mut recent[y % N];
                if row.y != Some(y) {
                    row.y = Some(y);
                    self.pad_row(y, &mut padded);
                    self.filter_horizontally(&padded, &mut row.values);
                }
            }
            let filtered = std::array::from_fn(|k| &recent[(window.first + k) % N].values[..width]);
            self.filter_vertically(filtered, window.taps, &mut out[..width]);
        }
    }

    /// Row `y` of the source as it is with padding on all sides.
    #[inline(always)]
    fn pad_row(&self, y: usize, padded: &mut [i32]) {
        let row = self.source.row(y.saturating_sub(N).min(self.source.height() - 1));
        padded[..N].fill(row[0].into());
        padded[N..].iter_mut().zip(row).for_each(|(wide, &sample)| *wide = i32::from(sample));
        padded[N + row.len()..].fill(row[row.len() - 1].into());
    }

    /// The result has 14 bits, whatever the source's depth.
    #[inline(always)]
    fn filter_horizontally(&self, padded: &[i32], out: &mut [i32]) {
        let shift1 = self.depths.source - 8;
        for (value, Window { first, taps }) in out.iter_mut().zip(self.columns) {
            let samples = &padded[*first..][..N];
            *value = (0..N).map(|k| samples[k] * taps[k]).sum::<i32>() >> shift1;
        }
    }

    #[inline(always)]
    fn filter_vertically(&self, rows: [&[i32]; N], taps: [i32; N], out: &mut [u16]) {
        let shift2 = 20 - self.depths.out;
        let offset = 1 << (shift2 - 1);
        let max = (1 << self.depths.out) - 1;
        for (x, out) in out.iter_mut().enumerate() {
            let sum: i32 = (0..N).map(|k| rows[k][x] * taps[k]).sum();
            *out = ((sum + offset) >> shift2).max(0).min(max) as u16;
        }
    }
}
