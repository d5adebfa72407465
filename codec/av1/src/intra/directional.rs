//! Prediction along an angle (7.11.2.4, 7.11.2.7, 7.11.2.9, 7.11.2.10).
#![allow(unsafe_code)]

use blockscope_core::kernels::{BlockMut, Kernel, Vector, transpose};

use super::edges::{ABOVE, Edges, FIRST, LEFT, SIDE};
use crate::model::{IntraBlock, Picture};
use crate::tables::intra::DERIVATIVES;

/// `slant` is how far the angle is from square to the side.
#[inline(always)]
fn filter_strength(sum_of_sides: i32, slant: i16, beside_smooth: bool) -> u8 {
    const NEVER: i16 = i16::MAX;
    let least_slants = match (beside_smooth, sum_of_sides) {
        (false, ..=8) => [56, NEVER, NEVER],
        (false, ..=16) => [40, NEVER, NEVER],
        (false, ..=24) => [8, 16, 32],
        (false, ..=32) => [0, 4, 32],
        (true, ..=8) => [40, 64, NEVER],
        (true, ..=16) => [20, 48, NEVER],
        (true, ..=24) => [4; 3],
        _ => [0; 3],
    };
    least_slants.into_iter().map(|least| u8::from(slant >= least)).sum()
}

/// Returns for each side the strength of its filter, and whether it is upsampled.
#[inline(always)]
pub(super) fn filter_edges(
    picture: &Picture,
    edges: &mut Edges,
    block: &IntraBlock,
    angle: i16,
    beside_smooth: bool,
) -> [(u8, bool); 2] {
    let mut done = [(0, false); 2];
    if !picture.sequence.tools.intra_edge_filter || angle == 90 || angle == 180 {
        return done;
    }
    let (area, frame, lengths) =
        (block.place.area(), picture.coded_area(block.place.plane.into()), Edges::lengths(block));
    if (91..180).contains(&angle) && area.w + area.h >= 24 {
        let (corner, above, left) = (edges.with_corner(ABOVE)[0], edges.side(ABOVE)[0], edges.side(LEFT)[0]);
        edges.set_corner((5 * (above + left) + 6 * corner + 8) >> 4);
    }
    let sides = [
        (ABOVE, 90, block.available.above, area.right() - frame.w),
        (LEFT, 180, block.available.left, area.bottom() - frame.h),
    ];
    for (side, square, is_available, outside) in sides.into_iter().filter(|&(side, ..)| lengths[side] > 0) {
        let slant = (angle - square).abs();
        let strength = if is_available { filter_strength(area.w + area.h, slant, beside_smooth) } else { 0 };
        if strength > 0 {
            edges.smooth(side, lengths[side] - outside.max(0) as usize, strength);
        }
        let is_upsampled = slant < 40 && area.w + area.h <= if beside_smooth { 8 } else { 16 };
        if is_upsampled {
            edges.upsample(side, lengths[side], picture.max_sample());
        }
        done[side] = (strength, is_upsampled);
    }
    done
}

/// A side, read at positions in 1/64 sample from its first.
#[derive(Clone, Copy)]
struct Line<'a> {
    samples: &'a [u16; SIDE],
    upsampling: u32,
    /// The index of the last sample, from the first.
    last: i32,
}

impl Line<'_> {
    fn at(&self, position: i32) -> u16 {
        let position = position << self.upsampling;
        let (index, weight) = (position >> 6, position >> 1 & 31);
        let sample = |index: i32| i32::from(self.samples[(FIRST as i32 + index.min(self.last)) as usize]);
        ((sample(index) * (32 - weight) + sample(index + 1) * weight + 16) >> 5) as u16
    }

    /// [`Self::at`] for eight positions that lie a sample apart. Those before the corner give anything.
    ///
    /// # Safety
    /// The processor has `V`, which has eight lanes.
    #[inline(always)]
    unsafe fn run_from<V: Vector>(&self, position: i32) -> V {
        let position = position << self.upsampling;
        let (index, weight) = ((position >> 6).min(self.last).max(-(FIRST as i32)), (position >> 1 & 31) as i16);
        let samples = self.samples[(FIRST as i32 + index) as usize..][..16].as_ptr();
        // SAFETY: the caller's promise, and 16 samples are there.
        unsafe {
            let first = V::load(samples);
            if self.upsampling == 0 {
                return first.add16(V::load(samples.add(1)).sub16(first).mul_fraction16(V::splat16(weight << 10)));
            }
            let (weights, half) = (V::splat_pair(32 - weight, weight), V::splat32(16));
            let low = first.multiply_pairs(weights).add32(half).shr32(5);
            low.pack32(V::load(samples.add(8)).multiply_pairs(weights).add32(half).shr32(5))
        }
    }
}

pub(super) struct Directional<'a, 'b> {
    pub(super) edges: &'a mut Edges,
    pub(super) angle: i16,
    /// By side.
    pub(super) upsampled: [bool; 2],
    pub(super) out: BlockMut<'b>,
}

impl Directional<'_, '_> {
    /// By side: the index of its last sample.
    #[inline(always)]
    fn lasts(&self) -> [usize; 2] {
        self.upsampled.map(|is_upsampled| (self.out.w + self.out.h - 1) << u32::from(is_upsampled))
    }

    /// How far the position on the row above moves with each row, and that on the left with each column.
    #[inline(always)]
    fn slopes(&self) -> (i32, i32) {
        let slope = |degrees: i16| i32::from(DERIVATIVES[degrees as usize]);
        match self.angle {
            90 | 180 => (0, 0),
            ..90 => (slope(self.angle), 0),
            181.. => (0, slope(270 - self.angle)),
            _ => (-slope(180 - self.angle), -slope(self.angle - 90)),
        }
    }
}

#[inline(always)]
fn lines(edges: &Edges, upsampled: [bool; 2], lasts: [usize; 2]) -> [Line<'_>; 2] {
    [ABOVE, LEFT].map(|side| Line {
        samples: &edges.0[side],
        upsampling: upsampled[side].into(),
        last: lasts[side] as i32,
    })
}

impl Kernel for Directional<'_, '_> {
    const MIN_LANES: usize = 8;
    const MAX_LANES: usize = 8;

    fn plain(mut self) {
        let ([above, left], (per_row, per_column)) = (lines(self.edges, self.upsampled, self.lasts()), self.slopes());
        for y in 0..self.out.h as i32 {
            for (x, out) in (0..).zip(self.out.row(y as usize)) {
                let on_top = 64 * x + (y + 1) * per_row;
                let is_from_above = self.angle < 180 && on_top >= -64;
                *out = if is_from_above { above.at(on_top) } else { left.at(64 * y + (x + 1) * per_column) };
            }
        }
    }

    /// By squares of 8x8 samples. What comes from the left is made by columns, and then transposed.
    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let (lasts, (per_row, per_column)) = (self.lasts(), self.slopes());
        for (line, last) in self.edges.0.iter_mut().zip(lasts) {
            let end = &mut line[FIRST + last..][..16];
            end.fill(end[0]);
        }
        let [above, left] = lines(self.edges, self.upsampled, lasts);
        let (w, h) = (self.out.w as i32, self.out.h as i32);
        for top in (0..h).step_by(8) {
            for x in (0..w).step_by(8) {
                // SAFETY: the caller vouches for `V`, which has eight lanes.
                unsafe {
                    let mut rows = [V::splat16(0); 8];
                    if self.angle >= 180 || 64 * x + (top + 8) * per_row < -64 {
                        for (column, values) in (x + 1..).zip(&mut rows) {
                            *values = left.run_from(64 * top + column * per_column);
                        }
                        rows = transpose(rows);
                    }
                    for (y, mut values) in (top..h).zip(rows) {
                        if self.angle < 180 {
                            let on_top = 64 * x + (y + 1) * per_row;
                            let first_from_above = V::splat16(!(on_top >> 6) as i16);
                            let is_from_left = first_from_above.greater16(V::repeat([0, 1, 2, 3, 4, 5, 6, 7]));
                            values = is_from_left.select(values, above.run_from(on_top));
                        }
                        let (mut lanes, row) = ([0; 8], &mut self.out.row(y as usize)[x as usize..]);
                        values.store(lanes.as_mut_ptr());
                        if w == 4 { row[..4].copy_from_slice(&lanes[..4]) } else { row[..8].copy_from_slice(&lanes) }
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harness::{Noise, run_at, same_at_all_levels};

    #[test]
    fn the_vector_version_gives_what_the_plain_one_does() {
        let random = &mut Noise::new(1);
        let angles =
            [45, 67, 90, 113, 135, 157, 180, 203].into_iter().flat_map(|angle| (-3..=3).map(move |it| angle + 3 * it));
        for (angle, (w, h)) in
            angles.flat_map(|it| [(4, 4), (4, 8), (8, 8), (16, 4), (8, 32), (64, 64)].map(|size| (it, size)))
        {
            let mut lines = [[0; SIDE]; 2];
            random.fill(lines.as_flattened_mut(), 12);
            let upsampled = [90, 180].map(|square: i16| w + h <= 16 && (1..40).contains(&(angle - square).abs()));
            same_at_all_levels(&format!("{angle} {w}x{h}"), |level| {
                let mut samples = vec![0; w * h];
                let out = BlockMut::packed(&mut samples, w, h);
                run_at(level, 8, Directional { edges: &mut Edges(lines), angle, upsampled, out });
                samples
            });
        }
    }
}
