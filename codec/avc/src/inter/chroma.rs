//! Interpolation at eighth samples (8.4.2.2.2).
#![allow(unsafe_code)]

use blockscope_core::kernels::{Block, BlockMut, Kernel, Vector};

use super::luma::{MAX_VECTOR_SAMPLE, Output, mean, mean_sample};
use crate::halves::{load_halves, store_halves};

pub(super) struct ChromaFilter<'a> {
    /// With one more column if there is a horizontal fraction, and one more row if a vertical one.
    pub(super) samples: Block<'a>,
    pub(super) out: BlockMut<'a>,
    pub(super) fraction: (usize, usize),
    pub(super) max: i16,
    /// The result is the mean with what `out` holds.
    pub(super) averages: bool,
}

impl Kernel for ChromaFilter<'_> {
    fn plain(mut self) {
        let w = self.out.w;
        let (x, y) = self.fraction;
        let (right, below) = (x.min(1), y.min(1));
        let blend = |a: u32, b: u32, fraction: usize| (8 - fraction as u32) * a + fraction as u32 * b;
        for row in 0..self.out.h {
            let (upper, lower) = (self.samples.row(row, w + right), self.samples.row(row + below, w + right));
            for (i, out) in self.out.row(row).iter_mut().enumerate() {
                let across = |row: &[u16]| blend(row[i].into(), row[i + right].into(), x);
                let sample = ((blend(across(upper), across(lower), y) + 32) >> 6) as u16;
                *out = if self.averages { mean_sample(*out, sample) } else { sample };
            }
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
        assert!(w.is_multiple_of(V::LANES));
        let right = x.min(1);
        let below = y.min(1);
        let stride = self.samples.stride;
        let from = self.samples.checked_pointer(w + right, h + below);
        let to = self.out.checked_pointer();
        // SAFETY: both blocks were checked with their margins, a strip ends inside them, and the caller vouches for V.
        unsafe {
            let weights = Weights::<V>::new(self.fraction);
            for column in (0..w).step_by(V::LANES) {
                let out = Output { to: to.add(column), stride: self.out.stride, averages: self.averages };
                let mut upper = weights.across(V::load(from.add(column)), V::load(from.add(column + right)));
                for row in 0..h {
                    let from = from.add((row + below) * stride + column);
                    let lower = weights.across(V::load(from), V::load(from.add(right)));
                    out.put(row, weights.down(std::mem::replace(&mut upper, lower), lower));
                }
            }
        }
    }
}

/// Eight columns of Cb and of Cr, from one list or as the mean of two. Its vector version needs 16 lanes.
pub(super) struct BothPlanes<'a, const LISTS: usize> {
    /// By list: the samples of each plane, as for [`ChromaFilter`], and the fraction.
    pub(super) sources: [([Block<'a>; 2], (usize, usize)); LISTS],
    pub(super) out: [BlockMut<'a>; 2],
    pub(super) max: i16,
}

impl<const LISTS: usize> Kernel for BothPlanes<'_, LISTS> {
    const MIN_LANES: usize = 16;

    #[inline(never)]
    fn plain(mut self) {
        for (list, (planes, fraction)) in self.sources.into_iter().enumerate() {
            for (samples, out) in planes.into_iter().zip(&mut self.out) {
                let out = out.part(0, 0, out.w, out.h);
                ChromaFilter { samples, out, fraction, max: self.max, averages: list > 0 }.plain();
            }
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let h = self.out[0].h;
        if self.max > MAX_VECTOR_SAMPLE || V::LANES != 16 {
            return self.plain();
        }
        assert!(self.out.iter().all(|out| (out.w, out.h) == (8, h)));
        let to = [self.out[0].checked_pointer(), self.out[1].checked_pointer()];
        // SAFETY: the caller vouches for V, the output was checked, and each source is checked for `h` rows.
        unsafe {
            let mut first = PairedRows::<V>::new(self.sources[0], h);
            let mut last = PairedRows::<V>::new(self.sources[LISTS - 1], h);
            for row in 0..h {
                let samples = if LISTS == 1 { first.next() } else { mean(first.next(), last.next()) };
                store_halves(samples, [0, 1].map(|plane| to[plane].add(row * self.out[plane].stride)));
            }
        }
    }
}

/// The predicted rows of one list, for [`BothPlanes`].
struct PairedRows<V> {
    from: [*const u16; 2],
    strides: [usize; 2],
    right: usize,
    weights: Weights<V>,
    upper: V,
}

#[allow(unsafe_op_in_unsafe_fn)]
impl<V: Vector> PairedRows<V> {
    /// # Safety
    /// The processor has `V`, which has 16 lanes.
    #[inline(always)]
    unsafe fn new(([cb, cr], fraction): ([Block; 2], (usize, usize)), h: usize) -> Self {
        let (right, below) = (fraction.0.min(1), fraction.1.min(1));
        let from = [cb.checked_pointer(8 + right, h + below), cr.checked_pointer(8 + right, h + below)];
        let strides = [cb.stride, cr.stride];
        let weights = Weights::new(fraction);
        let mut rows = Self { from, strides, right, weights, upper: weights.up };
        rows.upper = rows.across(below);
        rows
    }

    #[inline(always)]
    unsafe fn across(&mut self, advance: usize) -> V {
        let [cb, cr] = self.from;
        self.from = [cb.wrapping_add(advance * self.strides[0]), cr.wrapping_add(advance * self.strides[1])];
        self.weights.across(load_halves([cb, cr]), load_halves([cb.add(self.right), cr.add(self.right)]))
    }

    /// # Safety
    /// It is called no more often than there are rows.
    #[inline(always)]
    unsafe fn next(&mut self) -> V {
        let lower = self.across(1);
        self.weights.down(std::mem::replace(&mut self.upper, lower), lower)
    }
}

#[derive(Clone, Copy)]
struct Weights<V> {
    left: V,
    right: V,
    /// Zero without a vertical fraction, where the lower row is the row itself.
    up: V,
}

impl<V: Vector> Weights<V> {
    /// # Safety
    /// The processor has `V`.
    #[inline(always)]
    unsafe fn new((x, y): (usize, usize)) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            Self { left: V::splat16(8 - x as i16), right: V::splat16(x as i16), up: V::splat16((8 - y as i16) % 8) }
        }
    }

    #[inline(always)]
    fn across(self, left: V, right: V) -> V {
        left.mul16(self.left).add16(right.mul16(self.right))
    }

    #[inline(always)]
    fn down(self, upper: V, lower: V) -> V {
        // The sum needs all 16 bits, so it is shifted down as a signed number less half their range.
        let sum = lower.shl16(3).add16(upper.sub16(lower).mul16(self.up)).add16(lower.constant16(i16::MIN + 32));
        sum.shr16(6).add16(lower.constant16(512))
    }
}
