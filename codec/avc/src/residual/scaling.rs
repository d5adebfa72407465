//! Scales levels (8.5.9 to 8.5.12.1).

use crate::headers::ScalingLists;
use crate::model::Level;
use crate::tables::{NORM_ADJUST_4X4, NORM_ADJUST_8X8};

/// By qP % 6: normAdjust4x4 in the first 16 entries, and normAdjust8x8.
static NORMS: [[[u8; 64]; 6]; 2] = {
    let mut norms = [[[0; 64]; 6]; 2];
    let mut i = 0;
    while i < 6 * 64 {
        let (step, position) = (i / 64, i % 64);
        norms[0][step][position] = NORM_ADJUST_4X4[step][position % 16];
        norms[1][step][position] = NORM_ADJUST_8X8[step][position / 8 % 4 * 4 + position % 4];
        i += 1;
    }
    norms
};

pub(crate) struct Scaling<'a> {
    /// By raster position.
    pub(super) weights: &'a [u8],
    norms: &'static [u8; 64],
    qp: usize,
    /// qP / 6, and for 4x4 blocks 2 more, so that all blocks are shifted down alike.
    shift: u32,
}

impl<'a> Scaling<'a> {
    #[inline]
    pub(crate) fn new(lists: Option<&'a ScalingLists>, is_8x8: bool, plane: usize, intra: bool, qp: usize) -> Self {
        let weights =
            lists.and_then(|lists| lists.weights(ScalingLists::id(is_8x8, plane, intra))).unwrap_or(&[16; 64]);
        Self {
            weights,
            norms: &NORMS[usize::from(is_8x8)][qp % 6],
            qp,
            shift: (qp / 6) as u32 + 2 * u32::from(!is_8x8),
        }
    }

    #[inline(always)]
    pub(super) fn scale(&self, level: Level) -> i32 {
        let factor = i32::from(self.weights[level.position()]) * i32::from(self.norms[level.position() % 64]);
        (level.value().wrapping_mul(factor) << self.shift).wrapping_add(32) >> 6
    }

    /// Transforms and scales the DC levels of a plane of this size. The result is in rows of four.
    pub(super) fn dc(&self, levels: &[Level], (w, h): (usize, usize)) -> [i32; 16] {
        let mut values = spread_dc(levels, w);
        for row in values.as_chunks_mut::<4>().0.iter_mut().take(h / 4) {
            *row = hadamard(*row, w / 4);
        }
        for x in 0..w / 4 {
            [values[x], values[4 + x], values[8 + x], values[12 + x]] =
                hadamard([values[x], values[4 + x], values[8 + x], values[12 + x]], h / 4);
        }
        let (factor, rounding, shift) = self.dc_factor((w, h));
        values.map(|value| value.wrapping_mul(factor).wrapping_add(rounding) >> shift)
    }

    /// With what is added to the product, and by how much that is shifted down.
    #[inline(always)]
    fn dc_factor(&self, (w, h): (usize, usize)) -> (i32, i32, u32) {
        // The chroma DC of 4:2:2 has a QP of its own.
        let qp = if h > w { self.qp + 3 } else { self.qp };
        let factor = (i32::from(self.weights[0]) * i32::from(NORM_ADJUST_4X4[qp % 6][0])) << (qp / 6);
        if h == 8 { (factor, 0, 5) } else { (factor, 32, 6) }
    }

    /// What [`Self::scale`] multiplies by, without its rounding.
    #[inline]
    pub(crate) fn factor(&self, position: usize) -> f32 {
        f32::from(self.weights[position]) * f32::from(self.norms[position]) * (1 << self.shift) as f32 / 64.0
    }

    /// The same for [`Self::dc`].
    pub(crate) fn factor_of_dc(&self, size: (usize, usize)) -> f32 {
        let (factor, _, shift) = self.dc_factor(size);
        factor as f32 / (1 << shift) as f32
    }
}

/// The DC levels of a plane of this width, in rows of four.
pub(super) fn spread_dc(levels: &[Level], w: usize) -> [i32; 16] {
    let mut values = [0; 16];
    for level in levels {
        let position = level.position();
        values[if w == 16 { position } else { position / 2 * 4 + position % 2 } % 16] = level.value();
    }
    values
}

#[inline(always)]
pub(super) fn hadamard([a, b, c, d]: [i32; 4], length: usize) -> [i32; 4] {
    if length == 2 { [a + b, a - b, 0, 0] } else { [a + b + c + d, a + b - c - d, a - b - c + d, a - b + c - d] }
}
