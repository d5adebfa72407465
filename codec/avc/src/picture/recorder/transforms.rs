//! The transform blocks of macroblocks.

use blockscope_core::Rect;
use blockscope_core::trace::{FlatReason, ResidualStep, ScalingUse, Span, Tool, TransformBlock, TransformKind};

use super::{Entry, Recorder};
use crate::headers::ScalingLists;
use crate::model::{BlockKind, Kind, ResidualBlock, block_position};

impl Recorder {
    /// A block whose plane has DC levels counts as coded too.
    pub(super) fn add_transforms(&mut self, entry: &mut Entry, blocks: &[ResidualBlock]) {
        let Entry { pass, mb_pos, mb, .. } = *entry;
        let first = self.trace.transforms.len();
        let is_lossless = pass.is_lossless(mb);
        let wants_steps = is_lossless && pass.wants_everything(mb_pos);
        // By plane: a bit for each 4x4 block, in rows of four.
        let mut coded = [0u16; 3];
        for block in blocks.iter().filter(|block| block.kind != BlockKind::Pcm) {
            coded[usize::from(block.plane)] |=
                if block.kind == BlockKind::Dc { u16::MAX } else { 1 << (block.y + block.x / 4) };
        }
        for plane in (0..pass.planes()).filter(|_| !matches!(mb.kind, Kind::Skip | Kind::Pcm)) {
            let component = pass.component(plane);
            let is_luma = plane < pass.luma_planes();
            let (w, h) = pass.size(plane);
            let is_8x8 = mb.transform_8x8 && is_luma;
            let size = if is_8x8 { 8 } else { 4 };
            let scaling = match entry.slice.parameters.scaling() {
                _ if is_lossless => ScalingUse::Flat(FlatReason::Bypass),
                Some(_) => ScalingUse::List(ScalingLists::id(is_8x8, plane, mb.kind.is_intra()) as u8),
                None => ScalingUse::Flat(FlatReason::ListsOff),
            };
            entry.unit.tools.note(Tool::ScalingList, coded[plane] != 0 && matches!(scaling, ScalingUse::List(_)));
            for index in (0..w * h / 16).step_by(size * size / 16) {
                let (x, y) = if is_luma { block_position(index) } else { (index % 2, index / 2) };
                let area =
                    pass.traced_area(mb_pos, plane, Rect::new(4 * x as i32, 4 * y as i32, size as i32, size as i32));
                if wants_steps && let Some((vertical, _)) = mb.lossless_direction(is_luma, 4 * x, 4 * y) {
                    self.annex
                        .residual_steps
                        .insert(self.trace.transforms.len(), vec![ResidualStep::Rdpcm { vertical }]);
                }
                self.trace.transforms.push(TransformBlock {
                    area: area.upsampled(pass.chroma.shifts(component)),
                    component,
                    coded: coded[plane] >> (4 * y + x) & 1 == 1,
                    transform: [if is_lossless { TransformKind::Bypass } else { crate::compat::INTEGER_TRANSFORM }; 2],
                    qp: pass.scaling_qp(mb, plane) as i8,
                    scaling,
                });
            }
        }
        entry.unit.transforms = Span::new(first..self.trace.transforms.len());
    }
}
