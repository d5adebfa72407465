//! The means, variances and covariance of two images in a sliding window.

use crate::cells::{Cells, Sums};
use crate::filter::{Edges, Line};
use crate::image::{Image, LANES, MID_GREY, padded};

/// Of the source and the encode around one position.
#[derive(Clone, Copy)]
pub(crate) struct Moments {
    pub(crate) means: [f32; 2],
    pub(crate) variances: [f32; 2],
    pub(crate) covariance: f32,
}

/// Both values, their squares and their product.
const POWERS: usize = 5;
/// Terms are made on the stack in runs of this length, which the compiler vectorises.
const RUN: usize = 64;

#[inline(always)]
fn weigh_down<const N: usize>(lines: &mut [Line; POWERS], a: [&[f32]; N], b: [&[f32]; N], taps: [f32; N]) {
    let mut outs = lines.each_mut().map(|line| line.row_mut().as_chunks_mut::<LANES>().0);
    let count = outs[0].len();
    let [a, b] = [a, b].map(|rows| rows.map(|row| &row.as_chunks::<LANES>().0[..count]));
    for x in 0..count {
        let mut sums = [[0.0; LANES]; POWERS];
        for tap in 0..N {
            let (a, b) = (a[tap][x], b[tap][x]);
            for lane in 0..LANES {
                let (weighted_a, weighted_b) = (taps[tap] * a[lane], taps[tap] * b[lane]);
                sums[0][lane] += weighted_a;
                sums[1][lane] += weighted_b;
                sums[2][lane] += weighted_a * a[lane];
                sums[3][lane] += weighted_b * b[lane];
                sums[4][lane] += weighted_a * b[lane];
            }
        }
        for (out, sums) in outs.iter_mut().zip(sums) {
            out[x] = sums;
        }
    }
}

/// How exact the means are between the pass down and the pass across.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Means {
    Exact,
    /// With 8 bits after the point, as in libvmaf's fixed point. The noise of that moves its scores, most of all NEG's.
    Rounded,
}

#[inline(always)]
fn round_means(lines: &mut [Line; POWERS]) {
    /// Floats of this size are 1/256 apart, so adding it rounds.
    const COARSE: f32 = 49152.0;
    let [a, b, aa, bb, ab] = lines.each_mut().map(Line::row_mut);
    let width = a.len();
    let (b, aa, bb, ab) = (&mut b[..width], &mut aa[..width], &mut bb[..width], &mut ab[..width]);
    for x in 0..width {
        let (error_a, error_b) = ((a[x] + COARSE) - COARSE - a[x], (b[x] + COARSE) - COARSE - b[x]);
        (a[x], b[x]) = (a[x] + error_a, b[x] + error_b);
        // What the errors would do to the products of means that had mid-grey still in them.
        aa[x] -= 2.0 * MID_GREY * error_a;
        bb[x] -= 2.0 * MID_GREY * error_b;
        ab[x] -= MID_GREY * (error_a + error_b);
    }
}

#[inline(always)]
fn fill_terms<const T: usize>(
    powers: &[Vec<f32>; POWERS],
    outs: &mut [Vec<f32>; T],
    terms: &impl Fn(Moments) -> [f32; T],
) {
    let [a, b, aa, bb, ab] = powers;
    for start in (0..a.len()).step_by(RUN) {
        let run = start..start + RUN;
        let (a, b, aa, bb, ab) =
            (&a[run.clone()], &b[run.clone()], &aa[run.clone()], &bb[run.clone()], &ab[run.clone()]);
        let mut values = [[0.0; RUN]; T];
        for x in 0..RUN {
            let variances = [(aa[x] - a[x] * a[x]).max(0.0), (bb[x] - b[x] * b[x]).max(0.0)];
            let terms = terms(Moments { means: [a[x], b[x]], variances, covariance: ab[x] - a[x] * b[x] });
            for term in 0..T {
                values[term][x] = terms[term];
            }
        }
        for (out, values) in outs.iter_mut().zip(&values) {
            out[run.clone()].copy_from_slice(values);
        }
    }
}

/// Sums what `terms` makes of the moments at each position. It must be `#[inline(always)]` and free of branches.
pub(crate) fn sum_terms<const N: usize, const T: usize>(
    [source, encode]: [&Image; 2],
    window: [f32; N],
    means: Means,
    cells: &Cells,
    terms: impl Fn(Moments) -> [f32; T] + Sync,
) -> Vec<Sums<T>> {
    let width = padded(source.width);
    let row = || vec![0.0; width.next_multiple_of(RUN)];
    let ([], shares) = source.pool.rows(
        source.size(),
        || ([(); POWERS].map(|()| Line::new(source.width)), [(); POWERS].map(|()| row()), [(); T].map(|()| row())),
        #[inline(always)]
        |(lines, powers, outs), y, []| {
            weigh_down(lines, Edges::Mirrored.rows(source, y), Edges::Mirrored.rows(encode, y), window);
            if means == Means::Rounded {
                round_means(lines);
            }
            for (line, out) in lines.iter_mut().zip(&mut *powers) {
                line.filter(&mut out[..width], window, Edges::Mirrored);
            }
            fill_terms(powers, outs, &terms);
            cells.across(outs)
        },
    );
    cells.down(&shares)
}
