//! Interpolation at quarter samples (8.4.2.2.1).
#![allow(unsafe_code)]

use blockscope_core::kernels::{Block, BlockMut, Kernel, Sample, Vector};

use crate::model::InterBlock;

/// Up to this sample value, six taps less [`BIAS`] fit 16 bits. Bytes need no bias.
pub(super) const MAX_VECTOR_SAMPLE: i16 = 1023;
const BIAS: i16 = 512 * 32;

pub(super) struct LumaFilter<'a, S> {
    /// From two columns to the left if there is a horizontal fraction, and from two rows above if a vertical one.
    /// Bytes may be read 16 past the block's width.
    pub(super) samples: Block<'a, S>,
    pub(super) out: BlockMut<'a, S>,
    pub(super) fraction: (usize, usize),
    pub(super) max: i16,
    /// The result is the mean with what `out` holds.
    pub(super) averages: bool,
}

#[inline(always)]
pub(super) fn mean_sample<S: Sample>(a: S, b: S) -> S {
    S::of(((a.signed() + b.signed() + 1) >> 1) as u16)
}

#[inline(always)]
fn six_taps(tap: impl Fn(usize) -> i32) -> i32 {
    tap(0) + tap(5) - 5 * (tap(1) + tap(4)) + 20 * (tap(2) + tap(3))
}

impl<S: Sample> LumaFilter<'_, S> {
    /// A row of whole or half samples; the position is in half samples from the block's first whole one.
    fn half_samples(&self, x: usize, y: usize, out: &mut [S]) {
        let w = out.len();
        let max = i32::from(self.max);
        let (left, top) = (x / 2 + 2 * self.fraction.0.min(1), y / 2 + 2 * self.fraction.1.min(1));
        let (left, top) = (left - 2 * (x % 2), top - 2 * (y % 2));
        let count = w + 5 * (x % 2);
        let row = |i: usize| &self.samples.row(top + i, left + count)[left..];
        let mut sums = [0; InterBlock::MAX_WIDTH + 5];
        if y % 2 == 1 {
            let rows: [_; 6] = std::array::from_fn(row);
            (0..count).for_each(|i| sums[i] = six_taps(|k| rows[k][i].signed()));
        } else {
            sums.iter_mut().zip(row(0)).for_each(|(sum, &sample)| *sum = sample.signed());
        }
        // Each pass of the taps multiplies by 32.
        let shift = 5 * (x % 2 + y % 2);
        for (out, sums) in out.iter_mut().zip(sums.windows(6)) {
            let sum = if x % 2 == 1 { six_taps(|k| sums[k]) } else { sums[0] };
            *out = S::of(((sum + (1 << shift) / 2) >> shift).clamp(0, max) as u16);
        }
    }
}

impl<S: Sample> Kernel for LumaFilter<'_, S> {
    const MIN_LANES: usize = 4;

    #[inline(never)]
    fn plain(mut self) {
        let w = self.out.w;
        let (x, y) = self.fraction;
        // A quarter sample is the mean of the two nearest whole or half samples; on a diagonal, of two half samples.
        let [first, second] = if x % 2 == 1 && y % 2 == 1 {
            [(1, y - 1), (x - 1, 1)]
        } else {
            [(x / 2, y / 2), (x.div_ceil(2), y.div_ceil(2))]
        };
        let mean = |to: &mut [S], from: &[S]| to.iter_mut().zip(from).for_each(|(a, b)| *a = mean_sample(*a, *b));
        let (mut a, mut b) = ([S::default(); InterBlock::MAX_WIDTH], [S::default(); InterBlock::MAX_WIDTH]);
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
        if !S::IS_BYTE && self.max > MAX_VECTOR_SAMPLE {
            return self.plain();
        }
        assert!(w.is_multiple_of(V::LANES) && x < 4 && y < 4);
        let from = self.samples.checked_pointer(w + if S::IS_BYTE { 16 } else { 5 * x.min(1) }, h + 5 * y.min(1));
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

// A finished row is clipped to the range of samples, and is packed if those are bytes.

/// # Safety
/// The processor has `V`, and the row can be read.
#[inline(always)]
unsafe fn load_finished<V: Vector, S: Sample>(from: *const S) -> V {
    // SAFETY: the caller's promise.
    unsafe { if S::IS_BYTE { V::load_packed(from.cast()) } else { V::load(from) } }
}

/// Of two finished rows.
#[inline(always)]
fn mean<V: Vector, S: Sample>(a: V, b: V) -> V {
    if S::IS_BYTE { a.mean8(b) } else { a.mean16(b) }
}

/// Where a strip of finished rows goes.
#[derive(Clone, Copy)]
struct Output<S> {
    to: *mut S,
    stride: usize,
    averages: bool,
}

impl<S: Sample> Output<S> {
    /// # Safety
    /// The row can be read and written.
    #[inline(always)]
    unsafe fn put<V: Vector>(self, row: usize, samples: V) {
        // SAFETY: the caller's promise.
        unsafe {
            let to = self.to.add(row * self.stride);
            let samples = if self.averages { mean::<V, S>(samples, load_finished(to)) } else { samples };
            if S::IS_BYTE { samples.store_packed(to.cast()) } else { samples.store(to) }
        }
    }
}

/// A strip of reference samples. Its methods need all that their position's filters reach to be readable.
#[derive(Clone, Copy)]
struct Rows<V, S> {
    from: *const S,
    stride: usize,
    max: V,
    h: usize,
}

#[allow(unsafe_op_in_unsafe_fn)]
impl<V: Vector, S: Sample> Rows<V, S> {
    #[inline(always)]
    unsafe fn at(self, x: usize, y: usize) -> V {
        V::load_samples(self.from.add(y * self.stride + x))
    }

    /// The finished row of whole samples.
    #[inline(always)]
    unsafe fn whole(self, x: usize, y: usize) -> V {
        load_finished(self.from.add(y * self.stride + x))
    }

    /// Less any [`BIAS`].
    #[inline(always)]
    fn taps([a, b, c, d, e, f]: [V; 6]) -> V {
        let inner = c.add16(d).shl16(2).sub16(b.add16(e));
        let outer = if S::IS_BYTE { a.add16(f) } else { a.add16(f).sub16(a.constant16(BIAS)) };
        inner.mul16(a.constant16(5)).add16(outer)
    }

    #[inline(always)]
    unsafe fn across(self, y: usize) -> V {
        if S::IS_BYTE && V::HAS_BYTE_PAIRS {
            let bytes = V::load_overlapping(self.from.add(y * self.stride).cast());
            // Each lane gets the two samples under two taps, and multiplies both at once.
            let mut pairs = V::repeat([0x0100, 0x0201, 0x0302, 0x0403, 0x0504, 0x0605, 0x0706, 0x0807]);
            let mut sum = V::splat16(0);
            for [left, right] in [[1i8, -5], [20, 20], [-5, 1]] {
                let taps = V::splat16(i16::from_le_bytes([left as u8, right as u8]));
                sum = sum.add16(bytes.shuffle_bytes(pairs).multiply_bytes(taps));
                pairs = pairs.add16(V::splat16(0x0202));
            }
            return sum;
        }
        Self::taps([self.at(0, y), self.at(1, y), self.at(2, y), self.at(3, y), self.at(4, y), self.at(5, y)])
    }

    /// The first five rows of a column, behind a place for the sixth to push out.
    #[inline(always)]
    unsafe fn window(self, x: usize) -> [V; 6] {
        [self.max, self.at(x, 0), self.at(x, 1), self.at(x, 2), self.at(x, 3), self.at(x, 4)]
    }

    /// Takes a sum of taps that is shifted down.
    #[inline(always)]
    fn finished(self, shifted: V) -> V {
        match S::IS_BYTE {
            true => shifted.packed(),
            false => shifted.add16(shifted.constant16(BIAS / 32)).clamp16(shifted.constant16(0), self.max),
        }
    }

    #[inline(always)]
    fn half(self, sum: V) -> V {
        self.finished(sum.rounding_shr16(5))
    }

    #[inline(always)]
    unsafe fn copy(self, out: Output<S>) {
        for y in 0..self.h {
            out.put(y, self.whole(0, y));
        }
    }

    #[inline(always)]
    unsafe fn horizontal(self, x: usize, out: Output<S>) {
        for y in 0..self.h {
            let half = self.half(self.across(y));
            out.put(y, if x == 2 { half } else { mean::<V, S>(half, self.whole(2 + x / 2, y)) });
        }
    }

    #[inline(always)]
    unsafe fn vertical(self, fraction: usize, out: Output<S>) {
        let mut window = self.window(0);
        for y in 0..self.h {
            window = slide(window, self.at(0, y + 5));
            let half = self.half(Self::taps(window));
            out.put(y, if fraction == 2 { half } else { mean::<V, S>(half, self.whole(0, y + 2 + fraction / 2)) });
        }
    }

    #[inline(always)]
    unsafe fn diagonal(self, x: usize, fraction: usize, out: Output<S>) {
        let mut window = self.window(2 + x / 2);
        for y in 0..self.h {
            window = slide(window, self.at(2 + x / 2, y + 5));
            out.put(y, mean::<V, S>(self.half(Self::taps(window)), self.half(self.across(y + 2 + fraction / 2))));
        }
    }

    /// The positions that need the sample j.
    #[inline(always)]
    unsafe fn central(self, x: usize, fraction: usize, out: Output<S>) {
        let mut sums = [self.max, self.across(0), self.across(1), self.across(2), self.across(3), self.across(4)];
        let outer = V::splat_pair(1, -5);
        let middle = V::splat16(20);
        let inner = V::splat32(512);
        for y in 0..self.h {
            sums = slide(sums, self.across(y + 5));
            let mut halves = [inner; 2];
            if S::IS_BYTE {
                // Rows with the same tap can be added first, without leaving 16 bits.
                let (ends, centre) = (sums[0].add16(sums[5]).zip16(sums[1].add16(sums[4])), sums[2].zip16(sums[3]));
                for (i, half) in halves.iter_mut().enumerate() {
                    *half = ends[i].multiply_pairs(outer).add32(centre[i].multiply_pairs(middle));
                }
            } else {
                let (ab, cd, fe) = (sums[0].zip16(sums[1]), sums[2].zip16(sums[3]), sums[5].zip16(sums[4]));
                for (i, half) in halves.iter_mut().enumerate() {
                    let ends = ab[i].multiply_pairs(outer).add32(fe[i].multiply_pairs(outer));
                    *half = ends.add32(cd[i].multiply_pairs(middle));
                }
            }
            let centre = self.finished(halves[0].add32(inner).shr32(10).pack32(halves[1].add32(inner).shr32(10)));
            let beside = match (x, fraction) {
                (2, 2) => centre,
                (2, 1) => self.half(sums[2]),
                (2, _) => self.half(sums[3]),
                _ => {
                    let column = Self { from: self.from.add(y * self.stride), ..self };
                    self.half(Self::taps(slide(column.window(2 + x / 2), column.at(2 + x / 2, 5))))
                }
            };
            out.put(y, mean::<V, S>(centre, beside));
        }
    }
}

#[inline(always)]
fn slide<V: Vector>([_, b, c, d, e, f]: [V; 6], next: V) -> [V; 6] {
    [b, c, d, e, f, next]
}
