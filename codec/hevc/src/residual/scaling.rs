use blockscope_core::trace::TransformKind;

use crate::headers::Matrix;
use crate::model::{Level, Picture, ResidualBlock};
use crate::tables::LEVEL_SCALES;

/// The scaling process (8.6.3) of one block.
pub(super) struct Scaler<'a> {
    matrix: Option<&'a Matrix>,
    scale: i64,
    shift: u32,
    /// CoeffMax.
    pub(super) max: i32,
}

impl<'a> Scaler<'a> {
    #[inline]
    pub(super) fn new(picture: &Picture<'a>, block: &ResidualBlock) -> Self {
        let component = block.place.component;
        let qp = block.qp;
        let bits = picture.sps.coefficient_bits(component);
        let (scale, shift) = match block.kind {
            // This undoes the flat factor.
            TransformKind::Bypass => (1, 4),
            _ => (
                i64::from(LEVEL_SCALES[usize::from(qp % 6)]) << (qp / 6),
                u32::from(picture.format.bit_depth(component) + block.place.log2_size) + 10 - bits,
            ),
        };
        let matrix = picture.scaling.zip(block.list).map(|(lists, id)| lists.matrix(id));
        Self { matrix, scale, shift, max: (1 << bits) - 1 }
    }

    #[inline(always)]
    pub(super) fn factor(&self, x: u8, y: u8) -> u8 {
        self.matrix.map_or(16, |matrix| matrix.factor(x, y))
    }

    #[inline(always)]
    pub(super) fn scaled(&self, level: &Level) -> i32 {
        let product = i64::from(level.value) * i64::from(self.factor(level.x, level.y)) * self.scale;
        ((product + (1 << (self.shift - 1))) >> self.shift).max((!self.max).into()).min(self.max.into()) as i32
    }
}
