//! Angular prediction with its position-dependent correction.

use blockscope_core::kernels::{Block, BlockMut, Vector, transpose};

use super::flat::PDPC_FACTORS;
use super::{MAX_SIDE, Target, load, load_line, pair};
use crate::intra::angular::Angular;
use crate::intra::border::{Border, LEAD, Line};

#[inline(always)]
pub(super) fn predict<V: Vector>(angular: &Angular, border: &mut Border, scratch: &mut [u16], out: &mut Target<V>) {
    let (main, side) = angular.extended_lines(border);
    if angular.is_vertical {
        interpolate(angular, main, out);
    } else {
        let mut transposed = BlockMut::new(scratch, MAX_SIDE, out.h.max(V::LANES), out.w);
        interpolate(angular, main, &mut Target::new(&mut transposed, out.max));
        turn(Block::new(scratch, MAX_SIDE), out);
    }
    match angular.pdpc_scale {
        Some(scale) if angular.is_vertical => correct_columns(angular, scale as usize, side, out),
        Some(scale) => correct_rows(angular, scale as usize, side, out),
        None => {}
    }
}

#[inline(always)]
fn interpolate<V: Vector>(angular: &Angular, main: &Line, out: &mut Target<V>) {
    let filters = angular.interpolation.filters();
    let half = pair(out.max, 32, 0);
    for x in out.columns() {
        for y in 0..out.h {
            let (start, phase) = angular.row_start(y);
            let [a, b, c, d] = filters[phase];
            let source = &main[(start + x).min(main.len() - V::LANES - 3)..];
            // The even samples, then the odd.
            let mut sums = [half; 2];
            for (i, sum) in sums.iter_mut().enumerate() {
                let first_two = load(half, &source[i..]).multiply_pairs(pair(half, a, b));
                *sum = half.add32(first_two).add32(load(half, &source[i + 2..]).multiply_pairs(pair(half, c, d)));
            }
            out.put(x, y, out.clip(sums[0].shr32(6).with_odd_lanes(sums[1].shl32(10))));
        }
    }
}

/// Fills a block from its transpose.
#[inline(always)]
fn turn<V: Vector>(transposed: Block, out: &mut Target<V>) {
    let corner = transposed.checked_pointer(MAX_SIDE, MAX_SIDE);
    for x in out.columns() {
        for y in (0..out.h.div_ceil(8)).map(|i| 8 * i) {
            let mut columns = [out.max; 8];
            for (i, column) in columns.iter_mut().enumerate().take(V::LANES) {
                // SAFETY: a value of `V` exists, and the largest block was checked.
                *column = unsafe { V::load_groups(corner.add((x + i) * MAX_SIDE + y), 8 * MAX_SIDE) };
            }
            for (i, row) in transpose(columns).into_iter().enumerate() {
                if y + i < out.h {
                    out.put(x, y + i, row);
                }
            }
        }
    }
}

#[inline(always)]
fn correct<V: Vector>(
    angular: &Angular,
    side: &Line,
    references: V,
    factors: V,
    (x, y): (usize, usize),
    out: &mut Target<V>,
) {
    let own = out.get(x, y);
    let pull = references.sub16(if angular.slope == 0 { own.constant16(side[LEAD] as i16) } else { own });
    out.put(x, y, out.clip(own.add16(pull.mul_fraction16(factors))));
}

/// For a horizontal mode, each row's references lie side by side.
#[inline(always)]
fn correct_rows<V: Vector>(angular: &Angular, scale: usize, side: &Line, out: &mut Target<V>) {
    for x in out.columns() {
        for (y, &factor) in PDPC_FACTORS[scale][..out.h.min(3 << scale)].iter().enumerate() {
            let references = load_line(out.max, side, LEAD + 1 + x + angular.opposite(y));
            correct(angular, side, references, references.constant16(factor), (x, y), out);
        }
    }
}

/// For a vertical mode each column's do, so that they are transposed.
#[inline(always)]
fn correct_columns<V: Vector>(angular: &Angular, scale: usize, side: &Line, out: &mut Target<V>) {
    const MAX_COLUMNS: usize = 12;
    for x in out.columns().take(MAX_COLUMNS.div_ceil(V::LANES)) {
        let factors = load(out.max, &PDPC_FACTORS[scale][x..]);
        for y in (0..out.h.div_ceil(8)).map(|i| 8 * i) {
            let mut columns = [factors; 8];
            for (i, column) in columns.iter_mut().enumerate().take(V::LANES) {
                let start = |group: usize| {
                    LEAD + 1 + y + angular.opposite(x + i + if 8 * group + i < MAX_COLUMNS { 8 * group } else { 0 })
                };
                // SAFETY: a value of `V` exists, and eight samples are left in the line.
                *column = unsafe { V::gather_groups(|group| side[start(group).min(side.len() - 8)..].as_ptr()) };
            }
            for (i, references) in transpose(columns).into_iter().enumerate() {
                if y + i < out.h {
                    correct(angular, side, references, factors, (x, y + i), out);
                }
            }
        }
    }
}
