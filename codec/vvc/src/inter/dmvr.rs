//! Decoder-side motion vector refinement (8.5.3).
#![allow(unsafe_code)]

use blockscope_core::cost_map::{Best, CostMap};
use blockscope_core::kernels::{Block, Kernel, Vector, run};
use blockscope_core::trace::{RefinementSearch, SampleBlock};
use blockscope_core::{MotionVector, Rect};

/// The search reaches this many samples each way.
const RANGE: usize = 2;
const SIDE: usize = 2 * RANGE + 1;
const STRIDE: usize = 32;
/// The vector width that suits a patch's rows.
pub(super) const LANES: usize = 16;

/// A sub-block's bilinear prediction with the search range around it, at 10 bits.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Patch(pub(super) [[u16; STRIDE]; 16 + 2 * RANGE]);

impl Patch {
    /// Of the sub-block itself.
    pub(super) fn unmoved_rows(&self, area: Rect) -> impl Iterator<Item = &[u16]> {
        self.0[RANGE..][..area.h as usize].iter().map(move |row| &row[RANGE..][..area.w as usize])
    }

    /// The prediction of the sub-block, moved by whole samples.
    pub(super) fn block(&self, area: Rect, steps: MotionVector) -> SampleBlock {
        let [left, top] = [steps.x, steps.y].map(|steps| (RANGE as i32 + steps) as usize);
        SampleBlock::from_fn(area.w as usize, area.h as usize, |x, y| self.0[top + y][left + x].into())
    }
}

/// The reference samples that a patch needs.
#[inline]
pub(super) fn window(area: Rect, mv: MotionVector) -> Rect {
    let range = RANGE as i32;
    Rect::new(
        area.x + (mv.x >> 4) - range,
        area.y + (mv.y >> 4) - range,
        area.w + 2 * range + 1,
        area.h + 2 * range + 1,
    )
}

/// The samples that a patch is made of:
/// the bilinear filter takes one more only in a direction with a fraction.
pub(super) fn searched_window(area: Rect, mv: MotionVector) -> Rect {
    let range = RANGE as i32;
    let more = mv.map(|value| 2 * range + i32::from(value & 15 != 0));
    Rect::new(area.x + (mv.x >> 4) - range, area.y + (mv.y >> 4) - range, area.w + more.x, area.h + more.y)
}

/// Makes a patch from the samples of [`window`] (8.5.3.2.2).
pub(super) struct Bilinear<'a> {
    pub(super) samples: Block<'a>,
    pub(super) mv: MotionVector,
    pub(super) area: Rect,
    pub(super) bit_depth: u8,
    pub(super) patch: &'a mut Patch,
}

impl Bilinear<'_> {
    #[inline(always)]
    fn size(&self) -> (usize, usize) {
        (self.area.w as usize + 2 * RANGE, self.area.h as usize + 2 * RANGE)
    }
}

impl Kernel for Bilinear<'_> {
    const MIN_LANES: usize = 16;

    fn plain(self) {
        let (w, h) = self.size();
        let (phase_x, phase_y) = (self.mv.x as u32 & 15, self.mv.y as u32 & 15);
        let mix = |a: u16, b: u16, phase: u32, shift: u8| {
            (((16 - phase) * u32::from(a) + phase * u32::from(b) + (1 << shift >> 1)) >> shift) as u16
        };
        // The first pass that has a phase brings the samples to 10 bits.
        let (first_shift, second_shift) = if phase_x == 0 { (4, self.bit_depth - 6) } else { (self.bit_depth - 6, 4) };
        let mut upper = [0; STRIDE];
        for y in 0..=h {
            let mut lower = [0; STRIDE];
            lower
                .iter_mut()
                .zip(self.samples.row(y, w + 1).windows(2))
                .for_each(|(to, pair)| *to = mix(pair[0], pair[1], phase_x, first_shift));
            if y > 0 {
                (0..w).for_each(|x| self.patch.0[y - 1][x] = mix(upper[x], lower[x], phase_y, second_shift));
            }
            upper = lower;
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        let (w, h) = self.size();
        assert!(w.next_multiple_of(V::LANES) <= STRIDE);
        if self.bit_depth > 10 || self.samples.values.len() < h * self.samples.stride + STRIDE + 1 {
            return self.plain();
        }
        let samples = self.samples.values.as_ptr();
        let stride = self.samples.stride;
        // Raised to 10 bits first, the samples round just as the standard's shifts do.
        let raise = u32::from(10 - self.bit_depth);
        // SAFETY: the caller vouches for `V`. Rows 0 to h were just checked to be readable for STRIDE + 1
        // samples, and a strip ends within the STRIDE samples of a patch's row.
        unsafe {
            let (phase_x, phase_y) =
                (V::splat16((self.mv.x as i16 & 15) << 11), V::splat16((self.mv.y as i16 & 15) << 11));
            for x in (0..w).step_by(V::LANES) {
                let mut upper = phase_x;
                for y in 0..=h {
                    let row = samples.add(y * stride + x);
                    let (own, next) = (V::load(row).shl16(raise), V::load(row.add(1)).shl16(raise));
                    let lower = own.add16(next.sub16(own).mul_fraction16(phase_x));
                    if y > 0 {
                        upper
                            .add16(lower.sub16(upper).mul_fraction16(phase_y))
                            .store(self.patch.0[y - 1].as_mut_ptr().add(x));
                    }
                    upper = lower;
                }
            }
        }
    }
}

/// The sums of absolute differences over every other row (8.5.3.3), with L0 moved by an offset and L1 against it.
pub(super) struct Costs<'a> {
    pub(super) patches: &'a [Patch; 2],
    pub(super) area: Rect,
    pub(super) map: &'a mut CostMap<SIDE>,
}

impl Costs<'_> {
    fn plain_cost(&self, dx: usize, dy: usize) -> u32 {
        let w = self.area.w as usize;
        let rows = (0..self.area.h as usize).step_by(2).map(|y| {
            (&self.patches[0].0[y + dy][dx..][..w], &self.patches[1].0[y + 2 * RANGE - dy][2 * RANGE - dx..][..w])
        });
        rows.map(|(a, b)| a.iter().zip(b).map(|(&a, &b)| u32::from(a.abs_diff(b))).sum::<u32>()).sum()
    }

    /// The cost in 32-bit lanes that are still to be added up.
    ///
    /// # Safety
    /// The processor has `V`, whose lanes are as many as the block's columns.
    #[inline(always)]
    unsafe fn lane_costs<V: Vector>(&self, dx: usize, dy: usize) -> V {
        // SAFETY: the caller's promise; a row of a patch holds the block's columns at any offset.
        unsafe {
            let mut sum = V::splat16(0);
            let [first, second] = [self.patches[0].0[dy..].as_ptr(), self.patches[1].0[2 * RANGE - dy..].as_ptr()];
            for half in 0..(self.area.h as usize / 8).min(2) {
                for y in [0, 2, 4, 6] {
                    let a = V::load(first.add(8 * half + y).cast::<u16>().add(dx));
                    let b = V::load(second.add(8 * half + y).cast::<u16>().add(2 * RANGE - dx));
                    sum = sum.add16(a.sub16(b).abs16());
                }
            }
            sum.multiply_pairs(V::splat16(1))
        }
    }
}

/// Adds up the 32-bit lanes of each of four vectors.
#[inline(always)]
fn totals<V: Vector>([a, b, c, d]: [V; 4]) -> [u32; 4] {
    let ([ab_low, ab_high], [cd_low, cd_high]) = (a.zip32(b), c.zip32(d));
    let [low, high] = ab_low.add32(ab_high).zip64(cd_low.add32(cd_high));
    let mut groups = [[0u32; 4]; 4];
    // SAFETY: the array is as large as the widest vector.
    unsafe { low.add32(high).store(groups.as_mut_ptr()) };
    std::array::from_fn(|i| groups[..V::LANES / 8].iter().map(|group| group[i]).sum())
}

impl Kernel for Costs<'_> {
    const MIN_LANES: usize = 8;

    fn plain(self) {
        self.map.put_centre(self.plain_cost(RANGE, RANGE));
        if !self.map.ends_early() {
            for i in (0..SIDE * SIDE).filter(|&i| i != SIDE * SIDE / 2) {
                self.map.costs[i / SIDE][i % SIDE] = self.plain_cost(i % SIDE, i / SIDE);
            }
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        assert!(V::LANES == self.area.w as usize && V::LANES <= 16);
        // SAFETY: the caller vouches for `V`, and its width was just checked.
        unsafe {
            let centre = self.lane_costs::<V>(RANGE, RANGE);
            self.map.put_centre(totals([centre; 4])[0]);
            if self.map.ends_early() {
                return;
            }
            for first in [0, 4, 8, 13, 17, 21] {
                let mut four = [centre; 4];
                for (i, lanes) in (first..).zip(&mut four) {
                    *lanes = self.lane_costs(i % SIDE, i / SIDE);
                }
                self.map.costs.as_flattened_mut()[first..][..4].copy_from_slice(&totals(four));
            }
        }
    }
}

/// The outcome for one sub-block.
pub(super) struct Search {
    area: Rect,
    pub(super) map: CostMap<SIDE>,
    pub(super) best: Best,
}

impl Search {
    #[inline]
    pub(super) fn run(patches: &[Patch; 2], area: Rect) -> Self {
        let mut map = CostMap::new(area.area() as u32);
        run(area.w as usize, Costs { patches, area, map: &mut map });
        Self { area, best: map.best(), map }
    }

    pub(super) fn traced(&self, patches: &[Patch; 2]) -> RefinementSearch {
        let pair = |steps: MotionVector| [patches[0].block(self.area, steps), patches[1].block(self.area, -steps)];
        RefinementSearch {
            area: self.area,
            costs: std::array::from_fn(|y| std::array::from_fn(|x| self.map.looked_at(x, y))),
            early_exit_threshold: self.map.exit_threshold,
            winner: self.best.steps,
            sub_sample_step: self.best.fraction,
            bdof_threshold: self.map.bdof_threshold(),
            before: pair(MotionVector::ZERO),
            after: pair(self.best.steps),
        }
    }
}
