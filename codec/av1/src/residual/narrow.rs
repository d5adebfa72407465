//! The inverse transform for 8-bit samples, where all values on the way fit 16 bits (7.13.3).
#![allow(unsafe_code)]

use blockscope_core::kernels::{BlockMut, Kernel, Vector, transpose};

use super::lines::{self, Lanes};
use super::transform::{COLUMN_SHIFT, HALF_ROOT};
use super::{Residuals, add};
use crate::model::{Level, LineTransform, Size, TxType, rounded};
use crate::tables::transforms::ROW_SHIFTS;

#[repr(align(64))]
pub(super) struct Scratch {
    /// By sixteen rows and by column. All are zero between blocks.
    coefficients: [[Lanes; 32]; 2],
    /// By sixteen columns and by row, after the transform of the rows.
    between: [[Lanes; 32]; 4],
    /// Of the latest sixteen lines.
    outputs: [Lanes; 64],
}

impl Default for Scratch {
    fn default() -> Self {
        Self { coefficients: [[[0; _]; _]; _], between: [[[0; _]; _]; _], outputs: [[0; _]; _] }
    }
}

/// Transforms a block's coefficients, and adds the result to its prediction.
pub(super) struct AddTransformed<'a, 'b, C> {
    pub(super) residuals: &'a mut Residuals,
    pub(super) size: Size,
    pub(super) tx_type: TxType,
    pub(super) coefficients: C,
    pub(super) out: BlockMut<'b>,
}

impl<C: Iterator<Item = Level>> Kernel for AddTransformed<'_, '_, C> {
    const MIN_LANES: usize = 16;
    const MAX_LANES: usize = 16;

    fn plain(self) {
        let values = &mut self.residuals.values[..1 << self.size.log2_area()];
        self.residuals.transform.run(self.size, self.tx_type, 8, self.coefficients, values);
        add(values, 255, self.out);
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let (size, [across, down], scratch) = (self.size, self.tx_type.lines(), &mut *self.residuals.narrow);
        let (columns, rows) = scratch.load(size, self.coefficients);
        let Scratch { coefficients, between, outputs } = scratch;
        let (groups, strips) = (rows.div_ceil(16), (size.w() as usize).div_ceil(16));
        // One loop takes the rows and then the columns, so that the long code of the transforms is here only once.
        #[allow(clippy::needless_range_loop, reason = "only the first few index the coefficients")]
        for i in 0..groups + strips {
            let (kind, log2_length, inputs, used, mut shift) = match i.checked_sub(groups) {
                None => (across, size.log2_w, &coefficients[i], columns, ROW_SHIFTS[size.tx_number()].into()),
                Some(strip) => (down, size.log2_h, &between[strip], rows, COLUMN_SHIFT),
            };
            // SAFETY: the caller vouches for `V`, which has 16 lanes.
            unsafe {
                match kind {
                    LineTransform::Identity => {
                        lines::identity::<V>(log2_length, &inputs[..used], std::mem::take(&mut shift), outputs)
                    }
                    _ => lines::transform::<V>((kind, log2_length), (inputs, used), outputs),
                }
                let flip = if kind == LineTransform::FlippedAdst { (1 << log2_length) - 1 } else { 0 };
                let outputs = Outputs { values: outputs, flip, shift };
                if i < groups {
                    for four in coefficients[i][..columns].as_chunks_mut().0 {
                        *four = [[0; 16]; 4];
                    }
                    outputs.turn::<V>(16 * i..rows.min(16 * i + 16), &mut between[..strips]);
                } else {
                    let (w, h) = (self.out.w.min(16), self.out.h);
                    outputs.add_to::<V>(self.out.part(16 * (i - groups), 0, w, h));
                }
            }
        }
    }
}

impl Scratch {
    /// Takes a block's coefficients, and returns how many columns and rows are to be read.
    #[inline(always)]
    fn load(&mut self, size: Size, coefficients: impl Iterator<Item = Level>) -> (usize, usize) {
        let factor = if size.log2_w.abs_diff(size.log2_h) == 1 { HALF_ROOT } else { 1 << 12 };
        let (mut columns, mut rows) = (lines::fewest_inputs(size.log2_w) - 1, lines::fewest_inputs(size.log2_h) - 1);
        for Level { x, y, value } in coefficients {
            let (x, y) = (usize::from(x % 32), usize::from(y % 32));
            self.coefficients[y / 16][x][y % 16] = rounded(value * factor, 12) as i16;
            (columns, rows) = (columns | x, rows | y);
        }
        ((columns + 1).next_power_of_two(), (rows + 1).next_power_of_two())
    }
}

/// Sixteen transformed lines.
struct Outputs<'a> {
    values: &'a [Lanes; 64],
    /// The bits of a place that are to be flipped.
    flip: usize,
    /// What the values are still to be shifted by.
    shift: u32,
}

impl Outputs<'_> {
    #[inline(always)]
    fn at(&self, place: usize) -> *const i16 {
        self.values[(place ^ self.flip) % 64].as_ptr()
    }

    #[inline(always)]
    fn rounded<V: Vector>(&self, values: V) -> V {
        if self.shift == 0 { values } else { values.rounding_shr16(self.shift) }
    }

    /// Writes the lines as rows of each strip. Lanes beside a narrow block get values that mean nothing.
    ///
    /// # Safety
    /// The processor has `V`, which has 16 lanes.
    #[inline(always)]
    unsafe fn turn<V: Vector>(&self, rows: std::ops::Range<usize>, strips: &mut [[Lanes; 32]]) {
        for (number, strip) in strips.iter_mut().enumerate() {
            for top in rows.clone().step_by(8) {
                // SAFETY: the caller's promise, and eight lanes follow `top & 8`.
                unsafe {
                    let mut columns = [V::splat16(0); 8];
                    for (x, column) in columns.iter_mut().enumerate() {
                        *column =
                            self.rounded(V::gather_groups(|half| self.at(16 * number + 8 * half + x).add(top & 8)));
                    }
                    for (out, row) in strip[top..][..8].iter_mut().zip(transpose(columns)) {
                        row.store(out);
                    }
                }
            }
        }
    }

    /// The lines are the block's columns. A vector has as many of its rows as fit.
    ///
    /// # Safety
    /// The processor has `V`, which has 16 lanes.
    #[inline(always)]
    unsafe fn add_to<V: Vector>(&self, mut out: BlockMut) {
        assert!(matches!(out.w, 4 | 8 | 16) && out.h.is_multiple_of(4));
        let (first, stride) = (out.checked_pointer(), out.stride);
        // SAFETY: the caller's promise, and the block was just checked.
        unsafe {
            let (zero, max) = (V::splat16(0), V::splat16(255));
            for y in (0..out.h).step_by(4) {
                let row = |i: usize| first.add((y + i) * stride);
                if out.w == 16 {
                    for i in 0..4 {
                        V::load(row(i)).add16(self.rounded(V::load(self.at(y + i)))).store_clipped(row(i), max);
                    }
                } else if out.w == 8 {
                    for i in [0, 2] {
                        let residual = self.rounded(V::gather_groups(|half| self.at(y + i + half)));
                        V::load_groups(row(i), stride).add16(residual).clamp16(zero, max).store_groups(row(i), stride);
                    }
                } else {
                    let residual = self.rounded(V::gather64(|i| self.at(y + i).cast()));
                    V::gather64(|i| row(i).cast()).add16(residual).clamp16(zero, max).scatter64(|i| row(i).cast());
                }
            }
        }
    }
}
