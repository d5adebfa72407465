//! CDEF's filter (7.15.3).
#![allow(unsafe_code)]

use blockscope_core::kernels::{Block, BlockMut, Kernel, Sample, Vector};

use super::taps::{ByteTaps, Constraint, Taps, Tile};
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
    /// It begins two columns and rows before `out`, and has six columns after it.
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
        (u32::from(self.damping) + (strength | 1).leading_zeros()).saturating_sub(7)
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
        let offsets = offsets(self.source.stride);
        assert!(matches!(self.size, (4, 4 | 8) | (8, 8)));
        // SAFETY: the caller's promise.
        unsafe {
            if self.size.0 == 8 {
                return self.squares::<V, 8>(0, &offsets);
            }
            for top in (0..self.size.1).step_by(4) {
                self.squares::<V, 4>(top, &offsets);
            }
        }
    }
}

/// Those of the nearer and the further taps, by direction.
const fn offsets(stride: usize) -> [[isize; 2]; 8] {
    let (mut offsets, mut i) = ([[0; 2]; 8], 0);
    while i < 16 {
        let [dy, dx] = CDEF_DIRECTIONS[i / 2][i % 2];
        offsets[i / 2][i % 2] = dy as isize * stride as isize + dx as isize;
        i += 1;
    }
    offsets
}

impl<S: Sample> Filter<'_, '_, S> {
    /// Filters `W` rows of each block, from `top` on. `offsets` are those of the taps, by direction.
    ///
    /// # Safety
    /// The processor has `V`, and the offsets reach at most two rows and columns.
    #[inline(always)]
    unsafe fn squares<V: Vector, const W: usize>(&mut self, top: usize, offsets: &[[isize; 2]; 8]) {
        let (stride, out_stride) = (self.source.stride, self.out.stride);
        let (source, out) = (self.source.checked_pointer(self.out.w + 8, self.out.h + 4), self.out.checked_pointer());
        for job in self.jobs {
            let (x, y) = (usize::from(job.x), usize::from(job.y) + top);
            assert!(x + W <= self.out.w && y + W <= self.out.h);
            // SAFETY: the caller's promise, and both blocks were just checked.
            unsafe {
                let (corner, out) = (source.add(y * stride + x), out.add(y * out_stride + x));
                // Any edge of the frame takes in one of these two corners.
                let fits_bytes = W == 8 && self.scale == 0 && *corner | *corner.add(11 * stride + 11) < OUTSIDE;
                if fits_bytes {
                    let tile = &Tile::new::<V>(corner, stride);
                    match (job.strength.primary > 0, job.strength.secondary > 0) {
                        (true, true) => self.in_bytes::<V, true, true>(job, tile, out),
                        (true, false) => self.in_bytes::<V, true, false>(job, tile, out),
                        (false, _) => self.in_bytes::<V, false, true>(job, tile, out),
                    }
                } else {
                    let at = (corner.add(2 * stride + 2), out);
                    match (job.strength.primary > 0, job.strength.secondary > 0) {
                        (true, true) => self.in_words::<V, W, true, true>(job, at, offsets),
                        (true, false) => self.in_words::<V, W, true, false>(job, at, offsets),
                        (false, _) => self.in_words::<V, W, false, true>(job, at, offsets),
                    }
                }
            }
        }
    }

    /// [`Self::in_words`] with twice the rows in a vector.
    ///
    /// # Safety
    /// The processor has `V`, and 8x8 samples can be written.
    #[inline(always)]
    unsafe fn in_bytes<V: Vector, const PRIMARY: bool, const SECONDARY: bool>(
        &self,
        job: &Job,
        tile: &Tile,
        out: *mut S,
    ) {
        static OFFSETS: [[isize; 2]; 8] = offsets(Tile::STRIDE);
        let along = |turn: u8| OFFSETS[usize::from(job.direction + turn) % 8];
        let (CdefStrength { primary, secondary }, weights) = (job.strength, self.primary_weights(job));
        // SAFETY: the caller's promise, and the offsets stay within the tile.
        unsafe {
            let primary = Constraint::<V>::new(primary, self.shift(primary));
            let secondary = Constraint::<V>::new(secondary, self.shift(secondary));
            for y in (0..4).step_by(V::LANES / 8) {
                let mut taps = ByteTaps::<V>::new(tile, y);
                if PRIMARY {
                    taps.pull(along(0)[0], &primary, weights[0]);
                    taps.pull(along(0)[1], &primary, weights[1]);
                }
                if SECONDARY {
                    taps.pull(along(2)[0], &secondary, 2);
                    taps.pull(along(6)[0], &secondary, 2);
                    taps.pull(along(2)[1], &secondary, 1);
                    taps.pull(along(6)[1], &secondary, 1);
                }
                let (result, byte) = (taps.result(PRIMARY && SECONDARY), V::splat16(255));
                let row = |below: usize| out.add((y + below) * self.out.stride);
                result.and(byte).scatter_samples(row);
                result.shr16(8).and(byte).scatter_samples(|group| row(4 + group));
            }
        }
    }

    /// Filters a square. A vector has as many of its rows as fit.
    ///
    /// # Safety
    /// The processor has `V`, the square can be written, and it can be read at each offset either way.
    #[inline(always)]
    unsafe fn in_words<V: Vector, const W: usize, const PRIMARY: bool, const SECONDARY: bool>(
        &self,
        job: &Job,
        (source, out): (*const u16, *mut S),
        offsets: &[[isize; 2]; 8],
    ) {
        let (stride, out_stride) = (self.source.stride, self.out.stride);
        let along = |turn: u8| offsets[usize::from(job.direction + turn) % 8];
        let (CdefStrength { primary, secondary }, weights) = (job.strength, self.primary_weights(job));
        let shifts = (self.shift(primary), self.shift(secondary));
        // SAFETY: the caller's promise.
        unsafe {
            let (primary, secondary) =
                ((V::splat16(primary.into()), shifts.0), (V::splat16(secondary.into()), shifts.1));
            for y in (0..W * W / V::LANES).map(|i| i * (V::LANES / W)) {
                let mut taps = Taps::<V, W>::new(source.add(y * stride), stride);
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
