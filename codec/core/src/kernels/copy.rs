//! Writes the rows of a frame without first fetching what they replace.
#![allow(unsafe_code)]

use super::{Block, BlockMut, Kernel, Vector, prefetch_address, run, strips};

/// In samples.
const CACHE_LINE: usize = 32;

/// Copies past the caches where the target begins a cache line. A frame is too large to stay in them, and an
/// ordinary store would wait for memory to deliver the old line.
pub fn write_through(source: Block, mut out: BlockMut) {
    let is_aligned = ((out.values.as_ptr().addr() / 2) | out.stride).is_multiple_of(CACHE_LINE);
    let whole_lines = if cfg!(target_arch = "x86_64") && is_aligned && out.h > 0 { out.w / CACHE_LINE } else { 0 };
    let done = whole_lines * CACHE_LINE;
    #[cfg(target_arch = "x86_64")]
    if done > 0 {
        use std::arch::x86_64::{_mm_loadu_si128, _mm_sfence, _mm_stream_si128};
        let (from, to) = (source.checked_pointer(out.w, out.h), out.checked_pointer());
        // SAFETY: both blocks were just checked, the target's rows are aligned, and every x86-64 processor has SSE2.
        // The fence comes before any other access to the target.
        unsafe {
            for y in 0..out.h {
                for line in 0..whole_lines {
                    for x in [0, 8, 16, 24].map(|x| line * CACHE_LINE + x) {
                        let samples = _mm_loadu_si128(from.add(y * source.stride + x).cast());
                        _mm_stream_si128(to.add(y * out.stride + x).cast(), samples);
                    }
                }
            }
            _mm_sfence();
        }
    }
    if done < out.w {
        out.part(done, 0, out.w - done, out.h).copy_from(source.at(done, 0));
    }
}

/// Stores samples of 8 bits as bytes.
pub fn write_bytes(source: Block, out: BlockMut<u8>) {
    if out.h > 0 {
        run(out.w, Narrow { source, out });
    }
}

struct Narrow<'a, 'b> {
    source: Block<'a>,
    out: BlockMut<'b, u8>,
}

impl Kernel for Narrow<'_, '_> {
    const MIN_LANES: usize = 8;

    fn plain(mut self) {
        self.out.convert_from(self.source);
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let (w, h) = (self.out.w, self.out.h);
        let (from, to) = (self.source.checked_pointer(w, h), self.out.checked_pointer());
        // Two vectors make one of bytes.
        let in_pairs = w - w % (2 * V::LANES);
        for y in 0..h {
            // SAFETY: both blocks were checked, and the caller vouches for `V`.
            unsafe {
                let (from, to) = (from.add(y * self.source.stride), to.add(y * self.out.stride));
                for x in (0..in_pairs).step_by(2 * V::LANES) {
                    // A frame is rarely in cache.
                    prefetch_address(to.wrapping_add(2 * self.out.stride + x));
                    V::load_groups(from.add(x), 16).pack_bytes(V::load_groups(from.add(x + 8), 16)).store(to.add(x));
                }
                for x in strips::<V>(w).skip(in_pairs / V::LANES) {
                    V::load(from.add(x)).store_samples(to.add(x));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Block, BlockMut, Narrow};
    use crate::harness::{LEVELS, noise, run_at};
    use crate::{Plane, Rect};

    #[test]
    fn narrowing_keeps_the_values_and_stays_within_the_block() {
        let words = noise(2, 3 * 80, 8);
        for (w, level) in [4, 8, 12, 24, 40, 72].into_iter().flat_map(|w| LEVELS.map(|level| (w, level))) {
            let mut bytes = [7; 3 * 80];
            run_at(level, w, Narrow { source: Block::new(&words, 80), out: BlockMut::new(&mut bytes, 80, w, 2) });
            for (i, &byte) in bytes.iter().enumerate() {
                assert_eq!(u16::from(byte), if i % 80 < w && i / 80 < 2 { words[i] } else { 7 }, "{w} {level:?} {i}");
            }
        }
    }

    #[test]
    fn it_writes_the_area_and_nothing_else() {
        let mut source = Plane::filled(100, 4, 0);
        (0..4).for_each(|y| source.row_mut(y).copy_from_slice(&noise(2 * y as u64, 100, 16)));
        for area in [Rect::new(0, 0, 100, 4), Rect::new(32, 1, 64, 2), Rect::new(8, 1, 70, 3), Rect::new(64, 3, 8, 1)] {
            let [mut plain, mut through] = [0; 2].map(|_| Plane::filled(100, 4, 7));
            plain.copy_area(&source, area);
            super::write_through(source.block(area.x, area.y), through.block_mut(area));
            assert!(plain == through, "{area:?}");
        }
    }
}
