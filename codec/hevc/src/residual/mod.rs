//! From coefficient levels to reconstructed samples (8.6).

mod add;
mod scaling;
mod transform;

use blockscope_core::kernels::run;
use blockscope_core::trace::{ResidualDetail, SampleBlock, TransformKind};

use crate::model::{BandSamples, Level, Picture, Rdpcm, ResidualBlock, SampleRecorder};
use add::{AddResidual, add_wide};
use scaling::Scaler;
pub use transform::matrix_entry;
use transform::{Basis, Extent, Transform};

/// The samples of the largest transform block.
const MAX_AREA: usize = 32 * 32;

/// Scratch for one block at a time.
#[repr(align(64))]
pub(crate) struct Residuals {
    /// By columns; all zero between blocks.
    coefficients: [i16; MAX_AREA],
    narrow: [i16; MAX_AREA],
    wide: [i32; MAX_AREA],
    /// The latest luma residual, for cross-component prediction.
    luma: [i32; MAX_AREA],
}

impl Default for Residuals {
    fn default() -> Self {
        Self { coefficients: [0; _], narrow: [0; _], wide: [0; _], luma: [0; _] }
    }
}

impl Residuals {
    /// Adds a block's residual to its prediction.
    pub(crate) fn add(
        &mut self,
        picture: &Picture,
        block: &ResidualBlock,
        levels: &[Level],
        band_samples: &mut BandSamples,
    ) {
        let place = block.place;
        let levels = block.levels.of(levels);
        let scaler = Scaler::new(picture, block);
        let size = place.size();
        let bit_depth = picture.format.bit_depth(place.component);
        let out = band_samples.block_mut(place.component, place.area());
        let final_shift = (20 - u32::from(bit_depth)).max(if picture.sps.range.extended_precision { 11 } else { 0 });
        let sample_recorder = picture
            .sample_recorder
            .as_ref()
            .filter(|sample_recorder| sample_recorder.has_stages() || block.detail.is_some());
        match transform::basis(block.kind, place.log2_size) {
            Some(basis) if bit_depth <= 12 && scaler.max == i16::MAX.into() => {
                self.transform_narrow(basis, &scaler, levels, final_shift);
                if !picture.pps.cross_component && sample_recorder.is_none() {
                    return run(size, AddResidual { residual: &self.narrow, bit_depth, out });
                }
                self.wide.iter_mut().zip(&self.narrow[..size * size]).for_each(|(wide, &narrow)| *wide = narrow.into());
            }
            Some(basis) => {
                let extent = self.scatter_wide(block, &scaler, levels);
                transform::transform_wide(basis, extent, scaler.max, final_shift, &mut self.wide);
            }
            None => self.untransformed(block, &scaler, levels, final_shift),
        }
        if picture.pps.cross_component {
            self.predict_across_components(picture, block);
        }
        add_wide(&self.wide, bit_depth, out);
        if let Some(sample_recorder) = sample_recorder {
            observe(sample_recorder, block, &scaler, levels, &self.wide[..size * size]);
        }
    }

    #[inline]
    fn transform_narrow(&mut self, basis: &Basis, scaler: &Scaler, levels: &[Level], final_shift: u32) {
        let index = |level: &Level| (usize::from(level.x) * basis.size + usize::from(level.y)) % MAX_AREA;
        let mut extent = Extent::default();
        for level in levels {
            self.coefficients[index(level)] = scaler.scaled(level) as i16;
            extent.include(level);
        }
        let coefficients = &self.coefficients;
        let out = &mut self.narrow;
        run(basis.size.max(8), Transform { basis, coefficients, extent, final_shift, out });
        match basis.size {
            4 => self.coefficients[..16].fill(0),
            8 => self.coefficients[..64].fill(0),
            size => self.coefficients[..size * extent.counts().0].fill(0),
        }
    }

    /// Writes the scaled levels into `wide` by rows.
    fn scatter_wide(&mut self, block: &ResidualBlock, scaler: &Scaler, levels: &[Level]) -> Extent {
        let size = block.place.size();
        let mut extent = Extent::default();
        self.wide[..size * size].fill(0);
        for level in levels {
            self.wide[usize::from(level.y) * size + usize::from(level.x)] = scaler.scaled(level);
            extent.include(level);
        }
        extent
    }

    /// Transform skip and bypass.
    fn untransformed(&mut self, block: &ResidualBlock, scaler: &Scaler, levels: &[Level], final_shift: u32) {
        self.scatter_wide(block, scaler, levels);
        let size = block.place.size();
        let residual = &mut self.wide[..size * size];
        if block.rotated {
            residual.reverse();
        }
        if block.kind == TransformKind::Skip {
            // The standard shifts up and then down; only the difference is applied here, so nothing overflows.
            let up = 5 + u32::from(block.place.log2_size);
            let (up, down) = (up.saturating_sub(final_shift), final_shift.saturating_sub(up));
            residual.iter_mut().for_each(|value| *value = ((*value << up) + (1 << down >> 1)) >> down);
        }
        match block.rdpcm {
            Some(Rdpcm::Vertical) => (size..size * size).for_each(|i| residual[i] += residual[i - size]),
            Some(Rdpcm::Horizontal) => {
                residual.chunks_mut(size).for_each(|row| (1..size).for_each(|x| row[x] += row[x - 1]))
            }
            None => {}
        }
    }

    fn predict_across_components(&mut self, picture: &Picture, block: &ResidualBlock) {
        let area = block.place.size().pow(2);
        if block.place.component.is_luma() {
            self.luma[..area].copy_from_slice(&self.wide[..area]);
        } else if block.luma_share != 0 {
            let (luma_depth, chroma_depth) = (picture.format.luma_bit_depth, picture.format.chroma_bit_depth);
            for (chroma, &luma) in self.wide[..area].iter_mut().zip(&self.luma) {
                let share = (i64::from(block.luma_share) * (i64::from(luma) << chroma_depth >> luma_depth)) >> 3;
                *chroma = chroma.wrapping_add(share as i32);
            }
        }
    }
}

#[cold]
fn observe(
    sample_recorder: &SampleRecorder,
    block: &ResidualBlock,
    scaler: &Scaler,
    levels: &[Level],
    residual: &[i32],
) {
    sample_recorder.residual(block.place, residual);
    let Some(detail) = block.detail else { return };
    let size = block.place.size();
    let spread = |value_of: &dyn Fn(&Level) -> i32| {
        let mut spread = SampleBlock::from_fn(size, size, |_, _| 0);
        levels
            .iter()
            .for_each(|level| spread.values[usize::from(level.y) * size + usize::from(level.x)] = value_of(level));
        spread
    };
    let numbers = ResidualDetail {
        // The recorder finds the transform block once the trace is complete.
        transform: 0,
        levels: spread(&|level| level.value),
        matrix: SampleBlock::from_fn(size, size, |x, y| scaler.factor(x as u8, y as u8).into()),
        scaled: spread(&|level| scaler.scaled(level)),
        residual: SampleBlock { w: size, h: size, values: residual.to_vec() },
    };
    sample_recorder.residual_detail(detail, block.place, numbers);
}

#[cfg(test)]
mod tests;
