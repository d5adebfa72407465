//! Resampling a reference layer's samples (H.8.1.4.1).

use blockscope_core::kernels::inter::tables::{EIGHT_TAPS, FOUR_TAPS};
use blockscope_core::simd::vectorised;
use blockscope_core::{Frame, PictureFormat, Plane};
use rayon::prelude::*;

use crate::model::{Axis, Correspondence};

/// The output rows that share their horizontal pass.
const BAND: usize = 64;

pub(super) fn resample(source: &Frame, format: PictureFormat, correspondence: &Correspondence) -> Frame {
    let mut frame = if source.format.chroma.has_chroma() { Frame::uncleared(format) } else { Frame::grey(format) };
    for &component in format.chroma.components().iter().filter(|it| source.format.chroma.components().contains(it)) {
        let axes = correspondence.axes(component);
        let depths = [source.format.bit_depth(component), format.bit_depth(component)];
        let (from, to) = (source.plane(component), frame.plane_mut(component));
        if axes.iter().all(|axis| axis.is_whole_step()) && depths[0] <= depths[1] {
            deepen(from, axes, depths[1] - depths[0], to);
        } else if component.is_luma() {
            filter(from, axes, depths, |phase| EIGHT_TAPS[phase], to);
        } else {
            filter(from, axes, depths, |phase| FOUR_TAPS[2 * phase], to);
        }
    }
    frame
}

/// At the same scale, samples only move and gain bits.
fn deepen(source: &Plane, [across, down]: [Axis; 2], bits: u8, out: &mut Plane) {
    let nearest = |axis: Axis, at: usize, size: usize| (axis.source(at as i32) >> 4).clamp(0, size as i64 - 1) as usize;
    let columns: Vec<_> = (0..out.width()).map(|x| nearest(across, x, source.width())).collect();
    for y in 0..out.height() {
        let row = source.row(nearest(down, y, source.height()));
        out.row_mut(y).iter_mut().zip(&columns).for_each(|(out, &x)| *out = row[x] << bits);
    }
}

fn filter<const N: usize>(
    source: &Plane,
    [across, down]: [Axis; 2],
    [from, to]: [u8; 2],
    taps: fn(usize) -> [i8; N],
    out: &mut Plane,
) {
    // For each output position: its first tap's position in a line with N more samples at both ends, and its taps.
    let plan = |axis: Axis, count: usize, size: usize| -> Vec<(usize, [i32; N])> {
        let first = |position: i64| ((position >> 4) + 1 + N as i64 / 2).clamp(0, (size + N) as i64) as usize;
        (0..count as i32)
            .map(|at| axis.source(at))
            .map(|it| (first(it), taps(it as usize % 16).map(i32::from)))
            .collect()
    };
    let (width, stride) = (out.width(), out.stride());
    let (columns, rows) = (plan(across, width, source.width()), plan(down, out.height(), source.height()));
    let (first_shift, last_shift, max) = (from - 8, 20 - to, (1 << to) - 1);
    let band = |(out, rows): (&mut [u16], &[(usize, [i32; N])])| {
        let mut padded = vec![0; source.width() + 2 * N];
        // The latest lines after the horizontal pass, each in the slot of its position.
        let mut lines: [_; N] = std::array::from_fn(|_| (usize::MAX, vec![0; width]));
        vectorised(
            #[inline(always)]
            || {
                for (out, &(top, taps)) in out.chunks_mut(stride).zip(rows) {
                    for y in top..top + N {
                        let (held, line) = &mut lines[y % N];
                        if std::mem::replace(held, y) == y {
                            continue;
                        }
                        let row = source.row(y.saturating_sub(N).min(source.height() - 1));
                        padded[..N].fill(row[0].into());
                        padded[N..].iter_mut().zip(row).for_each(|(wide, &sample)| *wide = i32::from(sample));
                        padded[N + row.len()..].fill(row[row.len() - 1].into());
                        for (value, (first, taps)) in line.iter_mut().zip(&columns) {
                            let samples = &padded[*first..][..N];
                            *value = (0..N).map(|k| samples[k] * taps[k]).sum::<i32>() >> first_shift;
                        }
                    }
                    let lines: [&[i32]; N] = std::array::from_fn(|k| &lines[(top + k) % N].1[..width]);
                    for (x, out) in out[..width].iter_mut().enumerate() {
                        let sum: i32 = (0..N).map(|k| lines[k][x] * taps[k]).sum();
                        *out = ((sum + (1 << (last_shift - 1))) >> last_shift).max(0).min(max) as u16;
                    }
                }
            },
        );
    };
    out.samples_mut().par_chunks_mut(BAND * stride).zip(rows.par_chunks(BAND)).for_each(band);
}
