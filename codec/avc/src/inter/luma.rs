//! Interpolation at quarter samples (8.4.2.2.1).
#![allow(unsafe_code)]

use blockscope_core::kernels::{Block, BlockMut, Kernel, Vector};

use crate::model::InterBlock;

/// Up to this sample value, six taps less [`BIAS`] fit 16 bits.
pub(super) const MAX_VECTOR_SAMPLE: i16 = 1023;
const BIAS: i16 = 512 * 32;

pub(super) struct LumaFilter<'a> {
    /// From two columns to the left if there is a horizontal fraction, and from two rows above if a vertical one.
    pub(super) samples: Block<'a>,
    pub(super) out: BlockMut<'a>,
    pub(super) fraction: (usize, usize),
    pub(super) max: i16,
    /// The result is the mean with what `out` holds.
    pub(super) averages: bool,
}

#[inline(always)]
pub(super) fn mean_sample(a: u16, b: u16) -> u16 {
    (u32::from(a) + u32::from(b)).div_ceil(2) as u16
}

#[inline(always)]
fn six_taps(tap: impl Fn(usize) -> i32) -> i32 {
    tap(0) + tap(5) - 5 * (tap(1) + tap(4)) + 20 * (tap(2) + tap(3))
}

impl LumaFilter<'_> {
    /// A row of whole or half samples; the position is in half samples from the block's first whole one.
    fn half_samples(&self, x: usize, y: usize, out: &mut [u16]) {
        let w = out.len();
        let max = i32::from(self.max);
        let (left, top) = (x / 2 + 2 * self.fraction.0.min(1), y / 2 + 2 * self.fraction.1.min(1));
        let (left, top) = (left - 2 * (x % 2), top - 2 * (y % 2));
        let count = w + 5 * (x % 2);
        let row = |i: usize| &self.samples.row(top + i, left + count)[left..];
        let mut sums = [0; InterBlock::MAX_WIDTH + 5];
        if y % 2 == 1 {
            let rows: [_; 6] = std::array::from_fn(row);
            (0..count).for_each(|i| sums[i] = six_taps(|k| rows[k][i].into()));
        } else {
            sums.iter_mut().zip(row(0)).for_each(|(sum, &sample)| *sum = sample.into());
        }
        // Each pass of the taps multiplies by 32.
        let shift = 5 * (x % 2 + y % 2);
        for (out, sums) in out.iter_mut().zip(sums.windows(6)) {
            let sum = if x % 2 == 1 { six_taps(|k| sums[k]) } else { sums[0] };
            *out = ((sum + (1 << shift) / 2) >> shift).clamp(0, max) as u16;
        }
    }
}

impl Kernel for LumaFilter<'_> {
    fn plain(mut self) {
        let w = self.out.w;
        let (x, y) = self.fraction;
        // A quarter sample is the mean of the two nearest whole or half samples; on a diagonal, of two half samples.
        let [first, second] = if x % 2 == 1 && y % 2 == 1 {
            [(1, y - 1), (x - 1, 1)]
        } else {
            [(x / 2, y / 2), (x.div_ceil(2), y.div_ceil(2))]
        };
        let mean = |to: &mut [u16], from: &[u16]| to.iter_mut().zip(from).for_each(|(a, b)| *a = mean_sample(*a, *b));
        let (mut a, mut b) = ([0; InterBlock::MAX_WIDTH], [0; InterBlock::MAX_WIDTH]);
        for row in 0..self.out.h {
            let mut result = self.samples.row(row, w);
            if (x, y) != (0, 0) {
                self.half_samples(first.0, first.1 + 2 * row, &mut a[..w]);
                if second != first {
                    self.half_samples(second.0, second.1 + 2 * row, &mut b[..w]);
                    mean(&mut a[..w], &b);
                }
                result = &a[..w];
            }
            if self.averages { mean(self.out.row(row), result) } else { self.out.row(row).copy_from_slice(result) }
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let w = self.out.w;
        let h = self.out.h;
        let (x, y) = self.fraction;
        if self.max > MAX_VECTOR_SAMPLE {
            return self.plain();
        }
        assert!(w.is_multiple_of(V::LANES) && x < 4 && y < 4);
        let from = self.samples.checked_pointer(w + 5 * x.min(1), h + 5 * y.min(1));
        let to = self.out.checked_pointer();
        for column in (0..w).step_by(V::LANES) {
            // SAFETY: both blocks were checked with their margins, a strip ends inside them, and the caller vouches for V.
            unsafe {
                let max = V::splat16(self.max);
                let rows = Rows { from: from.add(column), stride: self.samples.stride, max, h };
                let to = Output { to: to.add(column), stride: self.out.stride, averages: self.averages };
                match (x, y) {
                    (0, 0) => rows.copy(to),
                    (_, 0) => rows.horizontal(x, to),
                    (0, _) => rows.vertical(y, to),
                    (2, _) | (_, 2) => rows.central(x, y, to),
                    _ => rows.diagonal(x, y, to),
                }
            }
        }
    }
}

/// Where a strip of results goes.
#[derive(Clone, Copy)]
pub(super) struct Output {
    pub(super) to: *mut u16,
    pub(super) stride: usize,
    pub(super) averages: bool,
}

impl Output {
    /// # Safety
    /// The row can be read and written.
    #[inline(always)]
    pub(super) unsafe fn put<V: Vector>(self, row: usize, samples: V) {
        // SAFETY: the caller's promise.
        unsafe {
            let to = self.to.add(row * self.stride);
            (if self.averages { mean(samples, V::load(to)) } else { samples }).store(to);
        }
    }
}

#[inline(always)]
pub(super) fn mean<V: Vector>(a: V, b: V) -> V {
    a.add16(b).rounding_shr16(1)
}

/// Less [`BIAS`].
#[inline(always)]
fn taps<V: Vector>([a, b, c, d, e, f]: [V; 6]) -> V {
    let inner = c.add16(d).shl16(2).sub16(b.add16(e));
    inner.mul16(a.constant16(5)).add16(a.add16(f).sub16(a.constant16(BIAS)))
}

/// A strip of reference samples. Its methods need all that their position's filters reach to be readable.
#[derive(Clone, Copy)]
struct Rows<V> {
    from: *const u16,
    stride: usize,
    max: V,
    h: usize,
}

#[allow(unsafe_op_in_unsafe_fn)]
impl<V: Vector> Rows<V> {
    #[inline(always)]
    unsafe fn at(self, x: usize, y: usize) -> V {
        V::load(self.from.add(y * self.stride + x))
    }

    #[inline(always)]
    unsafe fn across(self, y: usize) -> V {
        taps([self.at(0, y), self.at(1, y), self.at(2, y), self.at(3, y), self.at(4, y), self.at(5, y)])
    }

    /// The first five rows of a column, behind a place for the sixth to push out.
    #[inline(always)]
    unsafe fn window(self, x: usize) -> [V; 6] {
        [self.max, self.at(x, 0), self.at(x, 1), self.at(x, 2), self.at(x, 3), self.at(x, 4)]
    }

    #[inline(always)]
    fn unbias(self, shifted: V) -> V {
        shifted.add16(shifted.constant16(BIAS / 32)).clamp16(shifted.constant16(0), self.max)
    }

    #[inline(always)]
    fn half(self, sum: V) -> V {
        self.unbias(sum.rounding_shr16(5))
    }

    #[inline(always)]
    unsafe fn copy(self, out: Output) {
        for y in 0..self.h {
            out.put(y, self.at(0, y));
        }
    }

    #[inline(always)]
    unsafe fn horizontal(self, x: usize, out: Output) {
        for y in 0..self.h {
            let half = self.half(self.across(y));
            out.put(y, if x == 2 { half } else { mean(half, self.at(2 + x / 2, y)) });
        }
    }

    #[inline(always)]
    unsafe fn vertical(self, fraction: usize, out: Output) {
        let mut window = self.window(0);
        for y in 0..self.h {
            window = slide(window, self.at(0, y + 5));
            let half = self.half(taps(window));
            out.put(y, if fraction == 2 { half } else { mean(half, self.at(0, y + 2 + fraction / 2)) });
        }
    }

    #[inline(always)]
    unsafe fn diagonal(self, x: usize, fraction: usize, out: Output) {
        let mut window = self.window(2 + x / 2);
        for y in 0..self.h {
            window = slide(window, self.at(2 + x / 2, y + 5));
            out.put(y, mean(self.half(taps(window)), self.half(self.across(y + 2 + fraction / 2))));
        }
    }

    /// The positions that need the sample j.
    #[inline(always)]
    unsafe fn central(self, x: usize, fraction: usize, out: Output) {
        let mut sums = [self.max, self.across(0), self.across(1), self.across(2), self.across(3), self.across(4)];
        let outer = V::splat_pair(1, -5);
        let middle = V::splat16(20);
        let inner = V::splat32(512);
        for y in 0..self.h {
            sums = slide(sums, self.across(y + 5));
            let (ab, cd, fe) = (sums[0].zip16(sums[1]), sums[2].zip16(sums[3]), sums[5].zip16(sums[4]));
            let mut halves = [inner; 2];
            for (i, half) in halves.iter_mut().enumerate() {
                let ends = ab[i].multiply_pairs(outer).add32(fe[i].multiply_pairs(outer));
                *half = ends.add32(cd[i].multiply_pairs(middle)).add32(inner).shr32(10);
            }
            let centre = self.unbias(halves[0].pack32(halves[1]));
            let result = match (x, fraction) {
                (2, 2) => centre,
                (2, 1) => mean(centre, self.half(sums[2])),
                (2, _) => mean(centre, self.half(sums[3])),
                _ => {
                    let column = Self { from: self.from.add(y * self.stride), ..self };
                    mean(centre, self.half(taps(slide(column.window(2 + x / 2), column.at(2 + x / 2, 5)))))
                }
            };
            out.put(y, result);
        }
    }
}

#[inline(always)]
fn slide<V: Vector>([_, b, c, d, e, f]: [V; 6], next: V) -> [V; 6] {
    [b, c, d, e, f, next]
}
