//! How far a block is from the source.

use blockscope_core::{Plane, Rect};

pub(crate) fn squared_error(a: &Plane, b: &Plane, area: Rect) -> u64 {
    let of_row = |(a, b): (&[u16], &[u16])| -> u64 {
        a.iter().zip(b).map(|(&a, &b)| u64::from(u32::from(a.abs_diff(b)).pow(2))).sum()
    };
    a.rows(area).zip(b.rows(area)).map(of_row).sum()
}

/// The sum of absolute differences from a block of `other` that is displaced by whole samples. Past its edges,
/// `other` repeats.
pub(crate) fn absolute_error(source: &Plane, area: Rect, other: &Plane, [dx, dy]: [i32; 2]) -> u32 {
    let moved = Rect { x: area.x + dx, y: area.y + dy, ..area };
    let bounds = Rect::new(0, 0, other.width() as i32, other.height() as i32);
    if moved.intersection(bounds) == Some(moved) {
        let of_row =
            |(a, b): (&[u16], &[u16])| -> u32 { a.iter().zip(b).map(|(&a, &b)| u32::from(a.abs_diff(b))).sum() };
        return source.rows(area).zip(other.rows(moved)).map(of_row).sum();
    }
    let mut sum = 0;
    for (y, row) in (moved.y..).zip(source.rows(area)) {
        let others = (moved.x..).map(|x| other.at(x.clamp(0, bounds.w - 1), y.clamp(0, bounds.h - 1)));
        sum += row.iter().zip(others).map(|(&a, b)| u32::from(a.abs_diff(b))).sum::<u32>();
    }
    sum
}

/// The source less the prediction, by rows.
pub(crate) fn residual(source: &Plane, prediction: &Plane, area: Rect) -> Vec<f32> {
    let mut residual = Vec::with_capacity(area.area() as usize);
    for (source, prediction) in source.rows(area).zip(prediction.rows(area)) {
        residual.extend(source.iter().zip(prediction).map(|(&a, &b)| f32::from(a) - f32::from(b)));
    }
    residual
}
