//! From levels to transform coefficients (8.7.3).

use blockscope_core::trace::{SampleBlock, ScalingUse, TransformBlock, TransformKind};
use blockscope_core::{Component, Rect};

use super::plan;
use crate::headers::{PictureHeaders, ScalingData, Sps};
use crate::model::{TransformUnit, Unit};

/// `levelScale`; the second row holds the factor of the square root of 2 for rectangles.
const LEVEL_SCALE: [[i64; 6]; 2] = [[40, 45, 51, 57, 64, 72], [57, 64, 72, 80, 90, 102]];

fn step(qp: i32, rectangular: bool) -> i64 {
    LEVEL_SCALE[usize::from(rectangular)][qp as usize % 6] << (qp / 6)
}

/// The sample that a palette unit's escape value stands for (8.4.5.3).
pub(crate) fn palette_escape(sps: &Sps, unit: &Unit, component: Component, level: u32) -> u16 {
    let qp = plan::qp(sps, unit, &TransformUnit::default(), component, true);
    ((i64::from(level) * step(qp, false) + 32) >> 6).min((1 << sps.bit_depth) - 1) as u16
}

/// The scaling of one block.
pub(super) struct Scaler<'a> {
    step: i64,
    shift: u32,
    /// CoeffMax.
    pub(super) max: i32,
    pub(super) list: Option<(&'a ScalingData, usize)>,
    log2_size: (u32, u32),
}

impl<'a> Scaler<'a> {
    #[inline]
    pub(super) fn new(headers: &'a PictureHeaders, unit: &Unit, plan: &TransformBlock, block: Rect) -> Self {
        let sps = &headers.sps;
        let qp = i32::from(plan.qp);
        let log2_range = u32::from(sps.residual.log2_transform_range);
        let log2_area = block.area().ilog2();
        let (step, shift) = if plan.transform[0] == TransformKind::Skip {
            (step(qp, false), 10)
        } else {
            let dependent = headers.slices[usize::from(unit.slice)].dep_quant_used;
            let shift = u32::from(sps.bit_depth) + log2_area.div_ceil(2) + 10 + u32::from(dependent) - log2_range;
            (step(qp + i32::from(dependent), log2_area % 2 == 1), shift)
        };
        let list = match plan.scaling {
            ScalingUse::List(id) => headers.scaling.as_deref().zip(Some(id.into())),
            ScalingUse::Flat(_) => None,
        };
        Self { step, shift, max: (1 << log2_range) - 1, list, log2_size: (block.w.ilog2(), block.h.ilog2()) }
    }

    /// `m[x][y]`.
    #[inline]
    fn factor(&self, x: usize, y: usize) -> u8 {
        match self.list {
            None => 16,
            Some((data, id @ 14..)) if x + y == 0 => data.dc[id - 14],
            Some((data, id)) => {
                let side = ScalingData::side(id);
                data.matrices[id][((y * side) >> self.log2_size.1) * side + ((x * side) >> self.log2_size.0)]
            }
        }
    }

    /// What a level of 1 is scaled to, without rounding.
    pub(super) fn step_at(&self, x: usize, y: usize) -> f32 {
        (self.step * i64::from(self.factor(x, y))) as f32 / (1u64 << self.shift) as f32
    }

    pub(super) fn traced(&self) -> SampleBlock {
        SampleBlock::from_fn(1 << self.log2_size.0, 1 << self.log2_size.1, |x, y| self.factor(x, y).into())
    }

    #[inline]
    pub(super) fn scale(&self, level: i32, x: usize, y: usize) -> i32 {
        let scaled =
            (i64::from(level) * self.step * i64::from(self.factor(x, y)) + (1 << self.shift >> 1)) >> self.shift;
        scaled.clamp((!self.max).into(), self.max.into()) as i32
    }
}
