//! Reads the bits of slice data that is not arithmetic code.

use crate::model::Level;

/// Compiles an expression for the processor's own bit counts and shifts, on which entropy decoding waits.
macro_rules! with_bit_counts {
    ($work:expr) => {
        blockscope_core::simd::vectorised(
            #[inline(always)]
            || $work,
        )
    };
}
pub(super) use with_bit_counts;

/// Reads zeros past the end of its data. `Copy`, so that a hot loop can keep it in registers.
#[derive(Clone, Copy)]
pub(super) struct BitReader<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) position: usize,
}

impl BitReader<'_> {
    /// The next 32 bits.
    #[inline(always)]
    pub(super) fn peek(&self) -> u32 {
        let start = self.position / 8;
        let word = match self.bytes.get(start..start + 8).and_then(<[u8]>::first_chunk) {
            Some(&word) => u64::from_be_bytes(word),
            None => last_word(self.bytes, start),
        };
        // Drops the bits that are read already, and keeps the top half.
        (word << (self.position % 8) >> 32) as u32
    }

    /// Up to 32 bits.
    #[inline(always)]
    pub(super) fn take(&mut self, count: u32) -> u32 {
        let value = u64::from(self.peek()) >> (32 - count);
        self.position += count as usize;
        value as u32
    }

    /// `ue(v)`; `u32::MAX` for a code that is too long.
    #[inline(always)]
    pub(super) fn exp_golomb(&mut self) -> u32 {
        let zeros = self.peek().leading_zeros();
        if zeros == 32 {
            return u32::MAX;
        }
        self.position += zeros as usize;
        self.take(zeros + 1) - 1
    }

    /// Reads `pcm_alignment_zero_bit` and the samples.
    pub(super) fn pcm_samples(&mut self, planes: &[(usize, u8)], levels: &mut Vec<Level>) {
        self.position = self.position.next_multiple_of(8);
        for &(count, depth) in planes {
            levels.extend((0..count).map(|i| Level::new(i as u8, self.take(depth.into()) as i32)));
        }
    }
}

#[cold]
fn last_word(bytes: &[u8], start: usize) -> u64 {
    u64::from_be_bytes(std::array::from_fn(|i| bytes.get(start + i).copied().unwrap_or(0)))
}
