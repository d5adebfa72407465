//! Writes the rows of a frame without first fetching what they replace.
#![allow(unsafe_code)]

use super::{Block, BlockMut};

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

#[cfg(test)]
mod tests {
    use crate::harness::noise;
    use crate::{Plane, Rect};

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
