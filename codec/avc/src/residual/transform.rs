//! The inverse transforms (8.5.12.2, 8.5.13), and adding their results.
#![allow(unsafe_code)]

use blockscope_core::kernels::{BlockMut, Kernel, Sample, Vector, transpose};

use super::scaling::Scaling;
use crate::model::Level;

/// While the coefficients' magnitudes add up to less, no step of either transform leaves 16 bits.
const NARROW_SUM: u32 = 14_000;

/// What the transforms are made of.
trait Term: Copy {
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn shifted(self, count: u32) -> Self;
}

impl Term for i32 {
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.wrapping_add(other)
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        self.wrapping_sub(other)
    }

    #[inline(always)]
    fn shifted(self, count: u32) -> Self {
        self >> count
    }
}

#[derive(Clone, Copy)]
struct Lanes<V>(V);

impl<V: Vector> Term for Lanes<V> {
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self(self.0.add16(other.0))
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        Self(self.0.sub16(other.0))
    }

    #[inline(always)]
    fn shifted(self, count: u32) -> Self {
        Self(self.0.shr16(count))
    }
}

#[inline(always)]
fn four_points<T: Term>([a, b, c, d]: [T; 4]) -> [T; 4] {
    let (sum, difference) = (a.plus(c), a.minus(c));
    let (inner, outer) = (b.shifted(1).minus(d), b.plus(d.shifted(1)));
    [sum.plus(outer), difference.plus(inner), difference.minus(inner), sum.minus(outer)]
}

/// Transforms the first `N` terms, which are 4 or 8.
#[inline(always)]
fn inverse<T: Term, const N: usize>(d: [T; 8]) -> [T; 8] {
    if N == 4 {
        let [a, b, c, e] = four_points([d[0], d[1], d[2], d[3]]);
        return [a, b, c, e, d[4], d[5], d[6], d[7]];
    }
    let even = four_points([d[0], d[2], d[4], d[6]]);
    let e1 = d[5].minus(d[3]).minus(d[7]).minus(d[7].shifted(1));
    let e3 = d[1].plus(d[7]).minus(d[3]).minus(d[3].shifted(1));
    let e5 = d[7].minus(d[1]).plus(d[5]).plus(d[5].shifted(1));
    let e7 = d[3].plus(d[5]).plus(d[1]).plus(d[1].shifted(1));
    let odd = [e7.minus(e1.shifted(2)), e3.shifted(2).minus(e5), e3.plus(e5.shifted(2)), e1.plus(e7.shifted(2))];
    let mut out = d;
    for i in 0..4 {
        (out[i], out[7 - i]) = (even[i].plus(odd[i]), even[i].minus(odd[i]));
    }
    out
}

/// Turns an `N` by `N` block of coefficients, at the start of `values`, into its residual.
pub(super) fn to_residual<const N: usize>(values: &mut [i32; 64]) {
    for row in values.chunks_exact_mut(N).take(N) {
        let result = inverse::<_, N>(std::array::from_fn(|x| row[x % N]));
        row.copy_from_slice(&result[..N]);
    }
    for x in 0..N {
        let result = inverse::<_, N>(std::array::from_fn(|y| values[y % N * N + x]));
        (0..N).for_each(|y| values[y * N + x] = result[y].wrapping_add(32) >> 6);
    }
}

pub(super) fn add<S: Sample>(mut out: BlockMut<S>, residual: &[i32], stride: usize, max: i16) {
    for y in 0..out.h {
        for (sample, &value) in out.row(y).iter_mut().zip(&residual[y * stride..]) {
            *sample = S::of((sample.signed() + value).clamp(0, max.into()) as u16);
        }
    }
}

/// Scales and transforms the levels of an `N` by `N` block, and adds the result.
pub(super) struct AddTransformed<'a, S, const N: usize> {
    pub(super) out: BlockMut<'a, S>,
    pub(super) levels: &'a [Level],
    pub(super) scaling: &'a Scaling<'a>,
    /// The first coefficient, if it is not among the levels.
    pub(super) dc: i32,
    pub(super) max: i16,
}

impl<S: Sample, const N: usize> Kernel for AddTransformed<'_, S, N> {
    const MIN_LANES: usize = N;
    const MAX_LANES: usize = N;

    #[inline(never)]
    fn plain(self) {
        let mut values = [0; 64];
        values[0] = self.dc;
        self.levels.iter().for_each(|&level| values[level.position() % 64] = self.scaling.scale(level));
        to_residual::<N>(&mut values);
        add(self.out, &values, N, self.max);
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        assert!(V::LANES == N && (self.out.w, self.out.h) == (N, N));
        // By columns, so that the rows are transformed first, side by side.
        let mut columns = [[0; N]; N];
        columns[0][0] = self.dc as i16;
        let mut sum = self.dc.unsigned_abs().min(NARROW_SUM);
        for &level in self.levels {
            let value = self.scaling.scale(level);
            columns[level.position() % N][level.position() / N % N] = value as i16;
            sum += value.unsigned_abs();
        }
        if sum >= NARROW_SUM {
            return self.plain();
        }
        let to = self.out.checked_pointer();
        // SAFETY: the block was checked, a vector has the lanes of a row, and the caller vouches for V.
        unsafe {
            let (zero, max) = (V::splat16(0), V::splat16(self.max));
            let mut terms = [Lanes(zero); 8];
            for (term, column) in terms.iter_mut().zip(&columns) {
                term.0 = V::load(column.as_ptr());
            }
            let [a, b, c, d, e, f, g, h] = inverse::<_, N>(terms);
            let rows = if N == 8 {
                transpose([a.0, b.0, c.0, d.0, e.0, f.0, g.0, h.0])
            } else {
                let [upper, lower] = a.0.zip16(b.0)[0].zip32(c.0.zip16(d.0)[0]);
                [upper, upper.zip64(upper)[1], lower, lower.zip64(lower)[1], zero, zero, zero, zero]
            };
            for (term, row) in terms.iter_mut().zip(rows) {
                term.0 = row;
            }
            for (y, row) in inverse::<_, N>(terms).into_iter().enumerate().take(N) {
                let to = to.add(y * self.out.stride);
                V::load_samples(to).add16(row.0.rounding_shr16(6)).store_clipped(to, max);
            }
        }
    }
}

/// Adds a value to each 4x4 block of a macroblock's plane.
pub(super) struct AddConstant<'a, S> {
    pub(super) out: BlockMut<'a, S>,
    /// In rows of four.
    pub(super) values: &'a [i16; 16],
    pub(super) max: i16,
}

impl<S: Sample> Kernel for AddConstant<'_, S> {
    const MIN_LANES: usize = 8;
    const MAX_LANES: usize = 8;

    fn plain(mut self) {
        for y in 0..self.out.h {
            for (samples, &value) in self.out.row(y).chunks_exact_mut(4).zip(&self.values[y / 4 * 4..]) {
                samples.iter_mut().for_each(|sample| {
                    *sample = S::of((sample.value() as i16).wrapping_add(value).clamp(0, self.max) as u16)
                });
            }
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        assert!(V::LANES == 8 && self.out.w.is_multiple_of(8) && self.out.h.is_multiple_of(4));
        let to = self.out.checked_pointer();
        for top in (0..self.out.h).step_by(4) {
            for x in (0..self.out.w).step_by(8) {
                // SAFETY: the block was checked, and the caller vouches for V.
                unsafe {
                    let pair = V::splat_pair(self.values[top + x / 4], self.values[top + x / 4 + 1]);
                    let values = pair.pick16([0, 0, 0, 0, 1, 1, 1, 1]);
                    for y in top..top + 4 {
                        let to = to.add(y * self.out.stride + x);
                        V::load_samples(to).add16(values).store_clipped(to, V::splat16(self.max));
                    }
                }
            }
        }
    }
}
