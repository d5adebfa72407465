//! The transform blocks of macroblocks.

use blockscope_core::Rect;
use blockscope_core::trace::{FlatReason, ResidualStep, ScalingUse, Span, Tool, TransformBlock, TransformKind};

use super::{Entry, Recorder};
use crate::headers::ScalingLists;
use crate::model::{BlockKind, Kind, ResidualBlock, block_position};

/// The column and row of each 4x4 block, in decoding order.
static LUMA_PLACES: [(u8, u8); 16] = {
    let (mut places, mut index) = ([(0, 0); 16], 0);
    while index < 16 {
        places[index] = (block_position(index).0 as u8, block_position(index).1 as u8);
        index += 1;
    }
    places
};
static CHROMA_PLACES: [(u8, u8); 8] = [(0, 0), (1, 0), (0, 1), (1, 1), (0, 2), (1, 2), (0, 3), (1, 3)];

impl Recorder {
    /// A block whose plane has DC levels counts as coded too.
    pub(super) fn add_transforms(&mut self, entry: &mut Entry, blocks: &[ResidualBlock]) {
        let Entry { pass, mb_pos, mb, .. } = *entry;
        let first = self.trace.transforms.len();
        if matches!(mb.kind, Kind::Skip | Kind::Pcm) {
            return entry.unit.transforms = Span::new(first..first);
        }
        let is_lossless = pass.is_lossless(mb);
        let wants_steps = is_lossless && pass.wants_everything(mb_pos);
        // By plane: a bit for each 4x4 block, in rows of four.
        let mut coded = [0u16; 3];
        for block in blocks {
            coded[usize::from(block.plane)] |=
                if block.kind == BlockKind::Dc { u16::MAX } else { 1 << (block.y + block.x / 4) };
        }
        for (plane, coded) in coded.into_iter().enumerate().take(pass.planes()) {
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
            entry.unit.tools.note(Tool::ScalingList, coded != 0 && matches!(scaling, ScalingUse::List(_)));
            let places: &[(u8, u8)] = match (is_luma, is_8x8) {
                (true, true) => &[(0, 0), (2, 0), (0, 2), (2, 2)],
                (true, false) => &LUMA_PLACES,
                (false, _) => &CHROMA_PLACES[..w * h / 16],
            };
            for (index, &(x, y)) in (self.trace.transforms.len()..).zip(if wants_steps { places } else { &[] }) {
                let direction = mb.lossless_direction(is_luma, 4 * usize::from(x), 4 * usize::from(y));
                let steps = direction.map(|(vertical, _)| (index, vec![ResidualStep::Rdpcm { vertical }]));
                self.annex.residual_steps.extend(steps);
            }
            let (sx, sy) = pass.chroma.shifts(component);
            let area = pass.traced_area(mb_pos, plane, Rect::new(0, 0, size, size)).upsampled((sx, sy));
            let transform = [if is_lossless { TransformKind::Bypass } else { crate::compat::INTEGER_TRANSFORM }; 2];
            let qp = pass.scaling_qp(mb, plane) as i8;
            self.trace.transforms.extend(places.iter().map(|&(x, y)| TransformBlock {
                area: Rect { x: area.x + (i32::from(4 * x) << sx), y: area.y + (i32::from(4 * y) << sy), ..area },
                component,
                coded: coded >> (4 * y + x) & 1 == 1,
                transform,
                qp,
                scaling,
            }));
        }
        entry.unit.transforms = Span::new(first..self.trace.transforms.len());
    }
}
