//! The PSNR of errors that are weighted by how calm the source is around them, after Helmrich et al. (2020).

use std::ops::Range;

use blockscope_core::Frame;
use blockscope_core::simd::vectorised;
use rayon::prelude::*;

use crate::cells::Extent;
use crate::image::luma_row;

const UHD_SAMPLES: f64 = 3840.0 * 2160.0;
/// Above this many samples, activity is that of groups of 2x2.
const LARGE: usize = 2048 * 1152;
/// Up to this many, a block that is calmer than its neighbours counts as one of them.
const SMALL: usize = 640 * 480;
/// From this frame rate on, change over time is the second difference.
const HIGH_RATE: f64 = 32.0;

const HIGH_PASS: [[i32; 3]; 3] = [[-1, -2, -1], [-2, 12, -2], [-1, -2, -1]];
const HIGH_PASS_OF_GROUPS: [[i32; 6]; 6] = [
    [0, -1, -1, -1, -1, 0],
    [-1, -2, -3, -3, -2, -1],
    [-1, -3, 12, 12, -3, -1],
    [-1, -3, 12, 12, -3, -1],
    [-1, -2, -3, -3, -2, -1],
    [0, -1, -1, -1, -1, 0],
];

/// The samples across and down.
type Block = [Range<usize>; 2];

/// The mean magnitude of a high pass, which has `N / 3` samples on each side of a group of as many.
#[inline(always)]
fn spatial_activity<const N: usize>(source: &Frame, block: &Block, mask: &[[i32; N]; N]) -> Option<f64> {
    let group = N / 3;
    let inner = |span: &Range<usize>, length: i32| span.start.max(group)..span.end.min(length as usize - group);
    let (xs, ys) = (inner(&block[0], source.format.crop.w), inner(&block[1], source.format.crop.h));
    if xs.is_empty() || ys.is_empty() {
        return None;
    }
    let mut sum = 0;
    let mut filtered = vec![0; xs.len() + 1 - group];
    for y in (ys.start..ys.end + 1 - group).step_by(group) {
        filtered.fill(0);
        for (down, taps) in mask.iter().enumerate() {
            let row = &luma_row(source, y + down - group)[xs.start - group..];
            for (across, &tap) in taps.iter().enumerate() {
                for (value, &sample) in filtered.iter_mut().zip(&row[across..]) {
                    *value += tap * i32::from(sample);
                }
            }
        }
        sum += sum_of_magnitudes(&filtered, group);
    }
    Some(sum as f64 / (xs.len() * ys.len()) as f64)
}

#[inline(always)]
fn sum_of_magnitudes(values: &[i32], step: usize) -> u64 {
    let mut sum = 0;
    for (at, value) in values.iter().enumerate() {
        sum += u64::from(if at % step == 0 { value.unsigned_abs() } else { 0 });
    }
    sum
}

/// Twice the mean magnitude of a weighted sum of pictures, in groups of `GROUP` by `GROUP` samples.
#[inline(always)]
fn temporal_activity<const GROUP: usize>(pictures: &[(&Frame, i32)], [xs, ys]: &Block) -> f64 {
    let mut sum = 0;
    let mut change = vec![0; xs.len() / GROUP];
    for top in ys.clone().step_by(GROUP) {
        change.fill(0);
        for &(picture, weight) in pictures {
            for y in top..ys.end.min(top + GROUP) {
                for (value, group) in change.iter_mut().zip(luma_row(picture, y)[xs.clone()].as_chunks::<GROUP>().0) {
                    for &sample in group {
                        *value += weight * i32::from(sample);
                    }
                }
            }
        }
        sum += sum_of_magnitudes(&change, 1);
    }
    2.0 * sum as f64 / (xs.len() * ys.len()) as f64
}

#[inline(always)]
fn squared_error([source, encode]: [&Frame; 2], [xs, ys]: &Block) -> f64 {
    let mut sum = 0;
    for y in ys.clone() {
        for (&a, &b) in luma_row(source, y)[xs.clone()].iter().zip(&luma_row(encode, y)[xs.clone()]) {
            sum += u64::from(a.abs_diff(b)) * u64::from(a.abs_diff(b));
        }
    }
    sum as f64
}

/// In raster order, so a block sees what has become of those to its left and above.
fn raise_lone_calm_blocks(activities: &mut [f64], columns: usize) {
    for at in 0..activities.len() {
        let left = (at % columns > 0).then(|| at - 1);
        let right = (at % columns + 1 < columns).then_some(at + 1);
        let neighbours = [left, right, at.checked_sub(columns)].into_iter().flatten();
        let calmest = neighbours.map(|neighbour| activities[neighbour]).reduce(f64::min);
        activities[at] = activities[at].max(calmest.unwrap_or(0.0));
    }
}

/// What the squared error of each block of `side` is divided by.
fn activities(source: &Frame, earlier: [Option<&Frame>; 2], frame_rate: f64, side: usize) -> Vec<f64> {
    let (width, height) = (source.format.crop.w as usize, source.format.crop.h as usize);
    let differences: &[i32] = if frame_rate < HIGH_RATE { &[1, -1] } else { &[1, -2, 1] };
    // What lies before the first picture counts as zero, as in FFmpeg.
    let pictures = [Some(source), earlier[0], earlier[1]].into_iter().zip(differences);
    let pictures: Vec<_> = pictures.filter_map(|(picture, &weight)| Some((picture?, weight))).collect();
    let least = 2f64.powi(i32::from(source.format.luma_bit_depth) - 6);
    let columns = width.div_ceil(side);
    let activity = |at: usize| {
        let block = [(at % columns, width), (at / columns, height)].map(|(n, end)| n * side..end.min((n + 1) * side));
        let sum = vectorised(
            #[inline(always)]
            || match width * height > LARGE {
                true => Some(
                    spatial_activity(source, &block, &HIGH_PASS_OF_GROUPS)? + temporal_activity::<2>(&pictures, &block),
                ),
                false => {
                    Some(spatial_activity(source, &block, &HIGH_PASS)? + temporal_activity::<1>(&pictures, &block))
                }
            },
        );
        // A sliver at the edge has no room for the high pass.
        sum.map_or(1.0, |sum| sum.max(least))
    };
    let mut activities: Vec<_> = (0..columns * height.div_ceil(side)).into_par_iter().map(activity).collect();
    if width * height <= SMALL {
        raise_lone_calm_blocks(&mut activities, columns);
    }
    activities
}

/// In dB, of a source and its encode. `earlier` has the source's pictures before this one, the nearest first.
pub fn xpsnr(frames: [&Frame; 2], earlier: [Option<&Frame>; 2], frame_rate: f64, extent: Extent) -> Vec<f64> {
    let format = frames[0].format;
    let (width, height, depth) = (format.crop.w as usize, format.crop.h as usize, i32::from(format.luma_bit_depth));
    let scale = ((width * height) as f64 / UHD_SAMPLES).sqrt();
    let side = 4 * ((32.0 * scale).round() as usize).max(1);
    let activities = activities(frames[0], earlier, frame_rate, side);
    let usual_activity = (2f64.powi(2 * depth - 5) / scale).sqrt();
    let peak = 2f64.powi(depth) - 1.0;
    // The blocks that a cell meets along one axis, each with the part that they share.
    let parts = |span: &Range<usize>| {
        let Range { start, end } = *span;
        (start / side..end.div_ceil(side)).map(move |n| (n, start.max(n * side)..end.min((n + 1) * side)))
    };
    let columns = extent.count(width);
    let cell = |at: usize| {
        let (xs, ys) = (extent.span(at % columns, width), extent.span(at / columns, height));
        let mut error = 0.0;
        for (row, ys) in parts(&ys) {
            for (column, xs) in parts(&xs) {
                let block = [xs, ys.clone()];
                let unweighted = vectorised(
                    #[inline(always)]
                    || squared_error(frames, &block),
                );
                error += unweighted * usual_activity / activities[row * width.div_ceil(side) + column];
            }
        }
        10.0 * (peak * peak * (xs.len() * ys.len()) as f64 / error).log10()
    };
    (0..columns * extent.count(height)).into_par_iter().map(cell).collect()
}
