//! The Wiener filter (7.17.4).
#![allow(unsafe_code)]

use blockscope_core::kernels::{Block, BlockMut, Kernel, Sample, Vector, prefetch_address};

use super::restoration::MAX_WIDTH;
use crate::model::rounded;

/// The vector version reads and writes whole vectors, so both blocks need room for a width rounded up to 16.
pub(super) struct Wiener<'a, 'b, S> {
    /// It begins three columns and rows before the block.
    pub(super) source: Block<'a>,
    /// The outer three of each filter, vertical first.
    pub(super) taps: [[i8; 3]; 2],
    pub(super) bit_depth: u8,
    pub(super) out: BlockMut<'b, S>,
}

impl<S> Wiener<'_, '_, S> {
    /// From the outermost tap to the middle one.
    #[inline(always)]
    fn filters(&self) -> [[i16; 4]; 2] {
        self.taps.map(|taps| taps.map(i16::from)).map(|[a, b, c]| [a, b, c, 128 - 2 * (a + b + c)])
    }

    /// The shift after the filter across, and a quarter of the range that its results are held in.
    #[inline(always)]
    fn rounding(&self) -> (u32, i32) {
        let shift = if self.bit_depth == 12 { 5 } else { 3 };
        (shift, 1 << (u32::from(self.bit_depth) + 6 - shift))
    }
}

impl<S: Sample> Kernel for Wiener<'_, '_, S> {
    const MIN_LANES: usize = 8;
    const MAX_LANES: usize = 16;

    fn plain(mut self) {
        let [down, across] = self.filters().map(|[a, b, c, d]| [a, b, c, d, c, b, a].map(i32::from));
        let ((shift, quarter), max) = (self.rounding(), (1 << self.bit_depth) - 1);
        let mut ring = [[0i16; MAX_WIDTH]; 8];
        for y in 0..self.out.h + 6 {
            for (between, samples) in ring[y % 8].iter_mut().zip(self.source.row(y, self.out.w + 6).windows(7)) {
                let sum = (0..7).map(|k| across[k] * i32::from(samples[k])).sum();
                *between = rounded(sum, shift).clamp(-quarter, 3 * quarter - 1) as i16;
            }
            let Some(top) = y.checked_sub(6) else { continue };
            for (x, out) in self.out.row(top).iter_mut().enumerate().take(MAX_WIDTH) {
                let sum = (0..7).map(|k| down[k] * i32::from(ring[(top + k) % 8][x])).sum();
                *out = S::of(rounded(sum, 14 - shift).clamp(0, max) as u16);
            }
        }
    }

    /// Between the passes, values are centred on zero, so that the two that share a tap can be added in 16 bits.
    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let (w, h, stride) = (self.out.w.next_multiple_of(V::LANES), self.out.h, self.source.stride);
        let (source, out) = (self.source.checked_pointer(w + 6, h + 6), self.out.part(0, 0, w, h).checked_pointer());
        let ([down, across], (shift, quarter)) = (self.filters(), self.rounding());
        // SAFETY: the caller vouches for `V`, and both blocks were just checked.
        unsafe {
            let across = Symmetric::<V>::new(across, -(quarter << shift), shift);
            let down = Symmetric::<V>::new(down, quarter << 7, 14 - shift);
            let range = [V::splat16(-2 * quarter as i16), V::splat16((2 * quarter - 1) as i16)];
            let max = V::splat16((1 << self.bit_depth) - 1);
            for x in (0..w).step_by(V::LANES) {
                let mut rows = [max; 7];
                for y in 0..h + 6 {
                    let mut near = [max; 7];
                    for (k, samples) in near.iter_mut().enumerate() {
                        *samples = V::load(source.add(y * stride + x + k));
                    }
                    let [_, a, b, c, d, e, f] = rows;
                    rows = [a, b, c, d, e, f, across.apply(near).clamp16(range[0], range[1])];
                    if y >= 6 {
                        let out = out.add((y - 6) * self.out.stride + x);
                        prefetch_address(out.wrapping_add(S::CACHE_LINE));
                        down.apply(rows).store_clipped(out, max);
                    }
                }
            }
        }
    }
}

/// One of the two filters.
struct Symmetric<V> {
    taps: [V; 2],
    start: V,
    shift: u32,
}

impl<V: Vector> Symmetric<V> {
    /// # Safety
    /// The processor has `V`.
    #[inline(always)]
    unsafe fn new([a, b, c, d]: [i16; 4], offset: i32, shift: u32) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            Self {
                taps: [V::splat_pair(a, b), V::splat_pair(c, d)],
                start: V::splat32(offset + (1 << shift) / 2),
                shift,
            }
        }
    }

    #[inline(always)]
    fn apply(&self, [a, b, c, d, e, f, g]: [V; 7]) -> V {
        let (outer, inner) = (a.add16(g).zip16(b.add16(f)), c.add16(e).zip16(d));
        let low = outer[0].multiply_pairs(self.taps[0]).add32(inner[0].multiply_pairs(self.taps[1]));
        let high = outer[1].multiply_pairs(self.taps[0]).add32(inner[1].multiply_pairs(self.taps[1]));
        low.add32(self.start).shr32(self.shift).pack32(high.add32(self.start).shr32(self.shift))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harness::{Noise, noise, run_at, same_at_all_levels};

    #[test]
    fn the_vector_version_gives_what_the_plain_one_does() {
        for seed in 0..60 {
            let (random, bit_depth) = (&mut Noise::new(seed), [8, 10, 12][seed as usize % 3]);
            let taps = [0; 2].map(|_| [(-5, 10), (-23, 8), (-17, 46)].map(|(low, high)| random.pick(&[low, 0, high])));
            let (source, lanes) = (noise(seed, 60 * 12, bit_depth), random.pick(&[8, 16]));
            same_at_all_levels(&format!("{taps:?} {bit_depth}"), |level| {
                let (source, mut words, mut bytes) = (Block::new(&source, 60), [0u16; 48 * 5], [0u8; 48 * 5]);
                run_at(level, lanes, Wiener { source, taps, bit_depth, out: BlockMut::packed(&mut words, 48, 5) });
                if bit_depth == 8 {
                    run_at(level, lanes, Wiener { source, taps, bit_depth, out: BlockMut::packed(&mut bytes, 48, 5) });
                }
                (words, bytes)
            });
        }
    }
}
