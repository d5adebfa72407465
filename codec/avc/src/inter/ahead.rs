//! Asks for the samples that the next row of macroblocks will probably read and write.

use std::ops::Range;

use blockscope_core::kernels::{Sample, prefetch_address};

use crate::model::{InterBlock, Pass, Slice, Strip};

/// Most blocks refer to one of so many first entries of a list.
const LIKELY_REFERENCES: usize = 2;

/// Bands of rows, of which each macroblock column asks for its share in the order of memory, which is the fastest.
pub(super) struct Ahead<S> {
    /// For luma and for chroma: where the first column's cache lines begin. They are never read.
    lines: [Vec<*const S>; 2],
    /// From one column's lines to the next one's.
    steps: [usize; 2],
}

impl<S: Sample> Ahead<S> {
    /// For the row that begins with this block.
    pub(super) fn new(pass: &Pass, slice: &Slice, first: &InterBlock, strip: &Strip<S>) -> Self {
        let span = pass.layout.row_span();
        let steps = [0, 1].map(|plane| pass.size(plane).0 * pass.size(plane).1 * span);
        let mut lines = [Vec::with_capacity(64), Vec::with_capacity(64)];
        let mut add = |plane: usize, band: *const S| {
            let kind = plane.min(1);
            lines[kind].extend((0..steps[kind]).step_by(S::CACHE_LINE).map(|line| band.wrapping_add(line)));
        };
        let mut seen = Vec::new();
        for reference in slice.lists.iter().flat_map(|list| list.iter().take(LIKELY_REFERENCES)) {
            if seen.contains(&reference.entry.store) {
                continue;
            }
            seen.push(reference.entry.store);
            for (i, plane) in reference.frame.planes[pass.first_plane..][..pass.planes()].iter().enumerate() {
                // This row reads the next one's first lines already.
                let height = pass.size(i).1;
                let line = (first.mb_pos.y / span + 1) * span * height + height / 2;
                add(i, plane.samples_as::<S>().as_ptr().wrapping_add(line * plane.stride()));
            }
        }
        (0..pass.planes()).for_each(|plane| add(plane, strip.planes[plane].as_ptr_range().end));
        Self { lines, steps }
    }

    #[inline(always)]
    pub(super) fn ask_for(&self, columns: Range<usize>) {
        for column in columns {
            for (lines, step) in self.lines.iter().zip(self.steps) {
                lines.iter().for_each(|line| prefetch_address(line.wrapping_add(column * step)));
            }
        }
    }
}
