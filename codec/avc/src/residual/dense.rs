//! A macroblock's whole residual as numbers: for lossless macroblocks (8.5.15), and for those that a trace watches.

use blockscope_core::Rect;
use blockscope_core::trace::{ResidualDetail, SampleBlock};

use super::Residual;
use super::scaling::spread_dc;
use super::transform::to_residual;
use crate::model::{BlockKind, Kind, ResidualBlock};

impl Residual<'_> {
    #[cold]
    pub(super) fn compute_dense(&self) -> Box<[[i32; 256]; 3]> {
        let mut planes = Box::new([[0; 256]; 3]);
        for (plane, values) in
            planes.iter_mut().enumerate().take(self.pass.planes()).filter(|_| self.mb.kind != Kind::Pcm)
        {
            let details = self.compute_dense_plane(plane, values);
            if self.pass.is_lossless(self.mb) {
                self.accumulate(plane, values);
            }
            let Some(recorder) = self.recorder else { continue };
            recorder.residual((self.pass, self.mb_pos, plane), values);
            for (area, mut detail) in details {
                let x = area.x as usize;
                let y = area.y as usize;
                let size = area.w as usize;
                detail.residual = SampleBlock::from_fn(size, size, |i, j| values[16 * (y + j) + x + i]);
                let area = self.pass.traced_area(self.mb_pos, plane, area);
                recorder.recorded().residuals.push((self.mb_pos, self.pass.component(plane), area, detail));
            }
        }
        planes
    }

    /// Returns the detail of each block that has levels, if that is wanted, without its residual.
    fn compute_dense_plane(&self, plane: usize, out: &mut [i32; 256]) -> Vec<(Rect, ResidualDetail)> {
        let (w, h) = self.pass.size(plane);
        let is_large = self.mb.transform_8x8 && plane < self.pass.luma_planes();
        let (kind, size) = if is_large { (BlockKind::Block8x8, 8) } else { (BlockKind::Block4x4, 4) };
        let find = |kind, x: usize, y: usize| {
            let is_it = |it: &&ResidualBlock| (it.kind, it.plane, it.x, it.y) == (kind, plane as u8, x as u8, y as u8);
            self.blocks.iter().find(is_it).map_or(&[][..], |block| self.row.levels_of(block))
        };
        let scaling = self.scaling(plane, kind);
        let dc_levels = spread_dc(find(BlockKind::Dc, 0, 0), w);
        let dc = scaling.dc(find(BlockKind::Dc, 0, 0), (w, h));
        let is_lossless = self.pass.is_lossless(self.mb);
        let mut details = Vec::new();
        for (x, y) in (0..h).step_by(size).flat_map(|y| (0..w).step_by(size).map(move |x| (x, y))) {
            let (mut levels, mut scaled) = ([0; 64], [0; 64]);
            levels[0] = dc_levels[y + x / 4];
            scaled[0] = dc[y + x / 4];
            for &level in find(kind, x, y) {
                levels[level.position()] = level.value();
                scaled[level.position()] = scaling.scale(level);
            }
            scaled = if is_lossless { levels } else { scaled };
            if levels == [0; 64] && dc_levels == [0; 16] && !is_lossless {
                continue;
            }
            let mut residual = scaled;
            match size {
                _ if is_lossless => {}
                4 => to_residual::<4>(&mut residual),
                _ => to_residual::<8>(&mut residual),
            }
            (0..size).for_each(|j| out[16 * (y + j) + x..][..size].copy_from_slice(&residual[j * size..][..size]));
            if self.pass.wants_everything(self.mb_pos) {
                let square = |values: &[i32]| SampleBlock::from_fn(size, size, |i, j| values[j * size + i]);
                let weight = |i: usize, j: usize| if is_lossless { 16 } else { scaling.weights[j * size + i].into() };
                let matrix = SampleBlock::from_fn(size, size, weight);
                let levels = square(&levels);
                let scaled = square(&scaled);
                let residual = SampleBlock::default();
                let area = Rect::new(x as i32, y as i32, size as i32, size as i32);
                details.push((area, ResidualDetail { transform: 0, levels, matrix, scaled, residual }));
            }
        }
        details
    }

    /// Under horizontal and vertical prediction, a lossless residual is sent as differences.
    fn accumulate(&self, plane: usize, values: &mut [i32; 256]) {
        let (w, h) = self.pass.size(plane);
        for (x, y) in (0..h).flat_map(|y| (0..w).map(move |x| (x, y))) {
            match self.mb.lossless_direction(plane < self.pass.luma_planes(), x, y) {
                Some((true, size)) if y % size > 0 => values[16 * y + x] += values[16 * (y - 1) + x],
                Some((false, size)) if x % size > 0 => values[16 * y + x] += values[16 * y + x - 1],
                _ => {}
            }
        }
    }
}
