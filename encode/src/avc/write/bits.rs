//! Writes or counts plain bits and Exp-Golomb codes (9.1).

#[derive(Clone)]
pub(in crate::avc) struct BitWriter {
    position: usize,
    /// `None` if the bits are only counted.
    bytes: Option<Vec<u8>>,
}

impl BitWriter {
    pub(in crate::avc) fn new(position: usize, writes: bool) -> Self {
        Self { position, bytes: writes.then(Vec::new) }
    }

    pub(super) fn position(&self) -> usize {
        self.position
    }

    /// The lowest `count` bits, the highest of them first. Any above the 32nd are zeros.
    #[inline]
    pub(in crate::avc) fn put(&mut self, value: u32, count: u32) {
        self.position += count as usize;
        let Some(bytes) = &mut self.bytes else { return };
        bytes.resize(self.position.div_ceil(8), 0);
        for bit in (0..count.min(32)).filter(|bit| value >> bit & 1 == 1) {
            let position = self.position - 1 - bit as usize;
            bytes[position / 8] |= 0x80 >> (position % 8);
        }
    }

    /// A code word as the standard's tables give it.
    #[inline]
    pub(super) fn word(&mut self, word: &str) {
        match self.bytes {
            Some(_) => word.bytes().for_each(|digit| self.put((digit == b'1').into(), 1)),
            None => self.position += word.len(),
        }
    }

    /// `ue(v)`.
    pub(in crate::avc) fn unsigned(&mut self, value: u32) {
        self.put(value + 1, 2 * (value + 1).ilog2() + 1);
    }

    /// `se(v)`.
    pub(in crate::avc) fn signed(&mut self, value: i32) {
        self.unsigned(code_number(value));
    }

    /// `pcm_alignment_zero_bit`, and the samples with their depths.
    pub(super) fn pcm_samples(&mut self, samples: &[(u16, u8)]) {
        self.position = self.position.next_multiple_of(8);
        samples.iter().for_each(|&(sample, depth)| self.put(sample.into(), depth.into()));
    }

    pub(in crate::avc) fn into_bytes(self) -> Vec<u8> {
        self.bytes.unwrap_or_default()
    }
}

/// Table 9-3.
pub(super) fn code_number(value: i32) -> u32 {
    2 * value.unsigned_abs() - u32::from(value > 0)
}
