//! From levels to reconstructed samples (7.12, 7.13).

mod network;
mod scaling;
mod transform;

use blockscope_core::kernels::BlockMut;
use blockscope_core::simd::vectorised;
use blockscope_core::trace::{ResidualDetail, SampleBlock};

use crate::model::{Band, Level, Picture, Residual, SampleRecorder};
use scaling::Scaler;
use transform::Transform;

/// Scratch for one block at a time.
pub(crate) struct Residuals {
    transform: Transform,
    /// By rows.
    values: Vec<i32>,
}

impl Default for Residuals {
    fn default() -> Self {
        Self { transform: Transform::default(), values: vec![0; 64 * 64] }
    }
}

impl Residuals {
    /// Adds a block's residual to its prediction.
    pub(crate) fn add(&mut self, picture: &Picture, block: &Residual, levels: &[Level], band: &mut Band) {
        let (place, levels) = (block.place, block.levels.of(levels));
        let scaler = Scaler::new(picture, block);
        let coefficients = levels.iter().map(|level| Level { value: scaler.scaled(level), ..*level });
        let values = &mut self.values[..1 << place.size.log2_area()];
        let out = band.planes[usize::from(place.plane)].block_mut(place.area());
        vectorised(
            #[inline(always)]
            || {
                match block.is_lossless {
                    true => transform::walsh_hadamard(coefficients, values),
                    false => {
                        self.transform.run(place.size, block.tx_type, picture.sequence.bit_depth, coefficients, values)
                    }
                }
                add(values, picture.max_sample(), out);
            },
        );
        if let Some(recorder) = &picture.recorder {
            observe(recorder, block, &scaler, levels, values);
        }
    }
}

#[inline(always)]
fn add(residual: &[i32], max: i32, mut out: BlockMut) {
    for (y, row) in residual.chunks_exact(out.w).enumerate() {
        out.row(y)
            .iter_mut()
            .zip(row)
            .for_each(|(out, &value)| *out = value.wrapping_add((*out).into()).clamp(0, max) as u16);
    }
}

#[cold]
fn observe(recorder: &SampleRecorder, block: &Residual, scaler: &Scaler, levels: &[Level], residual: &[i32]) {
    recorder.residual(block.place, residual);
    let Some(unit) = block.traced else { return };
    let (w, h) = (block.place.size.w() as usize, block.place.size.h() as usize);
    let spread = |value_of: &dyn Fn(&Level) -> i32| {
        let mut spread = SampleBlock::from_fn(w, h, |_, _| 0);
        levels
            .iter()
            .for_each(|level| spread.values[usize::from(level.y) * w + usize::from(level.x)] = value_of(level));
        spread
    };
    let detail = ResidualDetail {
        // The recorder finds the transform block once the trace is complete.
        transform: 0,
        levels: spread(&|level| level.value),
        // Only the first 32 columns and rows can have levels.
        matrix: SampleBlock::from_fn(
            w,
            h,
            |x, y| if x.max(y) < 32 { scaler.weight(x as u8, y as u8).into() } else { 0 },
        ),
        scaled: spread(&|level| scaler.scaled(level)),
        residual: SampleBlock { w, h, values: residual.to_vec() },
    };
    recorder.residual_detail(unit, block.place, detail);
}
