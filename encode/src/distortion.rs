//! How far a block is from the source.

use blockscope_core::{Plane, Rect, simd};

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
    let (width, last_row) = (other.width() as i32, other.height() as i32 - 1);
    // The columns that lie to the left of `other`, and those that do not lie to its right.
    let [left, inside] = [-moved.x, width - moved.x].map(|count| count.clamp(0, area.w) as usize);
    let first = moved.x.clamp(0, width) as usize;
    let from_one = |samples: &[u16], edge: u16| samples.iter().map(|&a| u32::from(a.abs_diff(edge))).sum::<u32>();
    let mut sum = 0;
    simd::vectorised(
        #[inline(always)]
        || {
            for (y, row) in (moved.y..).zip(source.rows(area)) {
                let others = &other.row(y.clamp(0, last_row) as usize)[..width as usize];
                for (&a, &b) in row[left..inside].iter().zip(&others[first..]) {
                    sum += u32::from(a.abs_diff(b));
                }
                if inside - left < row.len() {
                    sum += from_one(&row[..left], others[0]) + from_one(&row[inside..], others[others.len() - 1]);
                }
            }
        },
    );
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

/// Half the sum of the magnitudes of the differences' 4x4 Hadamard transforms. It follows the bits of a residual more
/// closely than their own magnitudes do. The sides are multiples of 4, up to 128.
pub(crate) fn transformed_error(source: &Plane, prediction: &Plane, area: Rect) -> u32 {
    let butterflies = |[a, b, c, d]: [i32; 4]| [a + b + c + d, a + b - c - d, a - b + c - d, a - b - c + d];
    let (left, w) = (area.x as usize, area.w as usize);
    let mut columns = [[0; 128]; 4];
    let mut sum = 0;
    simd::vectorised(
        #[inline(always)]
        || {
            for top in (area.y as usize..area.bottom() as usize).step_by(4) {
                let rows = [0, 1, 2, 3].map(|y| [source, prediction].map(|plane| &plane.row(top + y)[left..][..w]));
                for x in 0..w.min(128) {
                    let column = butterflies(rows.map(|[a, b]| i32::from(a[x]) - i32::from(b[x])));
                    columns.iter_mut().zip(column).for_each(|(row, value)| row[x] = value);
                }
                for row in &columns {
                    sum += row[..w]
                        .as_chunks()
                        .0
                        .iter()
                        .flat_map(|&four| butterflies(four))
                        .map(i32::unsigned_abs)
                        .sum::<u32>();
                }
            }
        },
    );
    sum / 2
}

#[test]
fn an_offset_has_one_coefficient_and_a_spike_has_sixteen() {
    let (flat, area) = (Plane::filled(8, 4, 100), Rect::new(0, 0, 8, 4));
    assert_eq!(transformed_error(&flat, &Plane::filled(8, 4, 103), area), 2 * 16 * 3 / 2);
    let mut spiked = flat.clone();
    spiked.row_mut(2)[5] = 90;
    assert_eq!(transformed_error(&flat, &spiked, area), 16 * 10 / 2);
}

#[test]
fn past_its_edges_a_reference_repeats() {
    let (source, mut other) = (Plane::filled(4, 2, 0), Plane::filled(4, 2, 1));
    other.row_mut(0)[..4].copy_from_slice(&[10, 20, 30, 40]);
    let error = |by| absolute_error(&source, Rect::new(0, 0, 4, 1), &other, by);
    assert_eq!([[0, 0], [-2, -5], [1, 0], [9, 0], [-9, 0], [0, 7]].map(error), [100, 50, 130, 160, 40, 4]);
}
