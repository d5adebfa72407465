//! ALF's kernels for vectors, up to 12 bits.
#![allow(unsafe_code)]

use blockscope_core::Point;
use blockscope_core::kernels::{Block, BlockMut, Kernel, Vector, strips};

use super::job::{BLOCK, Job, MAX_BLOCKS};
use super::plain;
use super::taps::{CHROMA_TAPS, Filter, LUMA_KERNEL_TAPS, LumaFilters};
use crate::filters::tile::{MARGIN, STRIDE};

const MAX_BIT_DEPTH: u8 = 12;

impl Job<'_> {
    /// The widest vector that suits the job.
    pub(super) fn lanes(&self) -> usize {
        if self.bit_depth <= MAX_BIT_DEPTH { self.area.w as usize } else { 0 }
    }

    /// The addresses of the area's corner in the source and in the target, whose size is the area's
    /// subsampled. Panics unless the margins can be read, and a further vector to the right.
    #[inline(always)]
    fn checked_pointers(&mut self, shifts: (u8, u8)) -> (*const u16, *mut u16) {
        let (area, size, margin) = (self.area, self.area.subsampled(shifts), MARGIN as usize);
        let source = Block::new(self.source.at(area.x - MARGIN, area.y - MARGIN), STRIDE)
            .checked_pointer(area.w as usize + 2 * margin + 32, area.h as usize + 2 * margin);
        let target = BlockMut::new(self.target, self.stride, size.w as usize, size.h as usize).checked_pointer();
        (source.wrapping_add(margin * STRIDE + margin), target)
    }
}

/// The four [`plain::Gradients`] of a 4x4 cell, in 16 bits each.
type Cell = u64;
/// Cells begin two columns left of the blocks, so that there is one more; the rest is for a whole vector.
type Cells = [Cell; MAX_BLOCKS + 8];

/// Measures the cells of four lines, leaving out the pairs of lines that do not count.
///
/// # Safety
/// The processor has `V`. From the cells' corner, `width` and one vector can be read with a margin of one.
#[inline(always)]
unsafe fn measure<V: Vector>(corner: *const u16, width: usize, counted: [bool; 2], cells: &mut Cells) {
    assert!(width <= MAX_BLOCKS * BLOCK);
    // SAFETY: the caller's promise; `cells` has room for one vector more than the widest block needs.
    unsafe {
        let ones = [V::splat16(counted[0].into()), V::splat16(counted[1].into())];
        for x in (0..width + BLOCK).step_by(V::LANES) {
            let mut sums = [ones[0]; 4];
            for (sum, step) in sums.iter_mut().zip([STRIDE, 1, STRIDE + 1, STRIDE - 1]) {
                let upper = second_differences::<V>(corner.add(x), step).multiply_pairs(ones[0]);
                *sum = second_differences::<V>(corner.add(x + 2 * STRIDE), step).multiply_pairs(ones[1]).add32(upper);
            }
            let [low, high] = sums[0].or(sums[1].shl32(16)).zip32(sums[2].or(sums[3].shl32(16)));
            let [left_halves, right_halves] = low.zip64(high);
            left_halves.add16(right_halves).store(cells.as_mut_ptr().add(x / BLOCK));
        }
    }
}

/// At every other sample of two lines, as on a chessboard.
///
/// # Safety
/// The processor has `V`, and the lines can be read with a margin of one.
#[inline(always)]
unsafe fn second_differences<V: Vector>(at: *const u16, step: usize) -> V {
    #[inline(always)]
    unsafe fn chessboard<V: Vector>(at: *const u16) -> V {
        // SAFETY: the caller's promise.
        unsafe { V::load(at).with_odd_lanes(V::load(at.add(STRIDE))) }
    }
    // SAFETY: the caller's promise.
    let (before, centre, after) =
        unsafe { (chessboard::<V>(at.sub(step)), chessboard::<V>(at), chessboard(at.add(step))) };
    before.add16(after).sub16(centre.add16(centre)).abs16()
}

/// The filter of each block from its four cells. The compiler vectorises this.
#[inline(always)]
fn classify([upper, lower]: [&Cells; 2], blocks: usize, is_cut: bool, bit_depth: u8, filters: &mut [u32; MAX_BLOCKS]) {
    const EVERY_OTHER: Cell = 0x0000_ffff_0000_ffff;
    const CHUNK: usize = MAX_BLOCKS / 2;
    for (chunk, filters) in filters.as_chunks_mut::<CHUNK>().0.iter_mut().take(blocks.div_ceil(CHUNK)).enumerate() {
        let (upper, lower) = (&upper[chunk * CHUNK..][..=CHUNK], &lower[chunk * CHUNK..][..=CHUNK]);
        for (i, filter) in filters.iter_mut().enumerate() {
            let (mut even, mut odd) = (0, 0);
            for cell in [upper[i], upper[i + 1], lower[i], lower[i + 1]] {
                even += cell & EVERY_OTHER;
                odd += cell >> 16 & EVERY_OTHER;
            }
            let gradients = [even as u32, odd as u32, (even >> 32) as u32, (odd >> 32) as u32];
            *filter = plain::classify(gradients, is_cut, bit_depth);
        }
    }
}

/// The filters of a vector's blocks. Each group of 128 bits holds two blocks, the left and the right.
#[derive(Clone, Copy)]
struct Weights<V> {
    /// The four groups of a [`Filter`], for the left blocks and for the right.
    groups: [[V; 4]; 2],
}

impl<V: Vector> Weights<V> {
    /// # Safety
    /// The processor has `V`, and `filter` gives valid addresses for its `V::LANES / 4` blocks.
    #[inline(always)]
    unsafe fn gather(filter: impl Fn(usize) -> *const Filter) -> Self {
        // SAFETY: the caller's promise; a filter is four groups long.
        unsafe {
            let mut groups = [[V::splat32(0); 4]; 2];
            for (half, groups) in groups.iter_mut().enumerate() {
                for (i, group) in groups.iter_mut().enumerate() {
                    *group = V::gather_groups(|group| filter(2 * group + half).cast::<[u16; 8]>().add(i));
                }
            }
            Self { groups }
        }
    }

    /// The coefficients of a tap and the next, for the left blocks and for the right.
    #[inline(always)]
    fn coefficients(&self, tap: usize) -> [V; 2] {
        let (a, b) = (tap as i16 % 8, tap as i16 % 8 + 1);
        let lanes = [a, b, a, b, a, b, a, b];
        [self.groups[0][tap / 8].pick16(lanes), self.groups[1][tap / 8].pick16(lanes)]
    }

    /// The limit of a tap at each sample.
    #[inline(always)]
    fn limits(&self, tap: usize) -> V {
        let (group, a) = (2 + tap / 8, tap as i16 % 4);
        let both = self.groups[0][group].zip64(self.groups[1][group])[tap / 4 % 2];
        both.pick16([a, a, a, a, a + 4, a + 4, a + 4, a + 4])
    }
}

/// The filtering of `ROWS` lines of one vector's width.
struct Sums<V, const ROWS: usize, const CLIPS: bool> {
    source: *const u16,
    reaches: [i32; ROWS],
    centres: [V; ROWS],
    /// By line, for the left blocks and for the right.
    sums: [[V; 2]; ROWS],
}

impl<V: Vector, const ROWS: usize, const CLIPS: bool> Sums<V, ROWS, CLIPS> {
    /// Begins with what makes up for the taps' terms not being differences from the centre: see [`Self::terms`].
    ///
    /// # Safety
    /// The lines can be read with their margins, for as long as the value lives.
    #[inline(always)]
    unsafe fn new(source: *const u16, reaches: [i32; ROWS], weights: &Weights<V>) -> Self {
        let zero = weights.groups[0][0].constant16(0);
        let (mut centres, mut sums) = ([zero; ROWS], [[zero; 2]; ROWS]);
        let [left, right] = weights.coefficients(if CLIPS { Filter::SATURATED_SUM } else { Filter::CENTRE });
        for y in 0..ROWS {
            // SAFETY: the caller's promise, and a value of `V` exists.
            centres[y] = unsafe { V::load(source.add(y * STRIDE)) };
            let terms = centres[y].zip16(zero);
            sums[y] = if CLIPS {
                [left.clear_from(zero.constant16(-1)), right.clear_from(zero.constant16(-1))]
            } else {
                [terms[0].multiply_pairs(left), terms[1].multiply_pairs(right)]
            };
        }
        Self { source, reaches, centres, sums }
    }

    /// What a tap weighs: the sum of its two samples. With clipping it is by how much their clipped
    /// differences fall short of the limit, which takes one instruction less and negates the sums.
    #[inline(always)]
    fn terms(&self, y: usize, tap: Point, limit: V) -> V {
        let offset = (tap.y.min(self.reaches[y]) * STRIDE as i32 + tap.x) as isize;
        // SAFETY: the promise made to `new`; no tap goes past the margins.
        let (a, b) = unsafe {
            let centre = self.source.add(y * STRIDE);
            (V::load(centre.offset(offset)), V::load(centre.offset(-offset)))
        };
        if !CLIPS {
            return a.add16(b);
        }
        let (highest, span) = (self.centres[y].add16(limit), limit.add16(limit));
        highest.excess_over16(a).min16(span).add16(highest.excess_over16(b).min16(span))
    }

    /// Adds a tap and the next.
    #[inline(always)]
    fn add_pair(&mut self, taps: &[Point], tap: usize, weights: &Weights<V>) {
        let (coefficients, limits) = (weights.coefficients(tap), [weights.limits(tap), weights.limits(tap + 1)]);
        for y in 0..ROWS {
            let terms = self.terms(y, taps[tap], limits[0]).zip16(self.terms(y, taps[tap + 1], limits[1]));
            for half in 0..2 {
                self.sums[y][half] = self.sums[y][half].add32(terms[half].multiply_pairs(coefficients[half]));
            }
        }
    }

    /// # Safety
    /// The lines can be written.
    #[inline(always)]
    unsafe fn store(&self, target: *mut u16, stride: usize, max: V) {
        for (y, [left, right]) in self.sums.iter().enumerate() {
            // The last bit is rounded off in 16 bits, where saturation is harmless. A negated sum less one
            // is the true sum with all bits flipped, and stays so when shifted.
            let shift = Job::shift(self.reaches[y]) - 1;
            let doubled = left.shr32(shift).pack32(right.shr32(shift));
            let doubled = if CLIPS { doubled.clear_from(max.constant16(-1)) } else { doubled };
            let samples = self.centres[y].add16(doubled.rounding_shr16(1)).clamp16(max.constant16(0), max);
            // SAFETY: the caller's promise.
            unsafe { samples.store(target.add(y * stride)) };
        }
    }
}

pub(super) struct Luma<'a, const CLIPS: bool>(pub(super) Job<'a>, pub(super) &'a LumaFilters);

impl<const CLIPS: bool> Luma<'_, CLIPS> {
    /// Filters a row of blocks.
    ///
    /// # Safety
    /// The processor has `V`, the pointers are the row's, and the indices come from [`plain::classify`].
    #[inline(always)]
    unsafe fn filter_row<V: Vector>(&self, pointers: (*const u16, *mut u16), reaches: [i32; 4], indices: &[u32]) {
        let (Self(job, set), (source, target)) = (self, pointers);
        for x in strips::<V>(job.area.w as usize) {
            let indices = &indices[x / BLOCK..][..V::LANES / BLOCK];
            // SAFETY: the caller's promise; there is a filter for each index that `classify` can give.
            unsafe {
                let weights = Weights::<V>::gather(|block| set.filters.as_ptr().add(indices[block] as usize));
                let mut sums = Sums::<V, BLOCK, CLIPS>::new(source.add(x), reaches, &weights);
                sums.add_pair(&LUMA_KERNEL_TAPS, 0, &weights);
                sums.add_pair(&LUMA_KERNEL_TAPS, 2, &weights);
                sums.add_pair(&LUMA_KERNEL_TAPS, 4, &weights);
                sums.add_pair(&LUMA_KERNEL_TAPS, 6, &weights);
                sums.add_pair(&LUMA_KERNEL_TAPS, 8, &weights);
                sums.add_pair(&LUMA_KERNEL_TAPS, 10, &weights);
                sums.store(target.add(x), job.stride, V::splat16((1 << job.bit_depth) - 1));
            }
        }
    }
}

impl<const CLIPS: bool> Kernel for Luma<'_, CLIPS> {
    const MIN_LANES: usize = 16;

    fn plain(self) {
        plain::filter_luma(self.0, self.1);
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let (source, target) = self.0.checked_pointers((0, 0));
        let (job, width) = (&self.0, self.0.area.w as usize);
        let (mut upper, mut lower, mut indices) = (&mut [0; _], &mut [0; _], [0; MAX_BLOCKS]);
        // SAFETY: the caller vouches for `V`, and the pointers were checked for all whole rows of blocks.
        unsafe {
            measure::<V>(source.sub(2 * STRIDE + 2), width, [job.window_ends(job.area.y)[0], true], upper);
            for row in (0..job.area.h as usize / BLOCK).map(|i| i * BLOCK) {
                let (y, source) = (job.area.y + row as i32, source.add(row * STRIDE));
                let [top, bottom] = job.window_ends(y);
                measure::<V>(source.add(2 * STRIDE).sub(2), width, [true, bottom], lower);
                classify([upper, lower], width / BLOCK, !(top && bottom), job.bit_depth, &mut indices);
                let pointers = (source, target.add(row * job.stride));
                // With constant offsets, the four lines share their loads.
                if top && bottom {
                    self.filter_row::<V>(pointers, [MARGIN; BLOCK], &indices);
                } else {
                    self.filter_row::<V>(pointers, if top { [3, 2, 1, 0] } else { [0, 1, 2, 3] }, &indices);
                }
                std::mem::swap(&mut upper, &mut lower);
            }
        }
    }
}

pub(super) struct Chroma<'a, const CLIPS: bool>(pub(super) Job<'a>, pub(super) &'a Filter);

impl<const CLIPS: bool> Chroma<'_, CLIPS> {
    /// Filters two lines.
    ///
    /// # Safety
    /// The pointers are those of the lines.
    #[inline(always)]
    unsafe fn filter_lines<V: Vector>(
        &self,
        pointers: (*const u16, *mut u16),
        reaches: [i32; 2],
        weights: &Weights<V>,
    ) {
        let (job, (source, target)) = (&self.0, pointers);
        for x in strips::<V>(job.area.w as usize) {
            // SAFETY: the caller's promise, and a value of `V` exists.
            unsafe {
                let mut sums = Sums::<V, 2, CLIPS>::new(source.add(x), reaches, weights);
                sums.add_pair(&CHROMA_TAPS, 0, weights);
                sums.add_pair(&CHROMA_TAPS, 2, weights);
                sums.add_pair(&CHROMA_TAPS, 4, weights);
                sums.store(target.add(x), job.stride, V::splat16((1 << job.bit_depth) - 1));
            }
        }
    }
}

impl<const CLIPS: bool> Kernel for Chroma<'_, CLIPS> {
    const MIN_LANES: usize = 16;

    fn plain(self) {
        plain::filter_chroma(self.0, self.1);
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let ((source, target), job) = (self.0.checked_pointers((0, 0)), &self.0);
        // SAFETY: the caller vouches for `V`, and the pointers were checked for all pairs of lines.
        unsafe {
            let weights = Weights::<V>::gather(|_| self.1);
            for row in (0..job.area.h as usize / 2).map(|i| 2 * i) {
                let y = job.area.y + row as i32;
                let pointers = (source.add(row * STRIDE), target.add(row * job.stride));
                match [job.reach(y).min(2), job.reach(y + 1).min(2)] {
                    [2, 2] => self.filter_lines(pointers, [2, 2], &weights),
                    reaches => self.filter_lines(pointers, reaches, &weights),
                }
            }
        }
    }
}

pub(super) struct CrossComponent<'a> {
    pub(super) job: Job<'a>,
    pub(super) shifts: (u8, u8),
    pub(super) coefficients: &'a [i8; 7],
}

impl CrossComponent<'_> {
    /// The widest vector that divides the width, as no sample may be corrected twice.
    pub(super) fn lanes(&self) -> usize {
        let width = self.job.lanes() >> self.shifts.0;
        width & width.wrapping_neg()
    }
}

/// CC-ALF's corrections at every other luma sample, in 32 bits.
///
/// # Safety
/// The lines from `near` above `at` to `far` below it can be read, from two samples to the left.
#[inline(always)]
unsafe fn corrections<V: Vector>(at: *const u16, (near, far): (usize, usize), factors: &[V; 4]) -> V {
    // SAFETY: the caller's promise, and a value of `V` exists.
    unsafe {
        let above_and_left = V::load(at.sub(near)).with_odd_lanes(V::load(at.sub(2)));
        let lowest_and_lower_left = V::load(at.add(far)).with_odd_lanes(V::load(at.add(near).sub(2)));
        let mut sum = V::splat32(64);
        for (pairs, factors) in
            [above_and_left, V::load(at), V::load(at.add(near)), lowest_and_lower_left].iter().zip(factors)
        {
            sum = sum.add32(pairs.multiply_pairs(*factors));
        }
        sum.shr32(7)
    }
}

impl Kernel for CrossComponent<'_> {
    const MIN_LANES: usize = 16;

    fn plain(self) {
        plain::correct_chroma(self.job, self.shifts, self.coefficients);
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let ((source, target), job) = (self.job.checked_pointers(self.shifts), &self.job);
        let (size, (sx, sy)) = (job.area.subsampled(self.shifts), self.shifts);
        let c = self.coefficients.map(i16::from);
        // SAFETY: the caller vouches for `V`, and the pointers were checked for the area and its margins.
        unsafe {
            let centre = -c.iter().sum::<i16>();
            let factors = [
                V::splat_pair(c[0], c[1]),
                V::splat_pair(centre, c[2]),
                V::splat_pair(c[4], c[5]),
                V::splat_pair(c[6], c[3]),
            ];
            let (zero, max) = (V::splat16(0), V::splat16((1 << job.bit_depth) - 1));
            let (least, most) = (V::splat16(-1 << (job.bit_depth - 1)), max.shr16(1));
            for row in 0..size.h as usize {
                let reach = job.reach(job.area.y + (row << sy) as i32) as usize;
                let steps = (reach.min(1) * STRIDE, reach.min(2) * STRIDE);
                for x in (0..size.w as usize / V::LANES).map(|i| i * V::LANES) {
                    let (luma, chroma) =
                        (source.add((row << sy) * STRIDE + (x << sx)), target.add(row * job.stride + x));
                    let first = corrections(luma, steps, &factors);
                    let correction = match sx {
                        0 => first.with_odd_lanes(corrections(luma.add(1), steps, &factors).shl32(16)),
                        _ => first.narrow32(corrections(luma.add(V::LANES), steps, &factors)),
                    };
                    V::load(chroma).add16(correction.clamp16(least, most)).clamp16(zero, max).store(chroma);
                }
            }
        }
    }
}
