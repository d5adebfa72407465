//! The 4x4 blocks of one component of an affine unit, with PROF for luma (8.5.6.4).
#![allow(unsafe_code)]

use blockscope_core::kernels::inter::{BIAS, Intermediate, headroom};
use blockscope_core::kernels::{BlockMut, Kernel, Vector};
use blockscope_core::{Component, MotionVector, Rect};

use super::fetch::{Displaced, Filter};
use super::reference::Source;
use crate::motion::affine::LinearField;
use crate::motion::vectors;
use crate::tables::interpolation::{AFFINE, CHROMA};

/// `diffMv`: how each sample's vector differs from its sub-block's, in 1/32 sample. By row; x and y alternate.
pub(super) struct Offsets([[i16; 8]; 4]);

impl Offsets {
    pub(super) fn new(field: &LinearField) -> Self {
        let offset = |x: i32, y: i32| {
            vectors::reduced(
                field.across.map(|slope| slope * (4 * x - 6)) + field.down.map(|slope| slope * (4 * y - 6)),
                8,
            )
        };
        Self(std::array::from_fn(|y| {
            std::array::from_fn(|i| <[i32; 2]>::from(offset(i as i32 / 2, y as i32))[i % 2].clamp(-31, 31) as i16)
        }))
    }
}

/// Each filter's taps from its first, for loading as one group of lanes.
const fn widened<const N: usize, const PHASES: usize>(filters: &[[i8; N]; PHASES], first: usize) -> [[i16; 8]; 32] {
    let mut table = [[0; 8]; 32];
    let mut i = 0;
    while i < PHASES * (N - first) {
        let (phase, tap) = (i / (N - first), i % (N - first));
        table[phase][tap] = filters[phase][first + tap] as i16;
        i += 1;
    }
    table
}

static LUMA_TAPS: [[i16; 8]; 32] = widened(&AFFINE[0], 1);
static CHROMA_TAPS: [[i16; 8]; 32] = widened(&CHROMA[0], 0);

pub(super) struct Subblocks<'a, T> {
    /// Not resampled.
    pub(super) source: &'a Source<'a>,
    pub(super) component: Component,
    /// In the component's samples.
    pub(super) block: Rect,
    /// One per 4x4 block, in raster order.
    pub(super) vectors: &'a [MotionVector],
    pub(super) filter: Filter,
    /// Present when PROF runs.
    pub(super) offsets: Option<&'a Offsets>,
    pub(super) spare: &'a mut Vec<u16>,
    pub(super) out: BlockMut<'a, T>,
}

impl<T> Subblocks<'_, T> {
    /// The nth block's place in the unit, and in the reference.
    #[inline(always)]
    fn locate(&self, n: usize) -> ((usize, usize), Displaced) {
        let (x, y) = ((4 * n) & (self.out.w - 1), 4 * ((4 * n) >> self.out.w.trailing_zeros()));
        let block = Rect::new(self.block.x + x as i32, self.block.y + y as i32, 4, 4);
        (
            (x, y),
            Displaced::new(block, self.vectors[n], self.component, self.source.shifts(self.component), self.filter),
        )
    }
}

impl<T: Intermediate> Kernel for Subblocks<'_, T> {
    const MIN_LANES: usize = 8;

    fn plain(mut self) {
        let bit_depth = self.source.frame.format.bit_depth(self.component);
        for n in 0..self.vectors.len() {
            let ((x, y), displaced) = self.locate(n);
            let samples = self.source.samples(self.component, displaced.widest_window(8), None, self.spare);
            let mut out = self.out.part(x, y, 4, 4);
            T::interpolate(displaced.within_widest(samples, 8), displaced.taps, bit_depth, out.part(0, 0, 4, 4));
            let Some(offsets) = self.offsets else { continue };
            // Gradients at the block's edge use the nearest whole samples.
            let nearest = samples.at(2 + displaced.phase.0 / 8, 2 + displaced.phase.1 / 8);
            let mut framed: [[i32; 6]; 6] = std::array::from_fn(|y| {
                std::array::from_fn(|x| (i32::from(nearest.row(y, 6)[x]) << headroom(bit_depth)) - BIAS)
            });
            (0..4).for_each(|y| (0..4).for_each(|x| framed[y + 1][x + 1] = out.row(y)[x].into()));
            let limit = 1 << 13.max(bit_depth + 1);
            for (x, y) in (1..5).flat_map(|y| (1..5).map(move |x| (x, y))) {
                let gradients = [
                    (framed[y][x + 1] >> 6) - (framed[y][x - 1] >> 6),
                    (framed[y + 1][x] >> 6) - (framed[y - 1][x] >> 6),
                ];
                let change: i32 = (0..2).map(|i| gradients[i] * i32::from(offsets.0[y - 1][2 * x - 2 + i])).sum();
                out.row(y - 1)[x - 1] = T::truncated(framed[y][x] + change.clamp(-limit, limit - 1));
            }
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        // SAFETY: the caller vouches for `V`.
        unsafe {
            match (self.component, self.filter) {
                (Component::Y, Filter::Affine) => self.by_groups::<V, 6>(&LUMA_TAPS),
                (Component::Y, _) => self.plain(),
                _ => self.by_groups::<V, 4>(&CHROMA_TAPS),
            }
        }
    }
}

/// Where one sub-block reads: rows of 10 samples from the filters' first, and their phases.
#[derive(Clone, Copy)]
struct Window {
    first: *const u16,
    stride: usize,
    phase: (usize, usize),
}

impl<T> Subblocks<'_, T> {
    /// One sub-block in each group of 128 bits.
    ///
    /// # Safety
    /// The processor has `V`.
    #[inline(always)]
    unsafe fn by_groups<V: Vector, const TAPS: usize>(mut self, taps: &[[i16; 8]; 32]) {
        let groups = V::LANES / 8;
        assert!(
            size_of::<T>() == 2 && self.out.w.is_power_of_two() && self.vectors.len() * 16 == self.out.w * self.out.h
        );
        assert!(self.out.w >= 4 && self.out.h.is_multiple_of(4) && self.vectors.len().is_multiple_of(groups));
        let plane = self.source.frame.plane(self.component);
        let bounds = self.source.bounds(self.component);
        let out = self.out.checked_pointer();
        assert!(
            bounds.x | bounds.y >= 0
                && bounds.right() as usize <= plane.width()
                && bounds.bottom() as usize <= plane.height()
        );
        let headroom = headroom(self.source.frame.format.bit_depth(self.component));
        let mut padded = [[[0; 16]; 9]; 4];
        for first in (0..self.vectors.len()).step_by(groups) {
            let mut windows = [Window { first: std::ptr::null(), stride: 0, phase: (0, 0) }; 4];
            let mut places = [0; 4];
            for group in 0..groups {
                let ((x, y), displaced) = self.locate(first + group);
                let area = displaced.widest_window(TAPS as i32);
                let phase = displaced.phase;
                places[group] = y * self.out.stride + x;
                windows[group] = if area.x >= bounds.x
                    && area.y >= bounds.y
                    && area.right() <= bounds.right()
                    && area.bottom() <= bounds.bottom()
                {
                    Window {
                        first: plane.samples().as_ptr().wrapping_add(plane.offset(area.x, area.y)),
                        stride: plane.stride(),
                        phase,
                    }
                } else {
                    let samples = self.source.samples(self.component, area, None, self.spare);
                    BlockMut::new(padded[group].as_flattened_mut(), 16, TAPS + 3, TAPS + 3).copy_from(samples);
                    Window { first: padded[group].as_ptr().cast(), stride: 16, phase }
                };
            }
            // SAFETY: the caller vouches for `V`. Each window lies in the plane, whose rows are followed by
            // spare samples, or in its padded copy. Each place has a 4x4 block in the checked output.
            unsafe {
                let rows = filtered::<V, TAPS>(&windows, taps, headroom);
                let mut halves = [rows[0].pack32(rows[1]), rows[2].pack32(rows[3])];
                if let Some(offsets) = self.offsets.filter(|_| TAPS == 6) {
                    let changes = flow_changes(&windows, &rows, offsets, headroom);
                    halves = [halves[0].add16(changes[0]), halves[1].add16(changes[1])];
                }
                for (i, half) in halves.into_iter().enumerate() {
                    let mut pairs = [[[0i16; 4]; 2]; 4];
                    half.store(pairs.as_mut_ptr());
                    for (group, pair) in pairs.into_iter().enumerate().take(groups) {
                        for (y, row) in pair.into_iter().enumerate() {
                            out.add(places[group] + (2 * i + y) * self.out.stride).cast::<[i16; 4]>().write(row);
                        }
                    }
                }
            }
        }
    }
}

/// The four rows of each group's block, as intermediate values in 32-bit lanes.
///
/// # Safety
/// The processor has `V`, and each group's window can be read for `TAPS + 3` rows.
#[inline(always)]
unsafe fn filtered<V: Vector, const TAPS: usize>(
    windows: &[Window; 4],
    taps: &[[i16; 8]; 32],
    headroom: u32,
) -> [V; 4] {
    // SAFETY: the caller's promise.
    unsafe {
        let across = V::gather_groups(|group| taps[windows[group].phase.0 % 32].as_ptr());
        let down = V::gather_groups(|group| taps[windows[group].phase.1 % 32].as_ptr());
        let (mut across_pairs, mut down_pairs) = ([across; 3], [down; 3]);
        for (k, pair) in
            [[0, 1, 0, 1, 0, 1, 0, 1], [2, 3, 2, 3, 2, 3, 2, 3], [4, 5, 4, 5, 4, 5, 4, 5]].into_iter().enumerate()
        {
            (across_pairs[k], down_pairs[k]) = (across.pick16(pair), down.pick16(pair));
        }
        let mut sums = [V::splat32(-BIAS << 6); 4];
        let mut previous = across;
        for y in 0..TAPS + 3 {
            let samples = V::gather_groups(|group| windows[group].first.add(y * windows[group].stride));
            let mut row = samples.pick16([0, 1, 1, 2, 2, 3, 3, 4]).multiply_pairs(across_pairs[0]);
            row = row.add32(samples.pick16([2, 3, 3, 4, 4, 5, 5, 6]).multiply_pairs(across_pairs[1]));
            if TAPS == 6 {
                let samples = V::gather_groups(|group| windows[group].first.add(y * windows[group].stride + 1));
                row = row.add32(samples.pick16([3, 4, 4, 5, 5, 6, 6, 7]).multiply_pairs(across_pairs[2]));
            }
            let with_previous = previous.with_odd_lanes(row.shl32(10 + headroom));
            previous = row.shr32(6 - headroom);
            for (k, pair) in down_pairs.into_iter().enumerate().take(TAPS / 2) {
                if let Some(sum) = sums.get_mut(y.wrapping_sub(2 * k + 1)) {
                    *sum = sum.add32(with_previous.multiply_pairs(pair));
                }
            }
        }
        [sums[0].shr32(6), sums[1].shr32(6), sums[2].shr32(6), sums[3].shr32(6)]
    }
}

/// What PROF adds to the upper and the lower two rows.
///
/// # Safety
/// Each group's window can be read for nine rows.
#[inline(always)]
unsafe fn flow_changes<V: Vector>(windows: &[Window; 4], rows: &[V; 4], offsets: &Offsets, headroom: u32) -> [V; 2] {
    let proof = rows[0];
    let mut framed = [proof; 6];
    for (y, framed) in framed.iter_mut().enumerate() {
        // SAFETY: `rows` proves `V`; the frame begins at most two rows and columns into the window.
        let nearest = unsafe {
            V::gather_groups(|group| {
                let Window { first, stride, phase } = windows[group];
                first.add((y + 1 + phase.1 / 8) * stride + 1 + phase.0 / 8)
            })
        };
        *framed = nearest.shr16(6 - headroom).sub16(proof.constant16((BIAS >> 6) as i16));
        if let Some(row) = rows.get(y.wrapping_sub(1)) {
            *framed = proof
                .constants([0, -1, -1, -1, -1, 0, 0, 0])
                .select(row.shr32(6).pick16([0, 0, 2, 4, 6, 0, 0, 0]), *framed);
        }
    }
    let mut changes = [proof; 4];
    for (y, change) in changes.iter_mut().enumerate() {
        let across =
            framed[y + 1].pick16([2, 2, 3, 3, 4, 4, 5, 5]).sub16(framed[y + 1].pick16([0, 0, 1, 1, 2, 2, 3, 3]));
        let down = framed[y + 2].sub16(framed[y]).pick16([1, 1, 2, 2, 3, 3, 4, 4]);
        *change = across.with_odd_lanes(down).multiply_pairs(proof.constants(offsets.0[y]));
    }
    let (low, high) = (proof.constant16(-8192), proof.constant16(8191));
    [changes[0].pack32(changes[1]).clamp16(low, high), changes[2].pack32(changes[3]).clamp16(low, high)]
}
