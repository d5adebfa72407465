//! Forward luma mapping of inter predictions (8.7.5.2).

use blockscope_core::kernels::BlockMut;

use crate::headers::LmcsData;

pub(super) struct ForwardMapping {
    /// By sample.
    table: Vec<u16>,
}

impl ForwardMapping {
    pub(super) fn new(curve: &LmcsData, bit_depth: u8) -> Self {
        let (log2_piece, max) = (bit_depth - 4, (1 << bit_depth) - 1);
        let mapped = |sample: i32| {
            let (piece, within) = (sample as usize >> log2_piece, sample % (1 << log2_piece));
            (curve.pivots[piece] + ((curve.scales[piece] * within + (1 << 10)) >> 11)).clamp(0, max) as u16
        };
        Self { table: (0..=max).map(mapped).collect() }
    }

    pub(super) fn map(&self, mut block: BlockMut) {
        let table = &self.table[..];
        let Some(mask) = table.len().checked_sub(1) else { return };
        for y in 0..block.h {
            block.row(y).iter_mut().for_each(|sample| *sample = table[usize::from(*sample) & mask]);
        }
    }
}
