//! The 4:2:2 formats of capture cards, in which the three components take turns along a row.

/// The order and size of the samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Packed {
    /// Cb, Y, Cr, Y in a byte each.
    Uyvy,
    /// Y, Cb, Y, Cr in a byte each.
    Yuyv,
    /// Y, Cb, Y, Cr in the upper 10 bits of a word each.
    Y210,
    /// Cb, Y, Cr, Y with 10 bits, three to a 32-bit word from its lowest bits on. Rows are padded to 48 luma samples.
    V210,
}

impl Packed {
    pub(super) fn depth(self) -> u8 {
        if matches!(self, Self::Uyvy | Self::Yuyv) { 8 } else { 10 }
    }

    pub(super) fn row_bytes(self, width: usize) -> usize {
        match self {
            Self::Uyvy | Self::Yuyv => 4 * width.div_ceil(2),
            Self::Y210 => 8 * width.div_ceil(2),
            Self::V210 => 128 * width.div_ceil(48),
        }
    }

    fn sample(self, row: &[u8], n: usize) -> u16 {
        let word = |at: usize| u16::from_le_bytes([row[at], row[at + 1]]);
        match self {
            Self::Uyvy | Self::Yuyv => row[n].into(),
            Self::Y210 => word(2 * n) >> 6,
            // The bits 0, 10 and 20 of a word are the bits 0, 2 and 4 of its bytes 0, 1 and 2.
            Self::V210 => (word(4 * (n / 3) + n % 3) >> (2 * (n % 3))) & 1023,
        }
    }

    /// A picture as the bytes of planar 4:2:2 at the same depth.
    pub(super) fn to_planar(self, bytes: &[u8], width: usize) -> Vec<u8> {
        let [y, cb, cr] = if matches!(self, Self::Uyvy | Self::V210) { [1, 0, 2] } else { [0, 1, 3] };
        let sample_bytes = usize::from(self.depth().div_ceil(8));
        let mut planar = Vec::with_capacity(2 * bytes.len());
        for (first, step, count) in [(y, 2, width), (cb, 4, width.div_ceil(2)), (cr, 4, width.div_ceil(2))] {
            for row in bytes.chunks_exact(self.row_bytes(width)) {
                for x in 0..count {
                    planar.extend_from_slice(&self.sample(row, first + x * step).to_le_bytes()[..sample_bytes]);
                }
            }
        }
        planar
    }
}
