//! Warped prediction (7.11.3.5): each 8x8 samples are sheared across, and then down.
#![allow(unsafe_code)]

use blockscope_core::Rect;
use blockscope_core::kernels::{Block, Kernel, Sample, Vector, run};

use super::Reference;
use super::output::{Output, Sink, headroom};
use crate::model::{Warp, rounded};
use crate::tables::filters::WARPED;

const TAP_BITS: u32 = 7;
/// Of the samples that 8x8 are made from.
const WINDOW_SIDE: i32 = 15;

/// One plane of a block.
pub(super) struct Warped<'a> {
    pub(super) warp: &'a Warp,
    /// In the plane's own samples.
    pub(super) area: Rect,
    pub(super) shifts: (u8, u8),
}

impl Warped<'_> {
    pub(super) fn samples_read(&self) -> i32 {
        self.area.area() / 64 * WINDOW_SIDE * WINDOW_SIDE
    }

    pub(super) fn interpolate<S: Sample>(&self, mut reference: Reference<S>, bit_depth: u8, mut output: Output) {
        let ([across, down, a, b, c, d], (sx, sy)) = (self.warp.parameters.map(i64::from), self.shifts);
        for (x, y) in (0..self.area.h).step_by(8).flat_map(|y| (0..self.area.w).step_by(8).map(move |x| (x, y))) {
            let centre = (i64::from(self.area.x + x + 4) << sx, i64::from(self.area.y + y + 4) << sy);
            let to = [(a * centre.0 + b * centre.1 + across) >> sx, (c * centre.0 + d * centre.1 + down) >> sy];
            let [left, top] = to.map(|position| (position >> 16) as i32 - WINDOW_SIDE / 2);
            let window = reference.fetch(Rect::new(left, top, WINDOW_SIDE, WINDOW_SIDE));
            let (fractions, at) = (to.map(|position| position as i32 & 0xffff), (x as usize, y as usize));
            run(16, Shears { window, fractions, shear: self.warp.shear, bit_depth, at, output: &mut output });
        }
    }
}

/// The two passes that make 8x8 samples.
pub(super) struct Shears<'a, 'b, S> {
    pub(super) window: Block<'a, S>,
    /// Those of the centre's position, in 1/65,536.
    pub(super) fractions: [i32; 2],
    /// Alpha, beta, gamma and delta.
    pub(super) shear: [i32; 4],
    pub(super) bit_depth: u8,
    /// In the output.
    pub(super) at: (usize, usize),
    pub(super) output: &'a mut Output<'b>,
}

#[inline(always)]
fn taps_at(position: i32) -> &'static [i16; 8] {
    &WARPED[((rounded(position, 10) + 64) as usize).min(WARPED.len() - 1)]
}

impl<S: Sample> Kernel for Shears<'_, '_, S> {
    const MIN_LANES: usize = 8;
    const MAX_LANES: usize = 16;

    fn plain(self) {
        let Self { window, fractions, shear: [alpha, beta, gamma, delta], bit_depth, at, output } = self;
        let rows: [[i32; 8]; 15] = std::array::from_fn(|y| {
            let samples = window.row(y, 15);
            std::array::from_fn(|x| {
                let taps = taps_at(fractions[0] + alpha * (x as i32 - 4) + beta * (y as i32 - 7)).map(i32::from);
                rounded((0..8).map(|k| taps[k] * samples[x + k].signed()).sum(), TAP_BITS - headroom(bit_depth))
            })
        });
        for y in 0..8 {
            let sums: [i32; 8] = std::array::from_fn(|x| {
                let taps = taps_at(fractions[1] + gamma * (x as i32 - 4) + delta * (y as i32 - 4)).map(i32::from);
                (0..8).map(|k| taps[k] * rows[y + k][x]).sum()
            });
            output.put((at.0, at.1 + y), &sums, TAP_BITS, bit_depth);
        }
    }

    /// Each group of lanes is a row. Between the passes, a row has its even columns before its odd ones.
    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        let ([alpha, beta, gamma, delta], groups) = (self.shear, V::LANES / 8);
        let (window, stride) = (self.window.checked_pointer(15, 15), self.window.stride);
        let (shift, mut rows) = (TAP_BITS - headroom(self.bit_depth), [[0i16; 8]; 16]);
        assert!(self.at.0 + 8 <= self.output.size().0 && self.at.1 + 8 <= self.output.size().1);
        // SAFETY: the caller vouches for `V`, both blocks were just checked, and `rows` has one for each group.
        unsafe {
            for y in (0..15).step_by(groups) {
                let mut halves = [V::splat32(1 << (shift - 1)); 2];
                for (parity, sum) in halves.iter_mut().enumerate() {
                    let position = self.fractions[0] + alpha * (parity as i32 - 4) + beta * (y as i32 - 7);
                    for (k, taps) in every_other_filter::<V>(position, alpha, beta).into_iter().enumerate() {
                        let samples = V::gather_samples(|it| window.add((y + it).min(14) * stride + parity + 2 * k));
                        *sum = sum.add32(samples.multiply_pairs(taps));
                    }
                }
                halves[0].shr32(shift).pack32(halves[1].shr32(shift)).store(rows.as_mut_ptr().add(y));
            }
            let sink = Sink::<V>::new(self.output, TAP_BITS, self.bit_depth);
            for y in (0..8).step_by(groups) {
                let mut halves = [V::splat32(0); 2];
                for (parity, sum) in halves.iter_mut().enumerate() {
                    let position = self.fractions[1] + gamma * (parity as i32 - 4) + delta * (y as i32 - 4);
                    for (k, taps) in every_other_filter::<V>(position, gamma, delta).into_iter().enumerate() {
                        let upper = rows.as_ptr().add(y + 2 * k);
                        *sum = sum.add32(V::load(upper).zip16(V::load(upper.add(1)))[parity].multiply_pairs(taps));
                    }
                }
                sink.put_groups(self.at.0, self.at.1 + y, sink.rounded(halves).pick16([0, 4, 1, 5, 2, 6, 3, 7]));
            }
        }
    }
}

/// By pair of taps: those of four columns that lie two apart. Each group of lanes has the next row.
///
/// # Safety
/// The processor has `V`.
#[inline(always)]
unsafe fn every_other_filter<V: Vector>(position: i32, per_column: i32, per_row: i32) -> [V; 4] {
    // SAFETY: the caller's promise, and a filter has eight taps.
    unsafe {
        let mut filters = [V::splat32(0); 4];
        for (i, filter) in (0..).zip(&mut filters) {
            *filter = V::gather_groups(|row| taps_at(position + 2 * i * per_column + row as i32 * per_row).as_ptr());
        }
        let (left, right) = (filters[0].zip32(filters[1]), filters[2].zip32(filters[3]));
        let ([a, b], [c, d]) = (left[0].zip64(right[0]), left[1].zip64(right[1]));
        [a, b, c, d]
    }
}
