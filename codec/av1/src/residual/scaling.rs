//! Dequantisation (7.12.2, 7.12.3).

use std::hint::select_unpredictable;

use crate::model::{Level, Picture, Residual};

/// The weight that leaves a step as it is.
const FLAT: u8 = 32;

pub(super) struct Scaler {
    /// For DC, and for the other coefficients.
    steps: [u32; 2],
    matrix: Option<&'static [u8]>,
    log2_matrix_width: u8,
    /// Log2 of `dqDenom`.
    shift: u8,
    /// The greatest magnitude of a positive coefficient.
    max: i32,
}

impl Scaler {
    #[inline]
    pub(super) fn new(picture: &Picture, block: &Residual) -> Self {
        let (quantiser, plane, size) = (&picture.header.quantiser, usize::from(block.place.plane), block.place.size);
        let level = quantiser.matrix_level(plane, block.tx_type.transforms_both_ways(), block.is_lossless);
        Self {
            steps: quantiser.steps(plane, block.q_index, picture.sequence.bit_depth).map(u32::from),
            matrix: level.map(|level| size.quantiser_matrix(level, plane > 0)),
            log2_matrix_width: size.log2_w.min(5),
            shift: (size.log2_area().max(7) - 7) / 2,
            max: (1 << (7 + picture.sequence.bit_depth)) - 1,
        }
    }

    #[inline(always)]
    pub(super) fn weight(&self, x: u8, y: u8) -> u8 {
        self.matrix.map_or(FLAT, |matrix| matrix[(usize::from(y) << self.log2_matrix_width) + usize::from(x)])
    }

    #[inline(always)]
    pub(super) fn scaled(&self, level: &Level) -> i32 {
        let step = self.steps[usize::from(level.x | level.y != 0)];
        let step = match self.matrix {
            Some(_) => (step * u32::from(self.weight(level.x, level.y)) + u32::from(FLAT / 2)) / u32::from(FLAT),
            None => step,
        };
        let magnitude = ((level.value.unsigned_abs().wrapping_mul(step) & 0xff_ffff) >> self.shift) as i32;
        select_unpredictable(level.value < 0, (-magnitude).max(!self.max), magnitude.min(self.max))
    }
}
