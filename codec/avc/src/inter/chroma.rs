//! The prediction of subsampled Cb and Cr: interpolation at eighth samples (8.4.2.2.2), and weighting.
#![allow(unsafe_code)]

use blockscope_core::kernels::{Block, BlockMut, Kernel, Sample, Vector};

use super::luma::{MAX_VECTOR_SAMPLE, mean_sample};
use super::weighting::{LaneWeights, Weigh, Weights};
use crate::model::InterBlock;

/// Interpolates one plane. `samples` have one more column if there is a horizontal fraction, and one more row if a
/// vertical one. With `averages`, the result is the mean with what `out` holds.
pub(super) fn interpolate<S: Sample>(samples: Block<S>, (x, y): (usize, usize), averages: bool, mut out: BlockMut<S>) {
    let (w, right, below) = (out.w, x.min(1), y.min(1));
    let blend = |a: u32, b: u32, fraction: usize| (8 - fraction as u32) * a + fraction as u32 * b;
    for row in 0..out.h {
        let (upper, lower) = (samples.row(row, w + right), samples.row(row + below, w + right));
        for (i, out) in out.row(row).iter_mut().enumerate() {
            let across = |row: &[S]| blend(row[i].value().into(), row[i + right].value().into(), x);
            let sample = S::of(((blend(across(upper), across(lower), y) + 32) >> 6) as u16);
            *out = if averages { mean_sample(*out, sample) } else { sample };
        }
    }
}

/// What one list has of Cb and Cr, and its fraction. Each row may be read 24 samples past the block's width.
pub(super) type Pair<'a, S> = ([Block<'a, S>; 2], (usize, usize));

/// Cb and Cr from one list or two. The vector version takes eight columns of each in the halves of 16 lanes.
pub(super) struct BothPlanes<'a, S, const LISTS: usize> {
    pub(super) sources: [Pair<'a, S>; LISTS],
    /// By plane; with one shift.
    pub(super) weights: Option<[Weights; 2]>,
    /// 2, 4 or a multiple of 8 wide.
    pub(super) out: [BlockMut<'a, S>; 2],
    pub(super) max: i16,
}

impl<S: Sample, const LISTS: usize> Kernel for BothPlanes<'_, S, LISTS> {
    const MIN_LANES: usize = 16;

    #[inline(never)]
    fn plain(self) {
        for (plane, mut out) in self.out.into_iter().enumerate() {
            let (w, h) = (out.w, out.h);
            let mut second = [S::default(); 8 * InterBlock::MAX_WIDTH];
            for (list, (planes, fraction)) in self.sources.iter().enumerate() {
                match self.weights.filter(|_| list > 0) {
                    Some(_) => interpolate(planes[plane], *fraction, false, BlockMut::packed(&mut second, w, h)),
                    None => interpolate(planes[plane], *fraction, list > 0, out.part(0, 0, w, h)),
                }
            }
            if let Some(weights) = self.weights {
                Weigh { out, second: &second, weights: weights[plane], max: self.max }.plain();
            }
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let (w, h) = (self.out[0].w, self.out[0].h);
        if !S::IS_BYTE && self.max > MAX_VECTOR_SAMPLE || V::LANES != 16 {
            return self.plain();
        }
        assert!((self.out[1].w, self.out[1].h) == (w, h) && (w == 2 || w == 4 || w.is_multiple_of(8)));
        let to = [self.out[0].checked_pointer(), self.out[1].checked_pointer()];
        let strides = [self.out[0].stride, self.out[1].stride];
        // SAFETY: the caller vouches for V, the output was checked, and each source is checked for `h` rows.
        unsafe {
            let mut first = PairedRows::<V, S>::new(self.sources[0], w, h);
            let mut last = PairedRows::<V, S>::new(self.sources[LISTS - 1], w, h);
            let max = V::splat16(self.max);
            let mut weights = None;
            if let Some(of_planes) = self.weights {
                weights = Some(LaneWeights::<V>::of_halves(of_planes));
            }
            for column in (0..w).step_by(8) {
                first.begin(column);
                last.begin(column);
                for row in 0..h {
                    let a = first.next();
                    let b = if LISTS == 1 { a } else { last.next() };
                    let samples = match weights {
                        Some(weights) if S::IS_BYTE => weights.of(a, b),
                        Some(weights) => weights.of(a, b).clamp16(a.constant16(0), max),
                        None if LISTS == 1 => a,
                        None => a.mean16(b),
                    };
                    put(samples, [to[0].add(row * strides[0] + column), to[1].add(row * strides[1] + column)], w);
                }
            }
        }
    }
}

/// # Safety
/// Eight samples, or `w` if that is less, can be written at each address.
#[inline(always)]
unsafe fn put<V: Vector, S: Sample>(samples: V, to: [*mut S; 2], w: usize) {
    // SAFETY: the caller's promise, and the array holds the widest vector.
    unsafe {
        if w >= 8 {
            return samples.scatter_samples(|half| to[half % 2]);
        }
        let mut lanes = [S::default(); 32];
        samples.store_samples(lanes.as_mut_ptr());
        for (half, to) in to.into_iter().enumerate() {
            match w {
                2 => to.copy_from_nonoverlapping(lanes.as_ptr().add(8 * half), 2),
                _ => to.copy_from_nonoverlapping(lanes.as_ptr().add(8 * half), 4),
            }
        }
    }
}

/// The predicted rows of one list, for [`BothPlanes`].
struct PairedRows<V, S> {
    origins: [*const S; 2],
    from: [*const S; 2],
    strides: [usize; 2],
    below: usize,
    /// With [`Self::IN_PAIRS`], those of the upper and the lower pair of samples. Otherwise those of the left and the
    /// right sample, and of the upper row. That is zero without a vertical fraction, where the lower is the row itself.
    weights: [V; 3],
    upper: V,
}

#[allow(unsafe_op_in_unsafe_fn)]
impl<V: Vector, S: Sample> PairedRows<V, S> {
    /// Each lane holds a sample and the one to its right.
    const IN_PAIRS: bool = S::IS_BYTE && V::HAS_BYTE_PAIRS;

    /// # Safety
    /// The processor has `V`, which has 16 lanes.
    #[inline(always)]
    unsafe fn new(([cb, cr], (x, y)): Pair<S>, w: usize, h: usize) -> Self {
        let below = y.min(1);
        let origins = [cb.checked_pointer(w + 24, h + below), cr.checked_pointer(w + 24, h + below)];
        let (left, right, up) = (8 - x as i16, x as i16, (8 - y as i16) % 8);
        let pair = left | right << 8;
        let [a, b] = if Self::IN_PAIRS { [up * pair, (8 - up) * pair] } else { [left, right] };
        let weights = [V::splat16(a), V::splat16(b), V::splat16(up)];
        Self { origins, from: origins, strides: [cb.stride, cr.stride], below, weights, upper: weights[0] }
    }

    /// Goes to the top of the eight columns from this one on.
    #[inline(always)]
    unsafe fn begin(&mut self, column: usize) {
        self.from = [self.origins[0].add(column), self.origins[1].add(column)];
        self.upper = self.across(self.below);
    }

    #[inline(always)]
    unsafe fn across(&mut self, advance: usize) -> V {
        let from @ [cb, cr] = self.from;
        self.from = [cb.wrapping_add(advance * self.strides[0]), cr.wrapping_add(advance * self.strides[1])];
        if Self::IN_PAIRS {
            let neighbours = V::repeat([0x0100, 0x0201, 0x0302, 0x0403, 0x0504, 0x0605, 0x0706, 0x0807]);
            return V::gather_groups(|half| from[half % 2]).shuffle_bytes(neighbours);
        }
        let (left, right) = (V::gather_samples(|half| from[half % 2]), V::gather_samples(|half| from[half % 2].add(1)));
        left.mul16(self.weights[0]).add16(right.mul16(self.weights[1]))
    }

    /// # Safety
    /// It is called no more often than there are rows.
    #[inline(always)]
    unsafe fn next(&mut self) -> V {
        let lower = self.across(1);
        let upper = std::mem::replace(&mut self.upper, lower);
        if Self::IN_PAIRS {
            let sum = upper.multiply_bytes(self.weights[0]).add16(lower.multiply_bytes(self.weights[1]));
            return sum.rounding_shr16(6);
        }
        // The sum needs all 16 bits, so it is shifted down as a signed number less half their range.
        let sum = lower.shl16(3).add16(upper.sub16(lower).mul16(self.weights[2]));
        sum.add16(lower.constant16(i16::MIN + 32)).shr16(6).add16(lower.constant16(512))
    }
}
