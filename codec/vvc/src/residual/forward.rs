//! What an encoder must know of a block's scaling and transforms to find its levels.

use blockscope_core::trace::TransformKind;
use blockscope_core::{Component, Rect};

use super::scaling::Scaler;
use super::{lfnst, plan};
use crate::headers::PictureHeaders;
use crate::model::{ParsedPicture, TransformUnit, Unit};

pub struct BlockPlan<'a> {
    /// In the component's samples.
    pub block: Rect,
    /// Horizontal and vertical.
    pub transforms: [TransformKind; 2],
    pub lfnst: Option<Lfnst>,
    scaler: Scaler<'a>,
    /// From a scaled coefficient to one of an orthonormal transform.
    gain: f32,
}

pub struct Lfnst {
    /// In 1/128: one for each of the first places of the scan.
    pub functions: Vec<&'static [i8]>,
    /// The column and row of each entry of a function.
    pub positions: Vec<(usize, usize)>,
}

impl<'a> BlockPlan<'a> {
    pub(crate) fn new(
        headers: &'a PictureHeaders,
        parsed: &ParsedPicture,
        unit: &Unit,
        tu: &TransformUnit,
        component: Component,
    ) -> Self {
        let sps = &headers.sps;
        let plan = plan(headers, unit, tu, component);
        let block = plan.area.subsampled(sps.chroma_format.shifts(component));
        let lfnst = plan::has_lfnst(unit, component).then(|| {
            let (functions, positions) =
                lfnst::basis(block, lfnst::selecting_mode(parsed, unit, component, block), unit.lfnst);
            Lfnst { functions, positions }
        });
        let shift = sps.residual.log2_transform_range - sps.bit_depth;
        let gain = if plan.transform[0] == TransformKind::Skip {
            1.0
        } else {
            (block.area() as f32).sqrt() / (1 << shift) as f32
        };
        Self { block, transforms: plan.transform, lfnst, scaler: Scaler::new(headers, unit, &plan, block), gain }
    }

    /// What a level of 1 stands for, as a coefficient of an orthonormal transform.
    pub fn step(&self, x: u8, y: u8) -> f32 {
        self.gain * self.scaler.step_at(x.into(), y.into())
    }

    /// Whether that is the same everywhere.
    pub fn is_flat(&self) -> bool {
        self.scaler.list.is_none()
    }
}
