//! Notes the samples around each block asked for, and its prediction.

use blockscope_core::Rect;
use blockscope_core::kernels::Sample;
use blockscope_core::trace::{IntraPart, SampleBlock};

use super::Predictor;
use crate::model::{Kind, SampleRecorder};

impl<S: Sample> Predictor<'_, S> {
    /// Both borders begin with the corner. Samples that are not available are left out, or given as the middle
    /// value where later ones are.
    #[cold]
    pub(super) fn record(&self, recorder: &SampleRecorder, block: Rect, above: &[u16], mut left: Vec<u16>) {
        if !self.pass.wants_everything(self.mb_pos) {
            return;
        }
        let (x, y) = (block.x as usize, block.y as usize);
        let is_luma = self.plane < self.pass.luma_planes();
        let sides = self.mb.borders.of_block(x, y, if is_luma { block.w as usize } else { 16 });
        let mut above = above[..if sides.above { above.len() } else { 1 }].to_vec();
        left.truncate(if sides.left { left.len() } else { 1 });
        if !sides.corner {
            let middle = 1 << (self.pass.bit_depth(self.plane) - 1);
            (above[0], left[0]) = (middle, middle);
        }
        let component = self.pass.component(self.plane);
        let samples = self.target.block(x, y);
        let part = IntraPart {
            component,
            area: self.pass.traced_area(self.mb_pos, self.plane, block).upsampled(self.pass.chroma.shifts(component)),
            above,
            left,
            smoothed: is_luma && self.mb.kind == Kind::Intra8x8,
            pdpc: false,
            prediction: SampleBlock::from_fn(block.w as usize, block.h as usize, |i, j| {
                samples.row(j, i + 1)[i].signed()
            }),
        };
        recorder.recorded().intra_parts.push((self.mb_pos, part));
    }
}
