//! From levels to reconstructed samples.

mod lines;
mod narrow;
#[cfg(test)]
mod tests;
mod wide;

use blockscope_core::kernels::{BlockMut, Sample, run};
use blockscope_core::trace::{ResidualDetail, SampleBlock};

use crate::model::{Level, Picture, SampleRecorder, Samples, Transform, TxType, rounded};
use lines::{HALF_ROOT, WEIGHT_BITS};
use narrow::{Coefficients, Inverse};

/// Scratch for one block at a time.
#[derive(Default)]
pub(crate) struct Residuals(Box<Coefficients>);

#[derive(Clone, Copy)]
struct Scaler {
    /// For DC, and for the other coefficients.
    steps: [u16; 2],
    /// In a block of 32x32, magnitudes are halved.
    is_halved: bool,
}

impl Scaler {
    #[inline(always)]
    fn scaled(self, level: &Level) -> i32 {
        let product = i64::from(level.value) * i64::from(self.steps[usize::from(level.x | level.y != 0)]);
        (if self.is_halved { product / 2 } else { product }) as i32
    }

    #[inline(always)]
    fn all(self, levels: &[Level]) -> impl Iterator<Item = Level> {
        levels.iter().map(move |level| Level { value: self.scaled(level), ..*level })
    }
}

impl Residuals {
    /// Adds a block's residual to its prediction.
    #[inline(always)]
    pub(crate) fn add<S: Sample>(
        &mut self,
        picture: &Picture,
        block: &Transform,
        levels: &[Level],
        samples: &mut Samples<S>,
    ) {
        let (levels, out) = (block.levels.of(levels), samples.block_mut(block.area()));
        match block.tx_size {
            0 => self.add_square::<S, 4>(picture, block, levels, out),
            1 => self.add_square::<S, 8>(picture, block, levels, out),
            2 => self.add_square::<S, 16>(picture, block, levels, out),
            _ => self.add_square::<S, 32>(picture, block, levels, out),
        }
    }

    #[inline(always)]
    fn add_square<S: Sample, const N: usize>(
        &mut self,
        picture: &Picture,
        block: &Transform,
        levels: &[Level],
        out: BlockMut<S>,
    ) {
        let steps = picture.steps[usize::from(block.segment_id % 8)][usize::from(block.plane > 0)];
        let (scaler, tx_type) = (Scaler { steps, is_halved: N == 32 }, block.tx_type);
        match levels {
            _ if picture.recorder.is_some() || tx_type == TxType::WalshHadamard => {}
            [dc @ Level { x: 0, y: 0, .. }] if tx_type == TxType::DctDct => {
                return add_dc::<S, N>(scaler.scaled(dc), (1 << picture.bit_depth()) - 1, out);
            }
            _ if const { S::IS_BYTE } => {
                return run(N, Inverse::<S, N> { levels, scaler, tx_type, coefficients: &mut self.0, out });
            }
            _ => {}
        }
        add_wide::<S, N>(picture, block, scaler, levels, out);
    }
}

#[inline(never)]
fn add_wide<S: Sample, const N: usize>(
    picture: &Picture,
    block: &Transform,
    scaler: Scaler,
    levels: &[Level],
    out: BlockMut<S>,
) {
    let mut residual = [[0; N]; N];
    let residual = residual.as_flattened_mut();
    match block.tx_type {
        TxType::WalshHadamard => wide::walsh_hadamard(scaler.all(levels), residual),
        tx_type => wide::transform::<N>(tx_type, scaler.all(levels), residual),
    }
    add(residual, (1 << picture.bit_depth()) - 1, out);
    if let Some(recorder) = &picture.recorder {
        observe(recorder, block, scaler, levels, residual);
    }
}

#[inline(always)]
fn add<S: Sample>(residual: &[i32], max: i32, mut out: BlockMut<S>) {
    for (y, row) in residual.chunks_exact(out.w).enumerate() {
        let pairs = out.row(y).iter_mut().zip(row);
        pairs.for_each(|(out, value)| *out = S::of(value.wrapping_add(out.signed()).max(0).min(max) as u16));
    }
}

/// A DCT with only its first coefficient gives the same value everywhere.
#[inline(never)]
fn add_dc<S: Sample, const N: usize>(coefficient: i32, max: i16, out: BlockMut<S>) {
    let pass =
        |value: i32| ((i64::from(value) * i64::from(HALF_ROOT) + (1 << (WEIGHT_BITS - 1))) >> WEIGHT_BITS) as i32;
    let value = rounded(pass(pass(coefficient)), wide::final_shift(N)).clamp((-max).into(), max.into()) as i16;
    let (more, less) = (value.max(0) as u8, (-value).max(0) as u8);
    for y in 0..N {
        for sample in &mut out.values[y * out.stride..][..N] {
            *sample = S::of(match S::IS_BYTE {
                true => (sample.value() as u8).saturating_add(more).saturating_sub(less).into(),
                false => (sample.value() as i16 + value).max(0).min(max) as u16,
            });
        }
    }
}

#[cold]
fn observe(recorder: &SampleRecorder, block: &Transform, scaler: Scaler, levels: &[Level], residual: &[i32]) {
    /// The weight of a flat matrix, where codecs have matrices.
    const FLAT: i32 = 16;
    recorder.residual(block, residual);
    if block.traced.is_none() {
        return;
    }
    let side = 4 << block.tx_size;
    let spread = |levels: &mut dyn Iterator<Item = Level>| {
        let mut spread = SampleBlock::from_fn(side, side, |_, _| 0);
        levels.for_each(|Level { x, y, value }| spread.values[usize::from(y) * side + usize::from(x)] = value);
        spread
    };
    let detail = ResidualDetail {
        // The recorder finds the transform block once the trace is complete.
        transform: 0,
        levels: spread(&mut levels.iter().copied()),
        matrix: SampleBlock::from_fn(side, side, |_, _| FLAT),
        scaled: spread(&mut scaler.all(levels)),
        residual: SampleBlock { w: side, h: side, values: residual.to_vec() },
    };
    recorder.residual_detail(block, detail);
}
