//! One 4x4 luma block of an affine unit: the 6-tap filter, then PROF (8.5.6.4).
#![allow(unsafe_code)]

use blockscope_core::kernels::inter::{BIAS, Intermediate, headroom};
use blockscope_core::kernels::{Block, BlockMut, Kernel, Vector};

use crate::motion::affine::LinearField;
use crate::motion::vectors;
use crate::tables::interpolation::AFFINE;

/// `diffMv`: how each sample's vector differs from its sub-block's, in 1/32 sample, x then y, by rows.
pub(super) struct Offsets([[i16; 2]; 16]);

impl Offsets {
    pub(super) fn new(field: &LinearField) -> Self {
        Self(std::array::from_fn(|i| {
            let (x, y) = (4 * (i as i32 % 4) - 6, 4 * (i as i32 / 4) - 6);
            let offset = vectors::reduced(field.across.map(|slope| slope * x) + field.down.map(|slope| slope * y), 8);
            [offset.x, offset.y].map(|value| value.clamp(-31, 31) as i16)
        }))
    }
}

pub(super) struct Subblock<'a, T> {
    /// 9x9 samples, with the block's first at (2, 2).
    pub(super) samples: Block<'a>,
    pub(super) phase: (usize, usize),
    /// Present when PROF runs.
    pub(super) offsets: Option<&'a Offsets>,
    pub(super) bit_depth: u8,
    pub(super) out: BlockMut<'a, T>,
}

impl<T: Intermediate> Kernel for Subblock<'_, T> {
    const MIN_LANES: usize = 16;

    fn plain(mut self) {
        let headroom = headroom(self.bit_depth);
        let [across, down] = [self.phase.0, self.phase.1].map(|phase| AFFINE[0][phase].map(i32::from));
        let rows: [[i32; 4]; 9] = std::array::from_fn(|y| {
            let row = self.samples.row(y, 9);
            std::array::from_fn(|x| {
                (0..6).map(|k| i32::from(row[x + k]) * across[k + 1]).sum::<i32>() >> (6 - headroom)
            })
        });
        let filtered: [[i32; 4]; 4] = std::array::from_fn(|y| {
            std::array::from_fn(|x| (0..6).map(|k| rows[y + k][x] * down[k + 1]).sum::<i32>() >> 6)
        });
        let mut values = filtered;
        if let Some(offsets) = self.offsets {
            // Gradients at the block's edge use the nearest whole samples.
            let nearest = self.samples.at(1 + self.phase.0 / 8, 1 + self.phase.1 / 8);
            let mut framed: [[i32; 6]; 6] =
                std::array::from_fn(|y| std::array::from_fn(|x| i32::from(nearest.row(y, 6)[x]) << headroom));
            (0..4).for_each(|y| framed[y + 1][1..5].copy_from_slice(&filtered[y]));
            let limit = 1 << 13.max(self.bit_depth + 1);
            for (i, (value, offset)) in values.as_flattened_mut().iter_mut().zip(offsets.0).enumerate() {
                let (x, y) = (i % 4 + 1, i / 4 + 1);
                let gradients = [
                    (framed[y][x + 1] >> 6) - (framed[y][x - 1] >> 6),
                    (framed[y + 1][x] >> 6) - (framed[y - 1][x] >> 6),
                ];
                *value += (gradients[0] * i32::from(offset[0]) + gradients[1] * i32::from(offset[1]))
                    .clamp(-limit, limit - 1);
            }
        }
        for (y, row) in values.into_iter().enumerate() {
            self.out.row(y).copy_from_slice(&row.map(|value| T::truncated(value - BIAS)));
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        self.plain();
    }
}
