//! From levels to reconstructed samples (7.12, 7.13).

mod lines;
mod narrow;
mod network;
mod ranges;
mod scaling;
#[cfg(test)]
mod tests;
mod transform;

use blockscope_core::kernels::{BlockMut, run};
use blockscope_core::simd::vectorised;
use blockscope_core::trace::{ResidualDetail, SampleBlock};

use crate::model::{Band, Level, LineTransform, Picture, Residual, SampleRecorder};
use narrow::AddTransformed;
pub(crate) use ranges::Ranges;
use scaling::Scaler;
use transform::Transform;

/// Scratch for one block at a time.
pub(crate) struct Residuals {
    transform: Transform,
    narrow: Box<narrow::Scratch>,
    /// By rows.
    values: Vec<i32>,
}

impl Default for Residuals {
    fn default() -> Self {
        Self { transform: Transform::default(), narrow: Box::default(), values: vec![0; 64 * 64] }
    }
}

impl Residuals {
    /// Adds a block's residual to its prediction.
    pub(crate) fn add(&mut self, picture: &Picture, block: &Residual, levels: &[Level], band: &mut Band) {
        let (place, levels) = (block.place, block.levels.of(levels));
        let scaler = Scaler::new(picture, block);
        let coefficients = levels.iter().map(|level| Level { value: scaler.scaled(level), ..*level });
        let (out, bit_depth) =
            (band.planes[usize::from(place.plane)].block_mut(place.area()), picture.sequence.bit_depth);
        if picture.recorder.is_none() && !block.is_lossless {
            if let ([dc @ Level { x: 0, y: 0, .. }], [LineTransform::Dct, LineTransform::Dct]) =
                (levels, block.tx_type.lines())
            {
                return add_everywhere(
                    transform::of_dc(place.size, bit_depth, scaler.scaled(dc)),
                    picture.max_sample(),
                    out,
                );
            }
            if bit_depth == 8 {
                let (size, tx_type) = (place.size, block.tx_type);
                return run(16, AddTransformed { residuals: self, size, tx_type, coefficients, out });
            }
        }
        let values = &mut self.values[..1 << place.size.log2_area()];
        vectorised(
            #[inline(always)]
            || {
                match block.is_lossless {
                    true => transform::walsh_hadamard(coefficients, values),
                    false => self.transform.run(place.size, block.tx_type, bit_depth, coefficients, values),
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

fn add_everywhere(value: i32, max: i32, out: BlockMut) {
    #[inline(always)]
    fn by_runs<const N: usize>(value: i16, max: i16, out: BlockMut) {
        for x in (0..out.w).step_by(N) {
            for row in out.values[x..].chunks_mut(out.stride).take(out.h) {
                row[..N].iter_mut().for_each(|sample| *sample = (*sample as i16 + value).max(0).min(max) as u16);
            }
        }
    }
    let (value, max) = (value.clamp(-max, max) as i16, max as i16);
    vectorised(
        #[inline(always)]
        || match out.w {
            4 => by_runs::<4>(value, max, out),
            8 => by_runs::<8>(value, max, out),
            16 => by_runs::<16>(value, max, out),
            _ => by_runs::<32>(value, max, out),
        },
    );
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
