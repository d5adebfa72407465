//! Inverse luma mapping (8.8.2).

use super::picture::Picture;
use super::rows::Rows;
use crate::headers::LmcsData;

pub(super) struct InverseMapping {
    /// By mapped sample.
    table: Vec<u16>,
}

impl InverseMapping {
    pub(super) fn new(curve: &LmcsData, bit_depth: u8) -> Self {
        let max = (1 << bit_depth) - 1;
        let last_piece = (curve.max_bin_idx + 1).min(15);
        let mut piece = curve.min_bin_idx;
        let table = (0..=max).map(|mapped| {
            while piece < last_piece && mapped >= curve.pivots[piece + 1] {
                piece += 1;
            }
            let scaled = i64::from(curve.inverse_scales[piece]) * i64::from(mapped - curve.pivots[piece]);
            let start = (piece as i64) << (bit_depth - 4);
            (start + ((scaled + (1 << 10)) >> 11)).clamp(0, max.into()) as u16
        });
        Self { table: table.collect() }
    }

    /// Maps the CTUs of a row whose slices use the curve.
    pub(super) fn map_row(&self, picture: &Picture, luma: &mut Rows, row: i32) {
        let mapped = |column| picture.ctu(column, row).filter(|ctu| ctu.slice.lmcs_used);
        let mut column = 0;
        while column < picture.columns {
            // Long runs of samples suit the processor's prefetcher.
            let last = (column..).map_while(mapped).last();
            if let Some(last) = last {
                let x = column * picture.ctu_size;
                for y in last.area.y..last.area.bottom() {
                    self.map(&mut luma.at_mut(x, y)[..(last.area.right() - x) as usize]);
                }
            }
            column = last.map_or(column, |last| last.column) + 1;
        }
    }

    fn map(&self, samples: &mut [u16]) {
        let Some(mask) = self.table.len().checked_sub(1) else { return };
        for sample in samples {
            *sample = self.table[usize::from(*sample) & mask];
        }
    }
}
