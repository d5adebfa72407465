//! Sums of a metric's terms, over the picture or over squares of it.

use std::ops::Range;

use crate::image::LANES;

/// What a metric gives one value for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// The picture.
    Whole,
    /// Squares with this side, a multiple of 16, in raster order. The last of a row or a column takes the rest too.
    Squares(usize),
}

impl Extent {
    /// The number of cells across or down a picture.
    pub fn count(self, length: usize) -> usize {
        match self {
            Self::Whole => 1,
            Self::Squares(side) => ((length + side / 2) / side).max(1),
        }
    }

    /// The positions of one of those.
    pub fn span(self, cell: usize, length: usize) -> Range<usize> {
        let side = if let Self::Squares(side) = self { side } else { 0 };
        cell * side..if cell + 1 == self.count(length) { length } else { (cell + 1) * side }
    }
}

/// The cells of a picture, at one of its scales.
pub(crate) struct Cells {
    pub(crate) columns: Vec<Range<usize>>,
    pub(crate) rows: Vec<Range<usize>>,
}

/// The sums of some terms over one cell.
#[derive(Clone, Copy)]
pub(crate) struct Sums<const N: usize> {
    pub(crate) terms: [f64; N],
    pub(crate) count: f64,
}

impl Cells {
    /// For a picture of `size` that was halved so often. Only the positions in `counted`, across and down, count.
    pub(crate) fn new(extent: Extent, size: (usize, usize), halvings: usize, counted: [Range<usize>; 2]) -> Self {
        let spans = |length: usize, counted: &Range<usize>| {
            let scaled = |at: usize| if at == length { counted.end } else { at >> halvings };
            let clamped = |at: usize| scaled(at).clamp(counted.start, counted.end);
            let spans = (0..extent.count(length)).map(|cell| extent.span(cell, length));
            spans.map(|span| clamped(span.start)..clamped(span.end)).collect()
        };
        Self { columns: spans(size.0, &counted[0]), rows: spans(size.1, &counted[1]) }
    }

    pub(crate) fn has_row(&self, y: usize) -> bool {
        self.rows.iter().any(|rows| rows.contains(&y))
    }

    /// One row's share of each column of cells.
    #[inline(always)]
    pub(crate) fn across<const N: usize>(&self, terms: &[Vec<f32>; N]) -> Vec<[f32; N]> {
        let mut sums = vec![[0.0; N]; self.columns.len()];
        for (sums, columns) in sums.iter_mut().zip(&self.columns) {
            for (total, terms) in sums.iter_mut().zip(terms) {
                *total = sum(&terms[columns.clone()]);
            }
        }
        sums
    }

    /// From what [`Self::across`] gave for each row.
    pub(crate) fn down<const N: usize>(&self, shares: &[Vec<[f32; N]>]) -> Vec<Sums<N>> {
        let cell = |rows: &Range<usize>, column: usize| Sums {
            terms: std::array::from_fn(|i| shares[rows.clone()].iter().map(|row| f64::from(row[column][i])).sum()),
            count: (rows.len() * self.columns[column].len()) as f64,
        };
        self.rows.iter().flat_map(|rows| (0..self.columns.len()).map(move |column| cell(rows, column))).collect()
    }
}

#[inline(always)]
pub(crate) fn sum(values: &[f32]) -> f32 {
    let (chunks, rest) = values.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for chunk in chunks {
        for (sum, value) in sums.iter_mut().zip(chunk) {
            *sum += value;
        }
    }
    sums.iter().chain(rest).sum()
}
