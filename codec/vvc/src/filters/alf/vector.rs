//! The luma and chroma filters for vectors, up to 12 bits.
#![allow(unsafe_code)]

use blockscope_core::Point;
use blockscope_core::kernels::{Block, BlockMut, Kernel, Vector, strips};

use super::classes::{classify, measure};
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
    pub(super) fn checked_pointers(&mut self, shifts: (u8, u8)) -> (*const u16, *mut u16) {
        let area = self.area;
        let size = self.area.subsampled(shifts);
        let margin = MARGIN as usize;
        let source = Block::new(self.source.at(area.x - MARGIN, area.y - MARGIN), STRIDE)
            .checked_pointer(area.w as usize + 2 * margin + 32, area.h as usize + 2 * margin);
        let target = BlockMut::new(self.target, self.stride, size.w as usize, size.h as usize).checked_pointer();
        (source.wrapping_add(margin * STRIDE + margin), target)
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
        let group = 2 + tap / 8;
        let a = tap as i16 % 4;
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
        let mut centres = [zero; ROWS];
        let mut sums = [[zero; 2]; ROWS];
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
        let highest = self.centres[y].add16(limit);
        let span = limit.add16(limit);
        highest.excess_over16(a).min16(span).add16(highest.excess_over16(b).min16(span))
    }

    /// Adds a tap and the next.
    #[inline(always)]
    fn add_pair(&mut self, taps: &[Point], tap: usize, weights: &Weights<V>) {
        let coefficients = weights.coefficients(tap);
        let limits = [weights.limits(tap), weights.limits(tap + 1)];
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
        let Self(job, set) = self;
        let (source, target) = pointers;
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
        let job = &self.0;
        let width = self.0.area.w as usize;
        let mut upper = &mut [0; _];
        let mut lower = &mut [0; _];
        let mut indices = [0; MAX_BLOCKS];
        // SAFETY: the caller vouches for `V`, and the pointers were checked for all whole rows of blocks.
        unsafe {
            measure::<V>(source.sub(2 * STRIDE + 2), width, [job.window_ends(job.area.y)[0], true], upper);
            for row in (0..job.area.h as usize / BLOCK).map(|i| i * BLOCK) {
                let y = job.area.y + row as i32;
                let source = source.add(row * STRIDE);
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
        let job = &self.0;
        let (source, target) = pointers;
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
        let (source, target) = self.0.checked_pointers((0, 0));
        let job = &self.0;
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
