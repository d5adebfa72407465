//! Turns levels into residuals, and adds those to the prediction (8.5).

mod basis;
mod dense;
mod scaling;
#[cfg(test)]
mod tests;
mod transform;

use blockscope_core::Rect;
use blockscope_core::decode::Stage;
use blockscope_core::kernels::{self, Sample};

use crate::model::{BlockKind, Level, Macroblock, MbPosition, Pass, ResidualBlock, Row, SampleRecorder, Slice, Target};
pub use basis::{basis_function, dc_sign};
pub(crate) use scaling::Scaling;
use transform::{AddConstant, AddTransformed};

/// The residual of one macroblock.
pub(crate) struct Residual<'a> {
    pass: &'a Pass<'a>,
    row: &'a Row,
    mb_pos: MbPosition,
    mb: &'a Macroblock,
    slice: &'a Slice<'a>,
    /// Those that have not been added yet.
    blocks: &'a [ResidualBlock],
    /// If it wants this macroblock's samples.
    pub(crate) recorder: Option<&'a SampleRecorder>,
    /// By plane, in rows of 16, where the residual is watched or is not transformed.
    dense: Option<Box<[[i32; 256]; 3]>>,
}

impl<'a> Residual<'a> {
    #[inline]
    pub(crate) fn new(
        pass: &'a Pass,
        slices: &'a [Slice],
        row: &'a Row,
        (mb_pos, mb): (MbPosition, &'a Macroblock),
        recorder: Option<&'a SampleRecorder>,
    ) -> Self {
        let slice = &slices[mb.slice as usize];
        let blocks = mb.blocks.of(&row.blocks);
        let recorder = recorder.filter(|recorder| recorder.watches(pass, mb_pos));
        let mut residual = Self { pass, row, mb_pos, mb, slice, blocks, recorder, dense: None };
        if recorder.is_some() || pass.is_lossless(mb) {
            residual.dense = Some(residual.compute_dense());
        }
        residual
    }

    #[inline]
    fn scaling(&self, plane: usize, kind: BlockKind) -> Scaling<'a> {
        let lists = self.slice.parameters.scaling();
        let qp = self.pass.scaling_qp(self.mb, plane);
        Scaling::new(lists, kind == BlockKind::Block8x8, self.pass.first_plane + plane, self.mb.kind.is_intra(), qp)
    }

    /// The scaled DC coefficients of a plane's 4x4 blocks, in rows of four, if it has DC levels.
    #[inline]
    fn dc_coefficients(&self, plane: usize) -> Option<[i32; 16]> {
        let mut from_plane = self.blocks.iter().take(3);
        let block = from_plane.find(|block| block.kind == BlockKind::Dc && usize::from(block.plane) == plane)?;
        Some(self.scaling(plane, BlockKind::Dc).dc(self.row.levels_of(block), self.pass.size(plane)))
    }

    /// For the blocks of Intra_4x4 and Intra_8x8, in decoding order.
    #[inline(always)]
    pub(crate) fn add_block(
        &mut self,
        plane: usize,
        x: usize,
        y: usize,
        size: usize,
        target: &mut Target<impl Sample>,
    ) {
        if self.dense.is_some() {
            return self.add_dense(plane, Rect::new(x as i32, y as i32, size as i32, size as i32), target);
        }
        if let [block, rest @ ..] = self.blocks
            && (block.plane, block.x, block.y) == (plane as u8, x as u8, y as u8)
        {
            self.blocks = rest;
            self.add_transformed(block, &self.scaling(plane, block.kind), 0, target);
        }
    }

    /// For the planes of all other macroblocks, in order.
    #[inline]
    pub(crate) fn add_plane(&mut self, plane: usize, target: &mut Target<impl Sample>) {
        if self.dense.is_some() {
            return self.add_dense(plane, self.pass.bounds(plane), target);
        }
        // The DC levels of Cr come before the other levels of Cb.
        let count = self.blocks.iter().rposition(|block| usize::from(block.plane) == plane).map_or(0, |last| last + 1);
        if count == 0 {
            return;
        }
        let mut dc = self.dc_coefficients(plane);
        let kind = if self.mb.transform_8x8 && plane < self.pass.luma_planes() {
            BlockKind::Block8x8
        } else {
            BlockKind::Block4x4
        };
        let scaling = self.scaling(plane, kind);
        for block in self.blocks[..count].iter().filter(|block| block.kind == kind && usize::from(block.plane) == plane)
        {
            // `y` is a multiple of 4, so this is the raster index. Only blocks without AC levels keep their value.
            let dc = dc.as_mut().map_or(0, |dc| std::mem::take(&mut dc[usize::from(block.y + block.x / 4) % 16]));
            self.add_transformed(block, &scaling, dc, target);
        }
        if let Some(dc) = dc {
            let (w, h) = self.pass.size(plane);
            let values = dc.map(|dc| (dc.wrapping_add(32) >> 6).clamp(-(1 << 14), 1 << 14) as i16);
            kernels::run(
                8,
                AddConstant { out: target.block_mut(0, 0, w, h), values: &values, max: self.pass.max_sample(plane) },
            );
        }
        if plane < self.pass.luma_planes() {
            self.blocks = &self.blocks[count..];
        }
    }

    #[inline(never)]
    fn add_transformed(&self, block: &ResidualBlock, scaling: &Scaling, dc: i32, target: &mut Target<impl Sample>) {
        let levels = self.row.levels_of(block);
        let max = self.pass.max_sample(block.plane.into());
        let (x, y) = (block.x.into(), block.y.into());
        if block.kind == BlockKind::Block8x8 {
            kernels::run(8, AddTransformed::<_, 8> { out: target.block_mut(x, y, 8, 8), levels, scaling, dc, max });
        } else {
            kernels::run(4, AddTransformed::<_, 4> { out: target.block_mut(x, y, 4, 4), levels, scaling, dc, max });
        }
    }

    #[cold]
    fn add_dense(&self, plane: usize, area: Rect, target: &mut Target<impl Sample>) {
        let Some(dense) = &self.dense else { return };
        if let Some(recorder) = self.recorder {
            recorder.copy(Stage::Prediction, (self.pass, self.mb_pos, plane), area, target);
        }
        let (x, y) = (area.x as usize, area.y as usize);
        let out = target.block_mut(x, y, area.w as usize, area.h as usize);
        transform::add(out, &dense[plane][16 * y + x..], 16, self.pass.max_sample(plane));
    }

    /// For I_PCM.
    pub(crate) fn put_samples<S: Sample>(&self, plane: usize, target: &mut Target<S>) {
        let (w, h) = self.pass.size(plane);
        let mut out = target.block_mut(0, 0, w, h);
        for (y, samples) in self.row.levels_of(&self.blocks[plane]).chunks(w).enumerate() {
            out.row(y).iter_mut().zip(samples).for_each(|(out, sample)| *out = S::of(Level::value(*sample) as u16));
        }
        if let Some(recorder) = self.recorder {
            recorder.copy(Stage::Prediction, (self.pass, self.mb_pos, plane), self.pass.bounds(plane), target);
        }
    }
}
