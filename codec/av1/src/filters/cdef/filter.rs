//! CDEF's filter (7.15.3).
#![allow(unsafe_code)]

use blockscope_core::kernels::{Block, BlockMut, Kernel, Sample, Vector};

use crate::headers::CdefStrength;
use crate::tables::filters::CDEF_DIRECTIONS;

/// Stands for a sample outside the frame. It is so far from any other that it moves none.
pub(super) const OUTSIDE: u16 = 1 << 14;

/// What is done to one block.
#[derive(Clone, Copy)]
pub(super) struct Job {
    pub(super) x: u16,
    pub(super) y: u16,
    pub(super) strength: CdefStrength,
    pub(super) direction: u8,
}

/// Filters some blocks of one plane.
pub(super) struct Filter<'a, 'b, S> {
    /// It begins two columns and rows before `out`.
    pub(super) source: Block<'a>,
    pub(super) jobs: &'a [Job],
    /// Of a block: 4 or 8 each way.
    pub(super) size: (usize, usize),
    pub(super) damping: u8,
    /// The bit depth less 8.
    pub(super) scale: u8,
    pub(super) out: BlockMut<'b, S>,
}

impl<S> Filter<'_, '_, S> {
    /// For the nearer and the further taps.
    #[inline(always)]
    fn primary_weights(&self, job: &Job) -> [i16; 2] {
        if job.strength.primary >> self.scale & 1 == 0 { [4, 2] } else { [3, 3] }
    }

    #[inline(always)]
    fn shift(&self, strength: u8) -> u32 {
        u32::from(self.damping).saturating_sub((strength | 1).ilog2())
    }
}

impl<S: Sample> Kernel for Filter<'_, '_, S> {
    const MIN_LANES: usize = 8;
    const MAX_LANES: usize = 16;

    fn plain(mut self) {
        let (w, h) = self.size;
        for job in self.jobs {
            let (CdefStrength { primary, secondary }, x) = (job.strength, usize::from(job.x));
            let lines = [(0, primary, self.primary_weights(job)), (2, secondary, [2, 1]), (6, secondary, [2, 1])];
            for y in usize::from(job.y)..usize::from(job.y) + h {
                let row = |dx: i8, dy: i8| -> [i16; 8] {
                    let samples = self.source.at(x + (2 + dx) as usize, y + (2 + dy) as usize).row(0, 8);
                    std::array::from_fn(|i| samples[i] as i16)
                };
                let own = row(0, 0);
                let (mut sums, mut least, mut most) = ([0; 8], own, own);
                for (turn, strength, weights) in lines {
                    let (shift, steps) = (self.shift(strength), CDEF_DIRECTIONS[usize::from(job.direction + turn) % 8]);
                    for ([dy, dx], weight) in steps.into_iter().zip(weights) {
                        for others in [row(dx, dy), row(-dx, -dy)] {
                            for i in 0..8 {
                                let other = if others[i] == OUTSIDE as i16 { own[i] } else { others[i] };
                                let difference = other.wrapping_sub(own[i]);
                                let limit = (i16::from(strength) - (difference.abs() >> shift)).max(0);
                                sums[i] += weight * difference.max(-limit).min(limit);
                                (least[i], most[i]) = (least[i].min(other), most[i].max(other));
                            }
                        }
                    }
                }
                for (i, out) in self.out.row(y)[x..][..w].iter_mut().enumerate() {
                    let change = (8 + sums[i] - i16::from(sums[i] < 0)) >> 4;
                    *out = S::of((own[i] + change).max(least[i]).min(most[i]) as u16);
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let offsets = CDEF_DIRECTIONS
            .map(|steps| steps.map(|[dy, dx]| isize::from(dy) * self.source.stride as isize + isize::from(dx)));
        assert!(matches!(self.size, (4 | 8, 4 | 8)));
        for job in self.jobs {
            // SAFETY: the caller's promise.
            unsafe {
                match (self.size.0, job.strength.primary > 0, job.strength.secondary > 0) {
                    (8, true, true) => self.block::<V, 8, true, true>(job, &offsets),
                    (8, true, false) => self.block::<V, 8, true, false>(job, &offsets),
                    (8, false, _) => self.block::<V, 8, false, true>(job, &offsets),
                    (_, true, true) => self.block::<V, 4, true, true>(job, &offsets),
                    (_, true, false) => self.block::<V, 4, true, false>(job, &offsets),
                    (_, false, _) => self.block::<V, 4, false, true>(job, &offsets),
                }
            }
        }
    }
}

impl<S: Sample> Filter<'_, '_, S> {
    /// A vector has as many rows of the block as fit. `offsets` are those of the taps, by direction.
    ///
    /// # Safety
    /// The processor has `V`, and the offsets reach at most two rows and columns.
    #[inline(always)]
    unsafe fn block<V: Vector, const W: usize, const PRIMARY: bool, const SECONDARY: bool>(
        &mut self,
        job: &Job,
        offsets: &[[isize; 2]; 8],
    ) {
        let ((x, y), h, (stride, out_stride)) =
            ((job.x.into(), job.y.into()), self.size.1, (self.source.stride, self.out.stride));
        let source = self.source.at(x, y).checked_pointer(W + 4, h + 4);
        let out = self.out.part(x, y, W, h).checked_pointer();
        let along = |turn: u8| offsets[usize::from(job.direction + turn) % 8];
        let (CdefStrength { primary, secondary }, weights) = (job.strength, self.primary_weights(job));
        let shifts = (self.shift(primary), self.shift(secondary));
        // SAFETY: the caller's promise, and both blocks were just checked.
        unsafe {
            let (primary, secondary) =
                ((V::splat16(primary.into()), shifts.0), (V::splat16(secondary.into()), shifts.1));
            for y in (0..h * W / V::LANES).map(|i| i * (V::LANES / W)) {
                let mut taps = Taps::<V, W>::new(source.add((y + 2) * stride + 2), stride);
                let mut sum = V::splat16(0);
                if PRIMARY {
                    for (offset, weight) in along(0).into_iter().zip(weights) {
                        sum = sum.add16(taps.pulls(offset, primary).mul16(V::splat16(weight)));
                    }
                }
                if SECONDARY {
                    let near = taps.pulls(along(2)[0], secondary).add16(taps.pulls(along(6)[0], secondary));
                    let far = taps.pulls(along(2)[1], secondary).add16(taps.pulls(along(6)[1], secondary));
                    sum = sum.add16(near).add16(near).add16(far);
                }
                let mut result = taps.own.add16(sum.add16(sum.shr16(15)).rounding_shr16(4));
                // One kind of tap alone weighs less than 16, so it cannot overshoot.
                if PRIMARY && SECONDARY {
                    result = result.clamp16(taps.least, taps.most);
                }
                let out = out.add(y * out_stride);
                if W == 8 {
                    result.scatter_samples(|row| out.add(row * out_stride));
                } else {
                    let mut rows = [[S::default(); 4]; 4];
                    result.store_samples(rows.as_flattened_mut().as_mut_ptr());
                    (0..V::LANES / 4).for_each(|row| out.add(row * out_stride).cast::<[S; 4]>().write(rows[row]));
                }
            }
        }
    }
}

/// Some rows of a block, and the range of the taps that they have met.
struct Taps<V, const W: usize> {
    start: *const u16,
    stride: usize,
    own: V,
    least: V,
    most: V,
}

impl<V: Vector, const W: usize> Taps<V, W> {
    /// # Safety
    /// The processor has `V`, and the rows can be read.
    #[inline(always)]
    unsafe fn load(start: *const u16, stride: usize) -> V {
        // SAFETY: the caller's promise.
        unsafe {
            if W == 8 { V::load_groups(start, stride) } else { V::gather64(|row| start.add(row * stride).cast()) }
        }
    }

    /// # Safety
    /// As for [`Self::load`].
    #[inline(always)]
    unsafe fn new(start: *const u16, stride: usize) -> Self {
        // SAFETY: the caller's promise.
        let own = unsafe { Self::load(start, stride) };
        Self { start, stride, own, least: own, most: own }
    }

    /// The constrained differences to the samples at an offset and opposite it, added up.
    ///
    /// # Safety
    /// Those samples can be read.
    #[inline(always)]
    unsafe fn pulls(&mut self, offset: isize, (strength, shift): (V, u32)) -> V {
        let mut sum = strength.constant16(0);
        for offset in [offset, -offset] {
            // SAFETY: the caller's promise.
            let other = unsafe { Self::load(self.start.offset(offset), self.stride) };
            self.least = self.least.min16(other);
            self.most = self.most.max16(other.and(other.constant16(OUTSIDE as i16 - 1)));
            let difference = other.sub16(self.own);
            let size = difference.abs16();
            sum = sum.add16(size.min16(strength.excess_over16(size.shr16(shift))).times_sign16(difference));
        }
        sum
    }
}
