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
        let (from, stride, shift) =
            (self.nearest.checked_pointer(self.w + 2, self.h + 2), self.nearest.stride, headroom(self.bit_depth));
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
                let (gx, gy, difference) = ((gx0 + gx1) >> 1, (gy0 + gy1) >> 1, (own1 >> 4) - (own0 >> 4));
                let values = [gx.abs(), gy.abs(), gy.signum() * gx, gx.signum() * difference, gy.signum() * difference];
                (0..5).for_each(|i| terms[i][y][x] = values[i]);
                (gradient_differences[0][y][x], gradient_differences[1][y][x]) = (gx0 - gx1, gy0 - gy1);
            }
        }
        let (shift, max) = (headroom(self.bit_depth) + 1, (1 << self.bit_depth) - 1);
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
    unsafe fn vector<V: Vector>(self) {
        self.plain();
    }
}
