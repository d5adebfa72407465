//! Predicts each lost block with its own vector and those of its eight neighbours, which fade into one another.

use super::loss::{BLOCK, Loss};
use super::motion::{Field, padded_row};
use crate::{Component, Frame, MotionVector, Rect};

const SIDE: usize = BLOCK as usize;

type Samples = [[f32; SIDE]; SIDE];

pub(super) fn predict(frame: &mut Frame, loss: &Loss, field: &Field) {
    let format = frame.format;
    for &component in format.chroma.components() {
        let shifts = format.chroma.shifts(component);
        let max = ((1u32 << format.bit_depth(component)) - 1) as f32;
        for block in loss.lost() {
            let area = loss.area(block).subsampled_up(shifts);
            let mut sums = Samples::default();
            for (vector, weights) in weighted_vectors(loss, field, block, shifts) {
                for (source, vector, share) in field.predictors(vector) {
                    let prediction = interpolate(source, component, area, vector);
                    let terms = prediction.as_flattened().iter().zip(weights.as_flattened());
                    for (sum, (value, weight)) in sums.as_flattened_mut().iter_mut().zip(terms) {
                        *sum += value * weight * share;
                    }
                }
            }
            for (row, sums) in frame.plane_mut(component).rows_mut(area).zip(sums) {
                row.iter_mut().zip(sums).for_each(|(sample, sum)| *sample = (sum.clamp(0.0, max) + 0.5) as u16);
            }
        }
    }
}

/// The different vectors in and around a block, each with its weight at every sample. The weights add up to 1.
fn weighted_vectors(loss: &Loss, field: &Field, block: usize, (sx, sy): (u8, u8)) -> Vec<(MotionVector, Samples)> {
    let mut all: Vec<(MotionVector, Samples)> = Vec::new();
    for (dx, dy) in (-1..=1).flat_map(|dy| (-1..=1).map(move |dx| (dx, dy))) {
        let neighbour = loss.step(block, (dx, dy)).and_then(|other| field.vectors[other]);
        let vector = neighbour.or(field.vectors[block]).unwrap_or_default();
        let place = all.iter().position(|(known, _)| *known == vector).unwrap_or_else(|| {
            all.push((vector, Samples::default()));
            all.len() - 1
        });
        let (across, down) = (window(dx, BLOCK >> sx), window(dy, BLOCK >> sy));
        for (row, vertical) in all[place].1.iter_mut().zip(down) {
            row.iter_mut().zip(across).for_each(|(weight, horizontal)| *weight += horizontal * vertical);
        }
    }
    all
}

/// The weight, along a block of this size, of the block `offset` blocks away: a quadratic B-spline.
fn window(offset: i32, size: i32) -> [f32; SIDE] {
    std::array::from_fn(|i| {
        let t = (i as f32 + 0.5) / size as f32;
        match offset {
            -1 => (1.0 - t) * (1.0 - t) / 2.0,
            0 => 0.5 + t * (1.0 - t),
            _ => t * t / 2.0,
        }
    })
}

/// Catmull-Rom's taps for a position `t` past the second of four samples.
fn cubic(t: f32) -> [f32; 4] {
    let s = 1.0 - t;
    [-t * s * s / 2.0, s + t * s * (1.0 - 1.5 * t), t + t * s * (1.0 - 1.5 * s), -t * t * s / 2.0]
}

fn interpolate(source: &Frame, component: Component, area: Rect, vector: MotionVector) -> Samples {
    let (sx, sy) = source.format.chroma.shifts(component);
    let split = |length: i32, units: i32| (length.div_euclid(units), length.rem_euclid(units) as f32 / units as f32);
    let (dx, fx) = split(vector.x, 4 << sx);
    let (dy, fy) = split(vector.y, 4 << sy);
    let (horizontal, vertical) = (cubic(fx), cubic(fy));
    let mut lines = [[0.0; SIDE]; SIDE + 3];
    for (line, y) in lines.iter_mut().zip(-1..area.h + 2) {
        let row = padded_row::<{ SIDE + 3 }>(source.plane(component), area.x + dx - 1, area.y + dy + y).map(f32::from);
        *line = std::array::from_fn(|x| (0..4).map(|tap| row[x + tap] * horizontal[tap]).sum());
    }
    std::array::from_fn(|y| std::array::from_fn(|x| (0..4).map(|tap| lines[y + tap][x] * vertical[tap]).sum()))
}
