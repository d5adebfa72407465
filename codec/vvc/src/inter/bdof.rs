//! Bi-directional optical flow (8.5.6.5).
#![allow(unsafe_code)]

use blockscope_core::kernels::inter::{BIAS, Intermediate, headroom};
use blockscope_core::kernels::{Block, BlockMut, Kernel, Vector};

pub(super) const STRIDE: usize = 32;
/// The index of the block's first value in a [`Framed`]; rows begin on vector boundaries.
pub(super) const INSIDE: usize = STRIDE + 16;
const LENGTH: usize = 19 * STRIDE;

/// A prediction of up to 16x16 values with a frame of one.
pub(super) type Framed<T> = [T; LENGTH];

/// Writes the frame from whole samples; `nearest` begins at its top-left corner.
pub(super) struct Frame<'a, T> {
    pub(super) nearest: Block<'a>,
    pub(super) bit_depth: u8,
    pub(super) w: usize,
    pub(super) h: usize,
    pub(super) out: &'a mut Framed<T>,
}

impl<T: Intermediate> Kernel for Frame<'_, T> {
    const MIN_LANES: usize = 8;

    fn plain(self) {
        for y in 0..self.h + 2 {
            let (from, to) = (self.nearest.row(y, self.w + 2), &mut self.out[INSIDE - STRIDE - 1 + y * STRIDE..]);
            for x in (0..self.w + 2).step_by(if y == 0 || y > self.h { 1 } else { self.w + 1 }) {
                to[x] = T::truncated((i32::from(from[x]) << headroom(self.bit_depth)) - BIAS);
            }
        }
    }

    /// The corners are left out, since nothing reads them.
    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        assert!(size_of::<T>() == 2 && V::LANES == self.w && self.w <= 16 && self.h <= 16);
        let from = self.nearest.checked_pointer(self.w + 2, self.h + 2);
        let stride = self.nearest.stride;
        let shift = headroom(self.bit_depth);
        // SAFETY: the caller vouches for `V`; the sizes of both blocks were just checked.
        unsafe {
            let to = self.out.as_mut_ptr().add(INSIDE - STRIDE - 1).cast::<i16>();
            for y in [0, self.h + 1] {
                V::load(from.add(y * stride + 1))
                    .shl16(shift)
                    .sub16(V::splat16(BIAS as i16))
                    .store(to.add(y * STRIDE + 1));
            }
            for y in 1..=self.h {
                for x in [0, V::LANES + 1] {
                    *to.add(y * STRIDE + x) = ((*from.add(y * stride + x) << shift) as i16).wrapping_sub(BIAS as i16);
                }
            }
        }
    }
}

/// Averages two framed predictions, corrected by the flow that their gradients show in each 4x4 block.
pub(super) struct Bdof<'a, T> {
    pub(super) predictions: &'a [Framed<T>; 2],
    pub(super) bit_depth: u8,
    pub(super) out: BlockMut<'a>,
}

/// The flow from the sums `sGx2`, `sGy2`, `sGxGy`, `sGxdI` and `sGydI`.
#[inline(always)]
fn flow([gx2, gy2, gxgy, gxdi, gydi]: [i32; 5]) -> [i32; 2] {
    let quotient = |value: i32, by: i32| if by > 0 { (value >> by.ilog2()).clamp(-15, 15) } else { 0 };
    let x = quotient(4 * gxdi, gx2);
    [x, quotient(4 * gydi - ((x * gxgy) >> 1), gy2)]
}

impl<T: Intermediate> Kernel for Bdof<'_, T> {
    const MIN_LANES: usize = 8;

    fn plain(mut self) {
        let (w, h) = (self.out.w, self.out.h);
        let mut terms = [[[0; 16]; 16]; 5];
        let mut gradient_differences = [[[0; 16]; 16]; 2];
        for y in 0..h {
            let rows = self.predictions.each_ref().map(|framed| {
                [0, STRIDE - 1, STRIDE, STRIDE + 1, 2 * STRIDE]
                    .map(|at| &framed[INSIDE - STRIDE + y * STRIDE + at..][..16])
            });
            for x in 0..w.min(16) {
                let [[own0, gx0, gy0], [own1, gx1, gy1]] = rows.map(|rows| {
                    let [above, left, own, right, below]: [i32; 5] = rows.map(|row| row[x].into());
                    [own, (right >> 6) - (left >> 6), (below >> 6) - (above >> 6)]
                });
                let (gx, gy) = ((gx0 + gx1) >> 1, (gy0 + gy1) >> 1);
                let difference = (own1 >> 4) - (own0 >> 4);
                let values = [gx.abs(), gy.abs(), gy.signum() * gx, gx.signum() * difference, gy.signum() * difference];
                (0..5).for_each(|i| terms[i][y][x] = values[i]);
                (gradient_differences[0][y][x], gradient_differences[1][y][x]) = (gx0 - gx1, gy0 - gy1);
            }
        }
        let shift = headroom(self.bit_depth) + 1;
        let max = (1 << self.bit_depth) - 1;
        // A 6x6 window, in which what lies outside the block repeats its edge.
        let window = |start: usize, size: usize| {
            [start.saturating_sub(1), start, start + 1, start + 2, start + 3, (start + 4).min(size - 1)]
        };
        for top in (0..h).step_by(4) {
            let columns = terms
                .each_ref()
                .map(|term| -> [i32; 16] { std::array::from_fn(|x| window(top, h).iter().map(|&y| term[y][x]).sum()) });
            for left in (0..w).step_by(4) {
                let [flow_x, flow_y] =
                    flow(columns.each_ref().map(|sums| window(left, w).iter().map(|&x| sums[x]).sum()));
                for (x, y) in (top..top + 4).flat_map(|y| (left..left + 4).map(move |x| (x, y))) {
                    let sum: i32 =
                        self.predictions.iter().map(|framed| framed[INSIDE + y * STRIDE + x].into() + BIAS).sum();
                    let correction = flow_x * gradient_differences[0][y][x] + flow_y * gradient_differences[1][y][x];
                    self.out.row(y)[x] = ((sum + correction + (1 << shift >> 1)) >> shift).clamp(0, max) as u16;
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let h = self.out.h;
        assert!(size_of::<T>() == 2 && V::LANES == self.out.w && V::LANES <= 16 && (h == 8 || h == 16));
        let out = self.out.checked_pointer();
        let stride = self.out.stride;
        // SAFETY: the caller vouches for `V`. The block is one vector wide and at most 16 high, so it
        // lies with its frame inside both predictions, and the output was just checked.
        unsafe {
            let [first, second] = [self.predictions[0].as_ptr().add(INSIDE), self.predictions[1].as_ptr().add(INSIDE)];
            let zero = V::splat16(0);
            let mut gradient_differences = [[zero; 2]; 16];
            // By block row and term: the sums down each column, with the edge columns repeated.
            let mut columns = [[[0i16; 32]; 5]; 4];
            let mut open = [zero; 5];
            let mut closed = [zero; 5];
            for (y, differences) in gradient_differences.iter_mut().enumerate().take(h) {
                let terms;
                (terms, *differences) = row_terms::<V, T>(first.add(y * STRIDE), second.add(y * STRIDE));
                for i in 0..5 {
                    // A window takes in the row before its block and the row after it.
                    if y == 0 {
                        open[i] = terms[i];
                    } else if y % 4 == 0 {
                        store_columns(closed[i].add16(terms[i]), &mut columns[y / 4 - 1][i]);
                    }
                    open[i] = open[i].add16(terms[i]);
                    if y % 4 == 3 {
                        closed[i] = std::mem::replace(&mut open[i], terms[i]);
                    }
                }
            }
            for i in 0..5 {
                store_columns(closed[i].add16(open[i]), &mut columns[h / 4 - 1][i]);
            }

            let shift = headroom(self.bit_depth) + 1;
            let ones = V::splat16(1);
            let rounding = V::splat32(2 * BIAS + (1 << shift >> 1));
            let max = V::splat16((1 << self.bit_depth) - 1);
            for (block_row, columns) in columns.iter().enumerate().take(h / 4) {
                let flows = vector_flows::<V>(columns);
                for (y, &[across, down]) in (4 * block_row..).zip(&gradient_differences[4 * block_row..][..4]) {
                    let values = V::load(first.add(y * STRIDE)).zip16(V::load(second.add(y * STRIDE)));
                    let mut halves = across.zip16(down);
                    for i in 0..2 {
                        halves[i] = halves[i]
                            .multiply_pairs(flows[i])
                            .add32(values[i].multiply_pairs(ones))
                            .add32(rounding)
                            .shr32(shift);
                    }
                    halves[0].pack32(halves[1]).clamp16(zero, max).store(out.add(y * stride));
                }
            }
        }
    }
}

/// One row's five terms, and the differences of the two lists' gradients.
///
/// # Safety
/// The processor has `V`, `T` has 16 bits, and both rows have a frame around them.
#[inline(always)]
unsafe fn row_terms<V: Vector, T>(first: *const T, second: *const T) -> ([V; 5], [V; 2]) {
    // SAFETY: the caller's promise.
    unsafe {
        let mut gradients = [[V::splat16(0); 2]; 2];
        for (gradients, row) in gradients.iter_mut().zip([first, second]) {
            for (gradient, step) in gradients.iter_mut().zip([1, STRIDE]) {
                *gradient = V::load(row.add(step)).shr16(6).sub16(V::load(row.sub(step)).shr16(6));
            }
        }
        let [[gx0, gy0], [gx1, gy1]] = gradients;
        let (gx, gy) = (gx0.add16(gx1).shr16(1), gy0.add16(gy1).shr16(1));
        let difference = V::load(second).shr16(4).sub16(V::load(first).shr16(4));
        let terms =
            [gx.abs16(), gy.abs16(), gx.times_sign16(gy), difference.times_sign16(gx), difference.times_sign16(gy)];
        (terms, [gx0.sub16(gx1), gy0.sub16(gy1)])
    }
}

#[inline(always)]
fn store_columns<V: Vector>(sums: V, padded: &mut [i16; 32]) {
    assert!(V::LANES <= 16);
    // SAFETY: each store ends within the array.
    unsafe {
        sums.store(padded.as_mut_ptr());
        sums.store(padded.as_mut_ptr().add(2));
        sums.store(padded.as_mut_ptr().add(1));
    }
}

/// [`flow`] for a row of blocks, as x and y pairs that match the two halves of a zip.
///
/// # Safety
/// The processor has `V`, which has at most 16 lanes.
#[inline(always)]
unsafe fn vector_flows<V: Vector>(columns: &[[i16; 32]; 5]) -> [V; 2] {
    // SAFETY: the caller's promise, by which both loads end within the array.
    unsafe {
        let zero = V::splat16(0);
        let mut sums = [zero; 5];
        for (sum, padded) in sums.iter_mut().zip(columns) {
            let first_four = V::load(padded.as_ptr()).multiply_pairs(V::splat16(1));
            let halves =
                first_four.add32(V::load(padded.as_ptr().add(2)).multiply_pairs(V::repeat([0, 0, 1, 1, 0, 0, 1, 1])));
            *sum = halves.add32(halves.pick16([2, 3, 0, 1, 6, 7, 4, 5]));
        }
        let [gx2, gy2, gxgy, gxdi, gydi] = sums;
        // Where a sum of magnitudes is zero so is its dividend, and the shift does not matter.
        let (low, high) = (V::splat16(-15), V::splat16(15));
        let x = gxdi.shl32(2).shr32_by_log2(gx2);
        let x = x.pack32(x).clamp16(low, high);
        let y = gydi.shl32(2).sub32(x.zip16(x)[0].shr32(16).mul32(gxgy).shr32(1)).shr32_by_log2(gy2);
        let pairs = x.zip16(y.pack32(y).clamp16(low, high))[0];
        pairs.zip32(pairs)
    }
}
